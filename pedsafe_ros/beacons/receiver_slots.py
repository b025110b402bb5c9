"""Which receivers have a place in one person's filter."""

import math
from collections.abc import Iterable, Sequence
from statistics import median_low

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array

MAX_RECEIVERS = 20  # of one beacon; beyond that the nearest are used
_OVERCONFIDENCE = 3.0  # times the usual precision
_SILENCE = 3.0  # s after which a receiver's slot is free


class ReceiverSlots:
    def __init__(self) -> None:
        self.slots: dict[str, int] = {}  # by receiver
        self._last: list[Observation] = []  # by slot

    def admit(self, observations: Sequence[Observation], person: Array) -> list[int]:
        """Give new receivers a slot where there is room. Return the slots that have a new owner."""
        newcomers, taken = [], []
        for observation in observations:
            if (slot := self.slots.get(observation.receiver)) is None:
                newcomers.append(observation)
            else:
                self._last[slot] = observation
        for observation in newcomers:
            if observation.receiver in self.slots:
                continue
            slot = self._free_slot(observation, person)
            if slot is None:
                continue
            if slot < len(self._last):
                del self.slots[self._last[slot].receiver]
            self._last[slot : slot + 1] = [observation]
            self.slots[observation.receiver] = slot
            taken.append(slot)
        return taken

    def speaking(self, t: float, slots: Iterable[int]) -> list[str]:
        """The receivers in those slots that have been heard lately."""
        return [self._last[slot].receiver for slot in slots if t - self._last[slot].t <= _SILENCE]

    def overconfident(self) -> list[int]:
        """The slots that claim far better bearings than most do."""
        usual = median_low(last.bearing_sigma for last in self._last)
        return [
            slot
            for slot, last in enumerate(self._last)
            if _OVERCONFIDENCE * last.bearing_sigma < usual
        ]

    def _free_slot(self, newcomer: Observation, person: Array) -> int | None:
        for slot, last in enumerate(self._last):
            if newcomer.t - last.t > _SILENCE:
                return slot
        if len(self._last) < MAX_RECEIVERS:
            return len(self._last)
        x, y = person.tolist()
        distances = [math.hypot(last.x - x, last.y - y) for last in self._last]
        much_nearer = math.hypot(newcomer.x - x, newcomer.y - y) < max(distances) / 2
        return distances.index(max(distances)) if much_nearer else None
