import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.filming import LENS, mounted, pixels

from pedsafe_ros.vision.attitude import Attitude
from pedsafe_ros.vision.camera import Camera, Lens
from pedsafe_ros.vision.colour import BANDED, RGB, bhattacharyya
from pedsafe_ros.vision.motion import ROAD
from pedsafe_ros.vision.particles import Particles
from pedsafe_ros.vision.projection import project
from pedsafe_ros.vision.state import SIZE, X, Y, packed

LENSES = [
    Lens(640, 360, 500, 510, 320, 180, "plumb_bob", (-0.35, 0.12, 0.002, -0.001, -0.01)),
    Lens(640, 360, 400, 400, 320, 180, "rational_polynomial", (0.5, 0.1, 0, 0, 0, 0.8, 0.2, 0.01)),
    Lens(640, 360, 260, 260, 320, 180, "equidistant", (0.05, -0.01, 0.002, 0)),
]
STATE = np.array([[12.0, 3.0, 1.0, -0.5, 0.05, 0.0, 1.7, 0.4]]).T


@pytest.mark.parametrize("lens", LENSES)
@given(x=st.floats(-0.65, 0.65), y=st.floats(-0.35, 0.35))
def test_distortion_is_opencv_s_both_ways(lens, x, y):
    u, v = pixels(lens, [(x, y, 1)])[0]
    assert lens.boxes(np.array([[x, y, y, 0]]))[0, :2] == pytest.approx([u, v], abs=1e-6)
    assert lens.figures(np.array([[u, v, 0, 0]]))[0] == pytest.approx([x, y, y, 0], abs=1e-6)


def test_a_pose_that_is_not_the_optical_frame_s_is_named():
    pose = np.eye(4)
    pose[2, 3] = 1.5
    with pytest.raises(ValueError, match="optical"):
        Camera(LENS, pose)


def test_jacobians_match_differences():
    view = Attitude(mounted(4.0, 0.3), ROAD).view
    figure, jacobian = project(STATE, view)
    differences = (project(STATE + 1e-6 * np.eye(SIZE), view)[0] - figure) / 1e-6
    assert jacobian[..., 0] == pytest.approx(differences, rel=0.01, abs=3e-4)


def _copies(count):
    covariance = np.diag([0.5, 0.1, 1, 1, 0.01, 0, 0.01, 0.005])
    covariances = np.tile(covariance, (count, 1, 1))
    return Particles(
        STATE.repeat(count, 1),
        packed(covariances),
        np.zeros(count),
        np.zeros((count, 11)),
        np.zeros(count, int),
    )


def test_scattering_spreads_particles_and_keeps_the_distribution():
    particles = _copies(4000)
    mean, covariance = particles.moments()
    particles.scatter(Attitude(mounted(), ROAD).view, 1e-5, np.random.default_rng(0))
    assert particles.states[Y].std() > 0.25
    assert particles.moments()[0] == pytest.approx(mean, abs=0.03)
    assert particles.moments()[1] == pytest.approx(covariance, abs=0.03)


def test_resampling_keeps_particles_in_proportion_to_their_weights():
    particles = _copies(100)
    particles.states[X] = np.arange(100)
    particles.weigh(np.log(np.r_[0.7, 0.3, np.full(98, 1e-12)]))
    particles.resample(np.random.default_rng(0))
    assert np.bincount(particles.states[X].astype(int)).tolist() == [70, 30]


def test_the_coefficient_of_two_mixtures_is_the_closed_form():
    image = np.zeros((100, 200, 3), np.uint8)
    image[:, 150:] = 255
    found = RGB.histograms(
        image, np.array([[0, 0, 100, 100], [100, 0, 100, 100], [150, 0, 50, 100]])
    )
    assert bhattacharyya(found, found)[0] == pytest.approx([1, 0.5**0.5, 0], abs=0.02)


def test_the_robust_histogram_ignores_background_and_occluders():
    def scene(background):
        image = np.full((120, 120, 3), background, np.uint8)
        image[10:110, 51:69] = (40, 40, 200)
        return image

    box, cover = np.array([[40, 10, 40, 100]]), np.array([[20, 60, 80, 60]])
    grass, road, blocked = scene((40, 160, 40)), scene((200, 200, 200)), scene((40, 160, 40))
    blocked[60:, 20:100] = (220, 30, 30)

    def alike(palette, image, *covers):
        return bhattacharyya(
            palette.histograms(grass, box), palette.histograms(image, box, *covers)
        )

    assert alike(BANDED, road) > 0.9 > 0.7 > alike(RGB, road)
    assert alike(BANDED, blocked, cover) > 0.97 > 0.7 > alike(BANDED, blocked)
