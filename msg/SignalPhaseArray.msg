# The pedestrian signals of an intersection. Repeat it at least once a second.
std_msgs/Header header  # when the phases held; no frame
SignalPhase[] phases    # one a signal group
