"""Cooperative localisation of pedestrians' beacons."""
