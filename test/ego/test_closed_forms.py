"""Small matrices in closed form, against the general routines."""

import numpy as np
import pytest
from filterpy.kalman import update
from scipy.spatial.transform import Rotation

from pedsafe_ros.ego.covariance import mahalanobis, with_least_variance
from pedsafe_ros.ego.filter import MotionFilter
from pedsafe_ros.ego.motion import GYRO_BIAS, STATES, YAW_RATE
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.runtime.convert.frames import rotation_of
from pedsafe_ros.runtime.messages import new


def clipped(matrix, least):
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return vectors * values.clip(least) @ vectors.T


def test_eigenvalues_are_raised_to_the_least():
    for matrix in (*np.random.default_rng(0).normal(size=(50, 2, 2)), np.eye(2), np.zeros((2, 2))):
        assert with_least_variance(matrix, 0.3) == pytest.approx(clipped(matrix, 0.3))


@pytest.mark.parametrize("size", [1, 2])
def test_the_mahalanobis_distance(size):
    vector, *root = np.random.default_rng(0).normal(size=(size + 1, size))
    covariance = np.array(root) @ np.array(root).T
    squared = vector @ np.linalg.solve(covariance + 0.2 * np.eye(size), vector)
    assert mahalanobis(vector, covariance, 0.2) ** 2 == pytest.approx(squared)


def test_a_correction_agrees_with_filterpy():
    rng, motion = np.random.default_rng(0), MotionFilter(0.0, 30.0)
    root, H = rng.normal(size=(STATES, STATES)), np.zeros((1, STATES))
    motion.x, motion.P, H[0, [YAW_RATE, GYRO_BIAS]] = rng.random(STATES), root @ root.T, 1.0
    x, P = update(motion.x, motion.P, np.array([0.5]), np.array([[0.01]]), H)
    motion.correct(motion.linear(0.5, 0.1, {YAW_RATE: 1.0, GYRO_BIAS: 1.0}))
    assert np.allclose(motion.x, x) and np.allclose(motion.P, P)


def test_a_stated_pose_covariance_is_kept_only_if_it_is_possible():
    for root in np.random.default_rng(0).normal(size=(200, 5, 5)):
        stated = root + root.T + 2 * np.eye(5)
        state = EgoState(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, stated)
        assert state.pose_covariance == pytest.approx(clipped(stated[:3, :3], 0.0))


def test_a_quaternion_of_any_length_turns_as_scipy_says():
    x, y, z, w = given = (0.3, -1.2, 0.5, 0.9)
    found = rotation_of(new("geometry_msgs/Quaternion", x=x, y=y, z=z, w=w))
    assert found == pytest.approx(Rotation.from_quat(given).as_matrix())
