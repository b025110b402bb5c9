"""The recordings, and profiles that have not seen the run they are scored on."""

from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.common import data_folder
from pedsafe_ros.following.cues import DOUBTS, STIMULI
from pedsafe_ros.following.em import Evidence, improve
from pedsafe_ros.following.fit import fit_forecast, training_samples
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.model import NewellModel
from pedsafe_ros.following.profile import HORIZONS, DriverProfile
from pedsafe_ros.formats.following_log import read_log

FOLDS = 4
GROUPS = {"CATS, human": "_human", "OpenACC, human": "lap", "CATS, cruise control": "_acc"}

# Round numbers: the shipped profile has seen every run, so no fit here may start from it.
NEUTRAL = DriverProfile(
    NewellModel(1.5, 1.5, 7.0, 1.0, 10.0, 2.0, 0.05, 0.5, 0.05, 0.5, 0.05, 0.05, 0.05, 0.05),
    np.zeros((len(STIMULI), len(HORIZONS))),
    np.ones((len(DOUBTS), len(HORIZONS))),
)
_NEUTRAL_WEIGHT = 0.015


@cache
def load_logs() -> dict[str, Log]:
    paths = sorted(data_folder("following").glob("*/*.csv"))
    return {path.stem: read_log(path)[0] for path in paths}


def names_in(group: str) -> list[str]:
    return [name for name in load_logs() if GROUPS[group] in name]


def human(name: str) -> bool:
    return not name.endswith("_acc")


def run_of(name: str) -> str:
    """The cars of one run are one platoon."""
    return name.partition("_car")[0]


def others(name: str) -> tuple[str, ...]:
    """The human drivers of the runs outside this one's fold."""
    runs = sorted({run_of(each) for each in load_logs()})
    fold = runs[runs.index(run_of(name)) % FOLDS :: FOLDS]
    return tuple(each for each in load_logs() if human(each) and run_of(each) not in fold)


def fitted_model(logs: list[Log]) -> NewellModel:
    *_, (model, _) = improve(NEUTRAL.model, Evidence.of(logs))
    return model


@cache
def fitted(names: tuple[str, ...]) -> DriverProfile:
    logs = [load_logs()[name] for name in names]
    profile = replace(NEUTRAL, model=fitted_model(logs))
    return fit_forecast(profile, training_samples(profile, logs), _NEUTRAL_WEIGHT)


def shifted(column: np.ndarray, seconds: float) -> np.ndarray:
    """The value so much later. Every log has a row each 0.1 s."""
    rows = np.arange(len(column)) + round(seconds * 10)
    inside = (rows >= 0) & (rows < len(column))
    return np.where(inside, column[rows.clip(0, len(column) - 1)], np.nan)
