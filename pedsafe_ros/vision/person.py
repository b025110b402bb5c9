"""One tracked person: particles, colours, and the evidence that there is someone at all."""

import math
from collections import deque

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.colour import blend
from pedsafe_ros.vision.particles import Particles

CONFIRMED = 0.6  # evidence at which a person is reported; a clear detection gives about 0.7
_NEUTRAL_QUALITY = 0.3  # a detection of this quality is as often clutter as not
_MAX_EVIDENCE = 3.0
_WALKING_EVIDENCE = 0.3  # for moving over the ground, which posts and bins do not
_MISS_EVIDENCE = 0.4
_INDEPENDENT = 0.1  # s; detections closer in time repeat each other's mistakes
_COLOUR_RATE = 0.1


class Person:
    def __init__(self, particles: Particles, t: float, evidence: float) -> None:
        self.id = 0  # until confirmed
        self.particles = particles
        self.mean, self.covariance = particles.moments()
        self.evidence = evidence
        self.last_seen = t  # by the detector, or by colour between its frames
        self.last_detected = t
        self.missed = 0.0  # s for which the detector has failed to see it though it was in view
        self.misses = 0  # frames in a row without a detection
        self.colours: Array | None = None
        self.box_heights: deque[float] = deque(maxlen=3)  # of the last clear views in a row
        self._colour_views = 0

    def settle(self, rng: np.random.Generator) -> None:
        """After the particles were weighed."""
        self.particles.resample(rng)
        self.mean, self.covariance = self.particles.moments()

    def detected(self, t: float, dt: float, quality: float, covered: float) -> None:
        gain = evidence_of(quality) + _WALKING_EVIDENCE * self._walking()
        if self.id and gain < 0:
            gain *= 0.3 * (1 - covered)  # a poor score is what a half-hidden person gets
        self.evidence = min(self.evidence + gain * min(dt / _INDEPENDENT, 1) ** 0.5, _MAX_EVIDENCE)
        self.last_seen = self.last_detected = t
        self.missed, self.misses = 0.0, 0

    def undetected(self, dt: float, in_view: float) -> None:
        self.missed += dt * in_view
        self.misses += 1
        self.box_heights.clear()
        if not self.id:
            self.evidence -= _MISS_EVIDENCE

    def remember(self, colours: Array) -> None:
        self._colour_views += 1
        rate = max(1 / self._colour_views, _COLOUR_RATE)
        self.colours = colours if self.colours is None else blend(self.colours, colours, rate)

    def _walking(self) -> bool:
        vx, vy = self.mean[2:4]
        (xx, xy), (_, yy) = self.covariance[2:4, 2:4]
        certainty = (vx * vx * yy - 2 * vx * vy * xy + vy * vy * xx) / (xx * yy - xy * xy + 1e-12)
        return bool(certainty > 6 and math.hypot(vx, vy) > 0.5)


def evidence_of(quality: float) -> float:
    return quality - _NEUTRAL_QUALITY
