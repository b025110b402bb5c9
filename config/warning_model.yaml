format: pedsafe_warning_model
version: 1
driver: {acceleration_time: 2.618, acceleration_sigma: 0.2862, acceleration_share: 0.3093,
  winding_time: 2.352, winding_gain: 1.418, corner_gain: 1.118, winding_hold: 0.3263,
  late_damping: 0.7831, corner_curvature: 0.01014, corner_speed: 7.089, ending_rate: 0.7983,
  steady_ending_rate: 0.15, steady_share: 0.4, ending_time: 0.5373, sideways_sigma: 0.03089,
  curvature_sigma: 0.0006171, curvature_share: 0.05466, bend_share: 0.0521, winding_sigma: 0.09539,
  braking_sigma: 0.0002971, error_age: 0.82, spread: 1.627, tail: 0.7155, turn_in_rate: 0.9518,
  turn_curvature: 0.05847}
calibration: {slope: 0.963, offset: -0.733}
