"""Turns what a direction-finding antenna or ranging anchors hear into observations in `map`."""

import math
from dataclasses import replace

import numpy as np

from pedsafe_ros.beacons.antenna import AntennaParameters, Mount, Reception, in_view, observe
from pedsafe_ros.beacons.observation import MAX_DISTANCE, MAX_NAME, Observation
from pedsafe_ros.devices.antenna_lines import antenna_line_time, read_antenna_line
from pedsafe_ros.devices.device_clock import DeviceClock
from pedsafe_ros.devices.lines import LineParameters
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoHistory, EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.parameters import parameter, time_offset
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, origin_from_message
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.convert.observations import MAX_OBSERVATIONS, observations_to_message
from pedsafe_ros.runtime.convert.receptions import mount_from_transform, receptions_from_message
from pedsafe_ros.runtime.line_input import POLL_PERIOD, LineInput
from pedsafe_ros.runtime.messages import BASE_LINK, Message
from pedsafe_ros.runtime.node import Host, Node, every, on

_MAX_AGE = 3.0  # s of a reception
_MAX_LEAD = 0.5  # s ahead of the clock
_NOISE = 1.0  # m by which noise can make a range negative
_DOUBT = 2.0  # s without heartbeats after a beacon was heard and could not be reported
_EGO_WAIT = 3.0  # s, after which a vehicle without any ego/state is taken to stand at the origin


class AntennaSettings(AntennaParameters, LineParameters):
    receiver: str = parameter(
        "", "This antenna's name in observations; else the namespace, or 'ego'", max_length=24
    )
    anchor: str = parameter("", "Use only the lines of the u-blox anchor with this id")
    antenna_time_offset: float = time_offset("what the antenna hears")
    serial_probe: str = parameter(
        "AT", "Sent to serial_port twice a second; its 'OK' shows that a quiet antenna works"
    )


class AntennaNode(Node):
    name = "antenna"
    Settings = AntennaSettings
    outputs = (topics.BEACON_OBSERVATIONS,)

    def __init__(self, host: Host, settings: AntennaSettings) -> None:
        super().__init__(host, settings)
        self._receiver = settings.receiver or host.namespace.strip("/")[-MAX_NAME:] or "ego"
        self._mount = Mount(*settings.antenna_pose)
        self._mount_given = any(settings.antenna_pose)
        self._mounts = Mounts(host.namespace + BASE_LINK)
        self._history = EgoHistory()
        self._frame: LocalFrame | None = None
        self._lines = LineInput(self, antenna_line_time, timeout=1.5)
        self._clock = DeviceClock()
        self._anchor, self._anchor_heard = settings.anchor.upper(), -math.inf
        self._from_lines: list[Observation] = []
        self._first_heard = math.inf
        self._last_lost = -math.inf

    @on(topics.TF_STATIC)
    def on_mounts(self, message: Message) -> None:
        self._mounts.add(message)

    @on(topics.TF, stamps="any", timeout=math.inf)
    def on_transforms(self, message: Message) -> None:
        self._mounts.add_moving(message)

    @on(topics.EGO_ORIGIN)
    def on_origin(self, message: Message) -> None:
        frame = origin_from_message(message)
        if self._frame is None or frame.origin != self._frame.origin:
            self._frame, self._history, self._from_lines = frame, EgoHistory(), []

    @on(topics.EGO_STATE, timeout=1.0)
    def on_ego(self, message: Message) -> None:
        self._history.add(ego_from_message(message))

    # Several anchors may give one stamp.
    @on(topics.ANTENNA, stamps="recent", offset="antenna_time_offset")
    def on_detections(self, message: Message) -> None:
        transform = self._mounts.of(message)
        placed = None if transform is None else mount_from_transform(transform)
        mount = self._mount if self._mount_given else placed or self._mount
        observations: list[Observation] = []
        for reception in receptions_from_message(message):
            try:
                if reception.is_range_alone:
                    observations += self._observe_range(reception, placed, message.header.frame_id)
                else:
                    observations += self._observe(reception, mount, self._receiver)
            except BadMessage as error:  # one bad entry does not cost the others
                self.health.dropped(topics.ANTENNA.name, self.now(), str(error))
        self._publish(observations)

    @every(POLL_PERIOD)
    def read_lines(self) -> None:
        self._lines.poll(self._read_line)

    @every(0.1)
    def publish_lines(self) -> None:
        observations, self._from_lines = self._from_lines[-MAX_OBSERVATIONS:], []
        if observations or self._lines.working:
            self._publish(observations)

    @every(0.5)
    def check_source(self) -> None:
        source = self._lines.source
        if source and self.settings.serial_probe:
            source.send(self.settings.serial_probe.encode() + b"\r")
        idle = not (source or self.health.heard(topics.ANTENNA.name))
        self.health.note("source", "no detections, and no serial_port, udp_port or file" * idle)

    def timers(self) -> dict[str, float]:
        return self._lines.needed(super().timers(), "read_lines", "publish_lines")

    def close(self) -> None:
        self._lines.close()

    def _read_line(self, line: str) -> bool:
        found = read_antenna_line(line)
        if found is None:
            return line.strip() == "OK"
        anchor, reception = found
        if not self.settings.anchor and self.now() > self._anchor_heard + _MAX_AGE:
            self._anchor = anchor
        if anchor != self._anchor:
            if self.settings.anchor:
                return False
            raise BadMessage(f"lines of anchors {self._anchor} and {anchor}; set 'anchor' to one")
        self._anchor_heard = self.now()
        t = self._clock.to_host(reception.t, self.now()) + self.settings.antenna_time_offset
        self._from_lines += self._observe(replace(reception, t=t), self._mount, self._receiver)
        return True

    def _observe_range(
        self, reception: Reception, placed: Mount | None, frame: str
    ) -> list[Observation]:
        """Its frame names the anchor. A guessed mount would give a wrong direction."""
        cause = "" if -_NOISE < reception.range < MAX_DISTANCE else "a range is not one in metres"
        if placed is None and not self._mount_given:
            cause = f"tf_static does not place the anchor '{frame}' on base_link"
        if cause:
            self._last_lost = self.now()
            raise BadMessage(cause)
        name = f"{self._receiver}/{frame.strip('/').replace('/', '_')}"[-MAX_NAME:]
        return self._observe(reception, placed or self._mount, name)

    def _observe(self, reception: Reception, mount: Mount, receiver: str) -> list[Observation]:
        """Until it succeeds, the beacon counts as heard and lost."""
        if math.isfinite(reception.azimuth) and not in_view(reception, self.settings):
            self.health.counts["outside the field of view"] += 1
            return []
        last_lost, self._last_lost = self._last_lost, self.now()
        is_angle = abs(reception.azimuth) <= 2 * math.pi + 1e-3 and not reception.azimuth_sigma < 0
        if not (is_angle or reception.is_range_alone):
            raise BadMessage("an azimuth or its sigma is not an angle in radians")
        if not -_MAX_LEAD <= self.now() - reception.t <= _MAX_AGE:
            raise BadMessage(f"a reception is {abs(self.now() - reception.t):.1f} s off the clock")
        ego = self._ego_at(reception.t)
        observation = observe(reception, ego, mount, receiver, self.settings) if ego else None
        if observation is None:
            self.health.counts["without the vehicle's pose"] += 1
            return []
        if fault := observation.fault():
            raise BadMessage(fault)
        self._last_lost = last_lost
        return [observation]

    def _ego_at(self, t: float) -> EgoState | None:
        if self._without_ego():
            return EgoState(t, 0.0, 0.0, 0.0, 0.0, 0.0, np.zeros((5, 5)))
        return self._history.at(t)

    def _without_ego(self) -> bool:
        waited = self.now() > self._first_heard + _EGO_WAIT
        return waited and not self.health.heard(topics.EGO_STATE.name)

    def _publish(self, observations: list[Observation]) -> None:
        """An empty array says that nobody is there, so it goes only if somebody would be seen."""
        now = self.now()
        self._first_heard = min(self._first_heard, now)
        ego = self._ego_at(now)
        text = ""
        if self._without_ego():
            text = "no ego/state: the vehicle is taken to stand at map's origin"
        elif ego is None:
            text = "no ego/state: beacons cannot be placed"
        elif not ego.heading_known:
            text = "the vehicle's heading is unknown: only ranges are used"
        self.health.note("pose", text)
        if observations or (ego and now > self._last_lost + _DOUBT):
            frame = None if self._without_ego() else self._frame
            self.publish(
                topics.BEACON_OBSERVATIONS, observations_to_message(now, observations, frame)
            )
