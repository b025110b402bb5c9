"""The walking model's choices against equations (7) to (9), written out plainly."""

import numpy as np
import pytest
from scipy.special import softmax
from support.filming import mounted

from pedsafe_ros.site import Site
from pedsafe_ros.vision.birth import plain_particles
from pedsafe_ros.vision.target import Target
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, Crowd, Layout

BETAS = (-0.1, -0.8, 1.0, -2.0, -0.5, -1.5, -6.0, -4.0, 3.0, -5.0, -2.0)


def test_choices_have_the_nested_logit_s_probabilities():
    gap, congestion, one_way, distance, small, large, faster, slower, wall, collider, leader = BETAS
    goals, queues = np.array([6 + 4j, 5 - 5j, -4 + 0.5j]), np.array([0, 1, 0])
    walkers = np.array([[0, 0, 1.2, 0], [2, -0.4, -1, 0], [0.6, 0.2, 0.8, 0], [5, -6, 0, 0]])
    angles = np.abs(np.angle(goals))
    plans = softmax(
        gap * abs(goals) * angles + congestion * queues + one_way * (angles < np.pi / 2)
    )
    factors, turns = (a.ravel() for a in np.meshgrid([0.6, 1, 1.4], [0, 10, -10, 30, -30]))
    velocities = 1.2 * factors * np.exp(1j * np.radians(turns))
    places = STEP * velocities
    utilities = (
        small * (abs(turns) == 10)
        + large * (abs(turns) == 30)
        + (faster * (factors > 1) + slower * (factors < 1)) * (1.2 / 3) ** 2.42
        + wall * np.minimum(0.8 - places.imag, 1)
        + collider * np.exp(-abs(2 - 0.4j - STEP - places) / 0.5)
        + leader * np.exp(-abs(0.6 + 0.2j + 0.8 * STEP - places) / 0.5)
    )
    expected = plans @ softmax(utilities + distance * abs(goals[:, None] - places), axis=1)

    layout = Layout(np.column_stack([goals.real, goals.imag]), np.array([[[-9, 0.8], [9, 0.8]]]))
    states, draws = np.tile(walkers[0], (40_000, 1)), np.random.default_rng(0).random((40_000, 3))
    Crowd(walkers, layout).choose(0, states, np.tile(BETAS, (40_000, 1)), 1.0, draws)
    chosen = abs((states[:, 2] + 1j * states[:, 3])[:, None] - velocities) < 1e-9
    assert chosen.mean(axis=0) == pytest.approx(expected, abs=0.008)


def _after_three_seconds(fps, site, **settings):
    tracker = Tracker(
        TrackerParameters(preset="paper", particles=1500, max_unseen=9, **settings), mounted()
    )
    tracker.step(Frame(0.0))
    particles = plain_particles(np.array([10, 0, 1.3, 0]), 0.0, tracker.betas.draw(), tracker.rng)
    tracker.people.append(person := Target(particles, 0.0, 1.0))
    for frame in range(1, 3 * fps + 1):
        tracker.step(Frame(frame / fps, site=site))
    return person


def test_the_spread_does_not_depend_on_the_frame_rate():
    slow, fast = (_after_three_seconds(fps, Site()) for fps in (7, 30))
    assert fast.covariance[1, 1] > 0.3
    assert slow.covariance[1, 1] == pytest.approx(fast.covariance[1, 1], rel=0.2)


def test_walkers_turn_toward_the_site_s_destination():
    person = _after_three_seconds(10, Site(destinations=((13.0, 9.0),)), betas=BETAS)
    assert person.mean[1] > 0.3
