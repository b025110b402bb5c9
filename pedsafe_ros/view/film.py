"""The report's bird's-eye frames and camera pictures, as JSON."""

import base64
import json
import math
from collections.abc import Callable

import cv2
import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, yaw_of
from pedsafe_ros.runtime.convert.images import image_from_message
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.topics import TRUE_EGO, TRUE_PEOPLE, TRUE_SCENE, Topic
from pedsafe_ros.vehicle import VehicleParameters
from pedsafe_ros.view import palette
from pedsafe_ros.view.annotate import shrunk
from pedsafe_ros.view.bounded import Reel
from pedsafe_ros.view.draw import draw, outline
from pedsafe_ros.view.frame import FrameWriter
from pedsafe_ros.view.scenery import Scenery
from pedsafe_ros.view.shapes import CIRCLE, Color, Drawing, Kind, rectangle
from pedsafe_ros.view.street import STALE, Street, level_of
from pedsafe_ros.view.tracks import table_from_tracks

PERIOD = 0.1  # s between frames during an alert; twice that or more at other times
_QUIET_FRAMES = 1500
_TRUTH_RING = 0.55 * CIRCLE  # m
_GRID_CELLS = 250  # the likeliest
_PICTURE_SIZE = 400  # px
_SIZE = VehicleParameters()  # a bag does not record the vehicle's own
_MEGABYTE = 1_000_000


class Film:
    """Cautions and warnings have reels of their own, so a long quiet drive does not thin them."""

    def __init__(
        self, site: SiteSource, duration: float, on_bad: Callable[[Topic, str], None]
    ) -> None:
        self._street = Street(site, on_bad)
        self._scenery = Scenery()
        self._writer = FrameWriter()
        # Starting thin saves making frames that would be let go, but the clock may have jumped.
        stride = min(max(math.ceil(duration / PERIOD / _QUIET_FRAMES), 2), 30)
        self._quiet = Reel(_QUIET_FRAMES, 8 * _MEGABYTE, stride)
        self._alert = Reel(1000, 5 * _MEGABYTE)
        self._onsets = Reel(1000, 3 * _MEGABYTE)
        self._pictures = Reel(300, 2 * _MEGABYTE)
        self._onset_pictures = Reel(200, 2 * _MEGABYTE)
        self._unpictured: int | None = None  # the number of an onset that has no picture yet
        self._tick = self._onset_count = self._picture_count = 0
        self._last_heard = 0.0

    def take(self, topic: Topic, message: Message, now: float) -> None:
        if topic is TRUE_SCENE:
            self._scenery.take(message, now)
        else:
            self._street.take(topic, message, now)

    def advance(self, t: float) -> None:
        """Shoot the frames before `t`, skipping most of a silence."""
        while (due := self._tick * PERIOD) < min(t, self._last_heard + 2 * STALE):
            alert = level_of(self._street.warning(due)) >= palette.CAUTION
            reel = self._alert if alert else self._quiet
            if reel.wants(self._tick):
                reel.add(self._tick, round(due, 3), self._frame(due))
            self._tick += 1
        self._tick = max(self._tick, int(t / PERIOD))
        self._last_heard = t

    def shoot_onset(self, t: float) -> None:
        if self._onsets.wants(self._onset_count):
            self._onsets.add(self._onset_count, round(t, 3), self._frame(t))
        self._unpictured = self._onset_count
        self._onset_count += 1

    def add_picture(self, message: Message, t: float) -> None:
        """The first after an onset shows it: the visualizer sends one at each change of level."""
        onset, self._unpictured = self._unpictured, None
        if onset is not None and self._onset_pictures.wants(onset):
            self._onset_pictures.add(onset, t, _picture(message, t))
        elif self._pictures.wants(self._picture_count):
            self._pictures.add(self._picture_count, t, _picture(message, t))
        self._picture_count += 1

    def frames_json(self) -> str:
        return _in_order(self._quiet.by_time() | self._alert.by_time() | self._onsets.by_time())

    def pictures_json(self) -> str:
        return _in_order(self._pictures.by_time() | self._onset_pictures.by_time())

    def _frame(self, now: float) -> str:
        street = self._street.snapshot(now)
        below, above = Drawing(), Drawing()
        for color, cells in self._street.read(topics.BEACON_GRID, now, _likely_cells) or ():
            below.add("likelihood", Kind.AREA, color, cells)
        if truth := self._street.read(TRUE_PEOPLE, now, table_from_tracks):
            rings = truth.positions[:, None] + _TRUTH_RING
            above.add("truth", Kind.LINE, palette.WHITE, rings, 0.06)
        if true_ego := self._street.read(TRUE_EGO, now, ego_from_message):
            body = outline(true_ego.pose, _SIZE)
            above.add("truth", Kind.LINE, palette.WHITE, [body], 0.06)
        shapes = [*self._scenery.shapes(now), *below.shapes, *draw(street, _SIZE), *above.shapes]
        return self._writer.frame(now, street, street.ego or true_ego, shapes)


def _picture(message: Message, t: float) -> str:
    small = shrunk(image_from_message(message), _PICTURE_SIZE)
    jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 75])[1].tobytes()
    return json.dumps({"t": round(t, 3), "jpeg": base64.b64encode(jpeg).decode()})


def _in_order(frames: dict[float, str]) -> str:
    return "[" + ",".join(frames[t] for t in sorted(frames)) + "]"


def _likely_cells(grid: Message) -> list[tuple[Color, Array]]:
    """The grid's brightest cells as squares, in four shades."""
    info, values = grid.info, np.asarray(grid.data)
    if len(values) != info.width * info.height or not 0 < info.resolution < math.inf:
        raise BadMessage("the grid's size does not match its data")
    cells = np.flatnonzero(values >= 10)
    cells = cells[np.argsort(-values[cells], kind="stable")[:_GRID_CELLS]]
    rows, columns = np.divmod(cells, max(info.width, 1))
    corners = np.column_stack([columns + 0.5, rows + 0.5])[:, None] + rectangle(-0.5, 0.5, 1.0)
    at = info.origin.position
    squares = Pose2D(at.x, at.y, yaw_of(info.origin.orientation)).apply(corners * info.resolution)
    shades = np.minimum(values[cells] // 25, 3)
    return [(palette.VIOLET.faded(0.12 * (s + 1)), squares[shades == s]) for s in range(4)]
