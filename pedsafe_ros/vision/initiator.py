"""Starts tracks from the detections that belong to nobody."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pedsafe_ros.vision.association import duplicate_evidence
from pedsafe_ros.vision.attitude import Attitude
from pedsafe_ros.vision.birth import BetaPrior, mixture_particles, plain_particles
from pedsafe_ros.vision.detections import Detections
from pedsafe_ros.vision.particles import Particles
from pedsafe_ros.vision.placement import Placed, place
from pedsafe_ros.vision.state import PLANAR, Z
from pedsafe_ros.vision.target import EVIDENCE, Target
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

# Log odds of existing, like the evidence below. Only a vehicle's motion can prove a weak box right.
_WORTH_A_TRACK, _WORTH_A_TRACK_DRIVING = -1.1, -3.0
_MISFIT_EVIDENCE = 0.1  # against a new box, for each unit by which its size fits nobody's
_MAX_MISFIT = 15.0  # so that a wrong calibration delays tracks and does not prevent them
_PLAIN_SPEED_SIGMA = 1.0  # m/s


class Vehicle(NamedTuple):
    carries_camera: bool
    motion_known: bool  # in this frame


class Initiator:
    def __init__(
        self, settings: TrackerParameters, betas: BetaPrior, rng: np.random.Generator
    ) -> None:
        self._settings, self._betas, self._rng = settings, betas, rng

    def targets(
        self, t: float, seen: Detections, taken: list[int], attitude: Attitude, vehicle: Vehicle
    ) -> Iterator[tuple[int, Target]]:
        """Each with its detection's column, which is added to `taken`."""
        least = _WORTH_A_TRACK_DRIVING if vehicle.carries_camera else _WORTH_A_TRACK
        for column, log_odds in enumerate(EVIDENCE.at_birth(seen.logits).tolist()):
            if column in taken or log_odds <= least:
                continue
            log_odds -= duplicate_evidence(seen, column, taken)
            if log_odds <= least:
                continue
            figure, variances, cut = (
                each[column].tolist() for each in (seen.figures, seen.variances, seen.cut)
            )
            placed = place(figure, variances, cut, attitude.view, attitude.ground)
            log_odds -= _MISFIT_EVIDENCE * min(*placed.misfits.tolist(), _MAX_MISFIT)
            particles = self._particles(placed, attitude, vehicle)
            taken.append(column)
            yield column, Target(particles, t, log_odds, seen.quality.item(column))

    def _particles(self, placed: Placed, attitude: Attitude, vehicle: Vehicle) -> Particles:
        betas = self._betas.draw()
        if self._settings.use_detections:
            return mixture_particles(placed, betas, attitude.forward, vehicle.motion_known)
        state = placed.states[:, placed.misfits.argmin()]
        particles = plain_particles(state[PLANAR], _PLAIN_SPEED_SIGMA, betas, self._rng)
        particles.states[Z] = 0.0 if attitude.ground.known else state[Z]
        return particles
