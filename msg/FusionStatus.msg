# What stands behind the message on pedestrians that has the same stamp.
std_msgs/Header header    # as on pedestrians
SourceStatus[] sources    # every source that is declared or has reported; one with a fault has no coverage
string fault              # why people may be missing although the sources work; empty if they are not
uint32[] pedestrians      # ids on pedestrians
float64[] existence       # 0 to 1, for each of them: the probability that there is somebody
bool[] velocity_measured  # for each of them: if false, the velocity is only what is usual for a person
