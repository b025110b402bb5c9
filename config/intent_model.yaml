format: pedsafe_intent_model
version: 2
fitted_on:
  tracks: 65
  rows: 13870
  arrivals: 3451
  mostly_prior: [standing_wander, stopping_time, stopping_noise, walking_pull, running_pace,
    start_rate, stop_rate, settle_rate, resume_rate, run_rate, tire_rate, approach_turn,
    go_rate, hurried_pace, hurried_pull, hurried_run_rate, yielding_pace, yielding_pull,
    waiting_pace, waiting_pull, kerb_setback, kerb_spread, past_kerb_odds, impatience,
    crossing_odds, kerb_odds, waiting_reach, group_reach, group_spread]
  tracks_among_vehicles: 951
behaviour: {sway: 0.02754, standing_wander: 0.04141, moving_wander: 0.04861, stopping_time: 1.0,
  stopping_noise: 0.1985, walking_pace: 1.253, walking_pull: 0.02176, speed_noise: 0.03479,
  heading_noise: 0.1322, changing_pull: 1.048, changing_noise: 0.4411, running_pace: 3.199,
  running_pull: 0.3575, running_noise: 0.5692, start_rate: 0.06938, stop_rate: 0.02666,
  settle_rate: 0.5541, resume_rate: 0.1738, change_rate: 0.052, steady_rate: 0.4121,
  run_rate: 0.004081, tire_rate: 0.09098, approach_turn: 0.6845, crossing_turn: 0.4573,
  go_rate: 0.9876, pause_rate: 0.01112, hurried_pace: 1.485, hurried_pull: 0.2863,
  hurried_run_rate: 0.09709, yielding_pace: 0.9978, yielding_pull: 0.3496, waiting_pace: 1.167,
  waiting_pull: 0.06156, kerb_setback: 0.8504, kerb_spread: 0.458, past_kerb_odds: 0.1468,
  impatience: 0.1, reconsider_rate: 0.2696, approach_odds: 2.182, crossing_odds: 10.0,
  kerb_odds: 0.6, yield_odds: 0.9323, yield_lead: 1.13, yield_margin: 0.8137, lane_setback: 1.699,
  lane_spread: 0.5771, waiting_reach: 3.0, group_reach: 2.5, group_spread: 0.4}
go_weights:
  unknown: {constant: 0.5558, log_length: 0.0, age_known: 0.0, just_begun: 0.0, log_age: 0.0,
    remaining_known: 0.0, nearly_over: 0.0, log_remaining: 0.0}
  walk: {constant: 2.163, log_length: -0.8141, age_known: 0.2588, just_begun: -1.448,
    log_age: -0.2958, remaining_known: 0.03557, nearly_over: 0.1769, log_remaining: -0.09219}
  flashing: {constant: 0.8863, log_length: -0.004607, age_known: -0.02084, just_begun: -1.967,
    log_age: -1.228, remaining_known: 0.3355, nearly_over: -1.972, log_remaining: 0.8058}
  dont_walk: {constant: -1.163, log_length: -1.88, age_known: -0.2677, just_begun: 0.8766,
    log_age: 0.1356, remaining_known: -1.703, nearly_over: 9.661, log_remaining: 1.045}
paper:
  wait: [-1.434, 0.2191]
  switch: [0.002, 0.002]
  motion:
  - - - - [0.0, 0.0]
        - [-2.939, -0.009344]
        - [-7.482, 0.02286]
      - - [-6.163, 0.1047]
        - [0.0, 0.0]
        - [-6.414, 0.08455]
      - - [-9.135, 0.01912]
        - [-3.377, 0.09543]
        - [0.0, 0.0]
    - - - [0.0, 0.0]
        - [-6.5, 0.0]
        - [-9.0, 0.0]
      - - [-2.5, -0.4]
        - [0.0, 0.0]
        - [-9.0, 0.0]
      - - [-4.0, 0.0]
        - [-3.0, 0.0]
        - [0.0, 0.0]
  - - - - [0.0, 0.0]
        - [-1.74, -0.1898]
        - [-7.012, 0.0005705]
      - - [-5.711, 0.04793]
        - [0.0, 0.0]
        - [-5.444, 0.07964]
      - - [-9.011, 0.001916]
        - [-4.863, 0.06456]
        - [0.0, 0.0]
    - - - [0.0, 0.0]
        - [-6.5, 0.0]
        - [-9.0, 0.0]
      - - [-2.5, -0.4]
        - [0.0, 0.0]
        - [-9.0, 0.0]
      - - [-4.0, 0.0]
        - [-3.0, 0.0]
        - [0.0, 0.0]
  - - - - [0.0, 0.0]
        - [-2.253, -0.2022]
        - [-7.045, 0.002152]
      - - [-7.434, -0.01945]
        - [0.0, 0.0]
        - [-7.434, -0.01945]
      - - [-9.008, 0.0009846]
        - [-3.902, -0.1956]
        - [0.0, 0.0]
    - - - [0.0, 0.0]
        - [-5.27, -0.06979]
        - [-9.064, 0.002267]
      - - [-3.14, -0.5125]
        - [0.0, 0.0]
        - [-9.063, -0.006797]
      - - [-4.067, -0.01197]
        - [-2.191, 0.1438]
        - [0.0, 0.0]
  shape:
  - - - [16.0, 0.0]
      - [17.24, -0.4638]
      - [8.258, -0.2339]
    - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
  - - - [16.0, 0.0]
      - [24.51, -0.2177]
      - [16.65, -0.01043]
    - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
  - - - [16.0, 0.0]
      - [14.03, -0.1955]
      - [19.32, 0.04456]
    - - [16.0, 0.0]
      - [18.0, 0.4691]
      - [15.71, -0.004687]
  scale:
  - - - [0.0625, 0.0]
      - [0.08041, 0.001741]
      - [0.3522, -0.004852]
    - - [0.0625, 0.0]
      - [0.06875, 0.0]
      - [0.1875, 0.0]
  - - - [0.0625, 0.0]
      - [0.05073, -0.000287]
      - [0.1722, 0.0002451]
    - - [0.0625, 0.0]
      - [0.06875, 0.0]
      - [0.1875, 0.0]
  - - - [0.0625, 0.0]
      - [0.08826, -3.979e-05]
      - [0.1516, 0.001945]
    - - [0.0625, 0.0]
      - [0.05746, 0.001315]
      - [0.154, -0.0005359]
  speed_noise: [0.0, 0.25, 0.25]
  direction_noise: [0.3, 0.06125, 0.0936]
