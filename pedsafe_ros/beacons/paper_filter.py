"""The grid filter of Kitani et al. 2014. Numbers in brackets are its equations."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import ndimage

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.rough_position import rough_position
from pedsafe_ros.beacons.settings import LocalizerParameters
from pedsafe_ros.geometry import Array, rotation, wrap_angle

CELLS = 100  # on each side
WALKING_SPEED = 1.0  # m/s
_NEGLIGIBLE = 1e-10  # of the prior's peak; the likelihood is not computed where it is less
_TINY = 1e-300


def likelihood(observation: Observation, xs: Array, ys: Array, cell: float) -> Array:
    """(7) at each y and x, which are `cell` apart.

    GNSS errs along the heading only, so (7) is (6) convolved along that one axis. It is done once
    on a lattice turned to the heading, and interpolated, instead of integrating for each cell.
    """
    (cos, _), (sin, _) = rotation(observation.heading)
    dx, dy = xs - observation.x, ys[:, None] - observation.y
    ahead, left = cos * dx + sin * dy, cos * dy - sin * dx
    sigma = observation.position_sigma
    measured = _range_and_bearing if observation.has_bearing else partial(_range_alone, cell)
    if sigma < cell / 4:
        return measured(observation, ahead, left)
    columns, rows = (np.arange(v.min(), v.max() + cell, cell) for v in (ahead, left))
    step = max(min(cell / 2, sigma), sigma / 40)
    shifted = np.arange(columns[0] - 4 * sigma, columns[-1] + 4 * sigma, step)
    gnss = np.exp(-np.minimum(((shifted[:, None] - columns) / sigma) ** 2 / 2, 200))  # (2)
    lattice = measured(observation, shifted, rows[:, None]) @ gnss
    where = [(left - rows[0]) / cell, (ahead - columns[0]) / cell]
    values = ndimage.map_coordinates(lattice, where, order=1, mode="nearest")
    return np.asarray(values * step / (math.sqrt(2 * math.pi) * sigma))


def _range_and_bearing(observation: Observation, ahead: Array, left: Array) -> Array:
    """(6), for a person at these offsets from the antenna."""
    error = wrap_angle(np.arctan2(left, ahead) - observation.bearing)
    squares = (error / observation.bearing_sigma) ** 2  # (4)
    scale = math.sqrt(2 * math.pi) * observation.bearing_sigma
    if observation.has_range:
        distance = np.sqrt(ahead**2 + left**2 + 1e-6)
        sigma = observation.range_sigma_ratio * distance
        squares += ((observation.range - distance) / sigma) ** 2  # (3)
        scale = scale * math.sqrt(2 * math.pi) * sigma
    return np.asarray(np.exp(-np.minimum(squares / 2, 400)) / scale)


def _range_alone(cell: float, observation: Observation, ahead: Array, left: Array) -> Array:
    """(3) alone. The ring is widened, or it would slip between the cells' centres."""
    sigma = math.hypot(observation.stated_range_sigma, cell / math.sqrt(12))
    squares = ((observation.range - np.hypot(ahead, left)) / sigma) ** 2
    return np.asarray(np.exp(-np.minimum(squares / 2, 400)) / (math.sqrt(2 * math.pi) * sigma))


def walk_kernel(cell: float, dt: float) -> Array:
    """The probabilities of staying and of entering each of the eight neighbours, (13) to (15)."""
    n = math.ceil(round(cell / (WALKING_SPEED * dt), 6))
    one_axis = np.array([1, 3 * n - 2, 1]) / (3 * n)
    return np.outer(one_axis, one_axis)


class PaperFilter:
    """The grid is kept centred on the estimate."""

    def __init__(self, settings: LocalizerParameters, t: float, first: Sequence[Observation]):
        self._cell = settings.cell_size
        self._moves = math.ceil(round(WALKING_SPEED * settings.slot / self._cell, 6))  # a slot
        self._kernel = walk_kernel(self._cell, settings.slot / self._moves)
        self._corner = np.floor(rough_position(first) / self._cell) - CELLS // 2  # in cells
        self._belief = np.ones((CELLS, CELLS))
        self._correct(first)

    def step(self, t: float, observations: Sequence[Observation]) -> None:
        """Move on by one slot and take in its measurements."""
        self._predict()
        self._correct(observations)

    def estimate(self) -> tuple[Array, Array]:
        """The likeliest cell (8), the belief's spread about it, and an unknown velocity."""
        xs, ys = self._centres()
        row, column = self._peak()
        offsets = np.reshape(np.meshgrid(xs - xs[column], ys - ys[row]), (2, -1))
        covariance = np.diag([self._cell**2 / 12] * 2 + [WALKING_SPEED**2] * 2)
        covariance[:2, :2] += (offsets * self._belief.ravel()) @ offsets.T
        return np.array([xs[column], ys[row], 0.0, 0.0]), covariance

    def density(self, xs: Array, ys: Array, blur: float) -> Array:
        """The belief at each y and x, smoothed by `blur` metres."""
        own_xs, own_ys = self._centres()
        where = np.meshgrid(ys - own_ys[0], xs - own_xs[0], indexing="ij")
        smooth = ndimage.gaussian_filter(self._belief, min(blur / self._cell, CELLS))
        return np.asarray(ndimage.map_coordinates(smooth, np.divide(where, self._cell), order=1))

    def doubted(self) -> list[str]:
        """The method believes every receiver."""
        return []

    def _predict(self) -> None:
        shift = np.subtract(self._peak(), CELLS // 2)
        self._belief = ndimage.shift(self._belief, -shift, order=0)
        self._corner += shift[::-1]
        for _ in range(self._moves):
            self._belief = ndimage.convolve(self._belief, self._kernel, mode="constant")

    def _correct(self, observations: Sequence[Observation]) -> None:
        possible = self._belief > _NEGLIGIBLE * self._belief.max()
        ((rows, columns),) = ndimage.find_objects(possible.astype(np.int8))
        xs, ys = self._centres()
        log_belief = np.log(self._belief[rows, columns] + _TINY)
        for observation in observations:  # (9) and (12)
            log_belief += np.log(likelihood(observation, xs[columns], ys[rows], self._cell) + _TINY)
        self._belief[:] = 0.0
        self._belief[rows, columns] = np.exp(log_belief - log_belief.max())
        self._belief /= self._belief.sum()

    def _peak(self) -> tuple[int, int]:
        return divmod(int(self._belief.argmax()), CELLS)

    def _centres(self) -> tuple[Array, Array]:
        xs, ys = (self._corner[:, None] + np.arange(CELLS) + 0.5) * self._cell
        return xs, ys
