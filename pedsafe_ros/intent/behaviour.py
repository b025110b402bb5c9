"""The numbers of the default model. Those written here are the priors that a fit starts from."""

from pedsafe_ros.fitted import FittedValues, positive

_DIFFUSION = "m/s/sqrt(s)"


class Behaviour(FittedValues):
    """In each gait, velocity relaxes toward a pace at the rate `pull`, and diffuses."""

    sway: float = positive(0.03, "Scatter of the body about its path", "m")
    standing_wander: float = positive(0.04, "Drift of a standing person", "m/sqrt(s)")
    moving_wander: float = positive(0.05, "Drift that leaves velocity unchanged", "m/sqrt(s)")
    stopping_time: float = positive(1.0, "Time constant of a stop", "s", 0)
    stopping_noise: float = positive(0.2, "Diffusion while stopping", _DIFFUSION, 0.25)
    walking_pace: float = positive(1.35, "Usual walking speed", "m/s", 0.1)
    walking_pull: float = positive(0.02, "Pull toward it", "1/s", 0.2)
    speed_noise: float = positive(0.08, "Diffusion of a steady walk, lengthwise", _DIFFUSION)
    heading_noise: float = positive(0.1, "Diffusion of a steady walk, sideways", _DIFFUSION)
    changing_pull: float = positive(0.7, "Pull toward the pace in a start or a turn", "1/s")
    changing_noise: float = positive(0.6, "Diffusion in a start or a turn", _DIFFUSION)
    running_pace: float = positive(3.0, "Usual running speed", "m/s", 0.1)
    running_pull: float = positive(0.3, "Pull toward it", "1/s", 0.3)
    running_noise: float = positive(0.5, "Diffusion of a run", _DIFFUSION, 0.3)

    start_rate: float = positive(0.06, "Standing to starting, with no crosswalk", "1/s")
    stop_rate: float = positive(0.03, "Moving to stopping, with no crosswalk", "1/s")
    settle_rate: float = positive(0.5, "Stopping to standing", "1/s", 0.3)
    resume_rate: float = positive(0.15, "Stopping to starting", "1/s", 0.3)
    change_rate: float = positive(0.06, "Walking to changing", "1/s")
    steady_rate: float = positive(0.7, "Changing to walking", "1/s")
    run_rate: float = positive(0.005, "Walking to running", "1/s")
    tire_rate: float = positive(0.1, "Running to changing", "1/s")

    approach_turn: float = positive(0.6, "Turn toward a crosswalk's entrance", "1/s", 0.3)
    crossing_turn: float = positive(0.3, "Turn toward its axis, in the road", "1/s", 0.3)
    go_rate: float = positive(0.7, "Standing to starting, having decided to go", "1/s", 0.4)
    pause_rate: float = positive(0.01, "Moving to stopping, having decided to go", "1/s")
    hurried_pace: float = positive(1.6, "Walking speed of those who go on flashing", "m/s", 0.1)
    hurried_pull: float = positive(0.35, "Pull toward it, as the flashing begins", "1/s")
    hurried_run_rate: float = positive(0.15, "Their walking to running, then", "1/s")
    yielding_pace: float = positive(
        1.0, "Walking speed of those who give up on flashing", "m/s", 0.15
    )
    yielding_pull: float = positive(0.35, "Pull toward it, as the flashing begins", "1/s")
    waiting_pace: float = positive(1.15, "Walking speed of others who will wait", "m/s", 0.1)
    waiting_pull: float = positive(0.06, "Pull toward it", "1/s")
    kerb_setback: float = positive(0.8, "How far before the kerb most people wait", "m", 0.25)
    kerb_spread: float = positive(0.5, "Logistic scale of that", "m", 0.4)
    past_kerb_odds: float = positive(0.15, "Odds of waiting past the kerb instead", "", 0.5)
    impatience: float = positive(0.1, "Wait to go, over the chance that an arrival goes", "1/s", 0)
    reconsider_rate: float = positive(0.3, "Route and decision are drawn anew", "1/s", 0.4)
    approach_odds: float = positive(1.0, "For a crosswalk over passing by, at its entrance")
    crossing_odds: float = positive(10.0, "The same, on it", "", 0)

    kerb_odds: float = positive(0.6, "Of stopping at a kerb away from crosswalks", "", 0)
    yield_odds: float = positive(3.0, "Of stopping for a vehicle that would be there first")
    yield_lead: float = positive(2.0, "Being so much sooner than it divides those odds by e", "s")
    yield_margin: float = positive(1.0, "After it has passed, half of them walk on", "s", 0.4)
    lane_setback: float = positive(1.2, "How far from its side they stop", "m", 0.3)
    lane_spread: float = positive(0.4, "Logistic scale of that", "m", 0.4)
    waiting_reach: float = positive(3.0, "Those who stand this near its way wait for it", "m", 0)
    group_reach: float = positive(2.5, "Between people who may walk together", "m", 0)
    group_spread: float = positive(0.4, "Between their velocities", "m/s", 0)


# The values of the last group, which files of version 1 lack
SURROUNDINGS = tuple(Behaviour.model_fields)[tuple(Behaviour.model_fields).index("kerb_odds") :]
