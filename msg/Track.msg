# One person's position and velocity on the ground, at the array's stamp.
uint8 CAMERA=1  # bit of sources
uint8 BEACON=2  # bit of sources

uint32 id                          # lasts while the person is tracked; from 1, unique within a topic
uint8 sources                      # bits, also SourceStatus's: the sensors that support the track now; 0 if it is only carried on
string beacon                      # the beacon's id; empty if none
uint32 camera_id                   # id on camera_tracks; 0 if none
builtin_interfaces/Time last_seen  # the newest measurement that went into it
float64 x                          # m, in the array's frame; NaN if the camera has no calibration
float64 y                          # m, in the array's frame; NaN if the camera has no calibration
float64 vx                         # m/s, in the array's frame
float64 vy                         # m/s, in the array's frame
float64[16] covariance             # of (x, y, vx, vy), row-major, SI units. In map it includes the error of the vehicle's pose; in base_link and inside an Intent it is relative to the vehicle
float64 height                     # m; NaN if unknown
Box box                            # px, in the camera's image; zero size if not in view
