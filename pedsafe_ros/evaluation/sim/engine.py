"""Plays a scenario to the simulated sensors, and merges their streams as a recorder would."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from pedsafe_ros.evaluation.sim import camera, driving, lidar, radio, uwb
from pedsafe_ros.evaluation.sim.mounts import mounts
from pedsafe_ros.evaluation.sim.peers import Peer
from pedsafe_ros.evaluation.sim.truth import truth_records
from pedsafe_ros.evaluation.sim.world import Scenario
from pedsafe_ros.runtime.messages import Record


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
        iter([mounts(scenario)]),
        driving.fixes(scenario, rng()),
        driving.inertial(scenario, rng()),
        driving.wheels(scenario, rng()),
        driving.leader_ranges(scenario, rng()),
        driving.signal_phases(scenario, rng()),
    ]
    vehicles, sensors = [each for each in scenario.vehicles if each.receiver], {*scenario.sensors}
    of_poses = np.random.default_rng(seeds.generate_state(4))
    peers = [Peer(scenario, vehicle, of_poses) for vehicle in vehicles]
    if "link" in sensors:  # the others have the radios that this vehicle has, or else antennas
        sensors |= {"ranges"} if "uwb" in sensors else set()
        sensors |= {"bearings"} if "antenna" in sensors or "uwb" not in sensors else set()
    _, *others = camera.cameras(scenario).items()
    optional = [
        ("camera", camera.camera_records(scenario, rng(), images)),
        ("antenna", radio.own_detections(scenario, rng())),
        *(("bearings", radio.shared_observations(scenario, peer, rng())) for peer in peers),
        ("lidar", lidar.lidar_records(scenario, rng())),
        ("uwb", uwb.own_ranges(scenario, rng())),
        *(("ranges", uwb.shared_ranges(scenario, peer, rng())) for peer in peers),
        *(("sight", peer.sights(rng())) for peer in peers),
        *(("camera", camera.camera_records(own, rng(), images, name)) for name, own in others),
    ]
    streams += [stream for sensor, stream in optional if sensor in sensors]
    if truth:
        streams.append(truth_records(scenario))
    return heapq.merge(*streams, key=lambda record: record.time)
