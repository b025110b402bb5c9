import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from support.filming import Figure, box_of, mounted

from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.objects.field_of_view import FieldOfView
from pedsafe_ros.sources.coverage import covered
from pedsafe_ros.vision.camera import Camera, Lens
from pedsafe_ros.vision.coverage import STATURE, camera_coverage


@given(st.integers(0, 10**6))
def test_points_in_a_polygon_agree_with_matplotlib(seed):
    rng = np.random.default_rng(seed)
    polygon, points = rng.normal(size=(rng.integers(3, 12), 2)), rng.normal(size=(50, 2))
    assert (covered(points, [polygon]) == Path(polygon).contains_points(points)).all()


def test_a_pinhole_s_reach_and_angle_are_the_closed_forms():
    (area,) = camera_coverage(mounted(lens=Lens(1280, 720, 900, 900, 640, 360)), 30.0)
    assert area[:, 0].max() == pytest.approx(900 * STATURE / 30, rel=0.03)
    assert np.arctan2(area[:, 1], area[:, 0]).max() == pytest.approx(math.atan(640 / 900), abs=0.02)


@pytest.mark.parametrize(
    "lens",
    [
        Lens(1280, 720, 900, 900, 640, 360, "plumb_bob", (-0.25, 0.06, 0.0, 0.0, 0.0)),
        Lens(1280, 720, 500, 500, 600, 380, "equidistant", (0.02, 0.0, 0.0, 0.0)),
    ],
    ids=["barrel", "fisheye"],
)
def test_coverage_is_where_opencv_projects_a_tall_enough_person_into_the_picture(lens):
    ahead, turned = mounted(1.8, 0.1, lens), Pose2D(1.0, -0.5, 2.0)
    areas = camera_coverage(Camera(lens, turned.matrix @ ahead.ground_from_optical), 25.0)
    places = np.random.default_rng(0).uniform((15, -35), (80, 35), (400, 2))
    boxes = np.array([box_of(Figure(x, y, STATURE), ahead) for x, y in places])
    found = (boxes[:, 3] >= 25) & (boxes[:, 2] > 0.15 * boxes[:, 3])
    assert 0.1 < found.mean() < 0.9
    assert (covered(turned.apply(places), areas) == found).mean() > 0.97


def test_a_camera_that_looks_at_the_sky_covers_nothing():
    assert camera_coverage(mounted(pitch=-1.0), 25.0) == []


def test_a_3d_detector_s_view_widens_to_where_it_reports_objects():
    view, around = FieldOfView(0.0, 30.0), np.array([[10.0, 0.0], [0.0, 10.0], [-10.0, 0.0]])

    def covers(*objects):
        for _ in range(5):
            area = view.coverage(np.eye(4), np.reshape(objects, (-1, 3)))
        return covered(around, [area]).tolist()

    assert covers() == [True, False, False]
    assert covers((-2.0, 15.0, 0.0)) == [True, True, False]
    assert covers((-20.0, 3.0, 0.0), (-20.0, -3.0, 0.0)) == [True, True, True]
