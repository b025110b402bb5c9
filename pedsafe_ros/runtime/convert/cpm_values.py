"""The constants of ETSI's Collective Perception Message (TS 103 324) that are used here."""

import math

PACKAGE = "etsi_its_cpm_ts_msgs"

EPOCH = 1_072_915_200 - 5  # the start of 2004, less the leap seconds since
VERSION, CPM = 2, 14
VEHICLE, ROADSIDE, SENSORS, REGIONS, OBJECTS = range(1, 6)  # containers
MOST_OBJECTS = 255
DEGREE, DECIDEGREE = 10**7, math.radians(0.1)
NO_ALTITUDE, NO_ALTITUDE_CONFIDENCE = 800001, 15
NO_AXIS, NO_COORDINATE, NO_CONFIDENCE, NO_SPEED, NO_LEVEL = 4095, 4096, 127, 16383, 101
Z_95 = 1.96
POLYGON, CARTESIAN, LOCAL_AGGREGATION = 2, 1, 12
VEHICLE_CLASS, VRU_CLASS, GROUP_CLASS = range(3)
COMPONENTS = (0, 1, 3, 4)  # of a correlation matrix: x, y, vx and vy
