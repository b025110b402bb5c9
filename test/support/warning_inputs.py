"""Inputs for the fusion and warning nodes, made by hand."""

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.intent.paths import PredictedPath
from pedsafe_ros.intent.result import Context, Intent
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.site import Phase
from pedsafe_ros.sources.report import SourceReport, SourceStatus
from pedsafe_ros.track import Source, Track

T0 = 1_700_000_000.0


def seen(t, number, x, y, vx=0.0, vy=0.0, sigma=0.1):
    covariance = np.diag([sigma, sigma, 0.1, 0.1]) ** 2
    return Track(number, Source.CAMERA, T0 + t, np.array([x, y, vx, vy], float), covariance)


def heard(t, name, x, y, vx=0.0, vy=0.0, sigma=2.5):
    covariance = np.diag([sigma, sigma, 0.6, 0.6]) ** 2
    return Track(1, Source.BEACON, T0 + t, np.array([x, y, vx, vy], float), covariance, name)


def straight_path(track, probability=1.0):
    times = np.arange(21)[:, None] * 0.25
    positions = track.state[:2] + times * track.state[2:]
    return PredictedPath(
        probability, "", 0.25, positions, np.tile(track.covariance[:2, :2], (21, 1, 1))
    )


def intent_of(track, paths=None):
    paths = paths or (straight_path(track),)
    return Intent(track, Context.MOTION_ALONE, "", Phase.UNKNOWN, 1.0, 0.0, 1.0, 0.0, paths)


def ego_record(
    t, x=0.0, y=0.0, heading=0.0, speed=10.0, yaw_rate=0.0, sigma=1.0, heading_sigma=0.02
):
    covariance = np.diag([sigma, sigma, heading_sigma, 0.05, 0.01]) ** 2
    state = EgoState(T0 + t, x, y, heading, speed, yaw_rate, covariance)
    return Record(T0 + t, "ego/state", ego_to_message(state))


def report(t, source, tracks=(), observer="", **status):
    status = SourceStatus(source, Source.CAMERA, **{"evidence": T0 + t, **status})
    return SourceReport(T0 + t, status, tracks, observer=observer)
