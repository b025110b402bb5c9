# The vehicle's motion along its lane, its leader, and where the driver will be in the next seconds.
std_msgs/Header header      # the time of the estimate; frame base_link
bool has_leader             # if false, the leader's fields are NaN
float64 speed               # m/s
float64 acceleration        # m/s^2
float64 spacing             # m to the leader
float64 leader_speed        # m/s
float64[16] covariance      # of (speed, acceleration, spacing, leader_speed), row-major, SI units
float64 tau                 # s, the driver's time gap in Newell's model
float64 d                   # m, the driver's spacing at a standstill
float64 time_headway        # s, spacing over speed; +Inf at a standstill
float64 time_to_collision   # s at the present speeds; +Inf if the gap is not closing
float64[] horizon           # s after the stamp, rising; the four arrays below have its length
float64[] predicted_speed   # m/s
float64[] speed_sigma       # m/s
float64[] predicted_travel  # m along the lane from the present position
float64[] travel_sigma      # m
