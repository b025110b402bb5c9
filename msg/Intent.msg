# What one pedestrian is doing and is about to do.
uint8 USED_MAP=1     # bit of context: the site's crosswalks
uint8 USED_SIGNAL=2  # bit of context: a fresh signal phase

Track pedestrian       # as on pedestrians
uint8 context          # bits: what the estimate rests on; 0 is motion alone
string crosswalk       # the likeliest crosswalk; empty if passing by or without a map
uint8 phase            # that crosswalk's SignalPhase constant
float64 p_cross        # 0 to 1: is crossing, or will cross without waiting
float64 p_standing     # 0 to 1
float64 p_walking      # 0 to 1
float64 p_running      # 0 to 1
PredictedPath[] paths  # the alternatives, likeliest first
