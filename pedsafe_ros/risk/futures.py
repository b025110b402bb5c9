"""The fixed random numbers of the futures, so that the same input gives the same answer."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pedsafe_ros.geometry import Array

_BASES = (2, 3, 5, 7, 11, 13)


class Futures(NamedTuple):
    """Each field has a value for each future."""

    person_x: Array  # normal deviates
    person_y: Array
    travel: Array
    steering: Array
    wait: Array  # exponential
    route: Array  # uniform, like the next
    heeds_leader: Array

    @classmethod
    def spread(cls, count: int) -> "Futures":
        """Evenly, as a Hammersley set. A single future is the median one."""
        index = np.arange(count)
        radical_inverses = [
            np.sum([index // base**k % base / base ** (k + 1) for k in range(12)], 0)
            for base in _BASES
        ]
        ranks = np.argsort(np.argsort([index, *radical_inverses], axis=1), axis=1)
        shares = (ranks + 0.5) / count
        x, y, steering, travel = ndtri(shares[:4])
        return cls(x, y, travel, steering, -np.log(shares[4]), shares[5], shares[6])


FUTURES = Futures.spread(128)
MEDIAN = Futures.spread(1)
