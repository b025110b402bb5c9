"""The estimator against a simulated drive's truth."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pedsafe_ros.ego.measurements import Fix, Gyro, Wheels
from pedsafe_ros.ego.navigator import Navigator
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.path import estimate_path
from pedsafe_ros.evaluation.sim.ego_drive import LONG_STOP, ORIGIN, EgoDrive
from pedsafe_ros.geometry import wrap_angle

ALL = ["fix", "gyro", "wheels"]


def run(drive, measurements, refused=None):
    """The states at the fixes, their times, and their errors in x, y, heading and speed."""
    navigator = Navigator(EgoParameters(origin=ORIGIN))
    path = estimate_path(navigator, measurements, Counter() if refused is None else refused)
    states = [state for fix, state in path if fix]
    errors = np.array([[s.x, s.y, s.heading, s.speed] - drive.truth(s.t) for s in states])
    errors[:, 2] = wrap_angle(errors[:, 2])
    return states, np.array([state.t for state in states]), errors


@pytest.mark.parametrize(
    ("sensors", "heading_error", "speed_error"),
    [
        (["fix"], 0.2, 0.9),
        (["fix", "doppler"], 0.06, 0.2),
        (["fix", "compass"], 0.05, 0.9),
        (["fix", "gyro"], 0.06, 0.9),
        (["fix", "wheels"], 0.15, 0.15),
        (ALL, 0.04, 0.15),
    ],
)
def test_every_mix_follows_the_drive_and_holds_its_heading_in_a_stop(
    sensors, heading_error, speed_error
):
    drive = EgoDrive(101)
    states, t, errors = run(drive, drive.measurements(sensors))
    rms = np.sqrt(np.mean(errors[t > 10] ** 2, axis=0))
    assert math.hypot(*rms[:2]) < 3.5 and rms[2] < heading_error and rms[3] < speed_error
    stop = (t > LONG_STOP[0]) & (t < LONG_STOP[1])
    assert np.ptp(errors[stop, 2]) < 0.05
    assert all(state.heading_known for state, stands in zip(states, stop, strict=True) if stands)
    assert all(np.linalg.eigvalsh(state.covariance).min() > 0 for state in states)


def test_the_covariance_is_honest_and_does_not_shrink_by_averaging():
    squares = []
    for seed in range(200, 206):
        drive = EgoDrive(seed)
        states, _, errors = run(drive, drive.measurements(["fix", "wheels"], rate=2.5))
        for state, error in zip(states, errors[:, :2], strict=True):
            squares.append(error @ np.linalg.solve(state.covariance[:2, :2], error))
            assert np.linalg.eigvalsh(state.covariance[:2, :2]).min() > 0.99 * 2.0**2
    assert np.mean(np.array(squares) < 5.991) > 0.88
    assert 1.0 < np.mean(squares) < 3.0


def test_the_lever_arm_is_removed_with_rtk_fixes():
    drive = EgoDrive(1)
    _, t, errors = run(drive, drive.measurements(ALL, sigma=0.02))
    assert np.hypot(*errors[t > 10, :2].T).max() < 0.15


def test_a_standing_vehicle_invents_no_heading():
    rng = np.random.default_rng(0)
    navigator = Navigator(EgoParameters())
    for t in np.arange(0, 120, 0.2):
        north, east = rng.normal(0, 3 / 111e3, 2) + (t > 60) * 1e-4
        navigator.add(Fix(t, 35 + north, 137 + east, 9 * np.eye(2)))
        assert not navigator.state(t).heading_known


def test_spikes_in_every_sensor_are_refused():
    def spiked(m):
        if not (m.t > 10 and round(m.t / 0.02) % 500 == 0):
            return m
        if isinstance(m, Fix):
            return replace(m, latitude=m.latitude + 1e-3)
        return replace(m, yaw_rate=3.0) if isinstance(m, Gyro) else replace(m, speed=50.0)

    drive, refused, anyway = EgoDrive(2), Counter(), Counter()
    clean = drive.measurements(ALL)
    change = run(drive, map(spiked, clean), refused)[2] - run(drive, clean, anyway)[2]
    assert refused - anyway == {"Fix": 10, "Gyro": 10, "Wheels": 10}
    assert np.abs(change[:, :2]).max() < 0.5 and np.abs(change[:, 2]).max() < 0.02


@pytest.mark.parametrize("sensors", [["fix"], ALL])
def test_fixes_that_jump_for_good_are_believed_after_a_moment(sensors):
    drive = EgoDrive(3)
    shifted = (
        replace(m, latitude=m.latitude + 5e-4) if isinstance(m, Fix) and m.t > 15 else m
        for m in drive.measurements(sensors)
    )
    _, t, errors = run(drive, shifted)
    later = errors[(t > 19) & (t < 25)]
    assert np.abs(later[:, 1] - 55.5).max() < 6 and np.abs(later[:, 2]).max() < 0.3


def test_a_speedometer_stuck_at_zero_is_set_aside_until_it_turns():
    drive, refused = EgoDrive(6), Counter()
    stuck = (
        replace(m, speed=0.0) if isinstance(m, Wheels) and 11 < m.t < 30 else m
        for m in drive.measurements(ALL)
    )
    _, t, errors = run(drive, stuck, refused)
    assert np.abs(errors[(t > 18) & (t < 30), 3]).max() < 2.5 and refused["Wheels"] > 100
    assert np.abs(errors[t > 32, 3]).max() < 0.5


def test_late_fixes_are_placed_at_their_own_time():
    drive = EgoDrive(4)
    measurements = drive.measurements(ALL, sigma=0.02)
    navigator = Navigator(EgoParameters(origin=ORIGIN))
    for measurement in sorted(measurements, key=lambda m: m.t + 0.3 * isinstance(m, Fix)):
        navigator.add(measurement)
        if isinstance(measurement, Wheels) and measurement.t >= 20:
            break
    state = navigator.state(20.0)
    assert math.dist((state.x, state.y), drive.truth(20.0)[:2]) < 0.3  # 0.3 s is 3.6 m here


def test_a_first_course_taken_while_reversing_is_turned_round():
    drive = EgoDrive(5)
    measurements = [m for m in drive.measurements(["fix"], sigma=0.1) if m.t > 70]
    states, t, errors = run(drive, measurements)
    assert np.abs(errors[(t > 75) & (t < 77), 2]).min() > 2.5
    assert np.abs(errors[t > 90, 2]).max() < 0.3 and states[-1].speed > 10
