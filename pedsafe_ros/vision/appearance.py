"""What colour tells the tracker: who a detection is, and where someone is without one."""

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, TOP, Lens
from pedsafe_ros.vision.colour import BANDED, RGB, bhattacharyya, log_likelihood
from pedsafe_ros.vision.particles import project
from pedsafe_ros.vision.target import Target
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_UNLIKENESS_VARIANCE = 0.25
_DRIFT = 0.15  # people look less like themselves after a gap than from frame to frame
_ODDS_LIMITS = (-7.0, 5.0)
_LEARNING_RATE = 0.02
_PARTICLE_ROWS = 18  # of pixels sampled in a particle's box
_RESOLUTION = 0.06  # how finely colour places a figure, as a share of its height
_LOST = 0.8  # a coefficient below this says only "not here"


class Likeness:
    """Learns how alike one person looks, and two people, and so what a coefficient B tells.

    log(1 - B) is near normal for both, but its means depend on the light and the camera.
    """

    def __init__(self) -> None:
        self._same, self._other = -2.4, -0.9

    def log_odds(self, coefficients: Array) -> Array:
        """For being the same person; 0 for NaN."""
        slope = max(self._other - self._same, 0) / _UNLIKENESS_VARIANCE
        odds = slope * ((self._same + self._other) / 2 + _DRIFT - _unlikeness(coefficients))
        return np.where(np.isnan(odds), 0.0, odds).clip(*_ODDS_LIMITS)

    def learn(self, coefficients: Array) -> None:
        """From people's known colours (rows) against their clear views in one frame (columns)."""
        count, unlikeness = len(coefficients), _unlikeness(coefficients)
        if count > 1 and np.isfinite(unlikeness).all():
            same = unlikeness.trace()
            self._same += _LEARNING_RATE * (same / count - self._same)
            other = (unlikeness.sum() - same) / (count * (count - 1))
            self._other += _LEARNING_RATE * (other - self._other)


def coefficients(people: list[Target], colours: Array | None, count: int) -> Array:
    """B of each person with each of `count` histograms; NaN where either is unknown."""
    if colours is None or not people or not count:
        return np.full((len(people), count), np.nan)
    blank = np.zeros_like(colours[0])
    return bhattacharyya(
        np.array([blank if p.colours is None else p.colours for p in people]), colours
    )


class ColourSearch:
    """Weighs particles by how much their boxes look like the person did: equation (6)."""

    def __init__(
        self, settings: TrackerParameters, image: Array, lens: Lens, view: Array, covers: Array
    ) -> None:
        self._settings, self._image, self._lens, self._view = settings, image, lens, view
        self._palette = BANDED if settings.histogram == "robust" else RGB
        self._covers = covers if self._palette.robust else covers[:0]

    def weigh(self, person: Target, figure: Array, rng: np.random.Generator) -> bool:
        """Whether the person was found."""
        if person.last_look is None:
            return False
        particles, settings = person.particles, self._settings
        if settings.use_detections:
            particles.scatter(self._view, (_RESOLUTION * (figure[BOTTOM] - figure[TOP])) ** 2, rng)
        figures = project(particles.states, self._view)[0]
        if self._palette.robust:  # colour is trusted sideways only: a pixel's rise is much depth
            figures[:, TOP:] = figure[TOP:]
        found = np.nan_to_num(bhattacharyya(self._looks(figures), person.last_look[None])[:, 0])
        if self._palette.robust:
            found = found.clip(min=_LOST)
        particles.weigh(log_likelihood(found, settings.colour_form, settings.colour_c))
        person.settle(rng)
        return bool(found.max() > _LOST)

    def memorise(self, people: list[Target]) -> None:
        """Take their looks at their posterior means."""
        if people:
            looks = self._looks(project(np.array([p.mean for p in people]), self._view)[0])
            for person, look in zip(people, looks, strict=True):
                person.last_look = look

    def _looks(self, figures: Array) -> Array:
        boxes = self._lens.boxes(figures)
        return self._palette.histograms(self._image, boxes, self._covers, _PARTICLE_ROWS)


def _unlikeness(values: Array) -> Array:
    return np.log(np.maximum(1 - values, 1e-3))
