"""Where the warning expects the vehicle to go."""

import math

import numpy as np
import pytest
from support.outside_types import outside_types
from support.warning_inputs import T0, ego_record, seen
from support.warning_node import REACH, assess, plan

from benchmarks.warnings import steering
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.formats.site import read_site, write_site
from pedsafe_ros.formats.warning_model import read_warning_model
from pedsafe_ros.risk.controls import Controls
from pedsafe_ros.risk.driver import curvatures, distances
from pedsafe_ros.risk.futures import FUTURES, MEDIAN
from pedsafe_ros.risk.lanes import LaneMap
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.site import Site

DRIVER = read_warning_model().driver
ANGLES = np.linspace(0, math.pi / 2, 30)
LEFT_TURN = np.column_stack([2 + 8 * np.sin(ANGLES), 8 - 8 * np.cos(ANGLES)])
IN_THE_TURN, STRAIGHT_ON = seen(0, 1, 9.0, 4.0), seen(0, 2, 11.5, -0.5)


def driven(seconds, speed, yaw_rate=0.0, acceleration=0.0):
    times = np.arange(-seconds, -0.01, 0.05)
    return [ego_record(t, speed=speed + acceleration * t, yaw_rate=yaw_rate) for t in times]


def warned(*people, **situation):
    threats = assess(*people, **situation).threats
    return [threat.pedestrian for threat in threats if threat.level == Level.WARNING]


def bumper_on_circle(radius, turn):
    place = 1j * radius * (1 - np.exp(1j * turn)) + REACH * np.exp(1j * turn)
    return place.real, place.imag


def told(topic, type_name, t=0.0, **fields):
    return Record(T0 + t, topic, outside_types().new(type_name, **fields))


@pytest.mark.parametrize(("speed", "radius"), [(5.0, 12.0), (5.0, -12.0), (15.0, 120.0)])
def test_a_steady_turn_goes_on_however_far_it_has_come(speed, radius):
    rate = speed / radius
    on_arc, ahead = seen(0, 1, *bumper_on_circle(radius, 1.9 * rate)), seen(0, 2, 4 + 2 * speed, 0)
    assert warned(on_arc, ahead, before=driven(6, speed, rate), speed=speed, yaw_rate=rate) == [1]


def test_a_turn_that_has_been_held_is_surer_than_one_just_begun():
    on_arc = seen(0, 1, *bumper_on_circle(12.0, 0.8))
    held, begun = (
        assess(on_arc, before=before, speed=5.0, yaw_rate=5 / 12).threats[0].probability
        for before in (driven(4, 5.0, 5 / 12), driven(4, 5.0)[:-16] + driven(0.8, 5.0, 5 / 12))
    )
    assert held > 0.7 > 0.55 > begun


def test_an_unwinding_wheel_stops_at_straight_ahead():
    before = [ego_record(t, speed=5.0, yaw_rate=0.2 - 0.4 * t) for t in np.arange(-0.75, 0, 0.05)]
    warning = assess(before=before, speed=5.0, yaw_rate=0.2)
    assert 0 < math.atan2(*(np.diff(each)[-1] for each in (warning.path_y, warning.path_x))) < 0.2


def test_a_reversing_turn_sweeps_the_ground_behind():
    behind = 1j * 6 * (1 - np.exp(-0.5j)) - 1.15 * np.exp(-0.5j)
    people = seen(0, 1, behind.real, behind.imag), seen(0, 2, -4.5, -0.5)
    assert warned(*people, before=driven(4, -2.0, -1 / 3), speed=-2.0, yaw_rate=-1 / 3) == [1]


@pytest.mark.parametrize("seed", range(20))
def test_futures_mirror_and_never_turn_back(seed):
    rng, times, model = np.random.default_rng(seed), np.arange(0, 4, 0.1), DRIVER.record()
    speed, acceleration = rng.uniform(-5, 30), rng.normal(0, 2)
    sideways = np.r_[rng.normal(0, 0.05, 3), rng.integers(-1, 2)]
    left, right = (
        curvatures(
            model,
            Controls(speed, acceleration, *s * sideways[:3], 0.01, s * sideways[3]),
            times,
            s * FUTURES.steering,
            FUTURES.wait,
        )
        for s in (1, -1)
    )
    assert left == pytest.approx(-right) and np.abs(left).max() <= 0.25
    travel = distances(model, Controls(speed, acceleration), times, FUTURES.travel)
    assert (np.diff(travel) * speed >= 0).all()


def test_it_beats_a_constant_turn_rate_on_real_drives(data):
    moments = steering.Moments.of(["0001", "0007", "0014"])
    ours = moments.errors(DRIVER, MEDIAN)[:, 1, 0].imag
    theirs = moments.errors_at_constant_turn_rate()[:, 1].imag
    assert np.abs(ours).mean() < 0.75 * np.abs(theirs).mean()
    assert 0.88 < steering.coverage(moments.errors(DRIVER, FUTURES)[:, 1]) < 0.99


def test_a_plan_replaces_the_steering_while_the_vehicle_is_on_it():
    points = np.vstack([[-20, 0], LEFT_TURN[0], LEFT_TURN])

    def with_plan(*before):
        return warned(IN_THE_TURN, STRAIGHT_ON, before=before, speed=5.0)

    assert with_plan(plan(points)) == [1]
    unusable = plan(points + 30), plan(points, "odom"), plan(points * np.nan), plan([(0, 0)] * 3)
    assert [with_plan(each) for each in unusable] == [[2]] * 4
    assert with_plan(plan(points), plan([])) == [2]
    kind = "autoware_planning_msgs/Trajectory"
    poses = [outside_types().new(f"{kind}Point", pose=p.pose) for p in plan(points).message.poses]
    assert with_plan(told("plan/autoware", kind, header=header(T0), points=poses)) == [1]


@pytest.mark.parametrize(
    ("record", "side"),
    [
        (told("indicator", "std_msgs/Int8", data=1), 1),
        (told("indicator", "std_msgs/Int8", data=7), 0),
        (told("indicator", "std_msgs/Int8", t=-3.0, data=1), 0),
        (told("indicator/autoware", "autoware_vehicle_msgs/TurnIndicatorsReport", report=3), -1),
        (told("indicator/autoware", "autoware_vehicle_msgs/TurnIndicatorsReport", report=1), 0),
    ],
)
def test_an_indicator_bends_a_slow_path_but_not_a_fast_one(record, side):
    slow, fast = (assess(before=[record], speed=speed).path_y[-1] for speed in (5.0, 20.0))
    assert np.sign(round(slow / 2)) == side and fast == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(("angle", "bends"), [(0.1, True), (0.9, False), (40.0, False)])
def test_the_steering_angle_shows_a_turn_before_the_gyro_unless_it_is_wrong(angle, bends):
    kind = "autoware_vehicle_msgs/SteeringReport"
    before = [*driven(1, 5.0), told("steering_angle/autoware", kind, steering_tire_angle=angle)]
    assert (assess(before=before, speed=5.0).path_y[-1] > 1) == bends


def test_a_lasting_offset_of_the_steering_angle_is_learned():
    angle = new("std_msgs/Float64", data=0.03)
    before = [r for ego in driven(6, 8.0) for r in (Record(ego.time, "steering_angle", angle), ego)]
    assert assess(before=before, speed=8.0).path_y[-1] == pytest.approx(0, abs=0.1)


def test_a_lane_map_gives_the_bend_and_the_indicator_chooses_at_a_fork(tmp_path):
    approach, onward = np.array([[-30.0, 0], [2, 0]]), np.array([[2.0, 0], [60, 0]])

    def with_lanes(*lanes, before=(), speed=5.0, **ego):
        write_site(tmp_path / "site.yaml", Site(lanes=(approach, *lanes)))
        site = {"site": str(tmp_path / "site.yaml")}
        return warned(IN_THE_TURN, STRAIGHT_ON, before=before, settings=site, speed=speed, **ego)

    assert with_lanes(LEFT_TURN) == [1]
    assert with_lanes(LEFT_TURN, onward) == [2]
    assert with_lanes(LEFT_TURN, onward, before=[told("indicator", "std_msgs/Int8", data=1)]) == [1]
    assert with_lanes(LEFT_TURN, speed=14.0) == [2]  # too fast for that bend


@pytest.mark.parametrize("name", ["autoware_test_map", "autoware_vm_03", "lanelet2_example"])
def test_a_vehicle_on_a_lane_of_a_real_map_finds_ways_that_keep_to_the_lanes(data, name):
    lanes = read_site(data / "maps" / f"{name}.osm").lanes
    lane_map, points, onward = LaneMap(lanes), np.vstack(lanes) @ (1, 1j), []
    for lane in (each for each in lanes[::3] if len(each) > 4):
        (x, y), heading = lane[-3], np.angle((lane[-2] - lane[-3]) @ (1, 1j))
        guides = lane_map.guides(EgoState(0, x, y, heading, 3.0, 0.0, np.eye(5)), Controls(3.0))
        onward.append(any(guide.marks[-1] > 5 for guide in guides))
        for guide in guides:
            distance = np.linspace(0, min(guide.marks[-1], 15), 8)[None]
            places = guide.poses(distance, np.zeros(1))[0] - guide.offset
            assert np.abs(places.T - points).min(axis=1).max() < 1.5
    assert np.mean(onward) > 0.6


def following(age):
    times = np.arange(0.5, 5.1, 0.5)
    braking = np.minimum(times, 2.5)
    message = new(
        "pedsafe_ros/Following",
        header=header(T0 - age, "base_link"),
        has_leader=True,
        horizon=times,
        predicted_travel=10 * braking - 2 * braking**2,
        travel_sigma=0.2 * times,
    )
    return [Record(T0 - age, "following", message)]


def test_predicted_braking_lowers_the_odds_and_does_not_delay_the_warning():
    person = seen(0, 1, REACH + 21, 0)
    alone, fresh, stale = (
        assess(person, before=b).threats[0] for b in ([], following(0.05), following(1))
    )
    assert fresh.probability < alone.probability - 0.1 and stale.probability == alone.probability
    assert fresh.level == Level.WARNING
    assert fresh.time_to_collision == pytest.approx(alone.time_to_collision, abs=0.03)


def test_a_driver_who_is_braking_to_a_stop_is_not_warned():
    person = seen(0, 1, REACH + 10, 0)
    assert warned(person, before=driven(2, 5.0), speed=5.0) == [1]
    assert warned(person, before=driven(2, 5.0, acceleration=-2.5), speed=5.0) == []
