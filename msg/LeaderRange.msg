# The distance to the vehicle ahead, for sensors that also measure its rate.
std_msgs/Header header    # when it was measured; the sensor's frame
float64 range             # m; +Inf if there is no leader
float64 range_sigma       # m; 0 or NaN for the node's default
float64 range_rate        # m/s, positive when the gap opens; NaN if not measured
float64 range_rate_sigma  # m/s; 0 or NaN for the node's default
