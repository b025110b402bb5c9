"""Which of a bag's topics feed the graph, and which nodes they call for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from pedsafe_ros.errors import InputError
from pedsafe_ros.parameters import unknown
from pedsafe_ros.recordings.bags import Bag
from pedsafe_ros.runtime import topics as t
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.runtime.wiring import nodes_for

_POSE = (t.FIX, t.NMEA, t.ODOMETRY, t.TWIST)
_IMAGES = (t.IMAGE, t.COMPRESSED_IMAGE)
_BOXES = (t.DETECTIONS, t.OUTSIDE_DETECTIONS)

# Each group is one sensor in its several forms, of which one is used. Earlier choices guide later.
_GROUPS: tuple[tuple[Topic, ...], ...] = (
    (t.FIX, t.NMEA),
    (t.HEADING,),
    (t.IMU,),
    (t.ODOMETRY,),
    (t.TWIST,),
    (t.V2V_OBSERVATIONS,),
    (t.ANTENNA, t.BEACON_OBSERVATIONS),
    _IMAGES,
    _BOXES,
    (t.CAMERA_INFO,),
    (t.SIGNALS,),
    (t.SPATEM,),
    (t.TRAFFIC_LIGHTS,),
    (t.LEADER_RANGE, t.RANGE),
    (t.PLAN,),
    (t.TF_STATIC,),
)
INPUTS = {topic.name: topic for group in _GROUPS for topic in group}

# Their types say too little: a Path may be the way already driven, a TFMessage may be moving.
_BY_NAME_ONLY = (t.HEADING, t.PLAN, t.TF_STATIC, t.V2V_OBSERVATIONS)
_TRUTH = {"truth", "ground_truth"}

NO_NODE = (
    "feeds no node: it has no GNSS fixes, NMEA, odometry, twist, images, detections or beacon "
    "observations"
)


@dataclass
class Inputs:
    chosen: dict[str, str] = field(default_factory=dict)  # the graph's name -> the bag's
    ambiguous: list[list[tuple[str, str]]] = field(default_factory=list)  # such pairs, a sensor
    notes: list[str] = field(default_factory=list)

    def sensors(self) -> dict[str, bool]:
        """Which of the wiring's sensors exist, with ambiguous ones taken as present."""

        def has(*wanted: Topic) -> bool:
            return _any_named(wanted, self._names())

        return {
            "gnss": has(*_POSE),
            "antenna": has(t.ANTENNA, t.BEACON_OBSERVATIONS),
            "v2v": has(t.V2V_OBSERVATIONS),
            "camera": has(*_IMAGES, *_BOXES),
            "detector": has(*_IMAGES) and not has(*_BOXES),
        }

    def nodes(self) -> list[str]:
        """Those that the inputs call for. What the link received is in the bag already."""
        sensors = [sensor for sensor, there in self.sensors().items() if there]
        idle = (
            ["v2v_link", "antenna"] if t.BEACON_OBSERVATIONS.name in self._names() else ["v2v_link"]
        )
        return [node for node in nodes_for(sensors) if node not in idle] if sensors else []

    def _names(self) -> set[str]:
        return {*self.chosen, *(name for pairs in self.ambiguous for name, _ in pairs)}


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
    replaced = {each.name for group in _GROUPS for each in group if _any_named(group, choices)}
    kept = {name: source for name, source in config.topic_choices.items() if name not in replaced}
    return config.with_values(EVERY_NODE, topics={**kept, **choices}) if choices else config


def find_inputs(bag: Bag, config: Config, only: Collection[Topic] = ()) -> Inputs:
    """The config's choice, else our own name (perhaps in a namespace), else the one fit by type.

    `only` limits the search to some of the graph's inputs.
    """
    inputs = Inputs()
    sought = set(only or INPUTS.values())
    stated = {n: source for n, source in config.topic_choices.items() if INPUTS.get(n) in sought}
    for name, source in stated.items():
        if source and (found := _stated_topic(bag, INPUTS[name], source, inputs)):
            inputs.chosen[name] = found
    for group in _GROUPS:
        if _any_named(group, stated):
            continue
        pairs = _candidates(bag, tuple(each for each in group if each in sought), inputs.chosen)
        if group == (t.CAMERA_INFO,) and "camera_tracker" not in inputs.nodes():
            continue
        if len(pairs) == 1:
            inputs.chosen.update(pairs)
        elif pairs:
            inputs.ambiguous.append(pairs)
    for name, source in list(inputs.chosen.items()):
        if INPUTS[name].type not in bag.types:
            del inputs.chosen[name]
            inputs.notes.append(
                f"{source} is not used: the bag does not define {INPUTS[name].type}; "
                "source a ROS workspace that has it"
            )
    return inputs


def require_inputs(bag: Bag, config: Config, only: Collection[Topic] = ()) -> Inputs:
    """As `find_inputs`, but an ambiguity is an error."""
    inputs = find_inputs(bag, config, only)
    if inputs.ambiguous:
        lines = [*questions(inputs.ambiguous), "(or put the choice under 'topics:' in the config)"]
        raise InputError(f"{bag.path}: " + "\n  ".join(lines))
    return inputs


def _any_named(group: tuple[Topic, ...], names: Collection[str]) -> bool:
    return any(topic.name in names for topic in group)


def _stated_topic(bag: Bag, topic: Topic, source: str, inputs: Inputs) -> str | None:
    """A vehicle's config may name a sensor that this recording lacks, but not misname one."""
    exact = [name for name in bag.topics if name.lstrip("/") == source.lstrip("/")]
    found = exact or [name for name in bag.topics if name.endswith("/" + source)]
    fitting = [n for n, info in bag.topics.items() if info.type == topic.type and info.messages]
    if len(found) > 1:
        raise InputError(f"{bag.path}: {topic.name}: '{source}' may be {' or '.join(found)}")
    if found and (actual := bag.topics[found[0]].type) != topic.type:
        others = [other.name for other in INPUTS.values() if other.type == actual]
        hint = f"; give it as {' or '.join(others)}" if others else ""
        raise InputError(f"{bag.path}: {topic.name} takes {topic.type}; {source} is {actual}{hint}")
    if found and bag.topics[found[0]].messages:
        return found[0]
    if not found and fitting:
        raise InputError(f"{bag.path}: {topic.name}: {unknown('topic', source, fitting)}")
    inputs.notes.append(f"{source} has no messages, so there is no {topic.name}")
    return None


def _candidates(
    bag: Bag, group: tuple[Topic, ...], chosen: Mapping[str, str]
) -> list[tuple[str, str]]:
    pairs = [
        (topic, source)
        for topic in group
        for source, info in sorted(bag.topics.items())
        if info.type == topic.type and info.messages and source not in chosen.values()
        if _TRUTH.isdisjoint(source.split("/")) and not source.endswith("/compressedDepth")
        if _own_name(source) == topic or (topic not in _BY_NAME_ONLY and _is_foreign(source, topic))
    ]
    named = [(topic, source) for topic, source in pairs if _own_name(source) == topic]
    if group == (t.CAMERA_INFO,):
        cameras = [chosen[topic.name] for topic in (*_IMAGES, *_BOXES) if topic.name in chosen]
        named = _beside(pairs, cameras[:1]) or named
    spaces = [s.lstrip("/").removesuffix(n) for n, s in chosen.items() if _own_name(s) == INPUTS[n]]
    pairs = (
        [(topic, s) for topic, s in named if _namespace(topic, s) in spaces]
        or [(topic, s) for topic, s in named if not _namespace(topic, s)]
        or named
        or pairs
    )
    if group == _IMAGES:
        raw = {source + "/compressed" for _, source in pairs}
        pairs = [(topic, source) for topic, source in pairs if source not in raw]
    else:  # the forms are listed best first
        pairs = [(topic, source) for topic, source in pairs if topic == pairs[0][0]]
    return [(topic.name, source) for topic, source in pairs]


def _own_name(source: str) -> Topic | None:
    """The graph's topic whose name ends this one."""
    path = "/" + source.lstrip("/")
    found = [topic for name, topic in t.ALL.items() if path.endswith("/" + name.lstrip("/"))]
    return max(found, key=lambda topic: len(topic.name), default=None)


def _is_foreign(source: str, topic: Topic) -> bool:
    """False for another of the graph's topics of the same type, such as ego/state for odom."""
    own = _own_name(source)
    return own is None or own.type != topic.type


def _namespace(topic: Topic, source: str) -> str:
    return source.lstrip("/").removesuffix(topic.name.lstrip("/"))


def _beside(pairs: list[tuple[Topic, str]], cameras: list[str]) -> list[tuple[Topic, str]]:
    """The calibrations that share the longest namespace with the camera's topic."""
    if not cameras:
        return []
    spaces = set(PurePosixPath("/", cameras[0]).parents[:-1])
    shared = [len(spaces.intersection(PurePosixPath("/", source).parents)) for _, source in pairs]
    return [pair for pair, depth in zip(pairs, shared, strict=True) if 0 < depth == max(shared)]
