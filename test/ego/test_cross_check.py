"""Sensors that contradict each other, on short simulated drives at 10 Hz."""

import cmath
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.measurements import Fix, Gyro, Heading, Wheels
from pedsafe_ros.ego.navigator import Navigator
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage

FRAME = LocalFrame(35.0, 137.0)


@dataclass(frozen=True)
class Drive:
    """A sensor that is None is absent, and one that is NaN is silent."""

    t: np.ndarray
    fixes: np.ndarray | None
    speed: np.ndarray
    gyro: np.ndarray | None
    wheel_yaw: np.ndarray | None
    heading: np.ndarray | None

    def scaled(self, sensor, factor, start=0.0, end=np.inf):
        factors = np.where((self.t >= start) & (self.t < end), factor, 1)
        return replace(self, **{sensor: getattr(self, sensor) * factors})

    def frozen(self, sensor, start):
        held = np.minimum(np.arange(len(self.t)), round(start * 10))
        return replace(self, **{sensor: getattr(self, sensor)[held]})


class Step(NamedTuple):
    contradiction: str
    outvoted: str
    state: EgoState


def drive(speed=10.0, yaw_rate=0.0, seconds=6, jitter=0.03, without=("heading",)):
    rng, t = np.random.default_rng(0), np.arange(seconds * 10) / 10
    speed, yaw_rate = speed + 0 * t, yaw_rate + 0 * t
    heading = 0.4 + np.cumsum(yaw_rate) / 10
    path = np.cumsum(speed * np.exp(1j * (heading - yaw_rate / 20))) / 10
    noise = rng.standard_normal((6, len(t)))
    sensors = {
        "fixes": path + jitter * (noise[0] + 1j * noise[1]),
        "speed": speed + 0.03 * noise[2] * (speed != 0),
        "gyro": yaw_rate + 0.002 * noise[3],
        "wheel_yaw": yaw_rate + 0.005 * noise[4],
        "heading": heading + 0.003 * noise[5],
    }
    return Drive(t, **sensors | dict.fromkeys(without))


def play(drive):
    navigator, steps = Navigator(EgoParameters(origin=FRAME.origin)), []
    for i, t in enumerate(drive.t.tolist()):
        yaw_rate = None if drive.wheel_yaw is None else drive.wheel_yaw[i]
        found = [Wheels(t, drive.speed[i], 0.05, yaw_rate)]
        if drive.fixes is not None and np.isfinite(place := drive.fixes[i]):
            found.append(Fix(t, *FRAME.to_geodetic(place.real, place.imag), 6.25 * np.eye(2)))
        if drive.gyro is not None and np.isfinite(drive.gyro[i]):
            found.append(Gyro(t, drive.gyro[i]))
        if drive.heading is not None:
            found.append(Heading(t, drive.heading[i], 0.01))
        for measurement in found:
            with suppress(BadMessage):
                navigator.add(measurement)
        steps.append(Step(navigator.contradiction, navigator.outvoted, navigator.state(t)))
    return steps


def quiet(steps):
    return not any(step.contradiction or step.outvoted for step in steps)


@settings(max_examples=40)
@given(
    speed=st.floats(5, 14),
    yaw_rate=st.floats(0.08, 0.2) | st.floats(-0.2, -0.08),
    sensor=st.sampled_from(["fixes", "speed", "gyro", "wheel_yaw"]),
    factor=st.sampled_from([-1, 0, 0.28, 0.5, 2, 3.6, 57.3]),
    start=st.integers(20, 30),
)
def test_one_scaled_sensor_is_reported_or_does_no_harm(speed, yaw_rate, sensor, factor, start):
    steps = play(drive(speed, yaw_rate).scaled(sensor, factor, start / 10))
    assert quiet(steps[:start])
    for contradiction, _, state in steps[start + 13 :]:
        sideways = abs(state.yaw_rate - yaw_rate) * speed
        assert contradiction or (abs(state.speed - speed) < 1.5 and sideways < 0.6)


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (drive().scaled("speed", 3.6), "the wheel speed contradicts the fixes (km/h"),
        (drive().scaled("speed", -1), "too fast for reversing"),
        (drive(4.0, seconds=10).scaled("speed", -1, 2.5), "runs backwards"),
        (drive().scaled("fixes", -1, 2.6), "runs backwards"),
        (drive().frozen("fixes", 2.5), "the fixes stand still"),
        (drive(np.linspace(14, 2, 60)).frozen("speed", 1.0), "is the wheel speed frozen?"),
        (drive(yaw_rate=0.3, without=["wheel_yaw", "heading"]).scaled("gyro", -1), "wrong sign"),
        (drive(yaw_rate=0.02).scaled("gyro", 57.3).scaled("wheel_yaw", 57.3), "degrees/s"),
        (drive(yaw_rate=0.02, without=["fixes", "wheel_yaw"]).scaled("gyro", 57.3), "too sharp"),
        (drive(yaw_rate=0.2, without=["fixes"]).scaled("gyro", 0), "the wheels' yaw rate"),
    ],
)
def test_without_a_majority_one_steady_text_names_the_cause(broken, words):
    [(contradiction, outvoted)] = {step[:2] for step in play(broken)[38:]}
    assert words in contradiction and not outvoted


@pytest.mark.parametrize(
    ("sensor", "name"),
    [("gyro", "the gyro"), ("wheel_yaw", "the wheels' yaw rate"), ("heading", "the measured")],
)
def test_the_majority_leaves_out_a_sensor_and_the_state_is_right(sensor, name):
    sound = drive(yaw_rate=0.2, seconds=8, without=["heading"] * (sensor != "heading"))
    for contradiction, outvoted, state in play(sound.scaled(sensor, -1, 2.0))[60:]:
        assert not contradiction and outvoted.startswith(name)
        assert state.yaw_rate == pytest.approx(0.2, abs=0.02)
        assert state.heading == pytest.approx(0.42 + 0.2 * state.t, abs=0.05)


def test_wheels_at_zero_are_reported_and_the_fixes_give_the_speed():
    steps = play(drive().scaled("speed", 0, 2.0))
    assert all("reads zero" in step.contradiction and step.outvoted for step in steps[31:])
    assert steps[-1].state.speed == pytest.approx(10, abs=0.5)


def test_a_report_outlasts_a_stop_and_lost_fixes_but_not_a_repair():
    speed = np.interp(np.arange(160), [30, 50, 100, 120], [8, 0, 0, 8])
    assert all(step.contradiction for step in play(drive(speed, 0, 16).scaled("speed", 2))[12:])
    in_kmh = drive(seconds=9).scaled("speed", 3.6, end=2.0)
    assert play(in_kmh.scaled("fixes", np.nan, 2.0))[-1].contradiction
    assert quiet(play(in_kmh)[70:])


def test_the_others_carry_on_when_a_disputed_gyro_falls_silent():
    broken = drive(yaw_rate=0.2, seconds=7, without=["fixes"]).scaled("gyro", -1)
    steps = play(broken.scaled("gyro", np.nan, 2.0))
    assert steps[20].contradiction and quiet(steps[55:])
    assert steps[-1].state.yaw_rate == pytest.approx(0.2, abs=0.02)


@settings(max_examples=20)
@given(
    speed=st.sampled_from([0.0, -2.0, 5.0, 14.0]),
    size=st.floats(0.2, 50),
    direction=st.floats(0, 6.28),
    length=st.integers(1, 30),
)
def test_fixes_that_jump_and_jump_back_are_no_contradiction(speed, size, direction, length):
    sound = drive(speed, 0.01 * speed)
    sound.fixes[25 : 25 + length] += cmath.rect(size, direction)
    assert quiet(play(sound))


def test_spikes_scatter_repeats_and_latency_are_no_contradiction():
    spiked = drive().scaled("speed", 5, 2.0, 2.1).scaled("gyro", 2000, 3.0, 3.1)
    repeated = replace(drive(), fixes=drive().fixes[np.arange(60) // 10 * 10])
    braking = drive(np.interp(np.arange(60), [20, 36], [14, 0]))
    late = replace(braking, fixes=braking.fixes[np.maximum(np.arange(60) - 2, 0)])
    for sound in (spiked, drive(0.0, jitter=10.0), drive(jitter=2.5), repeated, late):
        assert quiet(play(sound))
