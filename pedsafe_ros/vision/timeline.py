"""Frames and their detections arrive apart. This puts them in order for the tracker.

Detections come later than their frame, and a slow detector skips frames. The *settled* tracker
stops at the last frame with detections. Frames that have waited too long go through a copy of it,
which coasts on colour and is thrown away when the next detections come.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

from pedsafe_ros.geometry import Array
from pedsafe_ros.track import Track
from pedsafe_ros.vision.tracker import Frame, Tracker

MAX_FRAMES = 64
MAX_BYTES = 2**28
_SAME_TIME = 1e-3  # s between the stamps of a frame and of its detections
_MIN_COAST_STEP = 0.06  # s; colour adds little between frames that are closer

Result = tuple[float, list[Track]]


@dataclass(frozen=True)
class Picture:
    t: float
    bytes: int
    decode: Callable[[], Array | None]


class Timeline:
    def __init__(
        self,
        tracker: Tracker,
        wait: float,
        make_frame: Callable[[float, Array | None, Array | None], Frame],
    ) -> None:
        """`make_frame` takes a time, detections and an image, just before the frame is tracked."""
        self.settled = tracker
        self._wait, self._make_frame = wait, make_frame
        self._ahead: Tracker | None = None
        self._pictures: list[Picture] = []
        self.newest_picture = self._reported = -math.inf
        self._held: tuple[float, Array] | None = None

    def add_picture(self, picture: Picture) -> list[Result]:
        if picture.t <= self.newest_picture:
            return []
        self.newest_picture = picture.t
        self._pictures.append(picture)
        while self._pictures[1:] and (
            len(self._pictures) > MAX_FRAMES or sum(p.bytes for p in self._pictures) > MAX_BYTES
        ):
            del self._pictures[0]
        return self.flush() + self._coast(picture.t - self._wait)

    def add_detections(self, t: float, detections: Array) -> list[Result]:
        """Those that overtook their frame are held until it comes, or until `flush`."""
        results = self.flush()
        if t > self.settled.t:
            self._held = (t, detections)
            if not _SAME_TIME < t - self.newest_picture < 2 * self._wait:
                results += self.flush()
        return results

    def flush(self) -> list[Result]:
        if self._held is None:
            return []
        (t, detections), self._held = self._held, None
        self._ahead = None
        results, own = [], None
        while self._pictures and self._pictures[0].t <= t + _SAME_TIME:
            picture = self._pictures.pop(0)
            if picture.t >= t - _SAME_TIME:
                own = picture
            elif min(picture.t - self.settled.t, t - picture.t) >= _MIN_COAST_STEP:
                results += self._step(self.settled, picture.t, None, picture)
        late = t <= self._reported
        results += self._step(self.settled, t, detections, own)
        return results + self._coast(math.inf) if late else results

    def _coast(self, until: float) -> list[Result]:
        results = []
        for picture in self._pictures:
            if (self._ahead or self.settled).t + _MIN_COAST_STEP <= picture.t <= until:
                if self._ahead is None:
                    self._ahead = copy.deepcopy(self.settled)
                    self._ahead.attitude.flow.rest()  # what it learned would be thrown away
                results += self._step(self._ahead, picture.t, None, picture)
        return results

    def _step(
        self, tracker: Tracker, t: float, detections: Array | None, picture: Picture | None
    ) -> list[Result]:
        needed = tracker.people or (detections is not None and len(detections))
        needed = needed or (tracker is self.settled and tracker.wants_road(t))
        image = picture.decode() if picture and needed else None
        tracks = tracker.step(self._make_frame(t, detections, image))
        if t <= self._reported:
            return []
        self._reported = t
        return [(t, tracks)]
