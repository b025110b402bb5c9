"""Accuracy, honesty and speed of the beacon localiser."""
