"""A cooperating vehicle: where it believes that it is, and what its camera shares."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.sim import camera
from pedsafe_ros.evaluation.sim.driving import GNSS_MEMORY, GNSS_SIGMA, WHEEL_NOISE, WHEEL_SCALE
from pedsafe_ros.evaluation.sim.mounts import mounts
from pedsafe_ros.evaluation.sim.noise import Drift
from pedsafe_ros.evaluation.sim.world import EPOCH, ORIGIN, Scenario, Vehicle
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.peers import sight_to_message
from pedsafe_ros.runtime.convert.sources import report_from_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost

HEADING_SIGMA = math.radians(2)
DELAY, LOSS = 0.1, 0.1  # s and share, of sights and ranges on the link
_STEP = 0.1  # s
_SMOOTHING = 0.95  # kept of the error at each step; the vehicle's odometry smooths its fixes
_FRAME = LocalFrame(*ORIGIN)


class Peer:
    def __init__(self, scenario: Scenario, vehicle: Vehicle, rng: Generator) -> None:
        self.vehicle, self._scenario = vehicle, scenario
        self._sigmas = scenario.radio_errors * np.array([GNSS_SIGMA, GNSS_SIGMA, HEADING_SIGMA])
        self._times = np.arange(0, scenario.duration + 1, _STEP)
        drift = Drift(rng, self._sigmas, GNSS_MEMORY)
        raw = np.array([drift.at(t) for t in self._times])
        self._errors = raw[0] + lfilter([1 - _SMOOTHING], [1, -_SMOOTHING], raw - raw[0], axis=0)
        self._wheel_scale = 1 + rng.normal(0, WHEEL_SCALE)

    def believed(self, t: float) -> EgoState:
        """One error is shared by all that the vehicle reports."""
        true, errors = self.vehicle.motion.at(t), self._errors.T
        x, y, heading = np.add(true[:3], [np.interp(t, self._times, e) for e in errors]).tolist()
        motion = self._wheel_scale * true.speed, true.yaw_rate
        covariance = np.diag([*self._sigmas, WHEEL_NOISE, 0.005]) ** 2
        return EgoState(EPOCH + t, x, y, wrap_angle(heading), *motion, covariance)

    def sights(self, rng: Generator) -> Iterator[Record]:
        """Its camera has the errors, the occlusion and the tracker of this vehicle's."""
        own = as_seen_by(self._scenario, self.vehicle)
        states = (
            Record(EPOCH + t, topics.EGO_STATE.name, ego_to_message(self.believed(t)))
            for t in self._times[self._times < own.duration].tolist()
        )
        sensed = [mounts(own)], states, camera.camera_records(own, rng, images=False)
        host, last = OfflineHost(["camera_tracker"]), -math.inf
        for time, topic, message in host.run(heapq.merge(*sensed, key=lambda each: each.time)):
            if (
                topic == topics.SOURCE_REPORTS.name
                and (report := report_from_message(message)).t > last
            ):
                pose, last = self.believed(report.t - EPOCH), report.t
                sight = Sight(self.vehicle.receiver, pose, report.tracks, report.status.coverage)
                if rng.random() >= LOSS and time + DELAY < EPOCH + own.duration:
                    sent = sight_to_message(sight.to_send([]), _FRAME)
                    yield Record(time + DELAY, topics.V2V_SIGHT.name, sent)


def as_seen_by(scenario: Scenario, vehicle: Vehicle) -> Scenario:
    others = [scenario.ego, *(each for each in scenario.vehicles if each is not vehicle)]
    return replace(scenario, ego=vehicle, vehicles=others, looks_back=False)
