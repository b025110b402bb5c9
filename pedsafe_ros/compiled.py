"""Numba's settings for the estimators' inner loops, and a word to whoever waits for them."""

import logging
from typing import Any

from numba import njit
from numba.core import event

# A division by zero gives inf, as in NumPy. An option left out would come from the first caller.
_USUAL: dict[str, Any] = {"cache": True, "error_model": "numpy", "fastmath": False}
_FAST: dict[str, Any] = {**_USUAL, "fastmath": True, "forceinline": True}
_INNER: dict[str, Any] = {**_USUAL, "_nrt": False, "forceinline": True}

kernel = njit(**_USUAL)
# It may reorder sums. Call it from Python, or from a kernel that only Python calls: copies that are
# optimised apart round differently, and a fresh process picks another copy than a cached one.
fast_kernel = njit(**_FAST)
# For one that makes no array. It counts no references to its arguments.
inner_kernel = njit(**_INNER)

_PACKAGE = "pedsafe_ros."

_log = logging.getLogger(__name__)


class _Announcer(event.Listener):
    """Numba tells of a function only when it is not in the cache."""

    def __init__(self) -> None:
        self._announced: set[str] = set()

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        part = module.removeprefix(_PACKAGE).partition(".")[0]
        if module.startswith(_PACKAGE) and part not in self._announced:
            self._announced.add(part)
            _log.info("compiling the code for %s, once for this installation (up to 30 s)", part)

    def on_end(self, ended: Any) -> None:
        """Nothing is said."""


event.register("numba:compile", _Announcer())
