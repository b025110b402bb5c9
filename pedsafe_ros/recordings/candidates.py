"""Which of a bag's topics could be one of the graph's inputs."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import PurePosixPath

from pedsafe_ros.recordings.bags import Bag
from pedsafe_ros.runtime import topics as t
from pedsafe_ros.runtime.topics import Topic

Group = tuple[Topic, ...]  # one sensor in its several forms, the best first

FIXES = (t.FIX, t.NMEA, t.GPS_FIX)
TWISTS = (t.TWIST, t.VELOCITY_REPORT, t.TWIST_WITH_COVARIANCE)
POSE = (*FIXES, t.ODOMETRY, *TWISTS)
IMAGES = t.PICTURES
BOXES = (t.DETECTIONS, t.OUTSIDE_DETECTIONS)
OBJECTS = (t.DETECTIONS_3D, t.DETECTED_OBJECTS, t.TRACKED_OBJECTS)

# Their types say too little: a Path may be the way already driven, a TFMessage may be moving.
_BY_NAME_ONLY = (
    *(t.HEADING, t.PLAN, t.TRAJECTORY, t.STEERING_ANGLE, t.INDICATOR),
    *(t.TF_STATIC, t.TF, t.V2V_OBSERVATIONS),
)
_TRUTH = {"truth", "ground_truth"}


def fitting(
    bag: Bag, group: Group, among: Collection[str] | None = None
) -> list[tuple[Topic, str]]:
    """Each form with every topic of the bag that has its type."""
    pairs = [
        (topic, source)
        for topic in group
        for source, info in sorted(bag.topics.items())
        if info.type == topic.type and info.messages and (among is None or source in among)
        if _TRUTH.isdisjoint(source.split("/")) and not source.endswith("/compressedDepth")
        if own_name(source) == topic or (topic not in _BY_NAME_ONLY and _is_foreign(source, topic))
    ]
    best: dict[str, tuple[Topic, str]] = {}  # image_transport sends a picture in several forms
    for topic, source in pairs:
        best.setdefault(_base_topic(source), (topic, source))
    return list(best.values())


def candidates(
    bag: Bag, group: Group, chosen: Mapping[str, str], among: Collection[str] | None = None
) -> list[tuple[Topic, str]]:
    """The best fits: our own name, in the namespace of the inputs chosen so far, or else any."""
    pairs = [pair for pair in fitting(bag, group, among) if pair[1] not in chosen.values()]
    named = [(topic, source) for topic, source in pairs if own_name(source) == topic]
    spaces = {namespace(source) for name, source in chosen.items() if _named(source, name)}
    pairs = (
        [(topic, source) for topic, source in named if namespace(source) in spaces]
        or [(topic, source) for topic, source in named if not namespace(source)]
        or named
        or pairs
    )
    if group == IMAGES:
        pairs = [pair for pair in pairs if pair[0] not in t.VIDEOS] or pairs
        unrectified = [pair for pair in pairs if "image_raw" in pair[1].split("/")]
        return (
            unrectified
            if len({folder(source) for _, source in pairs}) == 1 and unrectified
            else pairs
        )
    return [(topic, source) for topic, source in pairs if topic == pairs[0][0]]


def other_vehicles(bag: Bag, chosen: Mapping[str, str]) -> tuple[str, ...]:
    """Their namespaces. Odometry shows one only beside ours, since cameras publish it too."""
    poses = [(topic, source) for topic, source in fitting(bag, POSE) if own_name(source) == topic]
    ours = {namespace(source) for _, source in poses if source in chosen.values()}
    parents = {PurePosixPath(space).parent for space in ours if space}
    others = {
        namespace(source)
        for topic, source in poses
        if topic in FIXES or PurePosixPath(namespace(source)).parent in parents
    }
    return tuple(sorted(others - ours - {""})) if ours else ()


def own_name(source: str) -> Topic | None:
    """The graph's topic whose name ends this one."""
    path = "/" + source.lstrip("/")
    found = [topic for name, topic in t.ALL.items() if path.endswith("/" + name.lstrip("/"))]
    return max(found, key=lambda topic: len(topic.name), default=None)


def namespace(source: str) -> str:
    """What comes before the graph's own name."""
    own = own_name(source)
    return source.lstrip("/").removesuffix(own.name.lstrip("/") if own else "")


def folder(source: str) -> tuple[str, ...]:
    return PurePosixPath("/", _base_topic(source)).parts[1:-1]


def beside(sources: Iterable[str], other: str) -> list[str]:
    """Those that share the longest namespace with `other`."""
    spaces = set(PurePosixPath("/", other).parents[:-1])
    shared = {s: len(spaces.intersection(PurePosixPath("/", s).parents)) for s in sources}
    return [source for source, depth in shared.items() if 0 < depth == max(shared.values())]


def _base_topic(source: str) -> str:
    return re.sub(r"/(compressed|ffmpeg|foxglove)$", "", source)


def _named(source: str, name: str) -> bool:
    return (own := own_name(source)) is not None and own.name == name


def _is_foreign(source: str, topic: Topic) -> bool:
    """False for another of the graph's topics of the same type, such as ego/state for odom."""
    own = own_name(source)
    return own is None or own.type != topic.type
