"""A device's times on the host's clock."""

import math

_DRIFT = 1e-3  # s a second; more than any crystal's
_RESTARTED = 2.0  # s; no line takes this much longer than the quickest did


class DeviceClock:
    """Takes the quickest line so far to have come at once. Buffering then delays no stamp."""

    def __init__(self) -> None:
        self._offset = math.inf
        self._updated = -math.inf

    def to_host(self, device_time: float, now: float) -> float:
        seen = now - device_time
        allowed = self._offset + _DRIFT * (now - self._updated)
        self._offset = allowed if allowed < seen < allowed + _RESTARTED else seen
        self._updated = now
        return device_time + self._offset
