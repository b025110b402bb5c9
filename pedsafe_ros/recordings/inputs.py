"""The inputs that a bag can give the graph, and the nodes that they call for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pedsafe_ros.recordings.candidates import (
    BOXES,
    FIXES,
    IMAGES,
    OBJECTS,
    POSE,
    TWISTS,
    Group,
)
from pedsafe_ros.runtime import topics as t
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.graph import with_sources
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import node_name, nodes_for
from pedsafe_ros.sources.report import BEACONS
from pedsafe_ros.vision.rectification import is_rectified

ANTENNA = (t.ANTENNA, t.BEACON_OBSERVATIONS)

# Of each group one form is used. Earlier choices guide later ones.
VEHICLE: tuple[Group, ...] = (
    FIXES,
    (t.HEADING,),
    (t.IMU,),
    (t.ODOMETRY,),
    TWISTS,
    (t.V2V_OBSERVATIONS,),
    (t.V2V_SIGHT,),
    (t.CPM,),
    ANTENNA,
    (t.SIGNALS,),
    (t.SPATEM,),
    (t.TRAFFIC_LIGHTS,),
    (t.LEADER_RANGE, t.RANGE),
    (t.PLAN, t.TRAJECTORY),
    (t.STEERING_ANGLE, t.STEERING_REPORT),
    (t.INDICATOR, t.INDICATOR_REPORT),
    (t.TF_STATIC,),
    (t.TF,),
)
_GROUPS = (*VEHICLE, IMAGES, BOXES, (t.CAMERA_INFO,), (t.SMALLEST_PERSON,), OBJECTS)
INPUTS = {topic.name: topic for group in _GROUPS for topic in group}

NO_NODE = (
    "feeds no node: it has no GNSS fixes, NMEA, odometry, twist, images, detections, 3D objects or "
    "beacon observations"
)


@dataclass
class Inputs:
    chosen: dict[str, str] = field(default_factory=dict)  # the graph's name -> the bag's
    ambiguous: list[list[tuple[str, str]]] = field(default_factory=list)  # such pairs, a sensor
    notes: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # sources that only the config has
    needs_their_map: bool = False  # whether objects are placed by the recorded vehicle's tf

    def sources(self, *wanted: Topic) -> list[str]:
        """Those that have one of these inputs, with ambiguous ones taken as present."""
        names = [*self.chosen, *(name for pairs in self.ambiguous for name, _ in pairs)]
        found = (t.named(name) for name in names)
        return list(dict.fromkeys(each[1] for each in found if each and each[0] in wanted))

    @property
    def cameras(self) -> list[str]:
        return self.sources(*IMAGES, *BOXES)

    @property
    def objects(self) -> list[str]:
        return self.sources(*OBJECTS)

    def sensors(self) -> dict[str, bool]:
        """Which of the wiring's sensors exist."""
        return {
            "gnss": bool(self.sources(*POSE)),
            "antenna": bool(self.sources(*ANTENNA)),
            "v2v": bool(self.sources(t.V2V_OBSERVATIONS, t.V2V_SIGHT, t.CPM)),
            "camera": bool(self.cameras),
            "video": bool(self.sources(*t.VIDEOS)),
            "detector": bool(set(self.cameras) - set(self.sources(*BOXES))),
            "objects": bool(self.objects),
        }

    def nodes(self) -> list[str]:
        """Those that the inputs call for. What the link received is in the bag already."""
        sensors = [sensor for sensor, there in self.sensors().items() if there]
        idle = ["v2v_link", *(node_name("person_detector", name) for name in self.sources(*BOXES))]
        idle += [node_name("video_decoder", name) for name in self._without_video()]
        idle += ["antenna"] if self.sources(t.BEACON_OBSERVATIONS) else []
        idle += [] if self.sources(t.V2V_SIGHT, t.CPM) else ["shared_sight"]
        idle += [] if self.sources(*ANTENNA, t.V2V_OBSERVATIONS) else ["beacon_localizer"]
        nodes = nodes_for(sensors, self.cameras, self.objects) if sensors else []
        return [node for node in nodes if node not in idle]

    def topics_by_source(self) -> dict[str, list[str]]:
        """The bag's topics that each camera and source of objects reads."""
        found: dict[str, list[str]] = {name: [] for name in (*self.cameras, *self.objects)}
        for name, bag_topic in self.chosen.items():
            if (named := t.named(name)) and named[1] in found:
                found[named[1]].append(bag_topic)
        return found

    def detector_topics(self) -> list[str]:
        return [s for name, s in self.chosen.items() if input_named(name) in (*BOXES, *OBJECTS)]

    def configured(self, config: Config) -> Config:
        """The config for those nodes. Every source that the bag or the config has must work."""
        beacons = [BEACONS] if self.sources(*ANTENNA) else []
        declared = [*self.cameras, *self.objects, *beacons, *self.absent]
        config = with_sources(config, declared, self.cameras, self.objects).without_topics()
        for camera in self.cameras:
            if any(is_rectified(self.chosen.get(form.of(camera).name, "")) for form in IMAGES):
                config = _with_rectified(config, camera, self.cameras)
        return config

    def _without_video(self) -> set[str]:
        return set(self.cameras) - set(self.sources(*t.VIDEOS))


def _with_rectified(config: Config, camera: str, cameras: list[str]) -> Config:
    """The nodes get the pictures under the graph's name, which does not tell."""
    for kind in ("person_detector", "camera_tracker"):
        # The first camera's section holds for the others too, so each keeps what it had.
        stated = {c: config.values(node_name(kind, c)).get("pictures", "auto") for c in cameras}
        if stated[camera] == "auto":
            for name, value in (stated | {camera: "rectified"}).items():
                config = config.with_values(node_name(kind, name), pictures=value)
    return config


def input_named(name: str) -> Topic | None:
    """The input of that name, which may be that of a further camera or source of objects."""
    found = t.named(name)
    return found[0] if found and found[0].name in INPUTS else None


def questions(ambiguous: list[list[tuple[str, str]]]) -> list[str]:
    return [
        "several topics fit; choose one with "
        + " or ".join(f"--topic {name}={source}" for name, source in pairs)
        + f", or none with --topic {pairs[0][0]}="
        for pairs in ambiguous
    ]


def is_truth(bag_topic: str) -> bool:
    """Whether it is the simulator's truth, which results keep for scoring."""
    return "truth" in bag_topic.split("/")[:-1]


def with_topics(config: Config, choices: Mapping[str, str]) -> Config:
    """A copy in which these choices replace the config's for the same sensors."""
    replaced: set[str] = set()
    for name, bag_topic in choices.items():
        if found := t.named(name):
            topic, source = found
            sources = [source]
            if not bag_topic and source and source == topic.kind:  # leaves out all of its kind
                sources += config.source_names(source)
            forms = [form for group in _GROUPS if topic in group for form in group]
            replaced |= {form.of(each).name for form in forms for each in sources}
    kept = {name: source for name, source in config.topic_choices.items() if name not in replaced}
    return config.with_values(EVERY_NODE, topics={**kept, **choices}) if choices else config
