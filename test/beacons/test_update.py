"""The pieces of the default filter, against sampling and filterpy."""

import math

import numpy as np
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from scipy import linalg, stats

from pedsafe_ros.beacons import columns, gaussians
from pedsafe_ros.beacons.persistence import Persistence
from pedsafe_ros.beacons.quadrature import posterior_moments
from pedsafe_ros.beacons.receiver_paths import ReceiverPaths
from pedsafe_ros.beacons.regression import linear_moments
from pedsafe_ros.evaluation.sim.beacon_experiment import CARS, Errors, observe


def sampled(mean, root, direction, measured, log_normal):
    """The density and the whitened posterior's moments, by importance sampling of the plane."""
    plane = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**16))
    east, north = (mean[:2] + plane @ root[:2, :2].T).T
    turn = np.angle(np.exp(1j * direction) / (east + 1j * north))
    distance = np.hypot(east, north)
    stretch = np.log(measured / distance) if log_normal else measured / distance - 1
    size = 4 if math.isfinite(measured) else 3
    y = np.array([east, north, turn, stretch])[:size]
    w = linalg.solve_triangular(root[:size, :size], y - mean[:size, None], lower=True)
    weights = (stats.norm.pdf(w[2:]) / root.diagonal()[2:size, None]).prod(axis=0)
    if size == 4:
        weights /= measured if log_normal else distance
    return weights.mean(), w @ weights / weights.sum(), (w * weights) @ w.T / weights.sum()


def prior(along, across):
    root = np.diag([along, across, 0.25, 0.3])
    root[1, 0], root[2, 1], root[3, 0] = 0.2 * across, -0.05, 0.05
    return np.array([9.0, 5.0, 0.03, -0.05]), root


RANGES = [(math.inf, False), (12.0, False), (12.0, True)]


def assert_same(density, moments, expected, tolerance):
    size = len(expected[1])
    assert density == pytest.approx(expected[0], rel=tolerance)
    assert moments[4, :size] == pytest.approx(expected[1], abs=tolerance)
    assert np.tril(moments[:size, :size]) == pytest.approx(np.tril(expected[2]), abs=2 * tolerance)


@pytest.mark.parametrize(("measured", "log_normal"), RANGES)
@pytest.mark.parametrize(("along", "across"), [(10.0, 1.0), (10.0, 8.0), (0.3, 0.2)])
def test_quadrature_is_bayes_rule(along, across, measured, log_normal):
    (mean, root), moments = prior(along, across), np.zeros((5, 5))
    density = posterior_moments(mean, root, np.linalg.inv(root), 0.8, measured, log_normal, moments)
    assert_same(density, moments, sampled(mean, root, 0.8, measured, log_normal), 0.03)


@pytest.mark.parametrize(("measured", "log_normal"), RANGES)
def test_regression_is_bayes_rule_far_from_the_antenna(measured, log_normal):
    (mean, root), moments = prior(0.4, 0.4), np.zeros((5, 5))
    density = linear_moments(mean, root, 0.8, measured, log_normal, moments)
    assert_same(density, moments, sampled(mean, root, 0.8, measured, log_normal), 0.05)


def test_blend_is_the_mixing_step_of_an_imm():
    random = np.random.default_rng(0)
    filters = [KalmanFilter(4, 2) for _ in range(3)]
    for each in filters:
        root = random.normal(size=(4, 4))
        each.x, each.P, each.Q = random.normal(size=4), root @ root.T, np.zeros((4, 4))
    means, covariances = np.array([f.x for f in filters]), np.array([f.P for f in filters])
    imm = IMMEstimator(filters, [0.2, 0.5, 0.3], random.dirichlet(np.ones(3), 3))
    mixed_means, mixed_covariances = gaussians.blend(imm.omega.T, means, covariances, 4)
    imm.predict()
    assert mixed_means == pytest.approx(np.array([f.x for f in filters]))
    assert mixed_covariances == pytest.approx(np.array([f.P for f in filters]))


@pytest.mark.parametrize(("gnss", "antenna"), [(0.0, 0.92), (1.0, 0.0)])
def test_lasting_errors_are_told_from_new_ones(gnss, antenna):
    found = []
    for seed in range(10):
        rows = columns.to_rows(observe(["c34"], Errors(0.3, 15, 10, gnss, antenna), seed))
        slots = np.zeros(len(rows), int)
        found.append(Persistence(1).shares(rows, slots, np.array([-7.0, 7.5]))[1][-1])
    assert np.mean(found, axis=0) == pytest.approx([gnss, antenna, antenna], abs=0.15)


@pytest.mark.parametrize("car", ["c34", "c71"])
def test_jumping_positions_are_steadied_and_the_rest_is_stated(car):
    x, y, heading, speed = CARS[car]
    errors, shares = [], []
    for seed in range(100):
        rows = columns.to_rows(observe([car], Errors(0.5, 15, 10), seed))
        left = ReceiverPaths(1).smooth(rows, np.zeros(len(rows), int), np.ones(len(rows)))
        t, *found = rows[-1, :3]
        truth = (x + speed * t * math.cos(heading), y + speed * t * math.sin(heading))
        errors.append(math.dist(found, truth))
        shares.append(left[-1])
    assert np.mean(np.square(errors)) < 5**2
    assert 0.5 < np.mean(np.square(errors)) / (10**2 * np.mean(shares)) < 1.4
