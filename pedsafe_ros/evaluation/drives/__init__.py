"""Real drives with truth: their conversion to bags, and the scores of a replay."""
