"""The nodes' parameter file, as ROS reads it, checked before anything runs."""

import logging
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.parameters import Parameters, doubtful_units, is_path, unknown
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.wiring import NODES, node_class, split_name
from pedsafe_ros.sources.report import BEACONS

CONFIG_VERSION = 1
EVERY_NODE = "/**"
SOURCE_LISTS = {topics.CAMERA: "cameras", topics.OBJECTS: "object_sources"}
HOST_KEYS = ("config_version", "topics", "use_sim_time", "qos_overrides", *SOURCE_LISTS.values())
ROS_KEYS = ("start_type_description_service",)  # which rclpy gives every node

_OF_THE_VEHICLE = ("topics", *SOURCE_LISTS.values())
_VALUES = "ros__parameters"
_OUTPUTS = (topics.CAMERA_TRACKS, topics.SMALLEST_PERSON)
_P = TypeVar("_P", bound=Parameters)


@dataclass
class Config:
    """Values by node name. Those under `EVERY_NODE` go to each node that declares them."""

    sections: dict[str, dict[str, Any]] = field(default_factory=dict)
    source: str = "parameters"

    def values(self, node: str) -> dict[str, Any]:
        """`camera_tracker_left` also gets those of `camera_tracker`, and the source `left`."""
        return {**self.sections.get(EVERY_NODE, {}), **self._own_values(node)}

    def _own_values(self, node: str) -> dict[str, Any]:
        kind, source = split_name(node)
        own = {**self.sections.get(kind, {}), **self.sections.get(node, {})}
        return {**own, "source": source} if source else own

    def source_names(self, kind: str) -> list[str]:
        """The cameras or the sources of objects: those listed, else the one that has a topic."""
        listed = self.sections.get(EVERY_NODE, {}).get(SOURCE_LISTS[kind])
        stated = (found for name in self.remappings if (found := topics.named(name)))
        named = (source for topic, source in stated if topic.kind == kind and topic not in _OUTPUTS)
        return list(dict.fromkeys([*(listed or ()), *named]))

    def settings(self, node: str, declared: type[_P]) -> _P:
        """A node's checked parameters; `declared` is its `Settings`."""
        own = self._own_values(node)
        values = {
            name: value
            for name, value in self.values(node).items()
            if name in declared.model_fields or (name in own and name not in HOST_KEYS)
        }
        return declared.checked(values, f"{self.source}: {node}")

    def with_values(self, node: str, **values: Any) -> "Config":
        """A copy in which these win over the file's. None changes nothing."""
        given = {name: value for name, value in values.items() if value is not None}
        sections = {name: dict(section) for name, section in self.sections.items()}
        sections.setdefault(node, {})
        for name, section in sections.items():
            if name == node:
                section.update(given)
            elif node == EVERY_NODE:
                sections[name] = {key: section[key] for key in section if key not in given}
        return Config(sections, self.source)

    def without_topics(self) -> "Config":
        """A copy for nodes whose inputs already come under the graph's names."""
        return self.with_values(EVERY_NODE, topics={})

    @property
    def remappings(self) -> dict[str, str]:
        """The vehicle's name for each topic that has another one there."""
        return {name: source for name, source in self.topic_choices.items() if source}

    @property
    def topic_choices(self) -> dict[str, str]:
        """As `remappings`, with "" for each input that a replay is to leave out."""
        return dict(self.sections.get(EVERY_NODE, {}).get("topics", {}))


def load_config(path: Path | None, seed: int | None = None) -> Config:
    config = Config() if path is None else Config(_read_sections(path), str(path))
    if config.sections:
        _check(config)
    elif path:
        logging.getLogger(__name__).warning("%s: is empty, so the defaults are used", path)
    return config.with_values(EVERY_NODE, seed=seed)


def _read_sections(path: Path) -> dict[str, dict[str, Any]]:
    document = read_yaml(path)
    if not isinstance(document, dict | None):
        raise InputError(f"{path}: expected node names, each with 'ros__parameters:' below it")
    sections: dict[str, dict[str, Any]] = {}
    for key, values in _find_sections(path, document or {}):
        name = key.rpartition("/")[2]
        node = EVERY_NODE if name in ("**", "*") else name
        if node != EVERY_NODE and split_name(node)[0] not in NODES:
            raise InputError(f"{path}: {unknown('node', name, NODES)}")
        if not isinstance(values, dict):
            raise InputError(f"{path}: {key}: expected 'name: value' lines in ros__parameters")
        if node != EVERY_NODE and _is_dump(node, values):
            values, of_all = _split_dump(node, values)
            _merge(sections.setdefault(EVERY_NODE, {}), of_all, f"{path}: {key}")
        for shared in _OF_THE_VEHICLE:
            if node != EVERY_NODE and shared in values:
                raise InputError(f"{path}: {key}: '{shared}' belongs under '{EVERY_NODE}'")
        version = values.get("config_version", CONFIG_VERSION)
        if version not in (CONFIG_VERSION, str(CONFIG_VERSION)):
            raise InputError(
                f"{path}: config_version is {version!r}, and this release reads "
                f"version {CONFIG_VERSION}; upgrade pedsafe_ros"
            )
        _merge(sections.setdefault(node, {}), values, f"{path}: {key}")
    for node, values in sections.items():
        _resolve_paths(node, values, path.parent)
    return sections


def _is_dump(node: str, values: dict[str, Any]) -> bool:
    """`ros2 param dump` writes use_sim_time, and every parameter that the node had then."""
    declared = _declared(node, values).keys()
    return "use_sim_time" in values and 2 * len(declared & values.keys()) >= len(declared) > 0


def _split_dump(node: str, values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The node's own values, and those that it had from the section of every node."""
    own = {*_declared(node, values), *HOST_KEYS} - set(_OF_THE_VEHICLE)
    kept = {name: value for name, value in values.items() if name not in ROS_KEYS}
    return (
        {name: value for name, value in kept.items() if name in own},
        {name: value for name, value in kept.items() if name not in own},
    )


def _merge(section: dict[str, Any], values: dict[str, Any], place: str) -> None:
    """Several keys may name one node, as long as they agree."""
    for name, value in values.items():
        if value is None:
            if name not in HOST_KEYS:
                raise InputError(f"{place}: {name} has no value")
        elif name not in section:
            section[name] = value
        elif section[name] != value:
            raise InputError(
                f"{place}: {name} has another value above; give each vehicle its own file"
            )


def _find_sections(
    path: Path, document: dict[Any, Any], namespace: str = ""
) -> Iterator[tuple[str, Any]]:
    """Each node's full name and values. As in ROS, a namespace may be a level of its own."""
    for name, body in document.items():
        key = f"{namespace}{name}"
        if name == _VALUES or not isinstance(body, dict):
            raise InputError(
                f"{path}: {key}: expected a node's name, '{_VALUES}:' (two underscores) below "
                "it, and the parameters below that"
            )
        if _VALUES not in body:
            yield from _find_sections(path, body, f"{key}/")
        elif others := [str(other) for other in body if other != _VALUES]:
            raise InputError(f"{path}: {key}: indent '{others[0]}' further than '{_VALUES}:'")
        else:
            yield key, body[_VALUES] or {}


def _declared(node: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a section may set. Loading nodes is slow, so only if it sets any."""
    if set(values) <= set(HOST_KEYS):
        return {}
    nodes = NODES if node == EVERY_NODE else [node]
    return {n: f for each in nodes for n, f in node_class(each).Settings.model_fields.items()}


def _resolve_paths(node: str, values: dict[str, Any], folder: Path) -> None:
    for name, declared in _declared(node, values).items():
        if is_path(declared) and isinstance(values.get(name), str) and values[name]:
            values[name] = str((folder / os.path.expanduser(values[name])).absolute())


def _check(config: Config) -> None:
    shared = config.sections.get(EVERY_NODE, {})
    known = _declared(EVERY_NODE, shared)
    for name in shared:
        if name not in known and name not in HOST_KEYS:
            raise InputError(f"{config.source}: {unknown('parameter', name, [*known, *HOST_KEYS])}")
    remappings = shared.get("topics", {})
    if not isinstance(remappings, dict) or not all(isinstance(t, str) for t in remappings.values()):
        raise InputError(f"{config.source}: topics: expected lines like 'gnss/fix: /gps/fix'")
    check_sources(config)
    for name in remappings:
        _check_topic(config, str(name))
    for node in dict.fromkeys([*NODES, *(name for name in config.sections if name != EVERY_NODE)]):
        if known or node in config.sections:
            settings = config.settings(node, node_class(node).Settings)
            for doubt in doubtful_units(settings):
                logging.getLogger(__name__).warning("%s: %s: %s", config.source, node, doubt)


def check_sources(config: Config) -> None:
    taken = [BEACONS]
    for kind, key in SOURCE_LISTS.items():
        names = config.sections.get(EVERY_NODE, {}).get(key, [])
        if not isinstance(names, list):
            raise InputError(
                f"{config.source}: {key}: expected a list of names, like [front, left]"
            )
        for name in names:
            if not (isinstance(name, str) and re.fullmatch(topics.SOURCE_NAME, name)):
                raise InputError(
                    f"{config.source}: {key}: {name!r} is not a name; expected a letter, then "
                    "letters, digits and underscores"
                )
            if name in taken or name in set(SOURCE_LISTS) - {kind}:
                raise InputError(f"{config.source}: {key}: the name '{name}' is taken")
            taken.append(name)


def _check_topic(config: Config, name: str) -> None:
    shared = config.sections[EVERY_NODE]
    listed = {kind: [kind, *shared.get(key, ())] for kind, key in SOURCE_LISTS.items()}
    known = [t.of(source).name for t in topics.ALL.values() for source in listed.get(t.kind, [""])]
    if name not in known:
        found = topics.named(name)
        hint = found and f" (or list '{found[1]}' under {SOURCE_LISTS[found[0].kind]})"
        raise InputError(f"{config.source}: topics: {unknown('topic', name, known)}{hint or ''}")
