"""The parts of both filters, against independent answers."""

from dataclasses import replace

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.stats import multivariate_normal
from support import crossings
from support.crossings import CROSSWALK
from support.warning_inputs import seen

from benchmarks.intent import numpy_paper
from pedsafe_ros.intent import moments, paper
from pedsafe_ros.intent.estimator import MAX_PEOPLE, IntentEstimator, IntentParameters
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.noise import sigmas_from_scatter
from pedsafe_ros.intent.routes import routes_of
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.intent.street import Street
from pedsafe_ros.site import Phase

NOISE = 0.1**2 * np.eye(2)


def estimator(crosswalks=(CROSSWALK,), phases=(), **settings):
    board = SignalBoard(timeout=100, memory=100)
    for t, phase in phases:
        board.update(t, {"1": SignalState(phase, 0.0)})
    return IntentEstimator(IntentModel(), Street(crosswalks, board), IntentParameters(**settings))


def observe(filter_, walk, times):
    return [filter_.observe(t, 1, walk(t), NOISE) for t in times]


@pytest.mark.parametrize("measured", [2, 4])
def test_the_moment_update_is_kalmans(measured):
    random = np.random.default_rng(measured)
    peer = KalmanFilter(4, measured)
    peer.x, peer.P = random.normal(size=4), np.cov(random.normal(size=(4, 9)))
    peer.H, peer.R = np.eye(measured, 4), np.cov(random.normal(size=(measured, 9)))
    values, lifted = random.normal(size=measured), np.append(1, peer.x)
    moment = 0.3 * (np.outer(lifted, lifted) + np.pad(peer.P, (1, 0)))
    expected = multivariate_normal(peer.H @ peer.x, peer.H @ peer.P @ peer.H.T + peer.R).logpdf(
        values
    )
    rows, log_density = moments.measurement_rows(values, peer.R, 0.0)
    assert moments.correct(moment, rows, np.empty(5)) + log_density == pytest.approx(expected)
    peer.update(values)
    assert moment[0] == pytest.approx(0.3 * np.append(1, peer.x))
    assert moment[1:, 1:] / 0.3 == pytest.approx(peer.P + np.outer(peer.x, peer.x))


@pytest.mark.parametrize(("before", "signal"), [(0, 0), (0, 1), (1, 2)])
def test_the_compiled_paper_filter_agrees_with_plain_numpy(before, signal):
    random, count = np.random.default_rng(0), 2000
    model = paper.prior_model()
    model.motion[..., 0] += 4  # frequent switches, whose chances often sum past 1
    particles = random.uniform([-9, -9, 0, -3, 0, 0], [9, 9, 3, 3, 2, 3], (count, 6))
    particles[:, 4:] //= 1
    draws = random.random((count, 2)), random.normal(size=(count, 2))
    results = []
    for version in (paper, numpy_paper):
        moved, weights = particles.copy(), np.zeros(count)
        version.advance(
            model, moved, weights, routes_of([CROSSWALK])[0, 0], before, signal, 0.1, *draws
        )
        version.weigh(moved, weights, np.ones(2), np.array([[2.0, 0.5], [0.5, 1.0]]))
        results.append(np.column_stack([moved, weights]))
    np.testing.assert_allclose(*results, atol=1e-8)


def test_in_the_paper_all_cross_on_green_and_decide_at_the_flashing():
    phases = [(0, Phase.WALK), (2, Phase.FLASHING)]
    times = np.arange(130) / 13
    stopping = observe(estimator(phases=phases, preset="paper"), crossings.stops_at_the_kerb, times)
    going = observe(estimator(phases=phases, preset="paper"), crossings.walks_across, times)
    assert stopping[25].p_cross == pytest.approx(1)
    assert stopping[26].p_cross == pytest.approx(1 / (1 + np.exp(-1.5 + 0.25 * 6.3)), abs=0.1)
    assert stopping[-1].p_cross < 0.2 and stopping[-1].p_standing > 0.8
    assert going[-1].p_cross > 0.8


def test_any_frame_rate_and_gaps_give_much_the_same():
    gap = np.r_[np.arange(20), np.arange(45, 61)] / 10
    for times in (np.arange(7), np.arange(301) / 50, gap):
        intent = observe(estimator(phases=[(0, Phase.WALK)]), crossings.walks_across, times)[-1]
        assert intent.paths[0].positions[12] == pytest.approx(crossings.walks_across(9), abs=0.35)
        assert intent.p_cross > 0.8


def test_each_measurement_counts_by_its_own_covariance():
    filter_ = estimator()
    observe(filter_, crossings.walks_across, np.arange(30) / 10)
    vague_along_x = np.diag([3.0, 0.05]) ** 2
    intent = filter_.observe(3.0, 1, crossings.walks_across(3) + np.array([3, 0.15]), vague_along_x)
    off = intent.pedestrian.state[:2] - crossings.walks_across(3)
    assert abs(off[0]) < 0.01 and off[1] > 0.06


def test_one_wild_point_is_skipped_and_a_jump_is_followed():
    def walk(t):
        return crossings.walks_across(t, x=30.0 if t == 2 or t >= 3 else 0.0)

    x = [i.pedestrian.state[0] for i in observe(estimator(), walk, np.arange(33) / 10)]
    assert x[20:22] == pytest.approx([0, 0], abs=0.05)
    assert x[31:] == pytest.approx([30, 30], abs=0.05)


def test_the_right_crosswalk_of_many_in_map_projection_coordinates():
    far = np.array([5e5, 5.3e6])
    street = tuple(
        replace(CROSSWALK, id=f"C{k}", edges=CROSSWALK.edges + far + [12 * k, 0]) for k in range(40)
    )

    def walk(t):  # along the far pavement past four crosswalks, then back over the fifth
        return far + np.array([1.5 * min(t, 32), 18 - 1.5 * max(t - 32, 0)])

    intent = observe(estimator(street), walk, np.arange(190) / 5)[-1]
    assert intent.crosswalk == "C4" and intent.p_cross > 0.9
    assert intent.pedestrian.state[:2] == pytest.approx(walk(37.8), abs=0.05, rel=0)


def test_people_are_forgotten():
    filter_ = estimator(())
    for person in range(MAX_PEOPLE + 50):
        filter_.observe(0.0, person, np.zeros(2), NOISE)
    assert len(filter_) <= MAX_PEOPLE + 1
    filter_.observe(6.0, 0, np.zeros(2), NOISE)
    assert len(filter_) == 1


@pytest.mark.parametrize("sigma", [0.05, 0.4, 3.0])
def test_an_unstated_noise_is_found_from_the_scatter(sigma):
    random = np.random.default_rng(0)
    t = np.cumsum(random.uniform(0.05, 0.2, 200))
    positions = np.outer(t, [1.2, 0.5]) + random.normal(0, sigma, (200, 2))
    found = sigmas_from_scatter(t, np.full(200, "a"), positions)
    assert np.median(found[20:]) == pytest.approx(sigma, rel=0.2)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_people_in_a_crowd_get_what_they_would_alone(preset):
    """They come and go, so rows are reused, and are too far apart to be companions."""
    random, settings = np.random.default_rng(0), {"preset": preset, "particles": 100}
    street = tuple(
        replace(CROSSWALK, id=f"C{k}", edges=CROSSWALK.edges + np.array([40 * k, 0]))
        for k in range(9)
    )
    crowd, alone = estimator(street, **settings), [estimator(street, **settings) for _ in street]
    for t in np.arange(0, 14, 0.25):
        present = [k for k in random.permutation(9).tolist() if 1.5 * k - 2 < t < 1.5 * k + 4]
        tracks = [seen(t, k, 40.0 * k, 1.3 * (t - 1.5 * k) - 3, 0, 1.3) for k in present]
        for track, found in zip(tracks, crowd.update(t, tracks), strict=True):
            (expected,) = alone[track.id].update(t, [track])
            assert (found.crosswalk, found.p_cross) == (expected.crosswalk, expected.p_cross)
            for path, wanted in zip(found.paths, expected.paths, strict=True):
                assert (path.crosswalk, path.probability) == (wanted.crosswalk, wanted.probability)
                assert np.array_equal(path.positions, wanted.positions)
    assert len(crowd) < len(street)
