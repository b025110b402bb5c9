"""Which receivers have a place in one person's filter."""

import math
from collections.abc import Sequence
from statistics import median_low

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.geometry import Array

MAX_RECEIVERS = 20  # of one beacon; beyond that the nearest are used
_BOAST = 3.0  # times the usual precision
_SILENCE = 3.0  # s after which a receiver's seat is free


class Seating:
    def __init__(self) -> None:
        self.seats: dict[str, int] = {}  # by receiver
        self._last: list[Observation] = []  # by seat

    def admit(self, observations: Sequence[Observation], person: Array) -> list[int]:
        """Seat new receivers where there is room. Return the seats that have a new owner."""
        for observation in observations:
            if observation.receiver in self.seats:
                self._last[self.seats[observation.receiver]] = observation
        taken = []
        for observation in observations:
            if observation.receiver in self.seats:
                continue
            seat = self._free_seat(observation, person)
            if seat is None:
                continue
            if seat < len(self._last):
                del self.seats[self._last[seat].receiver]
            self._last[seat : seat + 1] = [observation]
            self.seats[observation.receiver] = seat
            taken.append(seat)
        return taken

    def speaking(self, t: float) -> list[tuple[int, str]]:
        """The seat and name of each receiver that has been heard lately."""
        return [(seat, o.receiver) for seat, o in enumerate(self._last) if t - o.t <= _SILENCE]

    def boastful(self) -> list[int]:
        """The seats that claim far better bearings than most do."""
        usual = median_low(last.bearing_sigma for last in self._last)
        return [seat for seat, last in enumerate(self._last) if _BOAST * last.bearing_sigma < usual]

    def _free_seat(self, newcomer: Observation, person: Array) -> int | None:
        for seat, last in enumerate(self._last):
            if newcomer.t - last.t > _SILENCE:
                return seat
        if len(self._last) < MAX_RECEIVERS:
            return len(self._last)
        x, y = person.tolist()
        distances = [math.hypot(last.x - x, last.y - y) for last in self._last]
        much_nearer = math.hypot(newcomer.x - x, newcomer.y - y) < max(distances) / 2
        return distances.index(max(distances)) if much_nearer else None
