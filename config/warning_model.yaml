format: pedsafe_warning_model
version: 1
driver: {acceleration_time: 2.626, acceleration_sigma: 0.2865, acceleration_share: 0.3106,
  winding_time: 2.374, winding_gain: 1.394, corner_gain: 1.152, winding_hold: 0.3158,
  late_damping: 0.7909, corner_curvature: 0.00997, corner_speed: 7.061, ending_rate: 0.7876,
  steady_ending_rate: 0.15, steady_share: 0.4, ending_time: 0.5428, sideways_sigma: 0.03128,
  curvature_sigma: 0.0006247, curvature_share: 0.06937, winding_sigma: 0.09886, braking_sigma: 0.0003,
  error_age: 0.8217, spread: 1.66, tail: 0.6859, turn_in_rate: 0.9529, turn_curvature: 0.05939}
calibration: {slope: 1.03, offset: -0.53}
