# Beacon observations. An empty one says that the source works and hears nobody.
std_msgs/Header header            # when it was sent; frame map
float64 origin_latitude           # degrees, WGS 84, of that frame's origin; NaN if unknown
float64 origin_longitude          # degrees, WGS 84, of that frame's origin; NaN if unknown
BeaconObservation[] observations  # observations since the last message
