"""A tracked person, as the beacon localiser, the camera tracker and the fusion give one."""

import math
from dataclasses import dataclass
from enum import IntFlag

from pedsafe_ros.geometry import Array


class Source(IntFlag):
    NONE = 0
    CAMERA = 1
    BEACON = 2


@dataclass(frozen=True)
class Track:
    id: int
    sources: Source
    last_seen: float
    state: Array  # x, y, vx, vy; NaN from a camera without calibration
    covariance: Array  # 4 x 4
    beacon: str = ""
    camera_id: int = 0
    height: float = math.nan
    box: tuple[float, float, float, float] | None = None  # left, top, width, height in pixels
