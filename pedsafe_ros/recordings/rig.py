"""The cameras and 3D detectors in a bag: which topics belong together, and what to call them."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.recordings.bags import Bag
from pedsafe_ros.recordings.candidates import BOXES, IMAGES, OBJECTS, beside, fitting, folder
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.convert.objects import objects_from_message
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.sources.classes import UNCLASSIFIED
from pedsafe_ros.sources.report import BEACONS

_SAMPLED, _SAMPLED_TF = 50, 500  # messages
_DEPTH_ENCODINGS = ("16uc1", "32fc1")


class Rig:
    def __init__(self, bag: Bag, among: Collection[str], chosen: Mapping[str, str]) -> None:
        """`chosen` has the bag's names for /tf_static and /tf."""
        self._bag, self._chosen = bag, chosen
        self._firsts: dict[str, Message] = {}
        self.infos, self._pictures, self._boxes, self.objects = (
            [source for _, source in fitting(bag, group, among)]
            for group in ((topics.CAMERA_INFO,), IMAGES, BOXES, OBJECTS)
        )

    @property
    def silent(self) -> list[str]:
        """The detectors' topics that were recorded, but on which nothing was ever sent."""
        types = {topic.type for topic in (*BOXES, *OBJECTS)}
        return sorted(n for n, i in self._bag.topics.items() if i.type in types and not i.messages)

    def frame_of(self, source: str) -> str:
        first = self._first(source)
        return str(getattr(getattr(first, "header", first), "frame_id", "")).lstrip("/")

    def mount(self, source: str) -> Array | None:
        """base_link_from_sensor, if tf has it."""
        return self._mounts.of_frame(self.frame_of(source))

    def cameras(self) -> tuple[list[list[str]], list[str]]:
        """Each camera's topics, its CameraInfo first; then the topics that have no CameraInfo."""
        colour = [s for s in self._pictures if self._encoding(s) not in _DEPTH_ENCODINGS]
        paired: dict[str, list[str]] = {info: [info] for info in self.infos}
        unpaired: list[str] = []
        for sources in (colour or self._pictures, self._boxes):
            for source in sources:
                info = self._info_of(source, sources)
                (paired[info] if info else unpaired).append(source)
        return [camera for camera in paired.values() if camera[1:]], unpaired

    def camera_names(self, cameras: Sequence[list[str]]) -> list[str]:
        """The one that looks most nearly ahead is `camera`, unless one has that name already."""

        def rank(camera: list[str]) -> tuple[bool, float]:
            mount = self.mount(camera[0])
            return folder(camera[0]) == (topics.CAMERA,), -2.0 if mount is None else mount[0, 2]

        names = distinct_names([camera[0] for camera in cameras], [topics.CAMERA, topics.OBJECTS])
        names[cameras.index(max(cameras, key=rank))] = topics.CAMERA
        return names

    def classifies(self, source: str) -> bool:
        """False if its first objects are all of the class 'unknown'."""
        classes: set[str] = set()
        for record in islice(self._bag.records([source]), _SAMPLED):
            with suppress(BadMessage):
                classes.update(objects_from_message(record.message).classes)
        return classes != {UNCLASSIFIED}

    def _info_of(self, source: str, alike: list[str]) -> str | None:
        """By frame. The namespace decides where frames are shared, left blank or mistaken."""
        frame = self.frame_of(source)
        if infos := [info for info in self.infos if frame and self.frame_of(info) == frame]:
            # Both of a stereo pair have the frame of the left one, whose baseline is zero.
            return min(beside(infos, source) or infos, key=lambda i: abs(self._first(i).p[3]))
        taken = {self.frame_of(other) for other in alike} - {""}
        infos = [info for info in self.infos if self.frame_of(info) not in taken]
        if frame and not beside(infos, source):
            taken = {self.frame_of(other) for other in self._pictures + self._boxes} - {""}
            infos = [info for info in infos if self.frame_of(info) not in taken]
        infos = beside(infos or self.infos * (not frame), source) or infos
        return infos[0] if len(infos) == 1 else None

    def _encoding(self, source: str) -> str:
        return str(getattr(self._first(source), "encoding", "")).lower()

    def _first(self, source: str) -> Message:
        if source not in self._firsts:
            self._firsts[source] = next((r.message for r in self._bag.records([source])), None)
        return self._firsts[source]

    @cached_property
    def _mounts(self) -> Mounts:
        mounts = Mounts()
        for topic, add, most in (
            (topics.TF_STATIC, mounts.add, None),
            (topics.TF, mounts.add_moving, _SAMPLED_TF),
        ):
            names = [self._chosen[topic.name]] if topic.name in self._chosen else []
            for record in islice(self._bag.records(names), most):
                with suppress(BadMessage):
                    add(record.message)
        return mounts


def distinct_names(sources: Sequence[str], taken: Collection[str]) -> list[str]:
    """A name for each topic, from the parts of its namespace that the others do not all share."""
    shared = set.intersection(*(set(folder(source)) for source in sources)) if sources else set()
    names: list[str] = []
    for source in sources:
        parts = [part for part in folder(source) if part not in shared]
        stem = re.sub(r"[^A-Za-z0-9_]", "_", "_".join(parts or source.split("/")[-1:]))
        name = stem = stem if stem[:1].isalpha() else f"source_{stem}"
        number = 1
        while name in (*taken, *names, BEACONS):
            number += 1
            name = f"{stem}_{number}"
        names.append(name)
    return names
