"""What the intent estimators say of a person."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntFlag
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from pedsafe_ros.intent.paths import Paths, PredictedPath
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Track, Tracks

_FASTEST_RUN = 4.5  # m/s; few on foot are faster
_VAGUEST = 1.0  # m/s, over both axes


class Context(IntFlag):
    """What an estimate rests on, besides the person's motion."""

    MOTION_ALONE = 0
    MAP = 1
    SIGNAL = 2


@dataclass(frozen=True)
class Intent:
    pedestrian: Track
    context: Context
    crosswalk: str  # the likeliest; empty if passing by or without a map
    phase: Phase  # of that crosswalk
    p_cross: float  # is on a crosswalk, or will take one without waiting; with no map, is moving
    p_standing: float
    p_walking: float
    p_running: float
    paths: tuple[PredictedPath, ...]  # likeliest first; the probabilities sum to 1

    @property
    def gait(self) -> str:
        return Summary.of(self).gait(self.pedestrian)


class Summary(NamedTuple):
    """An intent without its track and its paths."""

    context: int
    crosswalk: str
    phase: int
    p_cross: float
    p_standing: float
    p_walking: float
    p_running: float

    @classmethod
    def of(cls, intent: Any) -> "Summary":
        """Of an `Intent`, or of its message."""
        return cls._make(_summary_fields(intent))

    def gait(self, track: Track) -> str:
        """Standing, walking, running or riding; empty while it is not clear, as at first sight."""
        _, _, vx, vy = track.state.tolist()
        _, _, var_vx, var_vy = track.covariance.diagonal().tolist()
        speed, sigma = math.hypot(vx, vy), math.sqrt(var_vx + var_vy)
        if speed - sigma > _FASTEST_RUN:
            return "riding"
        gaits = {"standing": self.p_standing, "walking": self.p_walking, "running": self.p_running}
        likeliest = max(gaits, key=gaits.__getitem__)
        return likeliest if sigma < max(_VAGUEST, speed / 2) else ""


_summary_fields = attrgetter(*Summary._fields)
_context, _phase = cache(Context), cache(Phase)  # calling an enum is slow


@dataclass(frozen=True)
class Intents(Sequence[Intent]):
    """Those of one frame, as arrays. An `Intent` is made only if somebody asks for one."""

    pedestrians: Tracks
    summaries: Sequence[Summary]
    paths: Paths

    @classmethod
    def of(cls, intents: Iterable[Intent]) -> "Intents":
        if isinstance(intents, Intents):
            return intents
        intents = list(intents)
        return cls(
            Tracks.of([intent.pedestrian for intent in intents]),
            [Summary.of(intent) for intent in intents],
            Paths.of([intent.paths for intent in intents]),
        )

    def __len__(self) -> int:
        return len(self.summaries)

    def __iter__(self) -> Iterator[Intent]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, row: Any) -> Any:
        summary = self.summaries[row]
        return Intent(
            pedestrian=self.pedestrians[row],
            context=_context(summary.context),
            crosswalk=summary.crosswalk,
            phase=_phase(summary.phase),
            p_cross=summary.p_cross,
            p_standing=summary.p_standing,
            p_walking=summary.p_walking,
            p_running=summary.p_running,
            paths=self.paths.of_person(row % len(self)),
        )
