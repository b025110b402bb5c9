# The time still needed to reach the end of the route.
std_msgs/Header header      # the time of the estimate; no frame
bool on_route               # false off the route, and while it is laid out; the floats are then NaN
uint32 past_trips           # how many earlier trips the estimate uses
float64 remaining_distance  # m along the route
float64 remaining_time      # s
float64 earliest            # s, lower end of the 95% interval of remaining_time
float64 latest              # s, upper end of the 95% interval of remaining_time
