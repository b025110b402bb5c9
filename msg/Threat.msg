# How one pedestrian's predicted paths meet the vehicle's.
uint32 pedestrian              # id on pedestrians
uint8 level                    # a CollisionWarning constant, for this pedestrian alone
uint8 sources                  # bits of Track: the sensors that see the pedestrian
float64 probability            # 0 to 1, of a collision within the horizon if the driver does not react
float64 time_to_collision      # s
float64 required_deceleration  # m/s^2 to stop short after the reaction time; +Inf if too late
float64 x                      # m, the expected point of impact, in the warning's frame
float64 y                      # m, the expected point of impact, in the warning's frame
string reason                  # for people to read; not for parsing
