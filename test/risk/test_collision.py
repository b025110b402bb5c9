"""The compiled meeting of paths and futures, against trying every one of them."""

import numpy as np
import pytest
from scipy.linalg import sqrtm

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.intent.paths import Paths, PredictedPath
from pedsafe_ros.risk.collision import Encounter
from pedsafe_ros.risk.controls import Controls
from pedsafe_ros.risk.driver import DriverModel
from pedsafe_ros.risk.futures import FUTURES
from pedsafe_ros.risk.sweep import Driving
from pedsafe_ros.vehicle import VehicleParameters

OUTLINE = VehicleParameters().outline
STEP = 0.1
TIMES = np.arange(30) * STEP


def random_path(rng, near, probability):
    start, velocity = near + rng.normal(0, 3, 2), rng.normal(0, 1, 2)
    root = rng.normal(0, rng.choice([0.1, 1.0]), (2, 2))
    covariances = (1 + TIMES[:, None, None]) * (root @ root.T)
    return PredictedPath(probability, "", STEP, start + TIMES[:, None] * velocity, covariances)


def first_contacts(sweep, path):
    """For each future, the index of the time, or -1."""
    deviates = np.array([FUTURES.person_x, FUTURES.person_y])
    offsets = np.array([sqrtm(covariance).real @ deviates for covariance in path.covariances])
    places = np.array([1, 1j]) @ (path.positions[..., None] + offsets)
    relative = (places.T - sweep.places) / sweep.facings
    inside = (abs(relative.imag) <= OUTLINE.half_width) & (relative.real <= OUTLINE.front)
    inside &= relative.real >= -OUTLINE.rear
    deep = OUTLINE.front - relative.real[:, 0] > 1
    return np.where(inside.any(axis=1) & ~(inside[:, 0] & deep), inside.argmax(axis=1), -1)


@pytest.mark.parametrize("seed", range(8))
def test_ruling_people_out_early_loses_no_contact(seed):
    rng = np.random.default_rng(seed)
    speed, curvature = rng.uniform(6, 12), rng.normal(0, 0.04)
    ego = EgoState(0.0, *rng.normal(0, 100, 2), rng.uniform(-3, 3), speed, 0.0, np.eye(5))
    controls = Controls(speed, 0.0, curvature, rng.normal(0, 0.02))
    sweep = Driving(DriverModel().record(), ego, controls).sweep(TIMES, FUTURES)
    along = [np.array([each.real, each.imag]) for each in rng.choice(sweep.places[0], 12)]
    people = [[random_path(rng, near, p) for p in (0.7, 0.3)] for near in along]
    impacts = Encounter(sweep, OUTLINE).impacts(Paths.of(people), range(len(people)), 0.0, True)
    assert impacts
    for row, paths in enumerate(people):
        contacts = np.concatenate([first_contacts(sweep, path) for path in paths])
        weights = np.repeat([0.7, 0.3], len(FUTURES.wait)) / len(FUTURES.wait) * (contacts >= 0)
        assert (row in impacts) == weights.any()
        if row in impacts:
            share, time = impacts[row].share, impacts[row].time
            assert share == pytest.approx(weights.sum())
            # A contact lies within the step before the time at which it is found.
            assert weights[TIMES[contacts] < time].sum() <= share / 2 + 1e-9
            assert weights[TIMES[contacts] <= time + STEP + 1e-9].sum() >= share / 2 - 1e-9
