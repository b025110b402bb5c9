# What moves the things that a peer has placed to where this vehicle would place them.
string peer            # as in PeerSight
float64 centre_x       # m, the point about which it turns
float64 centre_y       # m
float64 x              # m
float64 y              # m
float64 heading        # rad
float64[9] covariance  # of x, y and heading, row-major
