"""Messages between the nodes of one process, which need no encoding."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import count

from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.topics import Delivery, Topic

_ECHOES = 100  # of each topic; more than any subscription's depth
_CDR_HEADER = 4  # bytes


class Mailbox:
    def __init__(self) -> None:
        self._waiting: dict[str | int, tuple[Topic, Message]] = {}
        self._numbers = count()
        self._sent: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_ECHOES))

    def put(self, topic: Topic, message: Message) -> None:
        """On topics that a slow reader may skip, it replaces a message that still waits."""
        skippable = topic.delivery in (Delivery.LATEST, Delivery.NEWEST)
        key = topic.name if skippable else next(self._numbers)
        self._waiting.pop(key, None)
        self._waiting[key] = (topic, message)

    def drained(self) -> Iterator[tuple[Topic, Message]]:
        """The oldest first, with those that are put meanwhile."""
        while self._waiting:
            yield self._waiting.pop(next(iter(self._waiting)))

    def note_sent(self, topic: Topic, data: bytes) -> None:
        """It has gone out on DDS too, and will come back to this process's own subscription."""
        self._sent[topic.name].append(_fingerprint(data))

    def is_echo(self, topic: Topic, data: bytes) -> bool:
        return topic.name in self._sent and _fingerprint(data) in self._sent[topic.name]


def _fingerprint(data: bytes) -> int:
    """DDS may pad a message with zeros, and say so in its header."""
    return hash(data[_CDR_HEADER:].rstrip(b"\0"))
