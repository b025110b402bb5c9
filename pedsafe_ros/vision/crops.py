"""Where a network's few pixels go: the whole picture, and enlarged crops where far people can be.

A wide picture fills a third of a square input, and far people keep to a band at the horizon. So
crops are strips as wide as the input, and several are stacked in one pass of the network.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import BOX_HEIGHT, BOX_LEFT, BOX_TOP, CORNER, SIDES
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.coverage import boxes_at, ground_grid

SMALLEST = 30.0  # px at the network's input, from which it finds half of the people
RELIABLE = 40.0  # and from which it finds about four in five
PADDING = 114
_HANDOVER = 1.25  # times the coarser view's smallest person, up to which a crop holds people whole
_OVERLAP = 0.5  # of that height, by which neighbours in a row overlap: a stride's width
_PITCH_MARGIN = math.radians(2.5)  # for hills, braking and the mount's error
_ZOOMS = np.geomspace(3.5, 1.5, 18)  # of the band over the whole picture; the first that fits
_PATH_ZOOMS = (1.8, 1.6, 1.4)  # of the path's crop over the band
_MAX_SCALE = 1.8  # enlarging a picture further shows the network nothing new
_PATH_AHEAD = 35.0  # m
_MAX_PATH_BEARING = 0.6  # rad
_CUT = np.array([0.04, 0.08])  # of its height: a box this near a crop's side or end is cut by it


@dataclass(frozen=True)
class Crop:
    """A part of the picture, and where in which pass the network sees it."""

    left: int
    top: int
    width: int
    height: int
    scale: float
    canvas: int = 0
    row: int = 0

    @property
    def shape(self) -> tuple[int, int]:
        """On its canvas: rows, columns."""
        return max(1, int(self.height * self.scale)), max(1, int(self.width * self.scale))


@dataclass(frozen=True)
class Layout:
    """The first crop is the whole picture."""

    crops: tuple[Crop, ...]
    smallest_person: float  # px, wherever in the picture such a person can stand
    steered: bool = False  # whether the last crop follows the vehicle's path

    def toward(self, column: float) -> "Layout":
        """With the path's crop about that column of the picture."""
        if not self.steered:
            return self
        whole, last = self.crops[0], self.crops[-1]
        left = int(np.clip(column - last.width / 2, 0, whole.width - last.width))
        return replace(self, crops=(*self.crops[:-1], replace(last, left=left)))

    def canvases(self, image: Array, size: tuple[int, int]) -> Array:
        count = 1 + max(crop.canvas for crop in self.crops)
        canvases = np.full((count, *size, 3), PADDING, np.uint8)
        for crop in self.crops:
            rows, columns = crop.shape
            part = image[crop.top : crop.top + crop.height, crop.left : crop.left + crop.width]
            resized = cv2.resize(part, (columns, rows))
            canvases[crop.canvas, crop.row : crop.row + rows, :columns] = resized
        return canvases

    def gather(self, found: list[Array]) -> Array:
        """From each canvas's rows of left, top, width, height and score, the picture's.

        A box that a seam cuts is left out: a neighbour or a coarser view has that person whole.
        """
        parts = []
        for crop in self.crops:
            rows = _in_picture(found[crop.canvas], crop)
            parts.append(rows[self._whole_in(rows, crop) & ~self._seen_better(rows, crop)])
        return np.vstack(parts)

    def _whole_in(self, rows: Array, crop: Crop) -> Array:
        picture = self.crops[0]
        start = np.array([crop.left, crop.top])
        end = start + np.array([crop.width, crop.height])
        margins = _CUT * rows[:, BOX_HEIGHT, None]
        before = (rows[:, CORNER] < start + margins) & (start > 0)
        after = (rows[:, CORNER] + rows[:, SIDES] > end - margins) & (
            end < (picture.width, picture.height)
        )
        return np.asarray(~(before | after).any(axis=1))

    def _seen_better(self, rows: Array, crop: Crop) -> Array:
        """Boxes too small for their crop to place well, and which a finer one holds."""
        finer = [self._whole_in(rows, each) for each in self.crops if each.scale > crop.scale]
        return np.asarray(
            np.any(finer, axis=0) & (rows[:, BOX_HEIGHT] * crop.scale < 0.7 * SMALLEST)
        )


def plan(
    shape: tuple[int, int], size: tuple[int, int], passes: int, camera: Camera | None
) -> Layout:
    """The finest layout of a picture of that `shape` on so many canvases of that `size`.

    Without a calibrated camera, far people may be anywhere.
    """
    whole = Crop(0, 0, shape[1], shape[0], min(size[0] / shape[0], size[1] / shape[1]))
    tallest = _HANDOVER * SMALLEST / whole.scale
    band = _rows_of_people(tallest, shape[0], camera)
    scales = [scale for scale in (whole.scale * _ZOOMS).tolist() if scale <= _MAX_SCALE]
    for scale in scales:
        crops = [whole, *_tiles(band, shape[1], scale, size, tallest)] if band else []
        if packed := _packed(crops, size[0], passes):
            for path in _path_crops(scale, shape, size, camera):
                if with_path := _packed([*crops, path], size[0], passes):
                    return Layout(with_path, RELIABLE / scale, steered=True)
            return Layout(packed, RELIABLE / scale)
    return Layout((whole,), RELIABLE / whole.scale)


def path_column(camera: Camera, ego: EgoState | None) -> float:
    """Where in the picture the vehicle is heading. A camera that looks elsewhere has its middle."""
    curvature = ego.yaw_rate / ego.speed if ego and ego.moving else 0.0
    bearing = np.clip(curvature * _PATH_AHEAD / 2, -_MAX_PATH_BEARING, _MAX_PATH_BEARING)
    boxes = boxes_at(camera, _PATH_AHEAD * np.array([[math.cos(bearing), math.sin(bearing)]]))
    return float(np.nan_to_num(boxes[0, BOX_LEFT], nan=camera.lens.cx))


def _rows_of_people(tallest: float, height: int, camera: Camera | None) -> tuple[int, int] | None:
    """The first and last row that people up to so many pixels tall can take up."""
    if camera is None:
        return 0, height
    boxes = boxes_at(camera, ground_grid(camera).reshape(-1, 2))
    _, tops, _, heights = boxes[boxes[:, BOX_HEIGHT] <= tallest].T
    if not len(tops):
        return None
    margin = _PITCH_MARGIN * camera.lens.fy
    return int(max(tops.min() - margin, 0)), int(min((tops + heights).max() + margin, height))


def _tiles(
    band: tuple[int, int], width: int, scale: float, size: tuple[int, int], tallest: float
) -> list[Crop]:
    tops, high = _spans(*band, int(size[0] / scale), tallest)
    lefts, wide = _spans(0, width, int(size[1] / scale), _OVERLAP * tallest)
    return [Crop(left, top, wide, high, scale) for top in tops for left in lefts]


def _spans(start: int, end: int, longest: int, overlap: float) -> tuple[list[int], int]:
    """The starts and the length of the fewest equal spans that cover a stretch."""
    length = min(longest, end - start)
    count = 1 + math.ceil((end - start - length) / max(length - overlap, length / 4))
    return np.linspace(start, end - length, count).astype(int).tolist(), length


def _path_crops(
    band_scale: float, shape: tuple[int, int], size: tuple[int, int], camera: Camera | None
) -> list[Crop]:
    """Candidates, the finest first."""
    rows = camera and _rows_of_people(_HANDOVER * SMALLEST / band_scale, shape[0], camera)
    scales = [zoom * band_scale for zoom in _PATH_ZOOMS if zoom * band_scale <= _MAX_SCALE]
    return [
        Crop(0, rows[0], min(int(size[1] / scale), shape[1]), rows[1] - rows[0], scale)
        for scale in scales
        if rows
    ]


def _packed(crops: list[Crop], height: int, passes: int) -> tuple[Crop, ...]:
    """Each on the first canvas with room; empty if one fits on none."""
    filled, packed = [0] * passes, []
    for crop in crops:
        canvas = next((c for c in range(passes) if filled[c] + crop.shape[0] <= height), None)
        if canvas is None:
            return ()
        packed.append(replace(crop, canvas=canvas, row=filled[canvas]))
        filled[canvas] += crop.shape[0]
    return tuple(packed)


def _in_picture(rows: Array, crop: Crop) -> Array:
    """The boxes whose middle is in the crop."""
    middles = rows[:, BOX_TOP] + rows[:, BOX_HEIGHT] / 2 - crop.row
    rows = rows[(middles >= 0) & (middles < crop.shape[0])] - (0, crop.row, 0, 0, 0)
    stretch = (crop.width / crop.shape[1], crop.height / crop.shape[0])
    return np.asarray(rows * (*stretch, *stretch, 1) + (crop.left, crop.top, 0, 0, 0))
