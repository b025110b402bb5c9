"""The rate and gaps of a topic, in constant memory."""

from dataclasses import dataclass


@dataclass
class Timing:
    """When one topic's messages came."""

    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0

    def add(self, t: float) -> None:
        if self.count:
            self.longest_gap = max(self.longest_gap, t - self.last)
        else:
            self.first = t
        self.count += 1
        self.last = t

    @property
    def rate(self) -> float:
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else 0.0
