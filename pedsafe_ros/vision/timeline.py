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
_DECODED_AHEAD = 2  # pictures

Result = tuple[float, list[Track]]


@dataclass(frozen=True)
class Picture:
    t: float
    bytes: int
    decode: Callable[[], Array | None]  # which keeps its result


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
        self._expects_every_picture = False  # whether the last detections skipped none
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

    def prepare(self) -> None:
        """While nobody waits for tracks, do what the next detections would have to wait for."""
        self.settled.catch_up()
        if self._expects_every_picture:
            for picture in self._pictures[:_DECODED_AHEAD]:
                if self.settled.wants_picture(picture.t, has_boxes=False):
                    picture.decode()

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
        results, own, waiting = [], None, len(self._pictures)
        while self._pictures and self._pictures[0].t <= t + _SAME_TIME:
            picture = self._pictures.pop(0)
            if picture.t >= t - _SAME_TIME:
                own = picture
            elif min(picture.t - self.settled.t, t - picture.t) >= _MIN_COAST_STEP:
                results += self._step(self.settled, picture.t, None, picture)
        self._expects_every_picture = own is not None and waiting - len(self._pictures) == 1
        late = t <= self._reported
        results += self._step(self.settled, t, detections, own)
        return results + self._coast(math.inf) if late else results

    def _coast(self, until: float) -> list[Result]:
        results = []
        for picture in self._pictures:
            if (self._ahead or self.settled).t + _MIN_COAST_STEP <= picture.t <= until:
                if self._ahead is None:
                    self.settled.catch_up()
                    self._ahead = copy.deepcopy(self.settled)
                    self._ahead.attitude.flow.rest()  # what it learned would be thrown away
                results += self._step(self._ahead, picture.t, None, picture)
        return results

    def _step(
        self, tracker: Tracker, t: float, detections: Array | None, picture: Picture | None
    ) -> list[Result]:
        tracker.catch_up()
        has_boxes = detections is not None and len(detections) > 0
        image = picture.decode() if picture and tracker.wants_picture(t, has_boxes) else None
        tracks = tracker.track(self._make_frame(t, detections, image))
        if t <= self._reported:
            return []
        self._reported = t
        return [(t, tracks)]
