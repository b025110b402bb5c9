# Everyone tracked at one time. An empty one means nobody only as far as `sources` can see.
std_msgs/Header header  # the time of the estimates; frame map, or base_link while the vehicle's pose is unknown
uint8 sources           # bits of Track: the sensors that work and give metres
uint8 lost_sources      # bits of Track: the sensors that did so earlier and do not now
Track[] tracks          # one a person
