"""Simulated drives. None of them uses the estimator's code."""

import math

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.following.follower import Follower, FollowingParameters
from pedsafe_ros.following.log import Log
from pedsafe_ros.formats.driver_profile import profile_for
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.messages import Record


def waves(t):
    return 14 + 5 * math.sin(t / 7) + 2 * math.sin(t / 2.9)


def stop_and_go(t):
    return max(0.0, 4 + 9 * math.sin(t / 6))


def intelligent_driver(speed, spacing, leader_speed):
    """Treiber's model, which is not linear and is not Newell's."""
    wanted = 6 + max(0, 1.3 * speed + speed * (speed - leader_speed) / 3.5)
    return 1.5 * (1 - (speed / 33) ** 4 - (wanted / spacing) ** 2)


def newell_driver(tau, relaxation, d):
    return lambda speed, spacing, _: ((spacing - d) / tau - speed) / relaxation


def drive(seconds, leader=waves, driver=intelligent_driver, spacing=25.0):
    """The truth, at 10 Hz."""
    position, speed, rows = 0.0, leader(0), []
    for step in range(round(seconds * 50)):
        leader_speed = leader(step / 50)
        if step % 5 == 0:
            rows.append((step / 50, position, speed, spacing, leader_speed))
        speed = max(speed + driver(speed, spacing, leader_speed) / 50, 0.0)
        position += speed / 50
        spacing += (leader_speed - speed) / 50
    return Log(*np.array(rows).T)


def noisy(log, sigmas=(0.1, 0.03, 0.1, 0.05), seed=0):
    noise = np.random.default_rng(seed).normal(0, sigmas, (len(log.t), 4))
    return Log(log.t, *(log.values + noise).T)


def follow(log, **settings):
    settings = FollowingParameters(**settings)
    follower = Follower(settings, profile_for("", settings.preset))
    return [follower.step(reading) for reading in log.readings()]


def write_log(path, log, **more):
    columns = {**vars(log), **more}
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.3f", ",", header=",".join(columns), comments="")
    return path


def ego_record(t, x, speed, y=0.0, heading=0.0, speed_sigma=0.05):
    covariance = np.diag(np.square([1.0, 1.0, 0.02, speed_sigma, 0.01]))
    return Record(
        t, "ego/state", ego_to_message(EgoState(t, x, y, heading, speed, 0.0, covariance))
    )
