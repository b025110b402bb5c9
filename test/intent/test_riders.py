"""A cyclist ahead, from the camera's boxes to the words for them."""

import numpy as np
from support.filming import detect, driving, mounted, seen_from

from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.intent.estimator import IntentEstimator, IntentParameters
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.street import Street
from pedsafe_ros.track import transformed
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters


def test_a_cyclist_is_never_called_standing_and_is_predicted_to_ride_on():
    tracker, rng, gaits = Tracker(TrackerParameters(), mounted()), np.random.default_rng(0), []
    estimator = IntentEstimator(
        read_intent_model(""), Street((), SignalBoard(2)), IntentParameters()
    )
    for t in np.arange(25) / 10:
        ego = driving(t, 8)
        found = detect([seen_from(ego, 15 + 8 * t, -1)], mounted(), rng)
        (intent,) = estimator.update(
            t, transformed(tracker.step(Frame(t, found, None, ego)), ego.pose)
        )
        gaits.append(intent.gait)
    assert gaits[0] == "" and "standing" not in gaits and gaits[-1] == "riding"
    path = intent.paths[0]
    assert abs(path.positions[round(2 / path.step), 0] - (15 + 8 * (t + 2))) < 3
