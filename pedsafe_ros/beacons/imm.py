"""The interacting multiple model (IMM) filter's steps (Blom and Bar-Shalom 1988).

Arrays have the axes hypothesis, gait and state, and are changed in place.
"""

import numpy as np

from pedsafe_ros.beacons.model import (
    GAITS,
    PERSON,
    RUNNING,
    SPEED_JUMPS,
    STANDING,
    VX,
    VY,
    WALKING,
    Transition,
    X,
    Y,
)
from pedsafe_ros.compiled import fast_kernel, kernel
from pedsafe_ros.geometry import Array


def predict(gaits: Array, means: Array, covariances: Array, step: Transition) -> None:
    _mix(_switch(gaits, step.switch), means, covariances)
    _move(means, covariances, step.travel, step.decay, step.noise)


@kernel
def discount_standing(before: Array, gaits: Array, weight: float) -> None:
    """Let only `weight` of the evidence for standing count, of what came since `before`.

    Lasting errors are often smoother than modelled. That favours whichever gait predicts the
    least change, and a slow walker would be taken to stand.
    """
    for h in range(len(gaits)):
        standing = gaits[h, STANDING] / before[h, STANDING]
        walking = gaits[h, WALKING] / before[h, WALKING]
        if standing > walking:
            gaits[h, STANDING] *= (standing / walking) ** (weight - 1)
        total = 0.0
        for g in range(GAITS):
            total += gaits[h, g]
        for g in range(GAITS):
            gaits[h, g] /= total


@kernel
def _switch(gaits: Array, switch: Array) -> Array:
    """Move the gaits' probabilities on, and give the `origins` of `_mix`."""
    origins = np.zeros((len(gaits), GAITS, GAITS))
    for h in range(len(gaits)):
        for g in range(GAITS):
            for old in range(GAITS):
                origins[h, g, old] = gaits[h, old] * switch[old, g]
        for g in range(GAITS):
            gaits[h, g] = origins[h, g, STANDING] + origins[h, g, WALKING] + origins[h, g, RUNNING]
            for old in range(GAITS):
                origins[h, g, old] /= gaits[h, g]
    return origins


@fast_kernel
def _mix(origins: Array, means: Array, covariances: Array) -> None:
    """`origins` [hypothesis, to, from] are the probabilities of each gait's last one."""
    size = means.shape[2]
    # Second moments are about the walker's mean, since coordinates can be large.
    before, after = np.empty((GAITS, size)), np.empty((GAITS, size))
    second = np.empty((GAITS, size))  # one row of each gait's
    for h in range(len(means)):
        for s in range(size):
            centre = means[h, WALKING, s]
            for g in range(GAITS):
                before[g, s] = means[h, g, s] - centre
            for g in range(GAITS):
                after[g, s] = 0.0
                for old in range(GAITS):
                    after[g, s] += origins[h, g, old] * before[old, s]
                means[h, g, s] = centre + after[g, s]
        for r in range(size):
            for g in range(GAITS):
                offset = before[g, r]
                for c in range(size):
                    second[g, c] = covariances[h, g, r, c] + offset * before[g, c]
            for g in range(GAITS):
                stood, walked = origins[h, g, STANDING], origins[h, g, WALKING]
                ran, offset = origins[h, g, RUNNING], after[g, r]
                for c in range(size):
                    covariances[h, g, r, c] = (
                        stood * second[STANDING, c]
                        + walked * second[WALKING, c]
                        + ran * second[RUNNING, c]
                        - offset * after[g, c]
                    )
        for g in range(GAITS):
            for old in range(GAITS):
                jump = origins[h, g, old] * SPEED_JUMPS[old, g] ** 2
                covariances[h, g, VX, VX] += jump
                covariances[h, g, VY, VY] += jump


@kernel
def _move(means: Array, covariances: Array, travel: Array, decay: Array, noise: Array) -> None:
    """F P F' + Q, where F adds velocity to position and then lets every state decay."""
    size = means.shape[2]
    for h in range(len(means)):
        for g in range(GAITS):
            mean, covariance = means[h, g], covariances[h, g]
            for position, velocity in ((X, VX), (Y, VY)):
                mean[position] += travel[g] * mean[velocity]
                for s in range(size):
                    covariance[position, s] += travel[g] * covariance[velocity, s]
                for s in range(size):
                    covariance[s, position] += travel[g] * covariance[s, velocity]
            for r in range(size):
                kept = decay[g, r]
                mean[r] *= kept
                for c in range(size):
                    covariance[r, c] *= kept * decay[g, c]
                if r < PERSON:
                    for c in range(PERSON):
                        covariance[r, c] += noise[g, r, c]
                else:
                    covariance[r, r] += 1 - kept**2
