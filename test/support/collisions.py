"""A six-second drive in standard messages, and ways to break one of its inputs."""

import copy
import math
from dataclasses import dataclass, field, replace

import numpy as np
from support.filming import Figure, box_of, mounted

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.evaluation.standard_messages import (
    camera_info,
    detections_2d,
    detections_3d,
    vision_types,
)
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.recordings.clocks import Clocks
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import Record, header, new, time_of, to_stamp
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.wiring import nodes_for
from pedsafe_ros.vision.camera import Lens

T0, IMPACT, FRONT = 1_700_000_000.0, 6.0, 3.85
HOME = LocalFrame(48.0, 11.0)
LENS = Lens(1280, 720, 900, 900, 640, 360)
BOXES, OBJECTS = "camera/detections_2d", "objects/detections_3d"
LIDAR = Pose2D(1.0).matrix + 1.8 * np.outer(np.eye(4)[2], np.eye(4)[3])


@dataclass(frozen=True)
class Drive:
    """The bumper meets the person at `IMPACT`, unless they pass `aside` of its middle."""

    speed: float = 10.0
    acceleration: float = 0.0
    curvature: float = 0.0
    walk: float = 0.0  # m/s to the left, across the vehicle's way
    aside: float = 0.0
    cameras: dict = field(default_factory=lambda: {"camera": 0.0})  # each one's yaw
    lidar: bool = False
    kind: str = "person"
    score: float = 0.9
    hidden: tuple = (0.0, 0.0)  # from and until when no detector finds the person
    lens: Lens = LENS
    seed: int = 0

    def pose(self, t):
        travel = self.speed * t + self.acceleration * t**2 / 2
        turn = self.curvature * travel
        place = travel * np.sinc(turn / 2 / np.pi) * np.exp(0.5j * turn)
        return Pose2D(heading=0.7) @ Pose2D(place.real, place.imag, turn)

    def person(self, t):
        """In base_link."""
        reach = FRONT if self.speed >= 0 else -1.15
        place = Pose2D(reach, self.aside + self.walk * (t - IMPACT))
        return (self.pose(t).inverse() @ self.pose(IMPACT) @ place)[:2]

    def records(self):
        rng = np.random.default_rng(self.seed)
        mounts = {f"{name}_optical": self._mount(yaw) for name, yaw in self.cameras.items()}
        links = [
            transform_to_message(T0, "base_link", *each).transforms[0]
            for each in {**mounts, "lidar": LIDAR}.items()
        ]
        records = [Record(T0, "/tf_static", new("tf2_msgs/TFMessage", transforms=links))]
        for t in np.arange(0, IMPACT, 0.1).tolist():
            records += self._motion(t, rng)
            seen = [] if self.hidden[0] <= t < self.hidden[1] else [self.person(t)]
            for name, yaw in self.cameras.items():
                records += self._camera(t, name, yaw, seen, rng)
            if self.lidar:
                places = [np.add(place, rng.normal(0, 0.05, 2)) for place in seen]
                size = (0.6, 0.6, 1.75, 0.0)
                found = [(self.kind, self.score, (x - 1, y, -0.93, *size)) for x, y in places]
                message = detections_3d(header(T0 + t, "lidar"), found)
                records.append(Record(T0 + t + 0.05, OBJECTS, message))
        return sorted(records, key=lambda record: record.time)

    def _mount(self, yaw):
        return Pose2D(2.0, 0.0, yaw).matrix @ mounted(1.4).ground_from_optical

    def _motion(self, t, rng):
        fix = new("sensor_msgs/NavSatFix", header=header(T0 + t, "base_link"))
        fix.latitude, fix.longitude = HOME.to_geodetic(*(self.pose(t)[:2] + rng.normal(0, 0.03, 2)))
        imu = new("sensor_msgs/Imu", header=header(T0 + t, "base_link"))
        twist = new("geometry_msgs/TwistStamped", header=header(T0 + t, "base_link"))
        speed = self.speed + self.acceleration * t
        rates = speed * self.curvature + rng.normal(0, 0.002, 2)
        imu.angular_velocity.z, twist.twist.angular.z = rates.tolist()
        twist.twist.linear.x = speed + rng.normal(0, 0.02) * bool(speed)
        return [
            Record(T0 + t, *each) for each in (("gnss/fix", fix), ("imu", imu), ("twist", twist))
        ]

    def _camera(self, t, name, yaw, seen, rng):
        stamped, boxes = header(T0 + t, f"{name}_optical"), []
        for place in seen:
            x, y = Pose2D(2.0, 0.0, yaw).inverse().apply(np.array(place))
            box = box_of(Figure(x, y), mounted(1.4, lens=self.lens)) if x > 0.5 else np.zeros(4)
            if box[2] > 2 and box[3] > 15:
                boxes.append((self.kind, self.score, box + rng.normal(0, 0.01 * box[3], 4)))
        return [
            Record(T0 + t, f"{name}/camera_info", camera_info(stamped, self.lens)),
            Record(T0 + t + 0.04, f"{name}/detections_2d", detections_2d(stamped, boxes)),
        ]

    def run(self, records=None, until=IMPACT, **values):
        """What the graph publishes, with stamps mended as `replay` mends them."""
        sensors = ["gnss", *["camera"] * bool(self.cameras), *["objects"] * self.lidar]
        nodes = [node for node in nodes_for(sensors, list(self.cameras)) if node != "visualizer"]
        sources = [*self.cameras, *["objects"] * self.lidar]
        config = Config({"/**": {"sources": sources, **values}})
        host = OfflineHost(nodes, config, types=vision_types())
        clocks = Clocks([OBJECTS, *(f"{name}/detections_2d" for name in self.cameras)])
        out = [r for each in clocks.align(records or self.records()) for r in host.feed(each)]
        return Outputs(out + host.advance(T0 + until))


class Outputs:
    def __init__(self, records):
        self.records = records

    def on(self, topic, start=0.0, end=math.inf):
        return [r.message for r in self.records if r.topic == topic and start <= r.time - T0 < end]

    def levels(self, start=0.0, end=math.inf):
        return {Level(warning.level) for warning in self.on("warnings", start, end)}

    def reasons(self, start=0.0, end=math.inf):
        return "\n".join({warning.reason for warning in self.on("warnings", start, end)})

    def ids(self):
        return {track.id for message in self.on("pedestrians") for track in message.tracks}


def broken(records, topic, how, amount=0.0, start=0.0):
    """From `start` on, the topic is lost, late, scaled, frozen or shifted."""
    result, held = [], None
    for record in records:
        if record.topic == topic and record.time >= T0 + start:
            message = copy.deepcopy(held if held and how == "frozen" else record.message)
            held = held or record.message
            if how == "lost":
                continue
            if how == "late":
                record = record._replace(time=record.time + amount)
            elif how in ("frozen", "shifted") and hasattr(message, "header"):
                stamp = time_of(record.message) + amount * (how == "shifted")
                message.header = replace(message.header, stamp=to_stamp(stamp))
            elif how.startswith("scaled"):
                _scale(message, amount, scores=how == "scaled scores")
            record = record._replace(message=message)
        result.append(record)
    return sorted((r for r in result if r.time < T0 + IMPACT), key=lambda record: record.time)


def _scale(message, factor, scores):
    def times(part, *names):
        for name in names:
            setattr(part, name, getattr(part, name) * factor)

    for found in getattr(message, "detections", ()):
        if scores:
            times(found.results[0].hypothesis, "score")
        elif hasattr(found.bbox, "size"):
            times(found.bbox.center.position, *"xyz")
            times(found.bbox.size, *"xyz")
        else:
            times(found.bbox.center.position, *"xy")
            times(found.bbox, "size_x", "size_y")
    for link in getattr(message, "transforms", ()):
        times(link.transform.translation, *"xyz")
    if hasattr(message, "k"):
        message.k[:6] *= factor
    elif hasattr(message, "angular_velocity"):
        times(message.angular_velocity, "z")
    elif hasattr(message, "twist"):
        times(message.twist.linear, "x")
    elif hasattr(message, "latitude"):
        x, y = HOME.to_local(message.latitude, message.longitude)
        message.latitude, message.longitude = HOME.to_geodetic(factor * x, factor * y)


def random_fault(seed):
    """A collision, and the arguments of `broken`. The fault begins 3 s or more before it."""
    rng = np.random.default_rng(seed)
    lidar = bool(rng.integers(2))
    drive = Drive(
        speed=rng.uniform(5, 14),
        curvature=rng.choice([0.0, rng.uniform(-0.01, 0.01)]),
        walk=rng.choice([0.0, rng.uniform(-1.6, 1.6)]),
        aside=rng.uniform(-0.5, 0.5),
        cameras={} if lidar else {"camera": 0.0},
        lidar=lidar,
        seed=seed,
        acceleration=rng.choice([0.0, rng.uniform(-0.5, 1.0)]),
    )
    sensor = [OBJECTS] * 4 if lidar else [BOXES] * 3 + ["camera/camera_info"]
    topic = str(rng.choice([*sensor, "gnss/fix", "imu", "twist", "/tf_static"]))
    ways = ["lost", "late", "scaled", "frozen", "shifted"]
    how = str(rng.choice(ways + ["scaled scores"] * (topic in (BOXES, OBJECTS))))
    units = rng.choice([0.0, -1.0, 0.001, 0.01, 1 / 3.6, 0.5, 2.0, 3.6, 57.3, 100.0, 1000.0])
    amount = {
        "late": rng.uniform(0.1, 4),
        "scaled": rng.choice([units, math.exp(rng.uniform(-1.5, 1.5))]),
        "scaled scores": rng.choice([0.0, 0.01, 100.0, rng.uniform(0.05, 1)]),
        "shifted": rng.choice([-1, 1]) * math.exp(rng.uniform(math.log(0.1), math.log(60))),
    }.get(how, 0.0)
    start = 0.0 if topic == "/tf_static" else rng.choice([0.0, rng.uniform(0, 3)])
    return drive, (topic, how, float(amount), float(start))
