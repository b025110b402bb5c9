format: pedsafe_warning_model
version: 1
driver: {acceleration_time: 2.636, acceleration_sigma: 0.2863, acceleration_share: 0.3164,
  winding_time: 1.758, winding_gain: 1.524, corner_gain: 1.137, winding_hold: 0.3483,
  late_damping: 0.6515, corner_curvature: 0.009238, corner_speed: 7.314, ending_rate: 1.032,
  steady_ending_rate: 0.15, steady_share: 0.3, ending_time: 0.5859, sideways_sigma: 0.02997,
  curvature_sigma: 0.0005709, curvature_share: 0.1068, bend_share: 0.01, winding_sigma: 0.08455,
  braking_sigma: 0.0002785, error_age: 0.872, spread: 1.642, tail: 0.6965, turn_in_rate: 0.9929,
  turn_curvature: 0.05921}
calibration: {slope: 1.006, offset: -0.3553, vagueness: 0.1705}
