# What one pedestrian is doing and is about to do.
uint8 USED_MAP=1     # bit of context: the site's crosswalks
uint8 USED_SIGNAL=2  # bit of context: a fresh phase of the likeliest crosswalk

Track pedestrian       # as on pedestrians
uint8 context          # bits: what the estimate rests on; 0 is motion alone
string crosswalk       # the likeliest crosswalk; empty if passing by or without a map
uint8 phase            # that crosswalk's SignalPhase constant
float64 p_cross        # 0 to 1: is on a crosswalk, or will take one without waiting; with no map, is moving
float64 p_standing     # 0 to 1: slower than 0.4 m/s
float64 p_walking      # 0 to 1
float64 p_running      # 0 to 1: faster than 2.2 m/s
PredictedPath[] paths  # the alternatives, likeliest first
