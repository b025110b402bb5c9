"""The sensors of the vehicle's own motion, its range finder and its signal receiver."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.evaluation.sim.noise import Drift, ticks
from pedsafe_ros.evaluation.sim.world import EPOCH, ORIGIN, Scenario
from pedsafe_ros.intent.signals import SignalState
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.signals import signals_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, Record, header, new

GNSS_SIGMA = 1.0  # m on each axis, independent between vehicles
GNSS_MEMORY = 30.0  # s
GNSS_JITTER = 0.1  # m, new in each fix
GYRO_BIAS, GYRO_NOISE = 0.002, 0.003  # rad/s
WHEEL_SCALE, WHEEL_NOISE = 0.01, 0.03  # share of the speed; m/s
WHEEL_YAW_NOISE = 0.02  # rad/s
RANGE_NOISE, RANGE_RATE_NOISE = 0.2, 0.15  # m; m/s
RANGE_REACH = 120.0  # m


def fixes(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    frame = LocalFrame(*ORIGIN)
    stated = scenario.radio_errors * GNSS_SIGMA
    drift = Drift(rng, [GNSS_SIGMA] * 2, GNSS_MEMORY)
    for t in ticks(rng, 0.2, scenario.duration):
        error = scenario.radio_errors * (drift.at(t) + rng.normal(0, GNSS_JITTER, 2))
        position = scenario.ego.motion.at(t)[:2] + error
        latitude, longitude = frame.to_geodetic(*position)
        fix = new(
            topics.FIX.type,
            header=header(EPOCH + t, "gnss"),
            status=new("sensor_msgs/NavSatStatus", status=0, service=1),
            latitude=latitude,
            longitude=longitude,
            altitude=500.0,
            position_covariance=np.diag([1.0, 1.0, 4.0]).ravel() * stated**2,
            position_covariance_type=2,
        )
        yield Record(EPOCH + t + 0.05, topics.FIX.name, fix)


def inertial(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    bias = rng.normal(0, GYRO_BIAS)
    for t in ticks(rng, 0.05, scenario.duration):
        pose = scenario.ego.motion.at(t)
        imu = new(topics.IMU.type, header=header(EPOCH + t, BASE_LINK))
        imu.orientation_covariance[0] = -1.0  # it has no compass
        imu.angular_velocity.z = pose.yaw_rate + bias + rng.normal(0, GYRO_NOISE)
        imu.angular_velocity_covariance[::4] = GYRO_NOISE**2
        force = imu.linear_acceleration
        true_force = (pose.acceleration, pose.speed * pose.yaw_rate, 9.81)
        force.x, force.y, force.z = rng.normal(true_force, 0.1).tolist()
        imu.linear_acceleration_covariance[::4] = 0.1**2
        yield Record(EPOCH + t + 0.003, topics.IMU.name, imu)


def wheels(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    scale = 1 + rng.normal(0, WHEEL_SCALE)
    for t in ticks(rng, 0.05, scenario.duration):
        pose = scenario.ego.motion.at(t)
        odometry = new(
            topics.ODOMETRY.type, header=header(EPOCH + t, "odom"), child_frame_id=BASE_LINK
        )
        if pose.speed:
            odometry.twist.twist.linear.x = scale * pose.speed + rng.normal(0, WHEEL_NOISE)
            odometry.twist.twist.angular.z = pose.yaw_rate + rng.normal(0, WHEEL_YAW_NOISE)
        odometry.twist.covariance[[0, 35]] = WHEEL_NOISE**2, WHEEL_YAW_NOISE**2
        yield Record(EPOCH + t + 0.005, topics.ODOMETRY.name, odometry)


def leader_ranges(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    for t in ticks(rng, 0.1, scenario.duration):
        gap, rate = _leader(scenario, t)
        message = new(
            topics.LEADER_RANGE.type,
            header=header(EPOCH + t, BASE_LINK),
            range=gap + rng.normal(0, RANGE_NOISE),
            range_sigma=RANGE_NOISE,
            range_rate=rate + rng.normal(0, RANGE_RATE_NOISE),
            range_rate_sigma=RANGE_RATE_NOISE,
        )
        yield Record(EPOCH + t + 0.02, topics.LEADER_RANGE.name, message)


def signal_phases(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    for t in ticks(rng, 0.2, scenario.duration if scenario.signals else 0.0):
        states = {group: SignalState(*signal(t)) for group, signal in scenario.signals.items()}
        message = signals_to_message(EPOCH + t, states)
        yield Record(EPOCH + t + 0.05, topics.SIGNALS.name, message)


def _leader(scenario: Scenario, t: float) -> tuple[float, float]:
    """The gap from the bumper to the nearest vehicle in the lane, and its rate."""
    ego = scenario.ego.motion.at(t)
    cos, sin = math.cos(ego.heading), math.sin(ego.heading)
    curvature = ego.yaw_rate / ego.speed if ego.speed else 0.0
    found = [(math.inf, math.nan)]
    for vehicle in scenario.vehicles:
        pose = vehicle.motion.at(t)
        x, y = pose.ahead(vehicle.front - vehicle.length)
        forward = cos * (x - ego.x) + sin * (y - ego.y)
        left = cos * (y - ego.y) - sin * (x - ego.x) - curvature * forward**2 / 2
        along = math.cos(pose.heading - ego.heading)
        if 0 < forward - scenario.ego.front < RANGE_REACH and abs(left) < 1.5 and along > 0.7:
            found.append((forward - scenario.ego.front, pose.speed * along - ego.speed))
    return min(found)
