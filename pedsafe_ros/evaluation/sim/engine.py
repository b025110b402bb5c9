"""Plays a scenario to the simulated sensors, and merges their streams as a recorder would."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from pedsafe_ros.evaluation.sim import camera, driving, optics, radio
from pedsafe_ros.evaluation.sim.truth import truth_records
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, Record, new


def simulate(
    scenario: Scenario, seed: int | Sequence[int], *, images: bool = True, truth: bool = True
) -> Iterator[Record]:
    """Records in the order of their times, made as they are asked for.

    Each sensor has random numbers of its own, so leaving one out does not change the others.
    """
    seeds = np.random.SeedSequence(seed)

    def rng() -> np.random.Generator:
        return np.random.default_rng(seeds.spawn(1)[0])

    streams = [
        iter([_mounts(scenario)]),
        driving.fixes(scenario, rng()),
        driving.inertial(scenario, rng()),
        driving.wheels(scenario, rng()),
        driving.leader_ranges(scenario, rng()),
        driving.signal_phases(scenario, rng()),
        camera.camera_records(scenario, rng(), images),
        radio.own_detections(scenario, rng()),
        *(radio.shared_observations(scenario, v, rng()) for v in scenario.vehicles if v.receiver),
    ]
    if truth:
        streams.append(truth_records(scenario))
    return heapq.merge(*streams, key=lambda record: record.time)


def _mounts(scenario: Scenario) -> Record:
    lens, gnss, antenna = np.eye(4), np.eye(4), np.eye(4)
    lens[:3] = np.c_[optics.camera_axes(0.0, 0.0), (optics.FORWARD, 0.0, optics.ABOVE)]
    gnss[2, 3] = antenna[2, 3] = scenario.ego.height
    antenna[0, 3] = scenario.ego.front - radio.BEHIND_BUMPER
    links = [
        transform_to_message(EPOCH, BASE_LINK, frame, mount).transforms[0]
        for frame, mount in ((camera.FRAME, lens), ("gnss", gnss), ("antenna", antenna))
    ]
    return Record(EPOCH, topics.TF_STATIC.name, new(topics.TF_STATIC.type, transforms=links))
