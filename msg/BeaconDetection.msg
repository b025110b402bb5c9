# One reception of a pedestrian's beacon, in the antenna's own frame.
builtin_interfaces/Time stamp  # when it was received
string beacon                  # the beacon's id
float64 azimuth                # rad from the antenna's boresight; the node's azimuth_sign gives the sense. NaN for a range alone
float64 azimuth_sigma          # rad; 0 or NaN for the node's default
float64 range                  # m; 0 or NaN if not measured
float64 range_sigma_ratio      # standard deviation over true range; 0 or NaN for the node's default
float64 rssi                   # dBm; 0 or NaN if not measured
