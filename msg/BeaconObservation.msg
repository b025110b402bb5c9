# One reception of a beacon, with the pose that the receiving antenna had then.
builtin_interfaces/Time stamp  # when it was received, on this vehicle's clock
string beacon                  # the beacon's id
string receiver                # the receiving vehicle's or anchor's id
float64 x                      # m, the antenna in the array's frame
float64 y                      # m, the antenna in the array's frame
float64 heading                # rad, counter-clockwise from +x
float64 position_sigma         # m, error of x and y along the heading
float64 lateral_sigma          # m, error of x and y across the heading
float64 bearing                # rad, counter-clockwise from the heading; NaN for a range alone
float64 bearing_sigma          # rad; without a bearing, the heading's error
float64 range                  # m, along the ground; NaN if not measured
float64 range_sigma_ratio      # standard deviation over true range; NaN without a range
float64 rssi                   # dBm; NaN if not measured
