# Whether the driver must act. Sent at a steady rate; treat its absence as UNKNOWN.
uint8 UNKNOWN=0  # an input is missing or stale, and the rest show no danger
uint8 CLEAR=1    # no danger, as far as the working sensors can see
uint8 CAUTION=2  # a collision is possible: be ready to brake
uint8 WARNING=3  # a collision is likely: brake

std_msgs/Header header                  # the time of the assessment; frame map
builtin_interfaces/Time evidence_stamp  # the stamp of the intents that it rests on; zero if none
uint8 level                             # one of the constants
string reason                           # for people to read; not for parsing
Threat[] threats                        # the pedestrians at risk, worst first
float64 stopping_distance               # m from the front bumper; NaN if the speed is unknown
float64 half_width                      # m, of the corridor that the vehicle sweeps
float64[] path_x                        # m, the centre line of that corridor from the front bumper, in the header's frame
float64[] path_y                        # m, the centre line of that corridor from the front bumper, in the header's frame
