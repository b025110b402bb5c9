"""Plays a scenario through the real nodes, and notes when they and the baseline warned."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.constant_velocity import RuleSeries, times_to_collision
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.truth import true_tracks
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario
from pedsafe_ros.evaluation.trials.baseline import baseline_series
from pedsafe_ros.evaluation.trials.catalogue import Trial, impact_time
from pedsafe_ros.evaluation.trials.staging import OUTLINE
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import EVERY_NODE, Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.track import Source

_NODES_OF = {
    "antenna": ("antenna", "beacon_localizer"),
    "uwb": ("antenna", "beacon_localizer"),
    "sight": ("shared_sight",),
    "link": ("beacon_localizer",),
    "camera": ("camera_tracker",),
    "lidar": ("object_tracker",),
}
AFTER_SOURCES = ("pedestrian_fusion", "crossing_intent", "car_following", "collision_warning")


@dataclass(frozen=True)
class Outcome:
    """Times are the scenario's; that of something which never happened is infinite."""

    kind: str
    impact: float
    caution: float  # the first caution or warning
    warning: float
    baseline: RuleSeries
    ideal_camera: float  # see ideal_camera_warning


def play(trial: Trial, config: Config) -> Outcome:
    scenario = trial.scenario()
    return judge(trial.kind, scenario, played(scenario, trial.entropy, config))


def judge(kind: str, scenario: Scenario, records: Sequence[Record]) -> Outcome:
    caution, warning = first_levels(records)
    impact, ideal = impact_time(scenario), ideal_camera_warning(scenario)
    tracks = topics.PEDESTRIANS if "lidar" in scenario.sensors else topics.CAMERA_TRACKS
    return Outcome(kind, impact, caution, warning, baseline_series(records, tracks), ideal)


def played(scenario: Scenario, entropy: Sequence[int], config: Config) -> list[Record]:
    """The sensors' errors come from other random numbers than the scenario did."""
    sensed = simulate(scenario, [*entropy, 1], images=False, truth=False)
    sources = (
        node for name, nodes in _NODES_OF.items() if name in scenario.sensors for node in nodes
    )
    with site_config(scenario, config) as with_site:
        return through_nodes(
            sensed, ["ego_state", *dict.fromkeys(sources), *AFTER_SOURCES], with_site
        )


@contextmanager
def site_config(scenario: Scenario, config: Config) -> Iterator[Config]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "site.yaml"
        write_site(path, scenario.site)
        yield config.with_values(EVERY_NODE, site=str(path))


def first_levels(records: Iterable[Record]) -> tuple[float, float]:
    """When the level first reached caution, and warning."""
    levels = [(r.time - EPOCH, r.message.level) for r in records if r.topic == topics.WARNINGS.name]
    caution, warning = (
        next((t for t, level in levels if level >= least), math.inf)
        for least in (Level.CAUTION, Level.WARNING)
    )
    return caution, warning


def ideal_camera_warning(scenario: Scenario) -> float:
    """When the true motion of somebody in the camera's sight first leads to an impact soon.

    This is the baseline without any error or delay, warning as late as still counts. Where it is
    late, the camera could not have known; where it fires in a harmless run, that run then looked
    exactly like a collision.
    """
    for t in np.arange(0, scenario.duration, 0.05).tolist():
        ego = EgoState(t, *scenario.ego.motion.at(t)[:5], np.zeros((5, 5)))
        in_sight = [track for track in true_tracks(scenario, t) if Source.CAMERA in track.sources]
        if times_to_collision(ego, in_sight, OUTLINE)[0] <= IN_TIME + 0.1:
            return float(t)
    return math.inf
