"""The compiled steps, against the textbook's full matrices and against SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_t
from support.filming import Figure, detect, mounted

from pedsafe_ros.vision import association, kalman
from pedsafe_ros.vision.attitude import Attitude
from pedsafe_ros.vision.birth import plain_particles
from pedsafe_ros.vision.boxes import covered_shares, overlaps
from pedsafe_ros.vision.detections import DetectorModel
from pedsafe_ros.vision.epipolar import epipolar_residuals, fit_motion
from pedsafe_ros.vision.matrices import invert
from pedsafe_ros.vision.motion import ROAD
from pedsafe_ros.vision.particles import Particles
from pedsafe_ros.vision.projection import project
from pedsafe_ros.vision.shake import Shake
from pedsafe_ros.vision.state import ASPECT, ENTRY, SIZE, VX, X, Y, Z, packed
from pedsafe_ros.vision.target import Target

CAMERA = mounted()
VIEW = Attitude(CAMERA, ROAD).view
COUNT = 13  # no multiple of a vector's length


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def positive_definite(rng, count, size, sigma):
    roots = rng.normal(0, sigma, (count, size, size))
    return roots @ roots.transpose(0, 2, 1)


@pytest.fixture
def particles(rng):
    states = rng.normal([12, 3, 1, 0, 0, 0, 1.7, 0.4], 0.05, (COUNT, SIZE)).T.copy()
    covariances = packed(positive_definite(rng, COUNT, SIZE, 0.05))
    return Particles(
        states, covariances, rng.normal(size=COUNT), np.zeros((COUNT, 0)), np.zeros(COUNT, int)
    )


def unpacked(particles):
    return particles.states.T.copy(), particles.covariances[ENTRY].transpose(2, 0, 1)


def test_a_product_of_factors_moves_particles_as_its_matrix_does(particles, rng):
    shear, turn, scale = np.eye(SIZE), np.eye(SIZE), np.eye(SIZE)
    shear[X, VX], scale[ASPECT, ASPECT] = 0.3, 0.7
    turn[:3, :3] = Rotation.from_euler("z", 2.0).as_matrix()
    matrix, offset = scale @ turn @ shear, rng.normal(size=SIZE)
    noise, (states, covariances) = positive_definite(rng, 1, SIZE, 0.1)[0], unpacked(particles)
    factors = [kalman.adding(X, VX, 0.3), kalman.turning(X, Y, 2.0), kalman.scaling(ASPECT, 0.7)]
    particles.move(np.array(factors, kalman.FACTOR), offset, noise)
    assert unpacked(particles)[0] == pytest.approx(states @ matrix.T + offset)
    assert unpacked(particles)[1] == pytest.approx(matrix @ covariances @ matrix.T + noise)


def test_the_moments_are_the_mixture_s(particles):
    (states, covariances), weights = unpacked(particles), np.exp(particles.log_weights)
    mean, covariance = particles.moments()
    assert mean == pytest.approx(np.average(states, 0, weights))
    spread = np.cov(states.T, aweights=weights, ddof=0)
    assert covariance == pytest.approx(np.average(covariances, 0, weights) + spread)


def test_with_light_tails_the_update_is_the_kalman_filter_s(particles, monkeypatch):
    (states, covariances), (figures, jacobians) = (
        unpacked(particles),
        project(particles.states, VIEW),
    )
    variances, design = np.array([1, 2, 3, 4]) * 1e-4, jacobians.transpose(2, 0, 1)
    innovations = figures[:, :1] + 0.01 - figures
    cross = covariances @ design.transpose(0, 2, 1)
    gains = cross @ np.linalg.inv(design @ cross + np.diag(variances))
    moved = states + (gains @ innovations.T[..., None])[..., 0]
    monkeypatch.setattr(kalman, "TAILS", 1e12)
    kalman.update.py_func(
        particles.states, particles.covariances, innovations, jacobians, variances, np.zeros(4)
    )
    assert unpacked(particles)[0] == pytest.approx(moved)
    assert unpacked(particles)[1] == pytest.approx(covariances - gains @ design @ covariances)


def test_a_shift_of_the_ground_carries_along_those_who_know_only_its_prior(particles):
    particles.covariances[ENTRY[Z, Z]] = 0.2**2
    before = particles.states[Z].copy()
    particles.shift_ground(0.03, 0.2)
    assert particles.states[Z] == pytest.approx(before + 0.03)


def test_the_inverse_and_the_determinant_are_numpy_s(rng):
    matrix = positive_definite(rng, 1, 6, 1.0)[0]
    inverse = matrix.copy()
    assert invert(inverse) == pytest.approx(np.linalg.det(matrix))
    assert inverse == pytest.approx(np.linalg.inv(matrix))


def test_the_odds_of_a_match_follow_student_s_t(rng):
    seen = DetectorModel(0.0, 0.0).interpret(detect([Figure(10, 1)], CAMERA), CAMERA.lens)
    expected = seen.figures + rng.normal(0, 0.01, (5, 4))
    covariances = positive_definite(rng, 5, 4, 0.01)
    person = Target(plain_particles(np.zeros(4), 1.0, np.zeros((4, 0)), rng), 0.0, 0.0)
    odds = association.motion_odds([person] * 5, expected, covariances, seen)[:, 0]
    densities = [
        multivariate_t.logpdf(seen.figures[0], mean, covariance + np.diag(seen.variances[0]), 6)
        for mean, covariance in zip(expected, covariances, strict=True)
    ]
    assert np.ptp(odds - densities) < 1e-9


def test_a_shake_is_what_most_figures_share():
    innovations = np.tile([0.002, -0.001, -0.001, 0], (8, 1))
    innovations[0] = (-0.1, 0.1, 0.1, 0)
    shake = Shake()
    pan = shake.follow(innovations, np.tile(1e-7 * np.eye(4), (8, 1, 1)), 0.1)
    assert (pan, shake.pitch) == pytest.approx((0.002, 0.001), rel=0.02)


def test_only_a_box_that_ends_lower_covers_another():
    boxes = np.array([[0, 0, 10, 20], [6, 5, 10, 20], [40, 0, 5, 5]])
    assert overlaps(boxes, boxes).tolist() == [[200, 60, 0], [60, 200, 0], [0, 0, 25]]
    assert covered_shares(boxes, boxes) == pytest.approx([0.3, 0, 0])


@pytest.fixture
def rays(rng):
    """Of a street, before and after a turn of 0.01 rad and 1 m of travel at a slope of 0.02."""
    points = rng.uniform((5, -8, -1.5), (30, 8, 3), (80, 3))
    later = Rotation.from_euler("z", -0.01).apply(points - (1, 0, 0.02))
    return [each / np.linalg.norm(each, axis=1, keepdims=True) for each in (points, later)]


def test_the_slope_of_the_travel_is_found(rays):
    assert fit_motion(*rays, 0.008, 0.01, 1e-3).slope == pytest.approx(0.02, abs=1e-4)


def test_the_epipolar_jacobian_matches_differences(rays):
    def residuals(step):
        ends = Rotation.from_rotvec(step[:3]).apply(rays[1])
        return epipolar_residuals(rays[0], ends, 0.1 + step[3], 0.05 + step[4])[0]

    differences = [(residuals(step) - residuals(-step)) / 2e-6 for step in 1e-6 * np.eye(5)]
    jacobian = epipolar_residuals(*rays, 0.1, 0.05)[1]
    assert pytest.approx(np.array(differences), abs=1e-6) == jacobian.T
