"""Exact observations of a beacon."""

import math

from pedsafe_ros.beacons.observation import Observation

ANCHORS = {"west": (-10.0, 0.0), "south": (0.0, -10.0), "east": (12.0, 9.0)}


def observation_of(t, person, receiver="own", at=(0.0, 0.0), beacon="p"):
    """From a receiver that faces the person."""
    east, north = person[0] - at[0], person[1] - at[1]
    heading, distance = math.atan2(north, east), math.hypot(east, north)
    return Observation(t, beacon, receiver, *at, heading, 0.3, 0.3, 0.0, 0.15, distance, 0.3)
