"""Where the person of a single figure stands."""

import math
from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, ray_through
from pedsafe_ros.vision.detections import USUAL_ASPECT
from pedsafe_ros.vision.matrices import invert
from pedsafe_ros.vision.motion import ASPECT_SIGMA, Ground
from pedsafe_ros.vision.projection import ORIGIN, TOE
from pedsafe_ros.vision.state import ASPECT, HEIGHT, POSITION, SIZE, VZ, X, Y, Z, packed
from pedsafe_ros.vision.statures import HEIGHT_SIGMAS, HEIGHTS, SHARES

_CLIMB_SIGMA = 0.15  # m/s, where the ground is unknown
_LEAST = 0.5  # m, of a range and of a stature
_STATURES = list(zip(HEIGHTS.tolist(), HEIGHT_SIGMAS.tolist(), strict=True))
_PRIOR_MISFITS = -2 * np.log(SHARES)


class Placed(NamedTuple):
    """A column for each kind of stature, as in `state`."""

    states: Array
    covariances: Array
    misfits: Array  # -2 log likelihood


def place(
    figure: list[float], variances: list[float], cut: list[float], view: Array, ground: Ground
) -> Placed:
    """By least squares: the rays to head and feet are linear in range, Z and stature.

    Where the feet are out of the picture, stature and width give the range.
    """
    axes, (camera_x, camera_y, camera_z) = view[:ORIGIN].T.tolist(), view[ORIGIN].tolist()
    head, feet = (ray_through(axes, figure[COLUMN], figure[edge]) for edge in (TOP, BOTTOM))
    bearing = math.atan2(
        head.y * head.run + feet.y * feet.run, head.x * head.run + feet.x * feet.run
    )
    x, y, tall = math.cos(bearing), math.sin(bearing), max(head.slope - feet.slope, 1e-4)
    # Rows: head, feet, width, ground, stature. Columns: range, Z, HEIGHT, and the row's value.
    equations = [
        [
            (-head.slope, 1.0, 1.0, camera_z),
            (-feet.slope, 1.0, 0.0, camera_z - feet.slope * TOE),
            (2 * figure[WIDTH] / (head.run + feet.run), 0.0, -USUAL_ASPECT, 0.0),
            (0.0, 1.0, 0.0, 0.0),
            (0.0, 0.0, 1.0, stature),
        ]
        for stature, _ in _STATURES
    ]
    sigmas = [
        (
            math.sqrt(variances[TOP]) / head.run * stature / tall + abs(cut[TOP]),
            math.sqrt(variances[BOTTOM]) / feet.run * stature / tall + abs(cut[BOTTOM]),
            1.0 if cut[WIDTH] or not (cut[TOP] or cut[BOTTOM]) else 0.15,
            ground.sigma(stature / tall),
            sigma,
        )
        for stature, sigma in _STATURES
    ]
    solved, spreads, misfits = _least_squares(np.array(equations) / np.array(sigmas)[..., None])
    ranges, rises, statures = solved.T

    ranges = np.maximum(ranges, _LEAST)
    states, lift = np.zeros((SIZE, len(HEIGHTS))), np.zeros((SIZE, 3))
    states[X], states[Y] = camera_x + ranges * x, camera_y + ranges * y
    states[Z], states[HEIGHT] = rises, np.maximum(statures, _LEAST)
    lift[X, 0], lift[Y, 0], lift[Z, 1], lift[HEIGHT, 2] = x, y, 1, 1
    covariances = lift @ spreads @ lift.T
    across = variances[COLUMN] * np.array([[y * y, -x * y], [-x * y, x * x]])
    covariances[:, POSITION, POSITION] += ranges[:, None, None] ** 2 * across
    whole = not (cut[TOP] or cut[BOTTOM] or cut[WIDTH])
    gain = whole * ASPECT_SIGMA**2 / (ASPECT_SIGMA**2 + variances[WIDTH] / tall**2)
    aspect = figure[WIDTH] / (figure[BOTTOM] - figure[TOP])
    states[ASPECT] = USUAL_ASPECT + gain * (aspect - USUAL_ASPECT)
    covariances[:, ASPECT, ASPECT] = (1 - gain) * ASPECT_SIGMA**2
    covariances[:, VZ, VZ] = 0.0 if ground.known else _CLIMB_SIGMA**2
    return Placed(states, packed(covariances), misfits + _PRIOR_MISFITS)


def _least_squares(systems: Array) -> tuple[Array, Array, Array]:
    """Solutions, covariances and sums of squares. A system's last column holds its values."""
    design, values = systems[..., :-1], systems[..., -1:]
    transposed = design.transpose(0, 2, 1)
    spreads = transposed @ design
    for spread in spreads:
        invert(spread)
    solved = spreads @ (transposed @ values)
    return solved[..., 0], spreads, np.square(design @ solved - values).sum(axis=(1, 2))
