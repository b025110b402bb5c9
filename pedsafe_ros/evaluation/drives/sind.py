"""A simulated car that drives over a crosswalk among real people, and misses them all."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.drives.recorded_motion import Recorded, crowd, walks_in
from pedsafe_ros.evaluation.sim.motion import Pose, steady
from pedsafe_ros.evaluation.sim.world import ORIGIN, Scenario, Vehicle, varied
from pedsafe_ros.evaluation.trials.catalogue import clearance, impact_time
from pedsafe_ros.evaluation.trials.staging import DURATION, FRONT, KERB, KMH, MEET
from pedsafe_ros.intent.recording import Recording
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.site import Phase, Site

_KNOWN_FOR = 4.0  # s for which the person has been tracked when the car arrives
_SAFE_GAP, _SAFE_TIME = 1.0, 1.0  # m and s by which it misses everyone
_NEAR = 5.0  # m; it passes somebody at least this close
_MOST_TRIES = 2000  # for one pass


def site_of(recording: Recording) -> Site:
    return Site(recording.street.crosswalks, origin=ORIGIN, kerbs=recording.street.kerbs)


def passes(recording: Recording, rng: Generator) -> Iterator[Scenario]:
    """They end only where nobody walks on a crosswalk. Four other cars have antennas."""
    x, y = recording.positions.T
    walks = walks_in({"t": recording.t, "id": recording.ids, "x": x, "y": y})
    known = [walk for walk in walks if np.ptp(walk.times) > _KNOWN_FOR]
    while known and recording.street.crosswalks:
        tries = (
            _past(recording, walks, known[rng.integers(len(known))], rng)
            for _ in range(_MOST_TRIES)
        )
        if not (found := list(islice((each for each in tries if each and _harmless(each)), 1))):
            return
        yield varied(found[0], rng)


def _past(
    recording: Recording, walks: list[Recorded], chosen: Recorded, rng: Generator
) -> Scenario | None:
    """Over the crosswalk that is nearest to that person at a random moment."""
    site, board = site_of(recording), recording.street.board
    ends = np.array([crosswalk.edges.mean(axis=1) for crosswalk in site.crosswalks])
    start = rng.uniform(chosen.times[0] + _KNOWN_FOR, chosen.times[-1]) - MEET
    place = np.array(chosen.at(start + MEET)[:2])
    first, last = ends[np.linalg.norm(ends.mean(axis=1) - place, axis=1).argmin()]
    length = np.linalg.norm(last - first)
    across = (last - first) / length
    x, y = target = place + rng.uniform(-_NEAR, _NEAR) * across
    if not KERB <= (target - first) @ across <= length - KERB:
        return None
    heading = math.atan2(across[1], across[0]) + rng.choice([-1, 1]) * math.pi / 2
    bumper = Pose(x, y, heading, rng.uniform(20, 50) * KMH, 0.0, 0.0)
    ego, behind = (
        steady(*bumper.ahead(-back), heading, bumper.speed, MEET)
        for back in (FRONT, 12 + 2 * bumper.speed)
    )
    others = [
        steady(*bumper.ahead(rng.uniform(10, 40), side), heading + math.pi)
        for side in (-12.0, 6.0, 12.0)
    ]
    return Scenario(
        duration=DURATION,
        ego=Vehicle(ego),
        people=crowd(walks, start, DURATION + 2 * _SAFE_TIME, rng),
        vehicles=[Vehicle(motion, f"car{i}") for i, motion in enumerate([behind, *others])],
        site=site,
        signals={group: partial(_phase, board, group, start) for group in board.groups},
    )


def _harmless(scenario: Scenario) -> bool:
    """A near miss is neither a collision nor harmless, and is not staged."""
    longer = replace(scenario, duration=DURATION + 2 * _SAFE_TIME)
    times = np.arange(0, longer.duration, 0.1).tolist()
    if not _SAFE_GAP <= min(clearance(longer, t) for t in times) <= _NEAR:
        return False
    there = scenario.ego.motion.at(MEET)
    delays = np.linspace(-_SAFE_TIME, _SAFE_TIME, 5)
    sooner_or_later = (Vehicle(steady(*there[:4], MEET + delay)) for delay in delays)
    return all(impact_time(replace(longer, ego=ego)) == math.inf for ego in sooner_or_later)


def _phase(board: SignalBoard, group: str, start: float, t: float) -> tuple[Phase, float, float]:
    state = board.at(group, start + t)
    return state.phase, state.age, math.nan
