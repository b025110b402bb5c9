"""Ultra-wideband anchors in the corners of this vehicle, and of those that cooperate."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pedsafe_ros.beacons.antenna import AntennaParameters, Mount, Reception, observe
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.evaluation.sim.mounts import anchors
from pedsafe_ros.evaluation.sim.noise import Drift, ticks
from pedsafe_ros.evaluation.sim.peers import DELAY, LOSS, Peer
from pedsafe_ros.evaluation.sim.world import EPOCH, ORIGIN, Scenario, Vehicle, crosses
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.observations import observations_to_message
from pedsafe_ros.runtime.messages import Record, header, new, to_stamp

PERIOD = 0.1  # s
REACH = 50.0  # m, as far as the real runs go
_TAG_SHARE = 0.58  # of the carrier's height
# Close to what the real runs show: `./run benchmark beacons ranges`
_SHARED_MEAN, _SHARED_SIGMA, _SHARED_MEMORY = 0.07, 0.18, 5.0  # m, m, s
_DELAY_SIGMA, _DRIFT_SIGMA, _DRIFT_MEMORY, _JITTER = 0.02, 0.04, 1.0, 0.015  # m, m, s, m
_LOST, _OUTLIER, _OUTLIER_ERROR = 0.1, 0.005, -6.0  # shares of the ranges; m
# Assumed, since the real runs have no building in the way
_LOST_BEHIND_BUILDING, _DETOUR = 0.7, 1.0  # share; m, the mean excess


class _Errors:
    """Of one tag's ranges to a vehicle's anchors; NaN where one is lost."""

    def __init__(self, recorded: Array | None, rng: Generator) -> None:
        self._recorded, self._rng = recorded, rng
        self._start = int(rng.integers(10**9))
        self._delays = rng.normal(_SHARED_MEAN, _DELAY_SIGMA, 4)
        self._shared = Drift(rng, _SHARED_SIGMA, _SHARED_MEMORY)
        self._drift = Drift(rng, np.full(4, _DRIFT_SIGMA), _DRIFT_MEMORY)
        self.detours = rng.exponential(_DETOUR, 4)

    def at(self, t: float) -> Array:
        if self._recorded is not None:
            return np.array(self._recorded[(self._start + int(t / PERIOD)) % len(self._recorded)])
        errors = self._rng.normal(self._delays + self._shared.at(t) + self._drift.at(t), _JITTER)
        draws = self._rng.random(4)
        return np.where(draws < _LOST, np.nan, errors + _OUTLIER_ERROR * (draws > 1 - _OUTLIER))


def _ranges(
    scenario: Scenario, vehicle: Vehicle, rng: Generator
) -> Iterator[tuple[float, dict[str, list[Reception]]]]:
    """Each round's time, and what each anchor measured."""
    mounts, errors = anchors(vehicle), dict[str, _Errors]()
    for t in ticks(rng, PERIOD, scenario.duration):
        pose, heard = vehicle.motion.at(t), {name: list[Reception]() for name in mounts}
        places = np.array([(*pose.ahead(x, y), z) for x, y, z in mounts.values()])
        for person in (each for each in scenario.people(t) if each.beacon):
            tag = np.array([*person.motion.at(t)[:2], _TAG_SHARE * person.height])
            own = errors.get(person.beacon) or _Errors(scenario.range_errors, rng)
            errors[person.beacon], true = own, np.linalg.norm(places - tag, axis=1)
            blocked = crosses(tag, places, scenario.buildings).any(axis=1)
            measured = true + scenario.radio_errors * own.at(t) + blocked * own.detours
            kept = (true < REACH) & (rng.random(4) >= blocked * _LOST_BEHIND_BUILDING)
            for name, distance in zip(
                mounts, np.where(kept, measured, np.nan).tolist(), strict=True
            ):
                if distance > 0:
                    heard[name].append(
                        Reception(EPOCH + t, person.beacon, math.nan, range=distance)
                    )
        yield t, heard


def own_ranges(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    for t, heard in _ranges(scenario, scenario.ego, rng):
        for anchor, receptions in heard.items():
            detections = [
                new(
                    "pedsafe_ros/BeaconDetection",
                    stamp=to_stamp(each.t),
                    beacon=each.beacon,
                    azimuth=math.nan,
                    range=each.range,
                )
                for each in receptions
            ]
            message = new(
                topics.ANTENNA.type, header=header(EPOCH + t, anchor), detections=detections
            )
            yield Record(EPOCH + t + 0.01, topics.ANTENNA.name, message)


def shared_ranges(scenario: Scenario, peer: Peer, rng: Generator) -> Iterator[Record]:
    """What one cooperating vehicle reports, as it comes off the link."""
    settings, frame = AntennaParameters(), LocalFrame(*ORIGIN)
    mounts = {name: Mount(x, y, 0.0, z=z) for name, (x, y, z) in anchors(peer.vehicle).items()}
    for t, heard in _ranges(scenario, peer.vehicle, rng):
        pose = peer.believed(t)
        observations = (
            observe(each, pose, mounts[anchor], f"{anchor}@{peer.vehicle.receiver}", settings)
            for anchor, receptions in heard.items()
            for each in receptions
        )
        message = observations_to_message(EPOCH + t, filter(None, observations), frame)
        if rng.random() >= LOSS and t + DELAY < scenario.duration:
            yield Record(EPOCH + t + DELAY, topics.V2V_OBSERVATIONS.name, message)
