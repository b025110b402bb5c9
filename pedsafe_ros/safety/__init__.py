"""Fusion of tracks, and the collision warning."""
