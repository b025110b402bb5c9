"""The newest observation of each beacon by each receiver, on one topic."""

from collections import deque
from collections.abc import Callable

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.messages import Message

_MAX_WAITING = 200  # messages between two readings


class Bearings:
    def __init__(self, lifetime: float, on_bad: Callable[[str], None]) -> None:
        self._lifetime = lifetime
        self._on_bad = on_bad
        self._waiting: deque[tuple[float, Message]] = deque(maxlen=_MAX_WAITING)
        self._newest: dict[tuple[str, str], tuple[float, Observation]] = {}

    def take(self, message: Message, now: float) -> None:
        self._waiting.append((now, message))

    def read(self, now: float, frame: LocalFrame | None) -> list[Observation]:
        while self._waiting:
            received, message = self._waiting.popleft()
            if now - received > self._lifetime:
                continue
            try:
                for seen in observations_from_message(message, frame):
                    self._newest[seen.receiver, seen.beacon] = (received, seen)
            except BadMessage as error:
                self._on_bad(str(error))
        for key in [k for k, (at, _) in self._newest.items() if now - at > self._lifetime]:
            del self._newest[key]
        return [seen for _, seen in self._newest.values()]
