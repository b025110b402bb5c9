# One person, as one source sees them.
Track track             # its id is unique within the source
float64 existence       # 0 to 1: the probability that there is somebody
bool velocity_measured  # if false, the velocity is only what is usual for a person
