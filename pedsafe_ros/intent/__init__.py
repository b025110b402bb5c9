"""Crossing intent and predicted paths."""
