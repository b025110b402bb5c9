"""A lane's direction and middle line, from the two lines that bound it."""

import math

import numpy as np

from pedsafe_ros.geometry import Array

_SPACING = 1.0  # m between the points of a middle line


def oriented(left: Array, right: Array) -> tuple[Array, Array]:
    """Both in the direction in which `left` is on the left. A map may store either reversed."""
    along, crossed = (
        np.hypot(*(left[[0, -1]] - right[ends]).T).sum() for ends in ([0, -1], [-1, 0])
    )
    right = right[::-1] if crossed < along else right
    x, y = (np.vstack([right, left[::-1]]) - left[0]).T
    anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
    return (left, right) if anticlockwise else (left[::-1], right[::-1])


def middle_line(left: Array, right: Array) -> Array:
    marks = [np.r_[0.0, np.hypot(*np.diff(line, axis=0).T).cumsum()] for line in (left, right)]
    count = min(math.ceil(marks[0][-1] / _SPACING), 1000) + 1
    sides = [
        [np.interp(np.linspace(0, along[-1], count), along, axis) for axis in line.T]
        for line, along in zip((left, right), marks, strict=True)
    ]
    return np.asarray(np.mean(sides, axis=0).T)


def straight_sides(left: Array, right: Array) -> Array:
    """The ends of a crosswalk's two sides. A bound may go on round a corner, along the kerb."""
    steps = [np.diff(line @ (1, 1j)) for line in (left, right)]
    # Squaring makes opposite directions alike, and lets the long steps decide.
    axis = np.sqrt(sum((each**2).sum() for each in steps))
    sides = []
    for line, each in zip((left, right), steps, strict=True):
        turned = each * np.conj(axis)
        along = np.flatnonzero(np.abs(turned.real) >= np.abs(turned.imag))
        sides.append(line[[along[0], along[-1] + 1]] if len(along) else line[[0, -1]])
    return np.array(sides)
