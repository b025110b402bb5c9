import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.beacons import ANCHORS, observation_of

from benchmarks.beacons.scoring import track_of
from pedsafe_ros.beacons.localizer import Localizer
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.sim.beacon_experiment import (
    FLEETS,
    TYPICAL,
    Errors,
    observe,
    papers_walk,
)

PRECISE = Errors(0.1, 3, 0.5, gnss_memory=1.0)
STANDING_CARS = ["c71", "c72", "c91", "c92"]


def misfit(track, truth):
    """The position's error, and its squared Mahalanobis length."""
    error = track.state[:2] - truth
    return np.hypot(*error), error @ np.linalg.solve(track.covariance[:2, :2], error)


@pytest.mark.parametrize("gnss_memory", [0.0, 1.0])
def test_four_cars_place_a_walker_honestly_whether_gnss_errors_last_or_not(gnss_memory):
    errors = replace(TYPICAL, gnss_memory=gnss_memory)
    tracks = [track_of(observe(FLEETS[4], errors, seed))[4.4] for seed in range(40)]
    lengths, squares = np.transpose([misfit(track, papers_walk(4.4)) for track in tracks])
    assert lengths.mean() < 2.5
    assert 1.2 < squares.mean() < 3.2  # 2 if honest


@pytest.mark.parametrize("speed", [0.0, 1.4, 4.0])
def test_velocity_follows_somebody_who_stood(speed):
    def walk(t):
        return -6.0 + speed * max(t - 5, 0), 4.0

    tracks = track_of(observe(STANDING_CARS, PRECISE, 0, walk, duration=8))
    assert np.hypot(*tracks[5.0].state[2:]) < 0.3
    assert tracks[8.0].state[2:] == pytest.approx([speed, 0], abs=0.6)


def test_one_passing_car_places_somebody_by_bearings_alone():
    errors = replace(PRECISE, range_ratio=math.nan)
    tracks = track_of(observe(["c31"], errors, 0, lambda t: (0.0, 12.0), duration=5))
    assert tracks[0.2].covariance[0, 0] > 10**2
    length, square = misfit(tracks[5.0], (0, 12))
    assert length < 3
    assert square < 9


def test_one_standing_receiver_never_claims_to_know_the_distance():
    errors = replace(PRECISE, range_ratio=math.nan)
    track = track_of(observe(["c71"], errors, 0, lambda t: (-7.0, 12.0), duration=30))[30.0]
    assert track.covariance[0, 0] > 10**2
    assert misfit(track, (-7, 12))[1] < 9


@pytest.mark.parametrize("precise", [False, True])
def test_a_vehicle_that_reports_nonsense_is_ignored(precise):
    def lie(o):
        wrong = observation_of(o.t, (15, -10), "c71", (o.x, o.y))
        return replace(wrong, bearing_sigma=0.01, range_sigma_ratio=0.02) if precise else wrong

    observations = observe([*FLEETS[4], "c92"], Errors(0.3, 10, 2, 1.0, outliers=0.1), 0)
    track = track_of(lie(o) if o.receiver == "c71" else o for o in observations)[4.4]
    assert misfit(track, papers_walk(4.4))[0] < 2


def test_a_track_that_all_receivers_contradict_starts_again():
    def walk(t):
        return (-6.0, 4.0) if t < 3 else (14.0, -9.0)

    track = track_of(observe(STANDING_CARS, PRECISE, 0, walk, duration=5))[5.0]
    assert misfit(track, (14, -9))[0] < 1.5


def test_repeating_an_angle_at_50_hz_adds_no_certainty():
    def spread(times):
        seen = [observation_of(t, (3, 4), name, at) for t in times for name, at in ANCHORS.items()]
        return np.trace(track_of(seen)[3.0].covariance[:2, :2])

    assert spread(np.arange(1, 151) / 50) == pytest.approx(spread(np.arange(1, 16) / 5), rel=0.15)


def test_late_packets_count_and_count_once():
    observations = observe(STANDING_CARS, PRECISE, 0, duration=6)

    def run(delays):
        localizer = Localizer(LocalizerParameters())
        for slot in range(delays[0], 31):
            localizer.add(o for d in delays for o in observations if round(o.t / 0.2) + d == slot)
            (track,) = localizer.step(slot * 0.2)
        return track, localizer.dropped

    (once, _), (again, dropped) = run([5]), run([5, 5, 6, 12])
    on_time = track_of(observations)[5.0].state
    assert once.state[:2] == pytest.approx(on_time[:2] + on_time[2:], abs=0.25)
    assert np.array_equal(once.state, again.state)
    assert np.array_equal(once.covariance, again.covariance)
    assert set(dropped) == {"repeated", "too late"}


def test_an_overload_drops_those_who_cannot_be_in_danger():
    localizer = Localizer(LocalizerParameters(max_beacons=2))
    ego = EgoState(0, 0, 0, 0, 14.0, 0, 0.01 * np.eye(5))
    people = {"behind": (-20, 3), "aside": (5, 40)}
    for slot in range(6):
        if slot == 3:
            people |= {"far ahead": (60, 4), "ahead": (20, -3)}
        localizer.add(observation_of(slot * 0.2, at, beacon=name) for name, at in people.items())
        tracks = localizer.step(slot * 0.2, ego)
    assert {track.beacon for track in tracks} == {"ahead", "far ahead"}
    assert localizer.shed == 2


def test_a_near_receiver_displaces_a_far_one_when_there_are_too_many():
    far = [
        observation_of(slot * 0.2, (0, 0), f"far{i}", (90 * math.cos(i), 90 * math.sin(i)))
        for slot in range(11)
        for i in range(30)
    ]
    near = [observation_of(slot * 0.2, (0, 0), "near", (3, 0)) for slot in range(9, 11)]
    spreads = [
        np.trace(track_of(sorted(seen, key=lambda o: o.t))[2.0].covariance[:2, :2])
        for seen in (far, far + near)
    ]
    assert spreads[1] < spreads[0] / 2


def test_silent_beacons_are_forgotten_and_return_with_a_new_id():
    tracks = track_of([observation_of(0.0, (5, 5)), observation_of(1e6, (5, 5))])
    assert max(t for t in tracks if t < 1e6) == pytest.approx(3.0, abs=0.21)
    assert (tracks[2.0].id, tracks[2.0].last_seen, tracks[1e6].id) == (1, 0.0, 2)


lengths = st.sampled_from([0.0, 1e-9, 0.5, 10.0, 1e4])
places = st.sampled_from([0.0, 1.0, -30.0, 5e3, 9e7])
observations = st.builds(
    Observation,
    t=st.floats(0, 2),
    beacon=st.just("p"),
    receiver=st.sampled_from("abc"),
    x=places,
    y=places,
    heading=st.floats(-7, 7),
    position_sigma=lengths,
    lateral_sigma=lengths,
    bearing=st.floats(-7, 7),
    bearing_sigma=st.sampled_from([1e-9, 0.2, math.pi]),
    range=lengths | st.sampled_from([math.nan, -3.0]),
    range_sigma_ratio=st.sampled_from([1e-9, 0.5, 100.0]),
    rssi=st.sampled_from([math.nan, -70.0]),
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", ["default", "paper"])
@settings(phases=[Phase.generate], max_examples=30)  # shrinking would take minutes
@given(seen=st.lists(observations, min_size=1, max_size=25))
def test_any_usable_input_gives_a_proper_covariance_and_grid(preset, seen):
    localizer = Localizer(LocalizerParameters(preset=preset))
    for slot in range(11):
        localizer.add(o for o in seen if math.ceil(o.t / 0.2) == slot)
        for track in localizer.step(slot * 0.2):
            assert np.isfinite(track.state).all()
            assert np.linalg.eigvalsh(track.covariance).min() > 0
    assert 0 <= localizer.grid().values.max() <= 1
