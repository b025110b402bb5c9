"""Car following and travel time."""
