"""Turns a bag's bytes into messages in today's layout, whichever ROS recorded them."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pedsafe_ros.recordings.known_types import KNOWN_TYPES
from pedsafe_ros.recordings.storage.base import Channel
from pedsafe_ros.runtime.messages import Message, Types, builtin_types
from pedsafe_ros.runtime.migration import migrate

Definitions = dict[str, Any]  # type name -> (constants, fields), as `rosbags` holds them

_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}
_RENAMED_PACKAGE = ("gps_common/", "gps_msgs/")
_OLDER_RELEASES = (Stores.ROS2_HUMBLE, Stores.ROS2_FOXY)


def type_of(channel: Channel) -> str:
    """The type's ROS 2 name."""
    name = _ros2_name(channel.type)
    return _RENAMED.get(name, name)


def types_of(channels: Iterable[Channel]) -> Types:
    """The built-in types, and the outside ones that the bag or a sourced workspace defines."""
    builtin = builtin_types()
    store = _copy(builtin.store)
    for channel in channels:
        if type_of(channel) not in store.fielddefs:
            found = _definitions(channel) or _installed(type_of(channel))
            _register(store, {k: v for k, v in found.items() if k not in store.fielddefs})
    return Types(store) if len(store.fielddefs) > len(builtin.store.fielddefs) else builtin


def decoder(channel: Channel, types: Types) -> Callable[[bytes], Message] | None:
    """None if the type is unknown. The function raises ValueError on a bad message."""
    name, stored_name = type_of(channel), _ros2_name(channel.type)
    if channel.encoding not in ("cdr", "ros1") or name not in types.store.fielddefs:
        return None
    layouts = _layouts(channel, types.store)
    tried = [next(layouts)]

    def stores() -> Iterator[Typestore]:
        yield from tried
        for store in layouts:
            tried.append(store)
            yield store

    def decode(data: bytes) -> Message:
        cause = None
        for store in stores():
            read = store.deserialize_cdr if channel.encoding == "cdr" else store.deserialize_ros1
            try:
                message = read(data, stored_name)
                return message if store is types.store else migrate(message, types, name)
            except Exception as error:  # generated code, which fails in many ways on bad bytes
                cause = cause or error
        raise ValueError(str(cause))

    return decode


def _layouts(channel: Channel, today: Typestore) -> Iterator[Typestore]:
    """The layout that the bag defines, then those to try if it defines none or a wrong one."""
    defined = _definitions(channel)
    same = (k in today.fielddefs and today.fielddefs[k][1] == v[1] for k, v in defined.items())
    if not all(same):
        store = Typestore()
        _register(store, {**today.fielddefs, **defined}, only=_ros2_name(channel.type))
        yield store
        if channel.encoding == "ros1":
            return
    yield today
    if channel.encoding == "cdr":
        yield from map(get_typestore, _OLDER_RELEASES)


def _ros2_name(name: str) -> str:
    name = name.replace(*_RENAMED_PACKAGE)
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


@cache
def _parse(name: str, text: str) -> Definitions:
    try:
        if not re.search(r"^\s*module\s+\w+\s*{", text, re.MULTILINE):
            return dict(get_types_from_msg(text, name))
        files = filter(str.strip, re.split(r"^=+\nIDL: .*$", text, flags=re.MULTILINE))
        return {k: v for file in files for k, v in get_types_from_idl(file).items()}
    except Exception:  # the parsers' errors have no common base
        return {}


def _definitions(channel: Channel) -> Definitions:
    name, text = _ros2_name(channel.type), channel.definition.replace(*_RENAMED_PACKAGE)
    found = _parse(name, text) if text.strip() else {}
    return found if name in found else {}


def _installed(name: str) -> Definitions:
    """A type and its parts, from the .msg files of the sourced ROS workspaces."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    files = (Path(prefix, "share", f"{name}.msg") for prefix in prefixes)
    texts = (file.read_text(errors="replace") for file in files if file.is_file())
    text = next(texts, KNOWN_TYPES.get(name))
    found = dict(_parse(name, text)) if text else {}
    for part in _parts(found.get(name, ((), ()))):
        if part not in builtin_types().store.fielddefs:
            found |= _installed(part)
    return found


def _parts(definition: Any) -> Iterator[str]:
    for _, (node, detail) in definition[1]:
        if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            node, detail = detail[0]
        if node == Nodetype.NAME:
            yield detail


def _register(store: Typestore, definitions: Definitions, only: str = "") -> None:
    """Add definitions, or `only` one type and its parts; nothing if a part is undefined."""
    needed: Definitions = {}
    names = [only] if only else list(definitions)
    while names:
        name = names.pop()
        if name in needed or name in store.fielddefs:
            continue
        if name not in definitions:
            return
        needed[name] = definitions[name]
        names += _parts(needed[name])
    if needed:
        store.register(needed)


def _copy(store: Typestore) -> Typestore:
    """A store that shares the message classes, so that messages pass freely between the two."""
    copy = Typestore()
    copy.types, copy.fielddefs = dict(store.types), dict(store.fielddefs)
    return copy
