"""One bird's-eye frame as the JSON that the report's scripts read."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.track import Source
from pedsafe_ros.view.shapes import Color, Kind, Shape
from pedsafe_ros.view.street import Snapshot

_LISTED_PEOPLE = 8

_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class FrameWriter:
    """A shape that lasts, such as a building, is encoded once."""

    def __init__(self) -> None:
        self._encoded: dict[Shape, str] = {}

    def frame(
        self, t: float, street: Snapshot, ego: EgoState | None, shapes: Iterable[Shape]
    ) -> str:
        """`ego` is what the view follows."""
        self._encoded = {shape: self._encoded.get(shape) or _encoded(shape) for shape in shapes}
        facts = {
            "t": round(t, 3),
            "level": street.level,
            "reason": street.reason[:300],
            "vehicle": [round(value, 2) for value in ego.pose] if ego else None,
            "speed": round(street.ego.speed, 1) if street.ego else None,
            "people": _people(street),
        }
        return _json(facts).removesuffix("}") + f',"shapes":[{",".join(self._encoded.values())}]}}'


@lru_cache(maxsize=256)
def css(color: Color) -> str:
    return "#" + bytes([*color[:3], round(255 * color.alpha)]).hex()


def _encoded(shape: Shape) -> str:
    """Points are whole centimetres, which are short and quick to write. Each text is an entry."""
    parts = np.rint(100 * shape.parts).astype(int).reshape(len(shape.parts), -1).tolist()
    style: list[Any] = [shape.layer, shape.kind, css(shape.color)]
    if shape.kind is not Kind.TEXT:
        return _json([*style, parts, shape.size, ""])
    labels = zip(parts, shape.texts, strict=True)
    return _json([[*style, [at], shape.size, text] for at, text in labels])[1:-1]


def _people(street: Snapshot) -> list[list[str]]:
    """Rows of the table beside the picture: colour, id, sensors, distance, chance of crossing."""
    rows, people = [], street.people
    for row, track in enumerate(people.tracks[:_LISTED_PEOPLE]):
        intent = street.intents.get(track.id)
        rows.append(
            [
                css(people.colors[row]),
                str(track.id),
                _sensors(track.sources),
                f"{people.distances[row]:.0f} m",
                f"{intent.p_cross:.0%}" if intent and intent.context else "",
            ]
        )
    return rows


@lru_cache(maxsize=256)
def _sensors(sources: int) -> str:
    return " + ".join(str(kind.name).lower() for kind in Source if kind & sources) or "none"
