"""Mends the stamps of a sensor whose clock runs ahead."""

from collections import deque

_TOLERANCE = 0.15  # s; a simulated clock reaches a node in steps, and may trail the stamps so far
_MEMORY = 1.0  # s


class ClockLead:
    """Nothing is measured after it arrives, so a stamp in the future shows the clock's lead."""

    def __init__(self) -> None:
        self._offset = 0.0
        self._leads: deque[tuple[float, float]] = deque()

    @property
    def note(self) -> str:
        return "its stamps are ahead of the clock, and are moved back" if self._offset else ""

    def corrected(self, stamp: float, now: float) -> float:
        """The offset changes seldom, so that a picture and its detections keep equal stamps."""
        self._leads.append((now, stamp - now))
        while self._leads[0][0] < now - _MEMORY:
            self._leads.popleft()
        largest = max(lead for _, lead in self._leads)
        if abs(max(largest, 0.0) - self._offset) > _TOLERANCE:
            self._offset = largest if largest > _TOLERANCE else 0.0
        return stamp - self._offset
