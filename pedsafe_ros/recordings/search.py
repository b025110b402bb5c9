"""Finds the graph's inputs among a bag's topics."""

import re
from collections.abc import Collection

from pedsafe_ros.errors import InputError
from pedsafe_ros.parameters import unknown
from pedsafe_ros.recordings.bags import Bag
from pedsafe_ros.recordings.candidates import (
    BOXES,
    IMAGES,
    OBJECTS,
    Group,
    beside,
    candidates,
    folder,
    other_vehicles,
)
from pedsafe_ros.recordings.inputs import ANTENNA, INPUTS, VEHICLE, Inputs, input_named, questions
from pedsafe_ros.recordings.rig import Rig, distinct_names
from pedsafe_ros.runtime import topics as t
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.sources.report import BEACONS

_DISPENSABLE = (t.TF, t.GPS_FIX, t.VELOCITY_REPORT, t.TWIST_WITH_COVARIANCE)


def find_inputs(bag: Bag, config: Config, only: Collection[Topic] = ()) -> Inputs:
    """The config's choice, else our own name (perhaps in a namespace), else what fits by type.

    `only` limits the search to some of the graph's inputs.
    """
    return _Search(bag, config, set(only or INPUTS.values())).run()


def require_inputs(bag: Bag, config: Config, only: Collection[Topic] = ()) -> Inputs:
    """As `find_inputs`, but an ambiguity is an error."""
    inputs = find_inputs(bag, config, only)
    if inputs.ambiguous:
        lines = [*questions(inputs.ambiguous), "(or put the choice under 'topics:' in the config)"]
        raise InputError(f"{bag.path}: " + "\n  ".join(lines))
    return inputs


class _Search:
    def __init__(self, bag: Bag, config: Config, sought: set[Topic]) -> None:
        self._bag, self._config, self._sought = bag, config, sought
        self._stated = {n: s for n, s in config.topic_choices.items() if input_named(n) in sought}
        self._inputs = Inputs()
        self._found_sources = {t.CAMERA, t.OBJECTS, ""}

    def run(self) -> Inputs:
        chosen = self._inputs.chosen
        for name, source in self._stated.items():
            if source and (found := self._stated_topic(name, source)):
                chosen[name] = found
        for group in VEHICLE:
            self._choose(group)
        if any(topic.kind for topic in self._sought):
            others = other_vehicles(self._bag, chosen)
            ours = [name for name in self._bag.topics if not name.lstrip("/").startswith(others)]
            self._inputs.notes += [f"sensors in /{space} are another vehicle's" for space in others]
            rig = Rig(self._bag, ours, chosen)
            self._inputs.notes += [f"{name} is not used: it has no messages" for name in rig.silent]
            self._choose_cameras(rig)
            self._choose_objects(rig)
            self._check_sources()
        self._drop_undefined()
        return self._inputs

    def _choose(self, group: Group, source: str = "", among: Collection[str] | None = None) -> None:
        """An empty choice under the first source's name holds for every source of its kind."""
        source = source or group[0].kind
        if any(each.of(source).name in self._stated for each in group):
            return
        if any(self._stated.get(each.name) == "" for each in group):
            return
        wanted = tuple(each for each in group if each in self._sought)
        found = candidates(self._bag, wanted, self._inputs.chosen, among)
        pairs = [(topic.of(source).name, name) for topic, name in self._less_unclear(found)]
        if len(pairs) == 1:
            self._inputs.chosen.update(pairs)
        elif pairs:
            self._inputs.ambiguous.append(pairs)

    def _less_unclear(self, found: list[tuple[Topic, str]]) -> list[tuple[Topic, str]]:
        """These inputs only add to others, so an unclear one is left out and stops nothing."""
        causes = {
            (topic, source): "it may be a receiver's east and north velocity (twist_frame: enu)"
            for topic, source in found
            if topic is t.TWIST_WITH_COVARIANCE and re.search("fix|gps|gnss", source.lower())
        }
        rest = [pair for pair in found if pair not in causes]
        if rest[1:] and rest[0][0] in _DISPENSABLE:
            causes |= dict.fromkeys(rest, "several topics fit")
        self._inputs.notes += [
            f"{source} is not used: {cause}; --topic {topic.name}={source} takes it"
            for (topic, source), cause in causes.items()
        ]
        return [pair for pair in found if pair not in causes]

    def _choose_cameras(self, rig: Rig) -> None:
        cameras, unpaired = rig.cameras()
        everything = [*rig.infos, *(s for camera in cameras for s in camera[1:]), *unpaired]
        if names := self._config.source_names(t.CAMERA):
            pools = {name: self._topics_of(name, cameras) for name in names}
            if names == [t.CAMERA]:
                pools[t.CAMERA] = [*pools[t.CAMERA], *unpaired] if pools[t.CAMERA] else everything
        elif len(cameras) > 1:
            pools = dict(zip(rig.camera_names(cameras), cameras, strict=True))
        else:
            pools = {t.CAMERA: cameras[0] if cameras else everything}
        for name, pool in pools.items():
            self._choose_camera(name, pool)
        offered = {source for pool in pools.values() for source in pool}
        for source in sorted(set(everything) - set(rig.infos) - offered):
            cause = (
                "no CameraInfo has its frame" if source in unpaired else "the config names others"
            )
            if source not in self._inputs.chosen.values():
                self._inputs.notes.append(f"{source} is not used: {cause}")

    def _topics_of(self, name: str, cameras: list[list[str]]) -> list[str]:
        """Of the camera that has a topic which the config names, or that has this namespace."""
        chosen = self._inputs.chosen
        stated = {chosen.get(each.of(name).name) for each in (*IMAGES, *BOXES, t.CAMERA_INFO)}
        found = [camera for camera in cameras if stated.intersection(camera)]
        found = found or [camera for camera in cameras if folder(camera[0])[-1:] == (name,)]
        return found[0] if found else []

    def _choose_camera(self, name: str, pool: list[str]) -> None:
        self._found_sources.add(name)
        chosen = self._inputs.chosen
        self._choose(IMAGES, name, pool)
        self._choose(BOXES, name, pool)
        if name in self._inputs.cameras:
            own = next(
                (chosen[n] for each in (*IMAGES, *BOXES) if (n := each.of(name).name) in chosen), ""
            )
            infos = [s for s in pool if self._bag.topics[s].type == t.CAMERA_INFO.type]
            self._choose((t.CAMERA_INFO,), name, beside(infos, own) or infos)
        reach = (
            f"{chosen.get(t.DETECTIONS.of(name).name)}/{t.SMALLEST_PERSON.name.partition('/')[2]}"
        )
        self._choose((t.SMALLEST_PERSON,), name, [reach])

    def _choose_objects(self, rig: Rig) -> None:
        if names := self._config.source_names(t.OBJECTS):
            pools = {n: [s for s in rig.objects if folder(s)[-1:] == (n,)] for n in names}
            if names == [t.OBJECTS]:
                pools[t.OBJECTS] = pools[t.OBJECTS] or rig.objects
        else:
            pools = self._found_objects(rig)
        for name, pool in pools.items():
            self._found_sources.add(name)
            self._choose(OBJECTS, name, pool)
        used = [s for n, s in self._inputs.chosen.items() if input_named(n) in OBJECTS]
        self._inputs.needs_their_map = any(rig.mount(source) is None for source in used)

    def _found_objects(self, rig: Rig) -> dict[str, list[str]]:
        """A stage that only clusters points cannot name a person, so a detector is preferred."""
        sources = rig.objects
        if sources[1:]:
            sources = [source for source in sources if rig.classifies(source)] or sources
        for source in sorted(set(rig.objects) - set(sources)):
            self._inputs.notes.append(f"{source} is not used: its objects have no class")
        if len(sources) < 2:
            return {t.OBJECTS: sources}
        names = distinct_names(sources, self._found_sources - {t.OBJECTS})
        return {name: [source] for name, source in zip(names, sources, strict=True)}

    def _check_sources(self) -> None:
        """A source that the config names must work, unless it is left out."""
        left_out = {found[1] for n, s in self._stated.items() if not s and (found := t.named(n))}
        for name in sorted(left_out - self._found_sources):
            raise InputError(
                f"{self._bag.path}: {unknown('source', name, self._found_sources - {''})}"
            )
        working = {*self._inputs.cameras, *self._inputs.objects, *left_out}
        for kind in {t.CAMERA, t.OBJECTS} - left_out:
            self._inputs.absent += [n for n in self._config.source_names(kind) if n not in working]
        has_antenna = any(self._stated.get(each.name) for each in ANTENNA)
        if has_antenna and not self._inputs.sources(*ANTENNA):
            self._inputs.absent.append(BEACONS)
        self._inputs.absent.sort()

    def _drop_undefined(self) -> None:
        """Its source then never reports, and the level says so."""
        for name, source in list(self._inputs.chosen.items()):
            if (type_name := self._bag.topics[source].type) not in self._bag.types:
                del self._inputs.chosen[name]
                self._inputs.notes.append(
                    f"{source} is not used: the bag does not define {type_name}; "
                    "source a ROS workspace that has it"
                )
                topic, owner = t.named(name) or (t.TF, "")
                if topic.kind and owner not in (*self._inputs.cameras, *self._inputs.objects):
                    self._inputs.absent.append(owner)

    def _stated_topic(self, name: str, source: str) -> str | None:
        """A vehicle's config may name a sensor that this recording lacks, but not misname one."""
        bag, topic = self._bag, input_named(name)
        assert topic
        exact = [each for each in bag.topics if each.lstrip("/") == source.lstrip("/")]
        found = exact or [each for each in bag.topics if each.endswith("/" + source)]
        alike = [n for n, info in bag.topics.items() if info.type == topic.type and info.messages]
        alike = [each for each in alike if each not in self._stated.values()]
        if len(found) > 1:
            raise InputError(f"{bag.path}: {name}: '{source}' may be {' or '.join(found)}")
        if found and (actual := bag.topics[found[0]].type) != topic.type:
            others = [other.name for other in INPUTS.values() if other.type == actual]
            hint = f"; give it as {' or '.join(others)}" if others else ""
            raise InputError(f"{bag.path}: {name} takes {topic.type}; {source} is {actual}{hint}")
        if found and bag.topics[found[0]].messages:
            return found[0]
        if not found and alike:
            raise InputError(f"{bag.path}: {name}: {unknown('topic', source, alike)}")
        self._inputs.notes.append(f"{source} has no messages, so there is no {name}")
        return None
