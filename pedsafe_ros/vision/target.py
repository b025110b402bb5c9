"""One tracked person: particles, colours, and the log odds that there is someone at all."""

import math
from collections import deque

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.sources import existence
from pedsafe_ros.vision.colour import blend
from pedsafe_ros.vision.motion import Ground
from pedsafe_ros.vision.particles import Particles
from pedsafe_ros.vision.state import VELOCITY

# In log odds of existing. A score of 0.85 confirms at once.
EVIDENCE = existence.Evidence(first=-1.1, further=0.35, least=0.15)
# A fixed camera sees the same post in the same way for ever, so there only the score counts.
_SAME_VIEW = existence.Evidence(EVIDENCE.first, further=-0.4, least=-1.0, slope=0.8)
_WALKING_EVIDENCE = 0.6  # for moving over the ground, which posts and bins do not
_POOR_SCORE = 0.5  # its weight once confirmed, since that is what a half-hidden person gets
_MISS_EVIDENCE = 0.8
_LAPSE_EVIDENCE = 1.5  # once confirmed, for each run of misses
_MAX_EARLY_MISSES = 1
_MAX_MISSED = 0.4  # s in plain view without a detection, after which the box is withheld
_WHOLLY_HIDDEN = 0.74  # a share behind others at which no detector would see someone
_HIDDEN_MISS = 0.1  # how much a miss counts even then
_MAX_UNSEEN_NO_COLOUR = 6.0  # s
_QUALITY_RATE = 0.1
_COLOUR_RATE = 0.1


class Target:
    def __init__(
        self, particles: Particles, t: float, log_odds: float, quality: float = 1.0
    ) -> None:
        self.id = 0  # until confirmed
        self.particles = particles
        self.mean, self.covariance = particles.moments()
        self.log_odds = log_odds
        self.quality = quality  # of its own detections, lately
        self.born = self.last_detected = t
        self.last_seen = t  # by the detector, or by colour between its frames
        self.missed = 0.0  # s for which the detector has failed to see it though it was in view
        self.misses = 0  # frames in a row without a detection
        self.box_heights: deque[float] = deque(maxlen=3)  # of the last clear views in a row
        self.candidates: dict[Target, float] = {}  # lost people it may be, with log odds
        self.colours: Array | None = None  # over the last clear views
        self.last_look: Array | None = None  # at the last estimate that was good
        self._colour_views = 0

    @property
    def just_born(self) -> bool:
        return self.born == self.last_detected

    @property
    def refuted(self) -> bool:
        return self.log_odds < existence.REFUTED or (
            not self.id and self.misses > _MAX_EARLY_MISSES
        )

    @property
    def likely_there(self) -> bool:
        """Although the detector does not see it."""
        share = (self.log_odds - existence.DOUBTED) / (existence.MOST - existence.DOUBTED)
        return self.missed < _MAX_MISSED * share

    def forgotten(self, t: float, max_unseen: float) -> bool:
        limit = max_unseen if self.colours is not None else min(max_unseen, _MAX_UNSEEN_NO_COLOUR)
        return t - self.last_detected > limit

    def estimate(self, rng: np.random.Generator) -> None:
        """After the particles were weighed."""
        self.mean, self.covariance = self.particles.moments()
        self.particles.resample(rng)

    def detected(self, t: float, dt: float, logit: float, doubt: float, ground: Ground) -> None:
        """`doubt` speaks against a track that is not confirmed yet."""
        walking = self._walking()
        evidence = EVIDENCE if ground.driven or (walking and ground.known) else _SAME_VIEW
        gain = float(evidence.on_detection(np.array(logit), dt))
        weight = existence.independence(dt)
        # A child in front of an adult is a box within a box too, so the doubt only delays.
        gain = max(gain + (_WALKING_EVIDENCE * walking - doubt) * weight, evidence.least * weight)
        if self.id and gain < 0:
            gain *= _POOR_SCORE
        self.log_odds = min(self.log_odds + gain, existence.MOST)
        self.last_seen = self.last_detected = t
        self.missed, self.misses = 0.0, 0

    def undetected(self, dt: float, hidden: float) -> None:
        """`hidden` is the share of its box behind other people."""
        in_view = max(1 - hidden / _WHOLLY_HIDDEN, _HIDDEN_MISS)
        self.missed += dt * in_view
        self.misses += 1
        self.box_heights.clear()
        if not self.id:
            self.log_odds -= _MISS_EVIDENCE
        elif self.misses == 1:  # the misses that follow have the same cause
            self.log_odds -= _LAPSE_EVIDENCE * in_view

    def scored(self, quality: float) -> None:
        """It rises at once, so that weak boxes nearby do not take over somebody seen clearly."""
        self.quality = max(quality, self.quality + _QUALITY_RATE * (quality - self.quality))

    def remember(self, colours: Array) -> None:
        self._colour_views += 1
        rate = max(1 / self._colour_views, _COLOUR_RATE)
        self.colours = colours if self.colours is None else blend(self.colours, colours, rate)

    def become(self, lost: "Target") -> None:
        """Take over the identity of someone who went out of sight, and end that track."""
        self.id, self.log_odds, self.candidates = lost.id, max(self.log_odds, lost.log_odds), {}
        if lost.colours is not None:
            self.colours, self._colour_views = lost.colours, lost._colour_views
        lost.id, lost.log_odds = 0, -math.inf

    def _walking(self) -> bool:
        """Faster than 0.5 m/s, and with standing outside the 95% ellipse."""
        vx, vy = self.mean[VELOCITY].tolist()
        (xx, xy), (_, yy) = self.covariance[VELOCITY, VELOCITY].tolist()
        distance = (vx * vx * yy - 2 * vx * vy * xy + vy * vy * xx) / (xx * yy - xy * xy + 1e-12)
        return bool(distance > 6 and math.hypot(vx, vy) > 0.5)
