format: pedsafe_intent_model
version: 1
fitted_on: {}
behaviour: {sway: 0.03, standing_wander: 0.04, moving_wander: 0.05, stopping_time: 0.9,
  stopping_noise: 0.2, walking_pace: 1.35, walking_pull: 0.05, speed_noise: 0.08,
  heading_noise: 0.1, changing_pull: 0.7, changing_noise: 0.6, running_pace: 3.0,
  running_pull: 0.3, running_noise: 0.5, start_rate: 0.06, stop_rate: 0.03, settle_rate: 0.5,
  resume_rate: 0.15, change_rate: 0.06, steady_rate: 0.7, run_rate: 0.005, tire_rate: 0.1,
  approach_turn: 0.6, crossing_turn: 0.2, go_rate: 0.7, pause_rate: 0.01, hurried_pace: 1.6,
  hurried_pull: 0.15, hurried_run_rate: 0.08, waiting_pace: 1.15, waiting_pull: 0.12,
  kerb_setback: 1.0, kerb_spread: 0.5, past_kerb_odds: 0.15, impatience: 0.1, reconsider_rate: 0.3,
  approach_odds: 1.0, crossing_odds: 10.0}
go_weights:
  unknown: {constant: 0.5, log_length: 0.0, age_known: 0.0, just_begun: 0.0, log_age: 0.0,
    remaining_known: 0.0, nearly_over: 0.0, log_remaining: 0.0}
  walk: {constant: 2.0, log_length: 0.0, age_known: 0.0, just_begun: 0.0, log_age: 0.0,
    remaining_known: 0.0, nearly_over: 0.0, log_remaining: 0.0}
  flashing: {constant: 0.3, log_length: 0.0, age_known: 0.0, just_begun: 0.0, log_age: -0.7,
    remaining_known: 0.0, nearly_over: 0.0, log_remaining: 0.0}
  dont_walk: {constant: -1.5, log_length: 0.0, age_known: 0.0, just_begun: 0.0, log_age: 0.0,
    remaining_known: 0.0, nearly_over: 2.0, log_remaining: 0.0}
paper:
  wait: [-1.5, 0.25]
  switch: [0.002, 0.002]
  motion:
  - - - - [0.0, 0.0]
        - [-3.0, 0.0]
        - [-7.0, 0.0]
      - - [-7.0, 0.0]
        - [0.0, 0.0]
        - [-7.0, 0.0]
      - - [-9.0, 0.0]
        - [-4.5, 0.0]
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
        - [-3.0, 0.0]
        - [-7.0, 0.0]
      - - [-7.0, 0.0]
        - [0.0, 0.0]
        - [-4.5, 0.0]
      - - [-9.0, 0.0]
        - [-4.5, 0.0]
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
        - [-3.0, 0.0]
        - [-7.0, 0.0]
      - - [-7.0, 0.0]
        - [0.0, 0.0]
        - [-7.0, 0.0]
      - - [-9.0, 0.0]
        - [-4.5, 0.0]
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
  shape:
  - - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
    - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
  - - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
    - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
  - - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
    - - [16.0, 0.0]
      - [16.0, 0.0]
      - [16.0, 0.0]
  scale:
  - - - [0.0625, 0.0]
      - [0.08438, 0.0]
      - [0.1875, 0.0]
    - - [0.0625, 0.0]
      - [0.06875, 0.0]
      - [0.1875, 0.0]
  - - - [0.0625, 0.0]
      - [0.09688, 0.0]
      - [0.1875, 0.0]
    - - [0.0625, 0.0]
      - [0.06875, 0.0]
      - [0.1875, 0.0]
  - - - [0.0625, 0.0]
      - [0.08438, 0.0]
      - [0.1875, 0.0]
    - - [0.0625, 0.0]
      - [0.06875, 0.0]
      - [0.1875, 0.0]
  speed_noise: [0.0, 0.05, 0.1]
  direction_noise: [0.3, 0.05, 0.05]
