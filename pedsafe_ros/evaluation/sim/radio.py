"""Direction-finding antennas, on this vehicle and on those that cooperate.

The bearing errors follow what Bluetooth angle of arrival shows on real walks: 15 degrees in all,
made of a bias for each antenna, a part that lasts for seconds, and outliers.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.driving import GNSS_SIGMA
from pedsafe_ros.evaluation.sim.mounts import ANTENNA_BEHIND_BUMPER
from pedsafe_ros.evaluation.sim.noise import Drift, ticks
from pedsafe_ros.evaluation.sim.peers import Peer
from pedsafe_ros.evaluation.sim.world import EPOCH, ORIGIN, Scenario, Vehicle, crosses
from pedsafe_ros.geometry import Pose2D, wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Record, header, new, to_stamp

PERIOD = 0.2  # s between a beacon's packets
REACH = 100.0  # m
LOSS, LOSS_BEHIND_BUILDING = 0.04, 0.5
ERROR_BEHIND_BUILDING = 1.5  # times the usual; the receiver does not know
BEARING_SIGMA = math.radians(15)  # what the receivers state
BEARING_BIAS, BEARING_DRIFT, BEARING_JITTER = np.radians([4.0, 11.0, 3.0])
OUTLIER_SHARE, OUTLIER_SIGMA = 0.05, math.radians(40)
RANGE_RATIO = 0.5  # what the receivers state
LOG_RANGE_DRIFT, LOG_RANGE_JITTER = 0.35, 0.25
MEMORY = 1.7  # s, of the bearing's and the range's drift


def antenna_pose(vehicle: Vehicle, t: float) -> tuple[float, float, float]:
    pose = vehicle.motion.at(t)
    return *pose.ahead(vehicle.front - ANTENNA_BEHIND_BUMPER), pose.heading


class _Antenna:
    def __init__(self, scenario: Scenario, vehicle: Vehicle, rng: Generator) -> None:
        self._scenario = scenario
        self._vehicle = vehicle
        self._rng = rng
        self._bias = rng.normal(0, BEARING_BIAS)
        self._drifts: dict[str, Drift] = {}

    def listen(self, t: float) -> Iterator[tuple[str, float, float]]:
        """The beacon, bearing and range of each packet heard."""
        rng = self._rng
        own_x, own_y, heading = antenna_pose(self._vehicle, t)
        carriers = [person for person in self._scenario.people(t) if person.beacon]
        self._drifts = {
            person.beacon: self._drifts.get(person.beacon)
            or Drift(rng, [BEARING_DRIFT, LOG_RANGE_DRIFT], MEMORY)
            for person in carriers
        }
        places = np.array([(*person.motion.at(t)[:2], 1.0) for person in carriers]).reshape(-1, 3)
        antenna = np.array([own_x, own_y, self._vehicle.height])
        shadowed = crosses(antenna, places, self._scenario.buildings).sum(axis=1)
        for person, (x, y, _), shadow in zip(carriers, places.tolist(), shadowed, strict=True):
            distance = math.hypot(x - own_x, y - own_y)
            if distance > REACH or rng.random() < (LOSS_BEHIND_BUILDING if shadow else LOSS):
                continue
            errors = self._drifts[person.beacon].at(t) * (ERROR_BEHIND_BUILDING if shadow else 1)
            jitter = OUTLIER_SIGMA if rng.random() < OUTLIER_SHARE else BEARING_JITTER
            errors += self._bias + rng.normal(0, jitter), rng.normal(0, LOG_RANGE_JITTER)
            turn, stretch = (errors * self._scenario.radio_errors).tolist()
            bearing = math.atan2(y - own_y, x - own_x) - heading + turn
            yield person.beacon, wrap_angle(bearing), distance * math.exp(stretch)


def own_detections(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    antenna, scale = _Antenna(scenario, scenario.ego, rng), scenario.radio_errors
    for t in ticks(rng, PERIOD, scenario.duration):
        detections = [
            new(
                "pedsafe_ros/BeaconDetection",
                stamp=to_stamp(EPOCH + t),
                beacon=beacon,
                azimuth=bearing,
                azimuth_sigma=scale * BEARING_SIGMA,
                range=distance,
                range_sigma_ratio=scale * RANGE_RATIO,
                rssi=math.nan,
            )
            for beacon, bearing, distance in antenna.listen(t)
        ]
        message = new(
            topics.ANTENNA.type, header=header(EPOCH + t, "antenna"), detections=detections
        )
        yield Record(EPOCH + t + 0.01, topics.ANTENNA.name, message)


def shared_observations(scenario: Scenario, peer: Peer, rng: Generator) -> Iterator[Record]:
    """What one cooperating vehicle reports, as it comes off the link."""
    antenna, scale = _Antenna(scenario, peer.vehicle, rng), scenario.radio_errors
    for t in ticks(rng, PERIOD, scenario.duration):
        x, y, heading = peer.believed(t).pose @ Pose2D(peer.vehicle.front - ANTENNA_BEHIND_BUMPER)
        observations = [
            new(
                "pedsafe_ros/BeaconObservation",
                stamp=to_stamp(EPOCH + t),
                beacon=beacon,
                receiver=peer.vehicle.receiver,
                x=x,
                y=y,
                heading=wrap_angle(heading),
                position_sigma=scale * GNSS_SIGMA,
                lateral_sigma=scale * GNSS_SIGMA,
                bearing=bearing,
                bearing_sigma=scale * BEARING_SIGMA,
                range=distance,
                range_sigma_ratio=scale * RANGE_RATIO,
                rssi=math.nan,
            )
            for beacon, bearing, distance in antenna.listen(t)
        ]
        message = new(
            topics.V2V_OBSERVATIONS.type,
            header=header(EPOCH + t),
            origin_latitude=ORIGIN[0],
            origin_longitude=ORIGIN[1],
            observations=observations,
        )
        if rng.random() >= LOSS:
            yield Record(EPOCH + t + rng.uniform(0.02, 0.06), topics.V2V_OBSERVATIONS.name, message)
