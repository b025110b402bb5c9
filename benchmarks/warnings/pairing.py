"""How well the fusion joins a person's camera track and beacon, and keeps their id."""

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import data
from pedsafe_ros.ego.state import EgoHistory
from pedsafe_ros.evaluation.drives.sind import passes
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario
from pedsafe_ros.evaluation.trials.playing import played
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import MAP, Record, time_of

VERDICTS = ("joined to the right beacon", "joined to another's", "left apart")
_ACROSS, _ALONG = 0.03, 0.3  # rad, and share of the range, within which a track is that person


def count(scenario: Scenario, records: Iterable[Record]) -> Counter[str]:
    """A verdict for each frame of each camera track, and the ids that each beacon went under."""
    counts: Counter[str] = Counter()
    history, ids = EgoHistory(), defaultdict(set)
    for _, topic, message in records:
        if topic == topics.EGO_STATE.name:
            history.add(ego_from_message(message))
        if topic != topics.PEDESTRIANS.name or message.header.frame_id != MAP:
            continue
        t, believed = time_of(message) - EPOCH, history.at(time_of(message))
        ego = scenario.ego.motion.at(t)
        truth = {p.beacon: _polar(p.motion.at(t), ego) for p in scenario.people(t)}
        for track in message.tracks:
            if track.beacon:
                ids[track.beacon].add(track.id)
            if not (track.camera_id and believed):
                continue
            errors = {name: _polar(track, believed) - place for name, place in truth.items()}
            near = [n for n, e in errors.items() if abs(e.real) < _ALONG and abs(e.imag) < _ACROSS]
            if len(near) == 1:
                counts[VERDICTS[0 if track.beacon == near[0] else 1 if track.beacon else 2]] += 1
    counts["beacons"] = len(ids)
    counts["with one id"] = sum(len(each) == 1 for each in ids.values())
    return counts


def _play(job: tuple[int, int]) -> Counter[str]:
    recording = data.sind(data.SITES[job[1] % len(data.SITES)])
    scenario = next(passes(recording, np.random.default_rng(job)))
    return count(scenario, played(scenario, job, Config()))


def report(seed: int, runs: int, processes: int) -> None:
    jobs = [(seed, run) for run in range(runs)]
    counts = sum(in_parallel(_play, jobs, processes), Counter[str]())
    frames = sum(counts[verdict] for verdict in VERDICTS)
    rows = [(f"camera tracks {verdict}", 100 * counts[verdict] / frames) for verdict in VERDICTS]
    rows.append(("beacons that keep one id", 100 * counts["with one id"] / counts["beacons"]))
    print_table(
        f"Fusion among SinD's people: {frames} tracks, {counts['beacons']} beacons", ["", "%"], rows
    )


def _polar(place: Any, vehicle: Any) -> complex:
    """The logarithm of the range, plus i times the bearing, from the vehicle."""
    offset = complex(place.x - vehicle.x, place.y - vehicle.y)
    return cmath.log(offset * cmath.exp(-1j * vehicle.heading))
