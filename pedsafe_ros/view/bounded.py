"""Collections that grow coarser instead of larger, so that any bag fits in a report."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any


class Series:
    """The least and greatest value in each step of time. A peak survives any coarsening."""

    def __init__(self, max_steps: int = 1200) -> None:
        self._max_steps = max_steps
        self._step = 0.1
        self._ranges: dict[int, tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self._ranges)

    def add(self, t: float, value: float) -> None:
        if not math.isfinite(value):
            return
        index = int(t / self._step + 1e-3)
        if self._ranges.get(index) == (value, value):
            return
        self._widen(index, value, value)
        while len(self._ranges) > self._max_steps:
            self._step *= 2
            fine, self._ranges = self._ranges, {}
            for index, (low, high) in fine.items():
                self._widen(index // 2, low, high)

    def as_json(self) -> dict[str, Any]:
        points = [
            [round(index * self._step, 1), round(low, 3), round(high, 3)]
            for index, (low, high) in sorted(self._ranges.items())
        ]
        return {"step": self._step, "points": points}

    def runs(self, hold: float, shown: Callable[[float, float], float] = max) -> list[list[float]]:
        """Stretches of one level, as [from, until, level]. A silence over `hold` is a gap.

        `shown` chooses between a step's least and greatest level.
        """
        runs: list[list[float]] = []
        for index, extremes in sorted(self._ranges.items()):
            start, end = round(index * self._step, 1), round((index + 1) * self._step, 1)
            level = shown(*extremes)
            if runs and start - runs[-1][1] <= hold:
                runs[-1][1] = start
            if runs and runs[-1][1:] == [start, level]:
                runs[-1][1] = end
            else:
                runs.append([start, end, level])
        return runs

    def _widen(self, index: int, low: float, high: float) -> None:
        known = self._ranges.get(index)
        if known is None:
            self._ranges[index] = (low, high)
        elif low < known[0] or high > known[1]:
            self._ranges[index] = (min(low, known[0]), max(high, known[1]))


class Reel:
    """Numbered frames, of which every second one is let go whenever they outgrow a budget."""

    def __init__(self, max_frames: int, max_characters: int, stride: int = 1) -> None:
        self._stride = stride
        self._max_frames = max_frames
        self._max_characters = max_characters
        self._characters = 0
        self._frames: list[tuple[int, float, str]] = []

    def wants(self, number: int) -> bool:
        return number % self._stride == 0

    def add(self, number: int, t: float, frame: str) -> None:
        self._frames.append((number, t, frame))
        self._characters += len(frame)
        while len(self._frames) > 1 and (
            len(self._frames) > self._max_frames or self._characters > self._max_characters
        ):
            self._stride *= 2
            self._frames = [kept for kept in self._frames if self.wants(kept[0])]
            self._characters = sum(len(kept[2]) for kept in self._frames)

    def by_time(self) -> dict[float, str]:
        return {t: frame for _, t, frame in self._frames}


class Errors:
    """Sizes of errors. Quantiles come from a histogram of three significant digits."""

    def __init__(self) -> None:
        self.count = 0
        self._squares = 0.0
        self._histogram: dict[float, int] = defaultdict(int)

    def add(self, error: float) -> None:
        self.count += 1
        self._squares += error**2
        size = round(1000 * abs(error)) / 1000
        self._histogram[size if size < 1 else float(f"{size:.3g}")] += 1

    @property
    def rms(self) -> float:
        return math.sqrt(self._squares / self.count) if self.count else math.nan

    def quantile(self, share: float) -> float:
        seen = 0
        for error, count in sorted(self._histogram.items()):
            seen += count
            if seen >= share * self.count:
                return error
        return math.nan
