"""The camera on a moving car."""
