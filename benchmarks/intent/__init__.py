"""Crossing intent against its baselines."""
