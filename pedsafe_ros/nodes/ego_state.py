"""Where the vehicle is and how it moves, from whichever of its sensors work."""

import math
from pathlib import Path

from pedsafe_ros.devices.lines import LineParameters
from pedsafe_ros.devices.nmea import time_of_day
from pedsafe_ros.ego.navigator import Navigator
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message, ego_to_transform, origin_to_message
from pedsafe_ros.runtime.convert.ego_sensors import SensorMessages
from pedsafe_ros.runtime.convert.sources import status_to_message
from pedsafe_ros.runtime.health import Severity
from pedsafe_ros.runtime.line_input import POLL_PERIOD, LineInput
from pedsafe_ros.runtime.messages import BASE_LINK, Message, time_of
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.sources.report import EGO, SourceStatus
from pedsafe_ros.track import Source

_STATUS_PERIOD = 1.0  # s, while it does not change
_FIX_WAIT = 1.5  # s that odometry waits for a first fix, so that map does not jump at the start


class EgoStateSettings(EgoParameters, LineParameters):
    site: str = parameter("", "The site file, whose origin becomes map's", path=True)
    period: float = parameter(0.05, "Time between states", "s", ge=0.005, le=0.1)
    publish_tf: bool = parameter(True, "Turn off if another node gives base_link a parent in tf")
    tf_prefix: str = parameter(
        "auto", "Put before base_link in tf, so that vehicles do not collide; auto: the namespace"
    )

    def navigator(self) -> Navigator:
        return Navigator(self, read_site(Path(self.site)).origin if self.site else None)


class EgoStateNode(Node):
    name = "ego_state"
    Settings = EgoStateSettings
    outputs = (topics.EGO_STATE, topics.EGO_ORIGIN, topics.EGO_STATUS, topics.TF)

    def __init__(self, host: Host, settings: EgoStateSettings) -> None:
        super().__init__(host, settings)
        self._navigator = settings.navigator()
        self._lines = LineInput(self, time_of_day, timeout=2.0)
        prefix = host.namespace if settings.tf_prefix == "auto" else settings.tf_prefix
        self._tf_frame = prefix + BASE_LINK
        self._sensors = SensorMessages(settings, self._tf_frame)
        self._origin_sent = False
        self._first_state = math.inf
        self._status = (-math.inf, ("", ""))  # when it was last sent, and its texts

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._sensors.mounts.add(message)

    @on(topics.FIX)
    def on_fix(self, message: Message) -> None:
        self._read(topics.FIX, message)

    @on(topics.HEADING)
    def on_heading(self, message: Message) -> None:
        self._read(topics.HEADING, message)

    @on(topics.IMU)
    def on_imu(self, message: Message) -> None:
        self._read(topics.IMU, message)

    @on(topics.ODOMETRY)
    def on_odometry(self, message: Message) -> None:
        self._read(topics.ODOMETRY, message)

    @on(topics.TWIST)
    def on_twist(self, message: Message) -> None:
        self._read(topics.TWIST, message)

    @on(topics.NMEA, stamps="recent")
    def on_sentence(self, message: Message) -> None:
        if not self.fresh(topics.FIX):  # a driver that sends both makes one from the other
            self._read(topics.NMEA, message)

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
            self.publish(topics.EGO_ORIGIN, origin_to_message(self._navigator.frame, state.t))
            self._origin_sent = True
        self.publish(topics.EGO_STATE, ego_to_message(state))
        if self.settings.publish_tf and "tf2_msgs/TFMessage" in self.host.types:
            self.publish(topics.TF, ego_to_transform(state, self._tf_frame))

    def timers(self) -> dict[str, float]:
        return self._lines.needed(super().timers(), "read_lines")

    def close(self) -> None:
        self._lines.close()

    def _read(self, topic: Topic, message: Message) -> None:
        t = min(time_of(message), self.now())  # or every other sensor would seem late
        for measurement in self._sensors.read(topic.name, message, t):
            self._navigator.add(measurement)

    def _read_line(self, line: str) -> bool:
        for measurement in self._sensors.sentence(line, self.now()):
            self._navigator.add(measurement)
        return line.startswith("$") or time_of_day(line) is not None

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
        self.health.note("contradiction", self._navigator.contradiction, Severity.ERROR)
        self.health.note("outvoted", self._navigator.outvoted)
        self.health.note("nmea", "NMEA: the receiver has no fix" * self._sensors.nmea.searching)
