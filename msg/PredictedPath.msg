# One way that a person may go. The arrays have one length; element i is i * step after the stamp.
float64 probability  # 0 to 1; a person's paths sum to 1
string crosswalk     # the crosswalk that it takes; empty if none
float64 step         # s between elements
float64[] x          # m, in the array's frame
float64[] y          # m, in the array's frame
float64[] var_x      # m^2
float64[] cov_xy     # m^2
float64[] var_y      # m^2
