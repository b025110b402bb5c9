from dataclasses import replace

import numpy as np
import pytest

from pedsafe_ros.following.route import MARKS, Route, RouteMatcher, Trip
from pedsafe_ros.following.travel_time import Progress, TravelTimeEstimator

ROAD = Route(np.array([[0.0, 0.0], [2000.0, 0.0]]))


def trip(speeds):
    speeds = np.broadcast_to(speeds, MARKS).astype(float)
    return Trip("", np.append(0, np.cumsum(np.diff(ROAD.marks) / speeds[1:])), speeds)


def estimator(*speeds, published=True):
    return TravelTimeEstimator(replace(ROAD, trips=tuple(map(trip, speeds))), published)


def test_equations_17_and_18():
    known = estimator(10.0)
    speed = known.alpha * 10 + known.beta * 20 + (1 - known.alpha - known.beta) * 15
    time = known.estimate(Progress(500.0, now=15.0, kalman=20.0))
    assert time.remaining_time == pytest.approx(1500 / speed)
    assert time.earliest < time.remaining_time < time.latest


def test_the_weights_go_to_what_has_predicted_past_trips():
    town_then_highway = np.where(np.arange(MARKS) < MARKS / 2, 6.0, 25.0)
    assert estimator(*[town_then_highway] * 4).alpha > 0.95
    assert estimator(6.0, 12.0, 18.0, 24.0).alpha < 0.1


def test_one_stop_does_not_change_the_pace_but_a_slow_day_does():
    known = estimator(10.0, published=False)
    stopped = trip(10.0).times + 60 * (np.arange(MARKS) > 20)
    assert known.pace(stopped) == pytest.approx(1)
    assert known.pace(trip(8.0).times) == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("past", [(), (10.0,)])
@pytest.mark.parametrize("place", [0.0, 1990.0, 2000.0])
def test_it_is_finite_at_a_standstill(past, place):
    time = estimator(*past, published=False).estimate(Progress(place, now=0.0, kalman=0.0))
    assert 0 <= time.earliest <= time.remaining_time <= time.latest < 1e4


def test_a_road_driven_out_and_back_is_matched_in_order():
    out = np.column_stack([np.arange(0, 501, 10.0), np.zeros(51)])
    points = np.concatenate([out, np.add(out[::-1], [0, 4])])
    route = Route(points)
    matcher = RouteMatcher(route, width=25)
    drifted = points + np.where(np.arange(102) < 51, 5, -5)[:, None] * [0, 1]  # to the wrong lane
    assert [matcher.locate(point) for point in drifted] == pytest.approx(route.stations, abs=15)


def test_leaving_rejoining_and_driving_the_wrong_way():
    matcher = RouteMatcher(ROAD, width=25)
    places = [(100, 3), (120, 20), (140, 40), (900, 40), (940, 0), (900, 0)]
    found = [matcher.locate(np.array(place, float)) for place in places]
    assert found == [100, 120, None, None, 940, None]
