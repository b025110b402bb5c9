"""The vehicle's next seconds behind its leader, and the time to the end of its route."""

import logging
import math

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import InputError
from pedsafe_ros.following.follower import Follower, Following, FollowingParameters
from pedsafe_ros.following.travel_time import TravelParameters
from pedsafe_ros.formats.driver_profile import profile_for
from pedsafe_ros.formats.route import RouteFile
from pedsafe_ros.parameters import parameter, time_offset
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert import following as convert
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.node import Host, Node, on

_SHORTEST_STEP = 0.045  # s; faster states tell nothing more of a driver
_SAME_MOMENT = 0.3  # s
_TRAVEL_PERIOD = 0.95  # s
_STANDING, _DRIVING = 0.3, 2.0  # m/s

_log = logging.getLogger(__name__)


class CarFollowingSettings(FollowingParameters, TravelParameters):
    profile: str = parameter(
        "", "A driver's profile from 'fit following'; empty for the shipped one", path=True
    )
    range_time_offset: float = time_offset("the range to the leader")


class CarFollowingNode(Node):
    name = "car_following"
    Settings = CarFollowingSettings
    outputs = (topics.FOLLOWING, topics.TRAVEL_TIME)

    def __init__(self, host: Host, settings: CarFollowingSettings) -> None:
        super().__init__(host, settings)
        self._follower = Follower(settings, profile_for(settings.profile, settings.preset))
        self._route = RouteFile(settings, settings.preset == "paper") if settings.route else None
        self._ego: EgoState | None = None
        self._echo: convert.Echo | None = None
        self._detected: dict[str, convert.Echo] = {}  # by source
        self._driven = 0.0
        self._timed_at = -math.inf
        self._unsaved = False

    @on(topics.RANGE, offset="range_time_offset")
    def on_range(self, message: Message) -> None:
        self._echo = convert.echo_from_range(message)

    @on(topics.LEADER_RANGE, offset="range_time_offset")
    def on_leader_range(self, message: Message) -> None:
        self._echo = convert.echo_from_leader_range(message)

    @on(topics.DETECTED_LEADER, stamps="recent")
    def on_detected_leader(self, message: Message) -> None:
        """The nearest that any source finds, unless the vehicle has a range sensor that works."""
        echo = convert.echo_from_leader_range(message)
        self._detected = {s: e for s, e in self._detected.items() if echo.t - e.t < _SAME_MOMENT}
        self._detected[message.header.frame_id] = echo
        nearest = min(each.range for each in self._detected.values())
        if echo.range == nearest and not any(map(self.fresh, (topics.RANGE, topics.LEADER_RANGE))):
            self._echo = echo

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        frame = origin_from_message(message)
        if self._route:
            self._route.set_map(frame)

    @on(topics.EGO_STATE, required=True)
    def on_ego(self, message: Message) -> None:
        ego = ego_from_message(message)
        if self._ego and ego.t - self._ego.t < _SHORTEST_STEP:
            return
        driven = self._driven + (convert.advance(self._ego, ego) if self._ego else 0.0)
        estimate = self._follower.step(convert.reading_from(ego, driven, self._echo))
        self._ego, self._driven, self._echo = ego, driven, None
        self.health.counts["outliers"] = self._follower.cars.outliers
        if estimate:
            self.publish(topics.FOLLOWING, convert.following_to_message(estimate))
            if self._route:
                self._travel(self._route, ego, estimate)

    def close(self) -> None:
        try:
            if self._route:
                self._route.close()
        except (InputError, OSError) as error:
            _log.error("the route was not saved: %s", error)

    def _travel(self, route: RouteFile, ego: EgoState, estimate: Following) -> None:
        lost = route.needs_map or convert.position_sigma(ego) > self.settings.route_width
        self.health.note("position", "no travel time: the position is not known" if lost else "")
        if not lost and ego.t - self._timed_at >= _TRAVEL_PERIOD:
            self._timed_at = ego.t
            time = route.step(ego.x, ego.y, estimate)
            self.publish(topics.TRAVEL_TIME, convert.travel_time_to_message(ego.t, time))
        # A vehicle is switched off without notice, but only when it stands.
        if estimate.speed > _DRIVING:
            self._unsaved = True
        elif estimate.speed < _STANDING and self._unsaved and self.host.live:
            self._unsaved = False
            self._save(route)

    def _save(self, route: RouteFile) -> None:
        try:
            route.save()
        except (InputError, OSError) as error:
            self.health.note("route", f"the route was not saved: {error}", Severity.ERROR)
        else:
            self.health.note("route", "")
