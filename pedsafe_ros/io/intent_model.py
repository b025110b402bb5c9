"""The model file that `fit intent` writes."""

from pathlib import Path
from typing import Any

import numpy as np

from pedsafe_ros.errors import InputError
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.behaviour import Behaviour
from pedsafe_ros.intent.decision import TERMS
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.paper import PaperModel, prior_model
from pedsafe_ros.io.yaml_files import read_versioned, write_versioned
from pedsafe_ros.parameters import unknown
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.site import Phase

SHIPPED_MODEL = CONFIG_DIR / "intent_model.yaml"

_KIND, _VERSION = "pedsafe_intent_model", 1
_PHASES = [phase.name.lower() for phase in Phase]


def read_intent_model(path: Path | str = "") -> IntentModel:
    """An empty `path` gives the shipped model."""
    path = Path(path) if path else SHIPPED_MODEL
    document = read_versioned(path, _KIND, _VERSION)
    values = _section(document, "behaviour", list(Behaviour.model_fields), path)
    phases = _section(document, "go_weights", _PHASES, path)
    weights = [_section(phases, phase, list(TERMS), path) for phase in _PHASES]
    rows = [[row[term] for term in TERMS] for row in weights]
    tables = _section(document, "paper", list(PaperModel._fields), path)
    shapes = {name: table.shape for name, table in prior_model()._asdict().items()}
    return IntentModel(
        Behaviour.checked(values, f"{path}: behaviour"),
        _numbers(rows, (len(Phase), len(TERMS)), f"{path}: go_weights"),
        PaperModel(*(_numbers(tables[n], s, f"{path}: paper: {n}") for n, s in shapes.items())),
    )


def write_intent_model(path: Path, model: IntentModel, fitted_on: dict[str, int]) -> None:
    """`fitted_on` says how much data there was; it is for people to read."""
    weights = [dict(zip(TERMS, _rounded(row), strict=True)) for row in model.go_weights]
    body = {
        "fitted_on": fitted_on,
        "behaviour": {name: _rounded(value) for name, value in model.behaviour},
        "go_weights": dict(zip(_PHASES, weights, strict=True)),
        "paper": {name: _rounded(table) for name, table in model.paper._asdict().items()},
    }
    write_versioned(path, _KIND, _VERSION, body)


def _rounded(values: Any) -> Any:
    return [_rounded(value) for value in values] if np.ndim(values) else float(f"{values:.4g}")


def _section(parent: dict[str, Any], name: str, keys: list[str], path: Path) -> dict[str, Any]:
    section = parent.get(name)
    if not isinstance(section, dict):
        raise InputError(f"{path}: expected a section '{name}' of 'name: value' entries")
    for key in section:
        if key not in keys:
            raise InputError(f"{path}: {name}: {unknown('entry', key, keys)}")
    for key in keys:
        if key not in section:
            raise InputError(f"{path}: {name}: '{key}' is missing")
    return section


def _numbers(values: object, shape: tuple[int, ...], where: str) -> Array:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != shape or not (np.abs(array) < 1e6).all():
        raise InputError(f"{where}: expected {' x '.join(map(str, shape))} finite numbers")
    return array
