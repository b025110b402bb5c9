"""Time at the paper's full load, against NumPy evaluating (7) on every cell."""

import math
from collections import defaultdict
from dataclasses import replace
from time import perf_counter

import numpy as np

from benchmarks.common import print_table
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.evaluation.sim.beacon_experiment import FLEETS, TYPICAL, observe
from pedsafe_ros.geometry import Array, wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.observations import observations_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost

_DURATION = 10.0  # s; every beacon's costly first slots are in it
_PAPERS_LOAD = (16, 12)  # cars and people


def full_load() -> None:
    sample = _observations(*_PAPERS_LOAD)[::400]
    started = perf_counter()
    for observation in sample:
        on_every_cell(observation, *np.meshgrid(*2 * [np.arange(-49.5, 50.0)]))
    baseline = (perf_counter() - started) / len(sample)
    loads = [_PAPERS_LOAD, (16, 3), (16, 48), (4, 12), (8, 12), (32, 12)]
    rows = []
    for preset, (cars, people) in [*(("default", load) for load in loads), ("paper", _PAPERS_LOAD)]:
        observations = _observations(cars, people)
        seconds = _node_seconds(observations, preset)
        each = seconds / len(observations)
        share = f"{seconds / _DURATION:.1%}"
        rows.append([preset, cars, people, round(each * 1e6), round(baseline / each), share])
    print_table(
        f"The node, with messages and grid; NumPy takes {baseline * 1e3:.1f} ms an observation",
        ["preset", "cars", "people", "µs an observation", "times NumPy's speed", "of a core"],
        rows,
    )


def on_every_cell(o: Observation, x: Array, y: Array) -> Array:
    """(7), summed over the car's true position in 1 m steps to three sigmas."""
    total = np.zeros(x.shape)
    for shift in np.arange(-3 * o.position_sigma, 3 * o.position_sigma + 0.5):
        east = x - (o.x + shift * math.cos(o.heading))
        north = y - (o.y + shift * math.sin(o.heading))
        distance = np.sqrt(east**2 + north**2)
        turn = wrap_angle(np.arctan2(north, east) - (o.heading + o.bearing)) / o.bearing_sigma
        stretch = (o.range - distance) / (o.range_sigma_ratio * distance)
        total += np.exp(-(turn**2 + stretch**2 + (shift / o.position_sigma) ** 2) / 2) / distance
    return total


def _observations(cars: int, people: int) -> list[Observation]:
    observations = []
    for person in range(people):

        def walk(t: float, angle: float = 2 * math.pi * person / people) -> tuple[float, float]:
            return 10 * math.cos(angle + t / 10), 10 * math.sin(angle + t / 10)

        for fleet in range(math.ceil(cars / 16)):
            own = observe(FLEETS[min(cars, 16)], TYPICAL, 2 * person + fleet, walk, _DURATION)
            observations += [
                replace(o, beacon=f"p{person}", receiver=f"{o.receiver}/{fleet}") for o in own
            ]
    return observations


def _node_seconds(observations: list[Observation], preset: str) -> float:
    packets = defaultdict(list)
    for observation in observations:
        packets[observation.t, observation.receiver].append(observation)
    host = OfflineHost(["beacon_localizer"], Config({"beacon_localizer": {"preset": preset}}))
    for (t, _), own in sorted(packets.items()):
        host.feed(Record(t, topics.V2V_OBSERVATIONS.name, observations_to_message(t, own)))
    host.advance(_DURATION + 0.1)
    return host.busy_seconds["beacon_localizer"]
