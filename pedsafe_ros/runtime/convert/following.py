"""The range to the leader, `following` and `travel_time`."""

import math
from typing import NamedTuple

from pedsafe_ros.ego.measurements import MAX_SPEED
from pedsafe_ros.ego.motion import SPEED, X, Y
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.following.follower import Following
from pedsafe_ros.following.log import MAX_SPACING, Reading
from pedsafe_ros.following.profile import HORIZONS
from pedsafe_ros.following.travel_time import TravelTime
from pedsafe_ros.objects.leader import Leader
from pedsafe_ros.runtime.messages import BASE_LINK, Message, header, new, time_of

_OLDEST_ECHO = 1.0  # s
_POSITION_SIGMA = 0.5  # m at least, since each GNSS fix moves the pose without any acceleration


class Echo(NamedTuple):
    t: float
    range: float  # +inf if there is no leader
    range_sigma: float = 0.0
    rate: float = math.nan
    rate_sigma: float = 0.0


def echo_from_range(message: Message) -> Echo:
    """REP 117: +Inf is nothing in range, -Inf is too near to measure, NaN is invalid."""
    distance = float(message.min_range if message.range == -math.inf else message.range)
    if distance >= message.max_range > 0:
        distance = math.inf
    elif distance < message.min_range:
        raise BadMessage("range is below min_range")
    variance = getattr(message, "variance", 0.0)  # Humble's message has none
    return Echo(time_of(message), _checked(distance), math.sqrt(_sigma(variance)))


def echo_from_leader_range(message: Message) -> Echo:
    distance = _checked(message.range)
    rate = message.range_rate if distance < math.inf else math.nan
    if abs(rate) > MAX_SPEED:
        raise BadMessage(f"range_rate is {rate:g}; the limit is {MAX_SPEED:.0f} m/s")
    sigmas = _sigma(message.range_sigma), _sigma(message.range_rate_sigma)
    return Echo(time_of(message), distance, sigmas[0], rate, sigmas[1])


def leader_to_message(t: float, source: str, leader: Leader) -> Message:
    return new(
        "pedsafe_ros/LeaderRange",
        header=header(t, source),
        range=leader.range,
        range_rate=leader.rate,
        range_rate_sigma=leader.rate_sigma,
    )


def reading_from(ego: EgoState, driven: float, echo: Echo | None) -> Reading:
    if abs(ego.speed) > MAX_SPEED:
        raise BadMessage(f"speed is {ego.speed:g}; the limit is {MAX_SPEED:.0f} m/s")
    if echo is None or abs(ego.t - echo.t) > _OLDEST_ECHO:
        echo = Echo(ego.t, math.nan)
    speed_sigma = math.sqrt(abs(ego.covariance.item(SPEED, SPEED)))
    sigmas = (
        max(position_sigma(ego), _POSITION_SIGMA),
        speed_sigma,
        echo.range_sigma,
        math.hypot(speed_sigma, echo.rate_sigma),
    )
    leader_speed = ego.speed + echo.rate
    return Reading(ego.t, driven, ego.speed, echo.range, leader_speed, sigmas, ego.t - echo.t)


def advance(before: EgoState, after: EgoState) -> float:
    """The way made along the lane; by the speed while the heading is unknown."""
    if not (before.heading_known and after.heading_known):
        return (before.speed + after.speed) / 2 * (after.t - before.t)
    east = math.cos(before.heading) + math.cos(after.heading)
    north = math.sin(before.heading) + math.sin(after.heading)
    course = math.atan2(north, east)
    return (after.x - before.x) * math.cos(course) + (after.y - before.y) * math.sin(course)


def position_sigma(ego: EgoState) -> float:
    return math.sqrt(abs(ego.covariance.item(X, X) + ego.covariance.item(Y, Y)) / 2)


def following_to_message(estimate: Following) -> Message:
    forecast = estimate.forecast
    return new(
        "pedsafe_ros/Following",
        header=header(estimate.t, BASE_LINK),
        has_leader=estimate.has_leader,
        speed=estimate.speed,
        acceleration=estimate.acceleration,
        spacing=estimate.spacing,
        leader_speed=estimate.leader_speed,
        covariance=estimate.covariance.ravel(),
        tau=estimate.tau,
        d=estimate.d,
        time_headway=estimate.time_headway,
        time_to_collision=estimate.time_to_collision,
        horizon=HORIZONS,
        predicted_speed=forecast.speed,
        speed_sigma=forecast.speed_sigma,
        predicted_travel=forecast.travel,
        travel_sigma=forecast.travel_sigma,
    )


def travel_time_to_message(t: float, time: TravelTime) -> Message:
    return new("pedsafe_ros/TravelTime", header=header(t, ""), on_route=time.on_route, **vars(time))


def _checked(distance: float) -> float:
    if not (0 <= distance <= MAX_SPACING or distance == math.inf):
        raise BadMessage(f"range is {distance:g}; expected 0 to {MAX_SPACING:.0f} m, or +Inf")
    return distance


def _sigma(value: float) -> float:
    return float(value) if 0 < value < MAX_SPACING else 0.0
