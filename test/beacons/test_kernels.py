"""The compiled steps of the mixture, against dense algebra, SciPy and filterpy."""

import copy
import math

import numpy as np
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from scipy import linalg, stats

from pedsafe_ros.beacons import columns, gaussians, imm, model
from pedsafe_ros.beacons.corrections import offset_removed
from pedsafe_ros.beacons.measurement import measurement_model
from pedsafe_ros.beacons.mixture import Mixture
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.persistence import Shares
from pedsafe_ros.beacons.quadrature import posterior_moments
from pedsafe_ros.beacons.update import update
from pedsafe_ros.geometry import rotation
from pedsafe_ros.sources.offsets import Offset


def mixture_of(hypotheses, receivers, seed=0):
    """Every state is correlated with every other."""
    random, size = np.random.default_rng(seed), model.PERSON + model.PER_RECEIVER * receivers
    roots = random.normal(size=(hypotheses, 3, size, size)) / math.sqrt(size)
    return Mixture(
        random.normal(size=hypotheses),
        np.full((hypotheses, receivers), 0.9),
        random.dirichlet(np.full(3, 5.0), hypotheses),
        random.normal(scale=0.3, size=(hypotheses, 3, size)),
        roots @ roots.swapaxes(2, 3),
    )


def measurements_of(slots):
    """Of somebody at the origin, a tenth of a second ago."""
    observations = [
        Observation(0.0, "p", "r", -9.0, 2.0 * i, 0.4, 2.0, 0.5, -0.2 * i - 0.3, 0.2, 10.0, 0.3)
        for i in slots
    ]
    shares = Shares(np.full((len(slots), 3), 0.4), np.full((len(slots), 3), 0.6))
    left = np.full(len(slots), 0.5)
    return measurement_model(0.1, columns.to_rows(observations), np.array(slots), shares, left, 1.0)


def test_prediction_is_that_of_an_imm():
    m, step = mixture_of(2, 2), model.transition(0.2, model.ERROR_LIVES * 2)
    size, before = m.means.shape[-1], copy.deepcopy(m)
    imm.predict(m.gaits, m.means, m.covariances, step)
    for h in range(2):
        filters = [KalmanFilter(size, 2) for _ in range(3)]
        for g, each in enumerate(filters):
            each.x, each.P = before.means[h, g], before.covariances[h, g]
        reference = IMMEstimator(filters, before.gaits[h], step.switch)
        for g, each in enumerate(filters):
            each.F = np.diag(step.decay[g])
            each.F[0, 2] = each.F[1, 3] = step.travel[g]
            jump = reference.omega[:, g] @ model.SPEED_JUMPS[:, g] ** 2
            each.Q = linalg.block_diag(step.noise[g], np.diag(1 - step.decay[g, 4:] ** 2))
            each.Q += jump * each.F[:, 2:4] @ each.F[:, 2:4].T
        reference.predict()
        assert m.gaits[h] == pytest.approx(reference.cbar)
        assert m.means[h] == pytest.approx(np.array([each.x for each in filters]))
        assert m.covariances[h] == pytest.approx(np.array([each.P for each in filters]))


def test_only_evidence_for_standing_is_discounted():
    before, gaits = np.full((2, 3), 1 / 3), np.array([[0.8, 0.2, 0.0], [0.2, 0.8, 0.0]])
    imm.discount_standing(before, gaits, 0.5)
    assert gaits == pytest.approx(np.array([[2 / 3, 1 / 3, 0.0], [0.2, 0.8, 0.0]]))


def test_a_measurement_states_the_position_error_along_and_across_the_heading():
    (measurement,) = measurements_of([0])
    offsets, turn = measurement["design"][:2, 4:6], rotation(0.4)
    found = turn.T @ (offsets @ offsets.T + measurement["noise"][:2, :2]) @ turn
    sway = 0.1**2 + (0.1**2 / 2) ** 2
    assert found == pytest.approx(np.diag([2.0**2 * (0.6 + 0.5 * 0.4) + sway, 0.5**2 + sway]))


def densely_updated(mean, covariance, measurement):
    """The mixture of the prior and an inlier's posterior, for a receiver that is trusted by 0.9."""
    design = np.zeros((4, len(mean)))
    design[:, :4] = measurement["design"][:, :4]
    design[:, 4 + 5 * measurement["slot"] :][:, :5] = measurement["design"][:, 4:]
    root = np.linalg.cholesky(design @ covariance @ design.T + measurement["noise"])
    whiten, moments = np.linalg.inv(root), np.zeros((5, 5))
    expected = design @ mean - np.r_[measurement["antenna"], 0, 0]
    density = posterior_moments(
        expected, root, whiten, measurement["direction"], 10.0, False, moments
    )
    inlier = 0.96 * (0.9 * 0.997 + 0.1 * 0.01)
    inlier = inlier * density / (inlier * density + (1 - inlier) / (2 * math.pi * 60))
    second = inlier * (moments + np.tril(moments, -1).T)[:4, :4] + (1 - inlier) * np.eye(4)
    shift, gain = inlier * moments[4, :4], covariance @ design.T @ whiten.T
    change = second - np.outer(shift, shift) - np.eye(4)
    return mean + gain @ shift, covariance + gain @ change @ gain.T


@pytest.mark.parametrize("slots", [[0], [0, 1], [2, 0, 1], [0, 1, 2, 3]])
@pytest.mark.parametrize("new", [False, True])
def test_the_update_is_the_dense_one(slots, new):
    m, measurements = mixture_of(2, len(slots)), measurements_of(slots)
    if new:
        m = Mixture.at(np.eye(2), np.array([np.eye(2)] * 2), m.trust[0], 1.0)
    before = copy.deepcopy(m)
    update(m, measurements)
    for each in np.ndindex(2, 3):
        mean, covariance = before.means[each], before.covariances[each]
        for measurement in measurements:
            mean, covariance = densely_updated(mean, covariance, measurement)
        assert m.means[each] == pytest.approx(mean, abs=1e-9)
        assert m.covariances[each] == pytest.approx(covariance, abs=1e-9)


def test_merging_keeps_the_moments():
    m = mixture_of(4, 1)
    m.means[..., :2] *= 0.1
    m.means[3, :, 0] += 20.0
    m.covariances += 10 * np.eye(9)
    mean, covariance = m.moments(np.eye(9))
    m.reduce()
    assert len(m.weights) == 2
    assert m.moments(np.eye(9))[0] == pytest.approx(mean)
    assert m.moments(np.eye(9))[1] == pytest.approx(covariance)


def test_fading_is_a_gauss_markov_step():
    m, decay = mixture_of(1, 1), np.linspace(0.2, 1.0, 9)
    means, covariances = m.means[0].copy(), m.covariances[0].copy()
    gaussians.fade(means, covariances, decay)
    kept = np.diag(decay)
    assert means == pytest.approx(m.means[0] @ kept)
    assert covariances == pytest.approx(kept @ m.covariances[0] @ kept + np.eye(9) - kept**2)


def test_the_density_and_the_distances_are_those_of_scipys_normals():
    m, axis = mixture_of(1, 0), np.linspace(-8, 8, 201)
    means, covariances = m.means[0], m.covariances[0] + 0.1 * np.eye(4)
    points = np.dstack(np.meshgrid(axis, axis))
    each = [stats.multivariate_normal(means[i, :2], covariances[i, :2, :2]) for i in range(3)]
    pdfs = np.array([normal.pdf(points) for normal in each])
    weights = gaussians.normalised(np.log(m.gaits[0]) + 1000)
    found = gaussians.density(weights, means, covariances, axis, axis)
    assert np.allclose(found / math.tau, np.tensordot(m.gaits[0], pdfs, 1))
    overlaps = np.sqrt(pdfs[:, None] * pdfs).sum(axis=(2, 3)) * 0.08**2
    distances = gaussians.position_distances(means, covariances)
    assert distances == pytest.approx(-np.log(overlaps), abs=1e-6)


def test_a_peers_bearing_moves_as_its_offset_says():
    root = np.random.default_rng(0).normal(scale=0.1, size=(3, 3))
    offset = Offset("car", np.array([3.0, -2.0]), np.array([1.0, 2.0, 0.05]), root @ root.T)
    given = Observation(0.0, "p", "front@car", 5.0, 4.0, 0.3, 9.0, 0.01, 0.1, 0.2)
    moved = offset_removed(given, {"car": offset})
    shift, covariance = offset.at(np.array([5.0, 4.0]))
    assert (moved.x, moved.y, moved.heading) == pytest.approx(shift + np.array([5.0, 4.0, 0.3]))
    assert moved.position_sigma == pytest.approx(math.sqrt(covariance[:2, :2].trace() / 2))
    assert (moved.lateral_sigma, given.x) == (0.01, 5.0)
