"""Plays a scenario to the simulated sensors, and merges their streams as a recorder would."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from pedsafe_ros.evaluation.sim import camera, driving, lidar, optics, radio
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
    ]
    peers = [vehicle for vehicle in scenario.vehicles if vehicle.receiver]
    optional = [
        ("camera", camera.camera_records(scenario, rng(), images)),
        ("antenna", radio.own_detections(scenario, rng())),
        *(("link", radio.shared_observations(scenario, peer, rng())) for peer in peers),
        ("lidar", lidar.lidar_records(scenario, rng())),
    ]
    streams += [stream for sensor, stream in optional if sensor in scenario.sensors]
    if truth:
        streams.append(truth_records(scenario))
    return heapq.merge(*streams, key=lambda record: record.time)


def _mounts(scenario: Scenario) -> Record:
    lens, gnss, antenna, scanner = (np.eye(4) for _ in range(4))
    forward, heading = optics.mount(scenario)
    lens[:3] = np.c_[optics.camera_axes(heading, 0.0), (forward, 0.0, optics.ABOVE)]
    scanner[:3, 3] = lidar.FORWARD, 0.0, lidar.ABOVE
    gnss[2, 3] = antenna[2, 3] = scenario.ego.height
    antenna[0, 3] = scenario.ego.front - radio.BEHIND_BUMPER
    mounts = {camera.FRAME: lens, "gnss": gnss, "antenna": antenna, lidar.FRAME: scanner}
    links = [
        transform_to_message(EPOCH, BASE_LINK, frame, mount).transforms[0]
        for frame, mount in mounts.items()
    ]
    return Record(EPOCH, topics.TF_STATIC.name, new(topics.TF_STATIC.type, transforms=links))
