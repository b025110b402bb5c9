# What one pedestrian signal shows.
uint8 UNKNOWN=0    # dark, or not known
uint8 WALK=1       # green
uint8 FLASHING=2   # flashing green, or clearance
uint8 DONT_WALK=3  # red

# If age and remaining are both 0, both count as unknown.
string group       # the signal_group of the site's crosswalks
uint8 phase        # one of the constants
float64 age        # s since the phase began, at the array's stamp; NaN or negative if unknown
float64 remaining  # s until it ends, at the array's stamp; NaN or negative if unknown
