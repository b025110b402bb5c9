"""The scores of a drive, on errors that are known."""

import numpy as np
import pytest
from support.filming import Figure, detect, driving, mounted, seen_from

from pedsafe_ros.evaluation.drives.accuracy import LabelledFrame, accuracy_of
from pedsafe_ros.evaluation.drives.baseline import BaselineSettings, BaselineTracker
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision.tracker import Frame


def track(number, state, sigma=0.0, **fields):
    return Track(number, Source.CAMERA, 0.0, np.array(state, float), sigma**2 * np.eye(4), **fields)


def test_gaussian_errors_give_the_rayleigh_median_and_full_ellipses():
    rng, true = np.random.default_rng(0), np.array([15, 2, 0, 0])
    frames = [
        LabelledFrame(t, 5.0, [track(1, true)], [], [track(9, rng.normal(true, 0.3), 0.3)])
        for t in range(3000)
    ]
    figures = accuracy_of(frames).figures()
    for part in ("position", "velocity"):
        assert figures[f"{part}_error"] == pytest.approx(0.3 * np.sqrt(2 * np.log(2)), rel=0.04)
        assert figures[f"{part}_coverage"] == pytest.approx(0.95, abs=0.015)
    assert figures["false_motion"] == pytest.approx(np.exp(-(0.5**2) / 2 / 0.3**2), abs=0.03)
    assert figures["real_rms"] == pytest.approx(figures["stated_rms"], rel=0.03)


def test_misses_strays_and_the_wait_for_a_velocity_are_counted():
    people, cyclist = [track(1, [25, 0, 0, 0]), track(2, [5, 5, 0, 0])], track(3, [9, -5, 0, 0])
    frames = [
        LabelledFrame(
            t,
            0.0,
            people,
            [cyclist],
            [track(7, [29, 0, 0, 0], velocity_measured=t > 1), track(8, [5, 9, 0, 0]), cyclist],
        )
        for t in range(4)
    ]
    accuracy = accuracy_of(frames)
    assert (accuracy.figures(0, 10)["recall"], accuracy.figures(20, 30)["recall"]) == (0, 1)
    assert (accuracy.strays, accuracy.velocity_delays) == (4, (2, np.inf))


@pytest.mark.parametrize("height", [1.75, 1.4])
def test_the_baseline_takes_everyone_for_1_75_m(height):
    camera = mounted()
    tracker = BaselineTracker(BaselineSettings(), camera)
    for t in np.arange(30) / 10:
        tracks = tracker.step(Frame(t, detect([Figure(15, t, height)], camera)))
    assert tracks[0].state == pytest.approx(np.array([15, t, 0, 1]) * 1.75 / height, abs=0.2)


def test_the_baseline_removes_the_vehicle_s_motion():
    tracker = BaselineTracker(BaselineSettings(), mounted())
    for t in np.arange(20) / 10:
        ego = driving(t, 8, 0.1)
        tracks = tracker.step(Frame(t, detect([seen_from(ego, 30, 3)], mounted()), None, ego))
    assert tracks[0].state[2:] == pytest.approx([0, 0], abs=0.15)
