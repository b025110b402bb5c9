"""Detecting and tracking people by camera."""
