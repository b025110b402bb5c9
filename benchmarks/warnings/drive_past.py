"""A simulated car and its sensors, driven over the crosswalks of the real SinD pedestrians."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple, cast

import numpy as np

from benchmarks.common import data_folder, print_table
from benchmarks.warnings import pairing
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.sim.motion import Pose, steady
from pedsafe_ros.evaluation.sim.world import BODY_RADIUS, ORIGIN, Pedestrian, Scenario, Vehicle
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import clearance, impact_time, until_impact
from pedsafe_ros.evaluation.trials.playing import Outcome, judge, played
from pedsafe_ros.evaluation.trials.staging import DURATION, FRONT, KERB, KMH, MEET
from pedsafe_ros.formats.signals import read_signals
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.site import Phase, Site

PLACES = ("changchun", "xian")
_KNOWN_FOR = 4.0  # s for which the person has been tracked when the car arrives
_SAFE_GAP, _SAFE_TIME = 1.0, 1.0  # m and s by which a harmless run misses everyone
_NEAR = 8.0  # m; a harmless run passes at least this close


@dataclass(frozen=True)
class Walk:
    """A real track, with its times counted from `start`."""

    times: Array
    columns: Array  # x, y, vx, vy
    start: float = 0.0

    def at(self, t: float) -> Pose:
        x, y, vx, vy = (float(np.interp(t + self.start, self.times, c)) for c in self.columns)
        return Pose(x, y, math.atan2(vy, vx), math.hypot(vx, vy), 0.0, 0.0)

    def present(self, t: float) -> bool:
        return bool(self.times[0] <= t + self.start <= self.times[-1])


class Pass(NamedTuple):
    place: str
    collision: bool
    seed: int
    run: int


def report(seed: int, runs: int, processes: int) -> None:
    passes = [Pass(PLACES[i % 2], hit, seed, i) for hit in (True, False) for i in range(runs)]
    results = in_parallel(_play, passes, processes)
    outcomes = [outcome for outcome, _ in results]
    in_time, false = scores.shares(outcomes, (each.warning for each in outcomes))
    baseline = scores.matched_baseline(outcomes, in_time)
    rows = {
        "warning": (in_time, false),
        "caution or warning": scores.shares(outcomes, (each.caution for each in outcomes)),
        f"baseline ({baseline.threshold} s, {baseline.margin} m)": baseline[2:],
        "ideal camera": scores.shares(outcomes, (each.ideal_camera for each in outcomes)),
    }
    print_table(
        f"Real pedestrians, simulated car and sensors: {runs} collisions, {runs} harmless passes",
        ["", "in time %", "false %"],
        [(name, 100 * a, 100 * b) for name, (a, b) in rows.items()],
    )
    pairing.report(sum((counts for _, counts in results), Counter()))


def _play(drive: Pass) -> tuple[Outcome, Counter[str]]:
    entropy = [drive.seed, drive.collision, drive.run]
    scenario = next(filter(partial(_fits, drive.collision), _candidates(drive, entropy)))
    scenario = until_impact(scenario)
    records = played(scenario, entropy, Config())
    return judge(drive.place, scenario, records), pairing.count(scenario, records)


def _fits(collision: bool, scenario: Scenario) -> bool:
    """Near misses are neither collisions nor harmless, and are not staged."""
    if collision:
        return abs(impact_time(scenario) - MEET) < 0.2
    times = np.arange(0, DURATION + 2, 0.1).tolist()
    if not _SAFE_GAP <= min(clearance(scenario, t) for t in times) <= _NEAR:
        return False
    there = scenario.ego.motion.at(MEET)
    for delay in np.linspace(-_SAFE_TIME, _SAFE_TIME, 5):
        ego = Vehicle(steady(there.x, there.y, there.heading, there.speed, MEET + delay))
        if math.isfinite(impact_time(replace(scenario, ego=ego, duration=DURATION + 2))):
            return False
    return True


def _candidates(drive: Pass, entropy: list[int]) -> Iterator[Scenario]:
    """The car crosses the crosswalk that is nearest to a random person at a random moment."""
    site, signals, walks = _recording(drive.place)
    rng = np.random.default_rng(entropy)
    ends = np.array([crosswalk.edges.mean(axis=1) for crosswalk in site.crosswalks])
    while True:
        chosen = walks[rng.integers(len(walks))]
        if chosen.times[-1] - chosen.times[0] < _KNOWN_FOR:
            continue
        start = rng.uniform(chosen.times[0] + _KNOWN_FOR, chosen.times[-1]) - MEET
        place = np.array(chosen.at(start + MEET)[:2])
        first, last = ends[np.linalg.norm(ends.mean(axis=1) - place, axis=1).argmin()]
        length = np.linalg.norm(last - first)
        across = (last - first) / length
        shift = rng.uniform(-0.7, 0.7) if drive.collision else rng.uniform(-_NEAR, _NEAR)
        target = place + shift * across
        if not KERB <= (target - first) @ across <= length - KERB:
            continue
        heading = math.atan2(across[1], across[0]) + rng.choice([-1, 1]) * math.pi / 2
        speed = rng.uniform(20, 50) * KMH
        bumper = Pose(target[0], target[1], heading, speed, 0.0, 0.0)
        ego, behind = (
            steady(*bumper.ahead(-back), heading, speed, MEET)
            for back in (FRONT + BODY_RADIUS, 12 + 2 * speed)
        )
        others = [
            steady(*bumper.ahead(rng.uniform(10, 40), side), heading + math.pi)
            for side in (-12.0, 6.0, 12.0)
        ]
        people = [
            Pedestrian(i, replace(walk, start=start), f"{i:012X}", rng.normal(1.7, 0.08))
            for i, walk in enumerate(walks, 1)
            if walk.times[0] < start + DURATION + 2 and walk.times[-1] > start
        ]
        yield Scenario(
            duration=DURATION,
            ego=Vehicle(ego),
            people=partial(_present, people),
            vehicles=[Vehicle(motion, f"car{i}") for i, motion in enumerate([behind, *others])],
            site=site,
            signals={group: partial(_phase, signals, group, start) for group in signals.groups},
        )


def _present(people: list[Pedestrian], t: float) -> list[Pedestrian]:
    return [each for each in people if cast(Walk, each.motion).present(t)]


def _phase(signals: SignalBoard, group: str, start: float, t: float) -> tuple[Phase, float, float]:
    state = signals.at(group, start + t)
    return state.phase, state.age, math.nan


@cache
def _recording(place: str) -> tuple[Site, SignalBoard, list[Walk]]:
    folder = data_folder(f"intent/{place}")
    table = read_table(folder / "tracks.csv", ["t", "id", "x", "y"], text=["id"])
    walks = []
    for name in np.unique(table["id"]):
        times, x, y = (table[column][table["id"] == name] for column in ("t", "x", "y"))
        walks.append(Walk(times, np.array([x, y, np.gradient(x, times), np.gradient(y, times)])))
    site = replace(read_site(folder / "site.yaml"), origin=ORIGIN)
    return site, read_signals(folder / "signals.csv"), walks
