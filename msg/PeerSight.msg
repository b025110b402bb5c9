# The people whom another vehicle or a roadside unit sees with its own sensors.
std_msgs/Header header      # the time of the pose and the states, on this vehicle's clock
string peer                 # its name; that of its receivers ends in @ and this
float64 latitude            # degrees, WGS 84, of its base_link
float64 longitude           # degrees, WGS 84
float64 heading             # rad, counter-clockwise from true east
float64 speed               # m/s
float64 yaw_rate            # rad/s
float64[9] pose_covariance  # of east, north and heading, row-major
Area[] coverage             # in its base_link
SourceObject[] objects      # in its base_link, with covariances relative to it
