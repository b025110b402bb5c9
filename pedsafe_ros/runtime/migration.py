"""Carries a message from one layout of its type to another, field by field, by name."""

from collections.abc import Callable
from dataclasses import MISSING, fields
from functools import lru_cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

from pedsafe_ros.runtime.messages import Message, Types, array_dtype, builtin_types

_Convert = Callable[[Any], Any]


def migrate(message: Message, types: Types | None = None, type_name: str = "") -> Message:
    """The message in the layout of `types`, by default today's.

    Fields are matched by name, ignoring case (ROS 1's CameraInfo has K for k). One that the
    message lacks is zero or empty, and one that the layout lacks is dropped. Raises TypeError
    or ValueError if a field has changed its kind.
    """
    source: type = type(message)
    return _converter(source, types or builtin_types(), type_name or message.__msgtype__)(message)


@lru_cache(maxsize=1024)
def _converter(source: type, types: Types, type_name: str) -> _Convert:
    # Only constants have defaults, and Marker has both POINTS and points.
    had = {f.name.lower(): f.name for f in fields(source) if f.default is MISSING}
    steps = [
        (name, had[name.lower()], _field_converter(kind, types))
        for name, kind in types.store.fielddefs[type_name][1]
        if name.lower() in had
    ]
    return lambda message: types.new(
        type_name, **{name: convert(getattr(message, old)) for name, old, convert in steps}
    )


def _field_converter(kind: Any, types: Types) -> _Convert:
    node, detail = kind
    if node == Nodetype.NAME:
        return lambda value: migrate(value, types, detail)
    if node == Nodetype.BASE:
        if "string" in detail[0]:
            return str
        return bool if detail[0] == "bool" else float if "float" in detail[0] else int
    element, length = detail
    dtype, convert = array_dtype(element), _field_converter(element, types)

    def convert_all(values: Any) -> Any:
        if node == Nodetype.ARRAY and len(values) != length:
            raise ValueError(f"an array of {len(values)} where {length} are expected")
        return np.asarray(values, dtype) if dtype else [convert(value) for value in values]

    return convert_all
