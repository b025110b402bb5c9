"""The probability of a collision, and the level that follows from it."""
