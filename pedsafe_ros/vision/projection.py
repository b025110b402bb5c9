"""The measurement model: the figure that a camera sees of a person's state.

A `view` is 4 x 3: the rows of optical_from_ground, then the camera's position in row `ORIGIN`.
"""

import math

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH
from pedsafe_ros.vision.state import ASPECT, HEIGHT, SIZE, X, Y, Z

ORIGIN = 3
OBSERVED = np.array([X, Y, Z, HEIGHT, ASPECT])  # the parts on which a figure depends
TOE = 0.1  # m; a box ends at the nearer foot, this far in front of the body's axis
_NEAREST = 0.3  # m of depth; nearer particles are drawn as if they were here


def figures_of(means: Array, view: Array) -> Array:
    """N x 4, from N x SIZE."""
    return project(np.ascontiguousarray(means.T), view)[0].T


def expected_figures(means: Array, covariances: Array, view: Array) -> tuple[Array, Array]:
    """The figures that the camera should see of these people, and their covariances. A row each."""
    figures, jacobians = project(np.ascontiguousarray(means.T), view)
    jacobians = jacobians.transpose(2, 0, 1).copy()
    return figures.T.copy(), jacobians @ covariances @ jacobians.transpose(0, 2, 1)


@kernel
def project(states: Array, view: Array) -> tuple[Array, Array]:
    """Each state's figure, 4 x N, and its derivative by the state, 4 x SIZE x N."""
    count = states.shape[1]
    figures, jacobians = np.zeros((4, count)), np.zeros((4, SIZE, count))
    for i in range(count):
        dx, dy = states[X, i] - view[ORIGIN, 0], states[Y, i] - view[ORIGIN, 1]
        height, aspect = states[HEIGHT, i], states[ASPECT, i]
        for edge in range(TOP, BOTTOM + 1):
            head = edge == TOP
            pull = 1.0 if head else 1 - TOE / max(math.sqrt(dx * dx + dy * dy), _NEAREST)
            x, y, z = dx * pull, dy * pull, states[Z, i] + head * height - view[ORIGIN, 2]
            near = 1 / max(view[2, 0] * x + view[2, 1] * y + view[2, 2] * z, _NEAREST)
            u = (view[0, 0] * x + view[0, 1] * y + view[0, 2] * z) * near
            v = (view[1, 0] * x + view[1, 1] * y + view[1, 2] * z) * near
            width = aspect * height * near
            figures[COLUMN, i] += u / 2
            figures[edge, i] = v
            figures[WIDTH, i] += width / 2
            for k in range(3 + head):  # HEIGHT lifts the head as Z does
                axis, part = min(k, 2), OBSERVED[k]
                jacobians[COLUMN, part, i] += (view[0, axis] - u * view[2, axis]) * near / 2
                jacobians[edge, part, i] = (view[1, axis] - v * view[2, axis]) * near
                jacobians[WIDTH, part, i] -= width * view[2, axis] * near / 2
            jacobians[WIDTH, HEIGHT, i] += aspect * near / 2
            jacobians[WIDTH, ASPECT, i] += height * near / 2
    return figures, jacobians
