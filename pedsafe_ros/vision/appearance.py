"""What colour tells the tracker: who a detection is, and where someone is without one."""

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, Lens
from pedsafe_ros.vision.colour import BANDED, RGB, bhattacharyya, log_likelihood
from pedsafe_ros.vision.projection import figures_of, project
from pedsafe_ros.vision.target import Target
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

_LOG_DISTANCE_VARIANCE = 0.25
_DRIFT = 0.15  # people look less like themselves after a gap than from frame to frame
_ODDS_LIMITS = (-7.0, 5.0)
_LEARNING_RATE = 0.02
_PARTICLE_ROWS = 18  # of pixels sampled in a particle's box
_RESOLUTION = 0.06  # how finely colour places a figure, as a share of its height
_SPACING = _RESOLUTION / 4  # between the boxes that are compared
_COLOUR_TIME = 0.5  # s for which colour stands in for a detector that looks and finds nothing
_LOST = 0.8  # a coefficient below this says only "not here"


class AppearanceModel:
    """Learns how alike one person looks, and two people, and so what a coefficient B tells.

    log(1 - B) is near normal for both, but its means depend on the light and the camera.
    """

    def __init__(self) -> None:
        self._same, self._other = -2.4, -0.9

    def log_odds(self, coefficients: Array) -> Array:
        """For being the same person; 0 for NaN."""
        slope = max(self._other - self._same, 0) / _LOG_DISTANCE_VARIANCE
        odds = slope * ((self._same + self._other) / 2 + _DRIFT - _log_distances(coefficients))
        return np.where(np.isnan(odds), 0.0, odds).clip(*_ODDS_LIMITS)

    def learn(self, coefficients: Array) -> None:
        """From people's known colours (rows) against their clear views in one frame (columns)."""
        count, distances = len(coefficients), _log_distances(coefficients)
        if count > 1 and np.isfinite(distances).all():
            same = distances.trace()
            self._same += _LEARNING_RATE * (same / count - self._same)
            other = (distances.sum() - same) / (count * (count - 1))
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
        figures = project(particles.states, self._view)[0].T
        if self._palette.robust:
            found = self._sideways(figures[:, COLUMN], figure, person.last_look)
        else:
            found = self._coefficients(figures, person.last_look)
        particles.weigh(log_likelihood(found, settings.colour_form, settings.colour_c))
        person.estimate(rng)
        return bool(found.max() > _LOST)

    def memorise(self, people: list[Target]) -> None:
        """Take their looks at their posterior means."""
        if people:
            looks = self._looks(figures_of(np.array([p.mean for p in people]), self._view))
            for person, look in zip(people, looks, strict=True):
                person.last_look = look

    def _sideways(self, columns: Array, figure: Array, look: Array) -> Array:
        """Colour is trusted sideways only, since a pixel's rise is much depth.

        So the particles' boxes differ in one number, and those that nearly coincide are taken once.
        """
        spacing = _SPACING * max(abs(figure[BOTTOM] - figure[TOP]), 1e-4)
        steps = np.rint((columns - figure[COLUMN]) / spacing)
        taken = np.unique(steps)
        figures = np.tile(figure, (len(taken), 1))
        figures[:, COLUMN] += spacing * taken
        return np.maximum(self._coefficients(figures, look), _LOST)[taken.searchsorted(steps)]

    def _coefficients(self, figures: Array, look: Array) -> Array:
        return np.fmax(bhattacharyya(self._looks(figures), look[None])[:, 0], 0.0)

    def _looks(self, figures: Array) -> Array:
        boxes = self._lens.boxes(figures)
        return self._palette.histograms(self._image, boxes, self._covers, _PARTICLE_ROWS)


def is_sought(person: Target, t: float, settings: TrackerParameters) -> bool:
    """Whether colour is to look for them in a frame at `t`."""
    recent = person.id > 0 and 0 < t - person.last_seen <= _COLOUR_TIME
    return recent or not settings.use_detections


def _log_distances(values: Array) -> Array:
    return np.log(np.maximum(1 - values, 1e-3))
