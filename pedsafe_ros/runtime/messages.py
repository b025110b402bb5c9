"""Message types. Both hosts hand nodes the plain dataclasses of `rosbags`."""

from collections.abc import Callable
from dataclasses import is_dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pedsafe_ros.resources import MSG_DIR

Message = Any
_Recipe = tuple[Any, list[tuple[str, Callable[[], Any]]]]  # a class, and its fields' defaults

MAP = "map"
BASE_LINK = "base_link"

_DTYPES = {"byte": "int8", "char": "uint8"}
_ZEROS = {"string": "", "wstring": "", "bool": False, "float32": 0.0, "float64": 0.0}


class Record(NamedTuple):
    """A message as a bag holds it. Its type is `message.__msgtype__`."""

    time: float  # when it was recorded, which is later than its stamp
    topic: str
    message: Message


class Types:
    """A set of message definitions, and a short way to build their messages."""

    def __init__(self, store: Typestore) -> None:
        self.store = store
        self._recipes: dict[str, _Recipe] = {}

    def __contains__(self, type_name: str) -> bool:
        return full_name(type_name) in self.store.fielddefs

    def new(self, type_name: str, /, **fields: Any) -> Message:
        """A message whose other fields are zero or empty. Numeric arrays must be NumPy's."""
        if type_name not in self._recipes:
            self._recipes[type_name] = self._recipe(full_name(type_name))
        kind, blanks = self._recipes[type_name]
        for field, blank in blanks if len(fields) < len(blanks) else ():
            if field not in fields:
                fields[field] = blank()
        return kind(**fields)

    def _recipe(self, name: str) -> _Recipe:
        blanks = {field: self._blank(kind) for field, kind in self.store.fielddefs[name][1]}
        if name == "geometry_msgs/msg/Quaternion":
            blanks["w"] = lambda: 1.0
        return self.store.types[name], list(blanks.items())

    def _blank(self, kind: Any) -> Callable[[], Any]:
        node, detail = kind
        if node == Nodetype.BASE:
            zero = _ZEROS.get(detail[0], 0)
            return lambda: zero
        if node == Nodetype.NAME:
            return lambda: self.new(detail)
        element, length = detail[0], detail[1] if node == Nodetype.ARRAY else 0
        if (dtype := array_dtype(element)) is not None:
            return lambda: np.zeros(length, dtype)
        blank = self._blank(element)
        return lambda: [blank() for _ in range(length)]


def array_dtype(element: Any) -> str | None:
    """The dtype of an array of such elements, or None where `rosbags` uses a list."""
    node, detail = element
    if node != Nodetype.BASE or "string" in detail[0]:
        return None
    return str(_DTYPES.get(detail[0], detail[0]))


def full_name(type_name: str) -> str:
    """'std_msgs/Header' as 'std_msgs/msg/Header'."""
    return type_name if "/msg/" in type_name else type_name.replace("/", "/msg/")


def new_typestore() -> Typestore:
    """The standard types and this package's."""
    store = get_typestore(Stores.ROS2_JAZZY)
    ours = {}
    for path in sorted(MSG_DIR.glob("*.msg")):
        ours.update(get_types_from_msg(path.read_text(), f"pedsafe_ros/msg/{path.stem}"))
    store.register(ours)
    return store


@cache
def builtin_types() -> Types:
    return Types(new_typestore())


def new(type_name: str, /, **fields: Any) -> Message:
    """A standard message or one of ours, such as `new("pedsafe_ros/Box", left=3.0)`."""
    return builtin_types().new(type_name, **fields)


@cache
def constructor(type_name: str) -> Callable[..., Message]:
    """A quicker `new` for one of our types or a standard one. It must be given every field."""
    return builtin_types().store.types[full_name(type_name)]


def to_stamp(t: float) -> Message:
    return constructor("builtin_interfaces/Time")(*divmod(round(t * 1e6) * 1000, 10**9))


def from_stamp(stamp: Message) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header(t: float, frame: str = MAP) -> Message:
    return constructor("std_msgs/Header")(to_stamp(t), frame)


def time_of(message: Message) -> float:
    return from_stamp(message.header.stamp)


def restamped(value: Any, offset: float, unset: bool = False) -> Any:
    """A copy with `offset` added to its stamps: the zero ones if `unset`, else the others."""
    if isinstance(value, list):
        return [restamped(each, offset, unset) for each in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    if getattr(value, "__msgtype__", "") == "builtin_interfaces/msg/Time":
        time = from_stamp(value)
        return to_stamp(time + offset) if (time == 0) == unset else value
    nested = {
        name: restamped(part, offset, unset)
        for name, part in vars(value).items()
        if isinstance(part, list) or is_dataclass(part)
    }
    return replace(value, **nested)
