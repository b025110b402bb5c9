"""When a warning counts as in time."""

# Euro NCAP asks this in its longitudinal test, CPLA. Elsewhere it is our own yardstick.
IN_TIME = 1.7  # s before the impact
