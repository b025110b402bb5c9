"""The crops, with a stand-in for the network that finds white rectangles."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.filming import Figure, box_of, driving, mounted

from pedsafe_ros.vision.boxes import overlap_ratios
from pedsafe_ros.vision.camera import Lens
from pedsafe_ros.vision.crops import RELIABLE, SMALLEST, path_column, plan

SIZE = (416, 416)
CAMERAS = [
    mounted(1.65, 0.0, Lens(1242, 375, 721, 721, 610, 173)),
    mounted(1.4, 0.05, Lens(1920, 1080, 1400, 1400, 960, 540)),
]


def shape_of(camera):
    return int(camera.lens.height), int(camera.lens.width)


def rectangles(canvas):
    stats = cv2.connectedComponentsWithStats(np.uint8(canvas[..., 0] > 200))[2][1:, :4]
    return np.pad(stats[stats[:, 3] >= 0.9 * SMALLEST], ((0, 0), (0, 1)), constant_values=1.0)


@settings(max_examples=150)
@given(st.sampled_from(CAMERAS), st.booleans(), st.floats(0, 1), st.floats(-0.6, 0.6))
def test_anybody_in_reach_is_found_and_never_in_part(camera, calibrated, share, bearing):
    layout = plan(shape_of(camera), SIZE, 4, camera if calibrated else None).toward(600)
    distance = 9 + share * (1.7 * camera.lens.fy / layout.smallest_person - 9)
    box = box_of(Figure(distance, bearing * distance), camera).round()
    image = np.zeros((*shape_of(camera), 3), np.uint8)
    cv2.rectangle(image, box.astype(int).tolist(), (255, 255, 255), -1)
    found = layout.gather([rectangles(canvas) for canvas in layout.canvases(image, SIZE)])
    assert len(found) and overlap_ratios(box[None], found[:, :4]).min() > 0.7


@given(st.integers(1, 4000), st.integers(1, 4000), st.integers(0, 6))
def test_crops_lie_in_the_picture_and_apart_on_their_canvases(height, width, passes):
    taken = np.zeros((max(passes, 1), SIZE[0]), int)
    for crop in plan((height, width), SIZE, passes, None).crops:
        assert 0 <= crop.left <= width - crop.width and 0 <= crop.top <= height - crop.height
        assert crop.row + crop.shape[0] <= SIZE[0] and crop.shape[1] <= SIZE[1]
        taken[crop.canvas, crop.row : crop.row + crop.shape[0]] += 1
    assert taken.max() == 1


def test_the_horizon_gets_full_resolution_and_the_path_more():
    camera = CAMERAS[0]
    layout = plan(shape_of(camera), SIZE, 4, camera)
    assert layout.smallest_person <= RELIABLE
    path = layout.toward(path_column(camera, driving(0, 10, 0.1))).crops[-1]
    ahead = driving(3.5, 10, 0.1)
    assert path.left + path.width / 2 == pytest.approx(610 - 721 * ahead.y / ahead.x, abs=5)
    assert path.scale > 1.3 * layout.crops[1].scale
