"""The vehicle's own position and motion."""
