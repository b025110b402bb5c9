"""One tracked person: particles, colours, and the evidence that there is someone at all."""

import math
from collections import deque

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.colour import blend
from pedsafe_ros.vision.detections import NEUTRAL_QUALITY
from pedsafe_ros.vision.particles import Particles, X, Y, Z

# Evidence is a sum over detections, of which a clear one gives about 0.7.
CONFIRMED = 0.5
WORTH_A_TRACK = -0.25
_REFUTED = -0.45
_MAX_EVIDENCE = 3.0
_WALKING_EVIDENCE = 0.3  # for moving over the ground, which posts and bins do not
_MISS_EVIDENCE = 0.4
_POOR_SCORE_WEIGHT = 0.3  # once confirmed, since a poor score is what a half-hidden person gets
_INDEPENDENT = 0.1  # s; detections closer in time repeat each other's mistakes
_MAX_EARLY_MISSES = 2
_MAX_MISSED = 0.4  # s in plain view without a detection, after which the box is withheld
_WHOLLY_HIDDEN = 0.74  # a share behind others at which no detector would see someone
_HIDDEN_MISS = 0.1  # how much a miss counts even then
_MAX_UNSEEN_NO_COLOUR = 6.0  # s
_COLOUR_RATE = 0.1


class Target:
    def __init__(self, particles: Particles, t: float, evidence: float) -> None:
        self.id = 0  # until confirmed
        self.particles = particles
        self.mean, self.covariance = particles.moments()
        self.evidence = evidence
        self.born = self.last_detected = t
        self.last_seen = t  # by the detector, or by colour between its frames
        self.missed = 0.0  # s for which the detector has failed to see it though it was in view
        self.misses = 0  # frames in a row without a detection
        self.box_heights: deque[float] = deque(maxlen=3)  # of the last clear views in a row
        self.claims: dict[Target, float] = {}  # lost people it may be, with log odds
        self.colours: Array | None = None  # over the last clear views
        self.last_look: Array | None = None  # at the last estimate that was good
        self._colour_views = 0

    @property
    def feet(self) -> tuple[float, float, float, float]:
        """x, y, z, and the sigma of z."""
        return self.mean[X], self.mean[Y], self.mean[Z], math.sqrt(max(self.covariance[Z, Z], 0))

    @property
    def refuted(self) -> bool:
        return self.evidence < _REFUTED or (not self.id and self.misses > _MAX_EARLY_MISSES)

    @property
    def likely_there(self) -> bool:
        """Although the detector does not see it."""
        return self.missed < _MAX_MISSED * self.evidence / _MAX_EVIDENCE

    def forgotten(self, t: float, max_unseen: float) -> bool:
        limit = max_unseen if self.colours is not None else min(max_unseen, _MAX_UNSEEN_NO_COLOUR)
        return t - self.last_detected > limit

    def settle(self, rng: np.random.Generator) -> None:
        """After the particles have changed."""
        self.mean, self.covariance = self.particles.moments()
        self.particles.resample(rng)

    def detected(self, t: float, dt: float, quality: float, covered: float) -> None:
        gain = quality - NEUTRAL_QUALITY + _WALKING_EVIDENCE * self._walking()
        if self.id and gain < 0:
            gain *= _POOR_SCORE_WEIGHT * (1 - covered)
        self.evidence = min(self.evidence + gain * min(dt / _INDEPENDENT, 1) ** 0.5, _MAX_EVIDENCE)
        self.last_seen = self.last_detected = t
        self.missed, self.misses = 0.0, 0

    def undetected(self, dt: float, hidden: float) -> None:
        """`hidden` is the share of its box behind other people."""
        self.missed += dt * max(1 - hidden / _WHOLLY_HIDDEN, _HIDDEN_MISS)
        self.misses += 1
        self.box_heights.clear()
        if not self.id:
            self.evidence -= _MISS_EVIDENCE

    def remember(self, colours: Array) -> None:
        self._colour_views += 1
        rate = max(1 / self._colour_views, _COLOUR_RATE)
        self.colours = colours if self.colours is None else blend(self.colours, colours, rate)

    def become(self, lost: "Target") -> None:
        """Take over the identity of someone who went out of sight, and end that track."""
        self.id, self.evidence, self.claims = lost.id, max(self.evidence, lost.evidence), {}
        if lost.colours is not None:
            self.colours, self._colour_views = lost.colours, lost._colour_views
        lost.id, lost.evidence = 0, -math.inf

    def _walking(self) -> bool:
        """Faster than 0.5 m/s, and with standing outside the 95% ellipse."""
        vx, vy = self.mean[2:4].tolist()
        (xx, xy), (_, yy) = self.covariance[2:4, 2:4].tolist()
        distance = (vx * vx * yy - 2 * vx * vy * xy + vy * vy * xx) / (xx * yy - xy * xy + 1e-12)
        return bool(distance > 6 and math.hypot(vx, vy) > 0.5)
