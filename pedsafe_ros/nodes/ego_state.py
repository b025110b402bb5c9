"""Where the vehicle is and how it moves, from whichever of its sensors work."""

import math
from pathlib import Path

from pedsafe_ros.devices.lines import LineParameters
from pedsafe_ros.devices.nmea import time_of_day
from pedsafe_ros.ego.frame import FLAT
from pedsafe_ros.ego.navigator import Navigator
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message, origin_to_message
from pedsafe_ros.runtime.convert.ego_sensors import SensorMessages
from pedsafe_ros.runtime.convert.placement import Placement
from pedsafe_ros.runtime.convert.sources import status_to_message
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.line_input import POLL_PERIOD, LineInput
from pedsafe_ros.runtime.messages import BASE_LINK, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.site_check import SiteCheck
from pedsafe_ros.site import Site
from pedsafe_ros.sources.report import EGO, SourceStatus
from pedsafe_ros.track import Source

_STATUS_PERIOD = 1.0  # s, while it does not change
_GNSS, _WHEELS = "gnss_time_offset", "odometry_time_offset"
_TF_WAIT = 0.5  # s, live, in which the others' links of tf are heard before ours is chosen
_OTHER_MAP = (
    "another node places the vehicle in tf's map, but these results are in the fixes' map; "
    "set position_source: odometry to use that node's"
)
_FAR_ORIGIN = f"the vehicle is over {FLAT / 1000:.0f} km from map's origin; set a nearer one"
_FIX_WAIT = 1.5  # s that odometry waits for a first fix, so that map does not jump at the start


class EgoStateSettings(EgoParameters, LineParameters):
    site: str = parameter("", "The site file, whose origin becomes map's", path=True)
    period: float = parameter(0.05, "Time between states", "s", ge=0.005, le=0.1)
    publish_tf: bool = parameter(
        True, "Whether to link the vehicle to map in tf, unless another node does"
    )
    tf_prefix: str = parameter(
        "auto", "Put before base_link in tf, so that vehicles do not collide; auto: the namespace"
    )

    def navigator(self, site: Site | None = None) -> Navigator:
        """A Lanelet2 map's origin is only its first corner, and says nothing of a localiser."""
        site = site or (read_site(Path(self.site)) if self.site else Site())
        unrelated = site.localiser and self.position_source == "odometry"
        return Navigator(self, None if unrelated else site.origin)


class EgoStateNode(Node):
    name = "ego_state"
    Settings = EgoStateSettings
    outputs = (topics.EGO_STATE, topics.EGO_ORIGIN, topics.EGO_STATUS, topics.TF)

    def __init__(self, host: Host, settings: EgoStateSettings) -> None:
        super().__init__(host, settings)
        self.site_check = SiteCheck(settings.site)
        self._navigator = settings.navigator(self.site_check.source.as_read)
        self._lines = LineInput(self, time_of_day, timeout=2.0)
        prefix = host.namespace if settings.tf_prefix == "auto" else settings.tf_prefix
        self._sensors = SensorMessages(settings, prefix + BASE_LINK)
        self._placement = Placement(self._sensors.mounts.static, prefix + BASE_LINK)
        self._origin_sent = False
        self._first_state = math.inf
        self._status = (-math.inf, ("", ""))  # when it was last sent, and its texts

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._sensors.mounts.add(message)

    @on(topics.TF, stamps="any", timeout=math.inf)
    def on_transforms(self, message: Message) -> None:
        self._sensors.mounts.add_moving(message)
        self._placement.add(message, self.now())

    @on(topics.FIX, offset=_GNSS)
    @on(topics.GPS_FIX, offset=_GNSS)
    @on(topics.HEADING, offset=_GNSS)
    @on(topics.IMU, offset="imu_time_offset")
    @on(topics.ODOMETRY, offset=_WHEELS)
    @on(topics.TWIST, offset=_WHEELS)
    @on(topics.TWIST_WITH_COVARIANCE, offset=_WHEELS)
    @on(topics.VELOCITY_REPORT, offset=_WHEELS)
    def on_sensor(self, message: Message) -> None:
        for measurement in self._sensors.read(message, self._time_of(message)):
            self._navigator.add(measurement)

    @on(topics.NMEA, stamps="recent", offset=_GNSS)
    def on_sentence(self, message: Message) -> None:
        # A driver that sends both makes one from the other.
        if not (self.fresh(topics.FIX) or self.fresh(topics.GPS_FIX)):
            for measurement in self._sensors.sentence(message.sentence, self._time_of(message)):
                self._navigator.add(measurement)

    @every(POLL_PERIOD)
    def read_lines(self) -> None:
        self._lines.poll(self._read_line)

    @every("period")
    def publish_state(self) -> None:
        state = self._navigator.state(self.now())
        self._note_condition(state)
        self._publish_status()
        if state is None:
            return
        self._first_state = min(self._first_state, state.t)
        if not self._navigator.placed and state.t < self._first_state + _FIX_WAIT:
            return
        if self._navigator.placed and self._navigator.frame and not self._origin_sent:
            origin = origin_to_message(self._navigator.frame, state.t)
            self.publish(topics.EGO_ORIGIN, origin)
            self.site_check.set_origin(origin)
            self._origin_sent = True
        self.publish(topics.EGO_STATE, ego_to_message(state))
        self._publish_transform(state)
        self.site_check.add(state)
        self.health.note("site", self.site_check.present_error, Severity.ERROR)
        far = self._navigator.has_fix and math.hypot(state.x, state.y) > FLAT
        self.health.doubt("origin", _FAR_ORIGIN * far)

    def timers(self) -> dict[str, float]:
        return self._lines.needed(super().timers(), "read_lines")

    def close(self) -> None:
        self._lines.close()

    def _time_of(self, message: Message) -> float:
        return min(time_of(message), self.now())  # or every other sensor would seem late

    def _read_line(self, line: str) -> bool:
        arrival = self.now() + min(self.settings.gnss_time_offset, 0)
        for measurement in self._sensors.sentence(line, arrival):
            self._navigator.add(measurement)
        return line.startswith("$") or time_of_day(line) is not None

    def _publish_transform(self, state: EgoState) -> None:
        if topics.TF.type not in self.host.types:
            return
        waiting = self.host.live and state.t < self._first_state + _TF_WAIT
        if self.settings.publish_tf and not waiting:
            if message := self._placement.message(state):
                self.publish(topics.TF, message)
            two_maps = self._placement.by_another and self._navigator.has_fix
            self.health.doubt("tf", _OTHER_MAP * two_maps)

    def _publish_status(self) -> None:
        texts = (self._navigator.contradiction, self._navigator.outvoted)
        if texts != self._status[1] or self.now() >= self._status[0] + _STATUS_PERIOD:
            self._status = (self.now(), texts)
            status = SourceStatus(EGO, Source.NONE, self.now(), *texts)
            self.publish(topics.EGO_STATUS, status_to_message(status))

    def _note_condition(self, state: EgoState | None) -> None:
        text, level = "", Severity.WARN
        gap = self._navigator.seconds_without_fix(self.now())
        if state is None:
            text = "no state: it needs fixes or odometry"
            level = Severity.ERROR if self._first_state < math.inf else Severity.WARN
        elif not self._navigator.placed:
            text = "no fix yet: map is the odometry's frame, not east and north"
        elif self._navigator.has_fix and gap > self.settings.sensor_timeout:
            text = f"dead reckoning for {gap:.0f} s"
        elif not state.heading_known:
            text = "heading unknown until the vehicle moves; or set heading_source"
        self.health.note("state", text, level)
        for kind, doubt in self._sensors.doubts.items():
            self.health.doubt(kind, doubt)
        self.health.doubt("gyro", self._navigator.gyro_check.doubt)
        self.health.doubt("contradiction", self._navigator.contradiction, Severity.ERROR)
        self.health.note("outvoted", self._navigator.outvoted)
        self.health.note("nmea", "NMEA: the receiver has no fix" * self._sensors.nmea.searching)
