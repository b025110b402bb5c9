"""Car following and travel time, on real platoons."""
