"""The model file that `fit intent` writes."""

from pathlib import Path
from typing import Any

import numpy as np

from pedsafe_ros.formats.numbers import checked_numbers, checked_section
from pedsafe_ros.formats.signals import PHASES
from pedsafe_ros.formats.yaml_files import read_versioned, write_versioned
from pedsafe_ros.intent.behaviour import SURROUNDINGS, Behaviour
from pedsafe_ros.intent.decision import TERMS
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.paper import PaperModel, prior_model
from pedsafe_ros.resources import CONFIG_DIR

SHIPPED_MODEL = CONFIG_DIR / "intent_model.yaml"

_KIND, _VERSION = "pedsafe_intent_model", 2
_RANGE = (-1e4, 1e4)


def read_intent_model(path: Path | str = "") -> IntentModel:
    """An empty `path` gives the shipped model."""
    path = Path(path) if path else SHIPPED_MODEL
    document = read_versioned(path, _KIND, _VERSION)
    values = document.get("behaviour")
    if document["version"] == 1 and isinstance(values, dict):
        values = read_intent_model().behaviour.model_dump(include=set(SURROUNDINGS)) | values
    values = checked_section(values, f"{path}: behaviour", Behaviour.model_fields)
    phases = checked_section(document.get("go_weights"), f"{path}: go_weights", PHASES)
    weights = []
    for phase in PHASES:
        place = f"{path}: go_weights: {phase}"
        row = checked_section(phases[phase], place, TERMS)
        weights.append(checked_numbers([row[t] for t in TERMS], place, (len(TERMS),), *_RANGE))
    tables = checked_section(document.get("paper"), f"{path}: paper", PaperModel._fields)
    paper = [
        checked_numbers(tables[name], f"{path}: paper: {name}", prior.shape, *_RANGE)
        for name, prior in prior_model()._asdict().items()
    ]
    behaviour = Behaviour.checked(values, f"{path}: behaviour")
    return IntentModel(behaviour, np.array(weights), PaperModel(*paper))


def write_intent_model(path: Path, model: IntentModel, fitted_on: dict[str, Any]) -> None:
    """`fitted_on` says how much data there was; it is for people to read."""
    weights = [dict(zip(TERMS, _rounded(row), strict=True)) for row in model.go_weights]
    body = {
        "fitted_on": fitted_on,
        "behaviour": {name: _rounded(value) for name, value in model.behaviour},
        "go_weights": dict(zip(PHASES, weights, strict=True)),
        "paper": {name: _rounded(table) for name, table in model.paper._asdict().items()},
    }
    write_versioned(path, _KIND, _VERSION, body)


def _rounded(values: Any) -> Any:
    return [_rounded(value) for value in values] if np.ndim(values) else float(f"{values:.4g}")
