"""How tall people are, in shoes."""

import numpy as np

ADULT, YOUTH, CHILD = range(3)
# Of each of those: their share, and their mean height and its sigma in metres
SHARES, HEIGHTS, HEIGHT_SIGMAS = np.array(
    [[0.86, 1.74, 0.10], [0.06, 1.45, 0.12], [0.08, 1.15, 0.15]]
).T
