"""A parameter is declared once; its validation, ROS descriptor and reference entry follow."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import cycle
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from pedsafe_ros.errors import InputError

_FULL_TURN, _LONGEST_VEHICLE = 6.3, 30.0  # rad and m
_MOUNTS = ("gnss_lever_arm", "antenna_pose")
_P = TypeVar("_P", bound="Parameters")


def parameter(
    default: Any, description: str, unit: str = "", *, path: bool = False, **limits: Any
) -> Any:
    """Declare a field. `limits` are pydantic's ge, gt, le, lt, min_length and max_length.

    A `path` in a config file is relative to that file.
    """
    extra: dict[str, Any] = {"unit": unit, "path": path}
    return Field(default, description=description, json_schema_extra=extra, **limits)


def time_offset(of_what: str) -> Any:
    text = f"Added to the stamps of {of_what}; negative if they are later than the measurement"
    return parameter(0.0, text, "s", ge=-2.0, le=2.0)


class Parameters(BaseModel):
    """Flat settings of ROS types: bool, int, float, str (or a Literal), and tuples of them.

    A subclass with a `preset` field lists in `presets` the defaults that each one changes.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {**cls.presets.get(str(values.get("preset")), {}), **values}

    @classmethod
    def checked(cls: type[_P], values: Mapping[str, Any], where: str) -> _P:
        """Validate users' values; `where` starts the error message."""
        for name, value in values.items():
            if name not in cls.model_fields:
                raise InputError(f"{where}: {unknown('parameter', name, cls.model_fields)}")
            if isinstance(value, bool) and cls.model_fields[name].annotation is not bool:
                raise InputError(f"{where}: {name}: takes no true or false; quote it if it is text")
        try:
            return cls(**values)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ")
            if first["loc"]:
                cause = f"{first['loc'][0]} = {first['input']!r}: {cause}"
            raise InputError(f"{where}: {cause}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest known one or else all of them."""
    names = sorted(known)
    close = get_close_matches(str(name), names, n=1)
    hint = f"did you mean '{close[0]}'?" if close else f"known: {', '.join(names)}"
    return f"unknown {kind} '{name}'; {hint}"


def doubtful_units(settings: Parameters) -> Iterator[str]:
    """Names the angles that look like degrees, and the mounts that look like centimetres."""
    for name, field in type(settings).model_fields.items():
        value, units = getattr(settings, name), unit_of(field).split(", ")
        values = value if isinstance(value, tuple) else (value,)
        for number, unit in zip(values, cycle(units)):
            if unit == "rad" and abs(number) > _FULL_TURN:
                yield f"{name} has {number:g} rad; is that in degrees?"
            elif unit == "m" and name in _MOUNTS and abs(number) > _LONGEST_VEHICLE:
                yield f"{name} has {number:g} m; is that in centimetres?"


def unit_of(field: FieldInfo) -> str:
    return str(_extra(field).get("unit", ""))


def is_path(field: FieldInfo) -> bool:
    return bool(_extra(field).get("path"))


def limits_of(field: FieldInfo) -> str:
    """The allowed values in words, such as '> 0, <= 1'."""
    signs = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}
    limits = [
        f"{sign} {getattr(limit, key)}"
        for key, sign in signs.items()
        for limit in field.metadata
        if hasattr(limit, key)
    ]
    choices = [c for c in getattr(field.annotation, "__args__", ()) if isinstance(c, str)]
    return ", ".join(choices or limits)


def _extra(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
