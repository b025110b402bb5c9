import math

import numpy as np
import pytest
from scipy.stats import norm
from support.warning_inputs import T0, ego_record, heard, intent_of, seen, straight_path

from pedsafe_ros.risk.warning import CONSTANT_VELOCITY_SHARE, Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.intents import intents_to_message
from pedsafe_ros.runtime.messages import Record, header, new, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source

REACH = 3.85  # m from base_link at which the bumper touches a person


def host_with(**settings):
    return OfflineHost(["collision_warning"], Config({"collision_warning": settings}))


def warnings_of(records):
    return [record.message for record in records if record.topic == "warnings"]


def tell(host, t, *people, sources=Source.CAMERA, lost=Source.NONE, frame="map"):
    intents = [each if hasattr(each, "paths") else intent_of(each) for each in people]
    message = intents_to_message(T0 + t, intents, sources, lost, frame)
    return warnings_of(host.feed(Record(T0 + t, "intents", message)))[-1]


def assess(*people, before=(), settings=None, **ego):
    host = host_with(**settings or {})
    for record in (*before, ego_record(0.0, **ego)):
        host.feed(record)
    return tell(host, 0.0, *people)


def plan(points, frame="map"):
    poses = [new("geometry_msgs/PoseStamped") for _ in points]
    for pose, (x, y) in zip(poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
    return Record(T0, "plan", new("nav_msgs/Path", header=header(T0, frame), poses=poses))


def test_time_place_and_braking_agree_with_the_closed_forms():
    warning = assess(seen(0, 4, REACH + 16, -2.24, 0, 1.4))
    threat = warning.threats[0]
    assert (warning.level, threat.pedestrian, threat.level) == (Level.WARNING, 4, Level.WARNING)
    assert threat.probability > 0.99
    assert threat.time_to_collision == pytest.approx(1.6, abs=0.03)
    assert (threat.x, threat.y) == pytest.approx((REACH + 16, 0), abs=0.15)
    assert threat.required_deceleration == pytest.approx(10**2 / (2 * (16 - 10)), rel=0.03)
    assert warning.stopping_distance == pytest.approx(10 + 10**2 / (2 * 0.7 * 9.81))
    assert (warning.path_x[0], warning.path_y[-1]) == pytest.approx((3.6, 0))
    assert "pedestrian 4 walking" in warning.reason
    assert assess(seen(0, 4, REACH + 8, 0)).threats[0].required_deceleration == math.inf


@pytest.mark.parametrize("offset", [0.0, 1.0, 2.5, -2.5])
@pytest.mark.parametrize("heading", [0.0, 2.2])
def test_the_probability_is_the_gaussians_mass_in_the_corridor(offset, heading):
    place = (15 + 1j * offset) * np.exp(1j * heading)
    person = heard(0, "a", place.real, place.imag, sigma=1.5)
    expected = norm.cdf(1.15, offset, 1.5) - norm.cdf(-1.15, offset, 1.5)
    threat = assess(person, heading=heading, sigma=8.0).threats[0]
    assert threat.probability == pytest.approx(expected, abs=0.04)
    assert threat.reason.startswith("hidden")


def test_paths_count_by_their_probability():
    walks, stands = seen(0, 1, 20, -2.3, 0, 1.4), seen(0, 1, 20, -2.3)
    intent = intent_of(stands, (straight_path(stands, 0.9), straight_path(walks, 0.1)))
    assert assess(intent).threats[0].probability == pytest.approx(
        0.1 * (1 - CONSTANT_VELOCITY_SHARE), abs=0.01
    )


@pytest.mark.parametrize(
    "person",
    [(20, -2.0, 0, 0), (20, -2.5, 1.4, 0), (30, 0.0, 0, 1.4), (12, -6.0, 0, 1.4), (-6, 0, 0, 0)],
    ids=["at the kerb", "on the pavement", "well ahead", "well behind", "behind the car"],
)
def test_harmless_people_leave_it_clear(person):
    assert assess(seen(0, 1, *person)).level == Level.CLEAR


def test_a_standing_vehicle_hits_nobody_and_a_reversing_one_looks_behind():
    assert assess(seen(0, 1, 3.7, -1.5, 0, 1.4), speed=0.0).level == Level.CLEAR
    warning = assess(seen(0, 1, -4.15, 0), seen(0, 2, 6, 0), speed=-2.0)
    assert [(t.pedestrian, t.level) for t in warning.threats] == [(1, Level.WARNING)]
    assert warning.threats[0].time_to_collision == pytest.approx(1.5, abs=0.15)


def test_a_slippery_road_brings_the_warning_forward():
    person = seen(0, 1, REACH + 45, 0)
    assert assess(person, speed=15.0).level == Level.CAUTION
    assert assess(person, speed=15.0, settings={"friction": 0.3}).level == Level.WARNING


@pytest.mark.parametrize("side", [1, -1])
def test_a_turn_sweeps_its_arc_to_either_side(side):
    on_arc = seen(0, 1, 10 * math.sin(0.9), side * 10 * (1 - math.cos(0.9)))
    warning = assess(on_arc, seen(0, 2, 12, 0), speed=4.0, yaw_rate=side * 0.4)
    assert [(t.pedestrian, t.level) for t in warning.threats] == [(1, Level.WARNING)]


def test_a_corner_ends_after_a_right_angle():
    driven = [ego_record(t, speed=4.0, yaw_rate=0.5) for t in np.arange(-2.6, -0.01, 0.1)]
    warning = assess(before=driven, speed=4.0, yaw_rate=0.5)
    course = math.atan2(*(np.diff(values)[-1] for values in (warning.path_y, warning.path_x)))
    assert course == pytest.approx(math.pi / 2 - 2.6 * 0.5, abs=0.1)


def test_a_plan_replaces_the_steering_while_the_vehicle_is_on_it():
    angles = np.linspace(0, math.pi / 2, 30)
    turn = np.column_stack([2 + 8 * np.sin(angles), 8 - 8 * np.cos(angles)])
    points = np.vstack([[-20, 0], turn[0], turn])
    people = seen(0, 1, 9.0, 4.0), seen(0, 2, 11.5, -0.5)

    def warned(*before):
        return [
            t.pedestrian for t in assess(*people, before=before, speed=5.0).threats if t.level == 3
        ]

    assert warned(plan(points)) == [1]
    for unusable in (
        plan(points + 30),
        plan(points, "odom"),
        plan(points * np.nan),
        plan([(0, 0)] * 3),
    ):
        assert warned(unusable) == [2]
    assert warned(plan(points), plan([])) == [2]


@pytest.mark.parametrize(("age", "level"), [(0.05, Level.CLEAR), (1.0, Level.WARNING)])
def test_a_driver_predicted_to_stop_short_is_not_warned_unless_that_is_stale(age, level):
    times = np.arange(0.5, 5.1, 0.5)
    braking = np.minimum(times, 2.5)
    following = new(
        "pedsafe_ros/Following",
        header=header(T0 - age, "base_link"),
        has_leader=True,
        horizon=times,
        predicted_travel=10 * braking - 2 * braking**2,
        travel_sigma=0.2 * times,
    )
    before = [Record(T0 - age, "following", following)]
    assert assess(seen(0, 1, REACH + 16, 0), before=before).level == level


def test_the_level_does_not_flicker_and_falls_after_its_hold():
    host, levels = host_with(), []
    for tick in range(20):
        host.feed(ego_record(tick / 10))
        present = tick < 10 and tick % 3 == 0
        levels.append(tell(host, tick / 10, *[seen(tick / 10, 1, 18, 0)] * present).level)
    assert levels[:14] == [Level.WARNING] * 14
    assert levels[15:] == [Level.CLEAR] * 5


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"sources": Source.NONE}, "no sensor"),
        ({"sources": Source.BEACON, "lost": Source.CAMERA}, "camera tracking has been lost"),
    ],
)
def test_degraded_inputs_are_unknown_but_still_raise_threats(inputs, words):
    host = host_with()
    host.feed(ego_record(0.0))
    quiet = tell(host, 0.0, **inputs)
    assert quiet.level == Level.UNKNOWN and words in quiet.reason
    raised = tell(host, 0.1, seen(0.1, 1, 18, 0), **inputs)
    assert raised.level == Level.WARNING and words in raised.reason


def test_silent_inputs_become_unknown_and_the_output_goes_on():
    host = host_with()
    assert tell(host, 0.0).level == Level.UNKNOWN
    host.feed(ego_record(0.1))
    assert tell(host, 0.1).level == Level.CLEAR
    later = [w for t in np.arange(0.2, 3, 0.1) for w in warnings_of(host.feed(ego_record(t)))]
    assert {w.level for w in later if time_of(w) > T0 + 0.9} == {Level.UNKNOWN}
    assert "intents" in later[-1].reason
    assert (later[0].evidence_stamp.sec, later[-1].evidence_stamp.sec) == (T0, 0)
    assert np.diff([time_of(w) for w in later]).max() < 0.11
    assert tell(host, 3.0).level == Level.CLEAR
    assert "vehicle's state" in tell(host, 5.0).reason


def test_an_unknown_heading_is_not_all_clear():
    assert assess(heading_sigma=2.0).level == Level.UNKNOWN


def test_somebody_walking_into_the_road_is_warned_of_though_expected_to_wait():
    walks, stands = seen(0, 1, 20, -2.3, 0, 1.4), seen(0, 1, 20, -2.3)
    assert assess(intent_of(walks, (straight_path(stands),))).level == Level.WARNING


def test_walking_at_the_flank_is_caution_until_it_is_too_late_to_stop():
    def level(seconds):
        return assess(seen(0, 1, 1.5 + 4 * seconds, -1.15 - 1.4 * seconds, 0, 1.4), speed=4.0).level

    assert (level(1.7), level(0.9)) == (Level.CAUTION, Level.WARNING)


def test_a_vague_beacon_near_the_path_is_caution_and_the_threshold_can_make_it_a_warning():
    person = heard(0, "a", 18, -3.0)
    assert assess(person).level == Level.CAUTION
    assert assess(person, settings={"hidden_warning_probability": 0.1}).level == Level.WARNING
