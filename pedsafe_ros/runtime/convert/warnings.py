"""`warnings`, and the predictions of the vehicle's motion that go into them."""

from itertools import pairwise

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.policy import Threat
from pedsafe_ros.risk.sweep import Travel
from pedsafe_ros.risk.warning import Assessment
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.messages import MAP, Message, header, new, to_stamp

MAX_PLAN_POINTS = 20_000
_LARGEST_ANGLE = 1.2  # rad
_AUTOWARE_INDICATORS = {0: 0, 1: 0, 2: 1, 3: -1}


def warning_to_message(
    t: float, assessment: Assessment, frame: str = MAP, evidence: float = 0.0
) -> Message:
    path_x, path_y = np.array(assessment.path.T, np.float64, order="C")
    return new(
        "pedsafe_ros/CollisionWarning",
        header=header(t, frame),
        evidence_stamp=to_stamp(evidence),
        level=int(assessment.level),
        reason=assessment.reason,
        threats=[_threat_to_message(threat) for threat in assessment.threats],
        stopping_distance=assessment.stopping_distance,
        half_width=assessment.half_width,
        path_x=path_x,
        path_y=path_y,
    )


def travel_from_message(message: Message) -> Travel | None:
    """The driver's predicted travel in a Following message; None without a leader to brake for."""
    times, distance, sigma = message.horizon, message.predicted_travel, message.travel_sigma
    if not len(times) == len(distance) == len(sigma):
        raise BadMessage("horizon, predicted_travel and travel_sigma differ in length")
    require_finite("the predicted travel", np.concatenate([times, distance, sigma]))
    if any(a >= b for a, b in pairwise(times.tolist())) or min(sigma.tolist(), default=0) < 0:
        raise BadMessage("the horizon does not rise, or a travel_sigma is negative")
    if not (message.has_leader and (ahead := times > 0).any()):
        return None
    return Travel(times[ahead], distance[ahead], sigma[ahead])


def plan_from_message(message: Message) -> Array | None:
    """The points of a Path or a Trajectory; None if it is empty, which withdraws the plan."""
    poses = message.poses if hasattr(message, "poses") else message.points
    if len(poses) > MAX_PLAN_POINTS:
        raise BadMessage(f"{len(poses)} poses; the limit is {MAX_PLAN_POINTS}")
    if len(poses) < 2:
        return None
    if message.header.frame_id.lstrip("/") != MAP:
        raise BadMessage(f"the plan is in frame '{message.header.frame_id}'; expected '{MAP}'")
    points = np.array([(p.pose.position.x, p.pose.position.y) for p in poses])
    require_finite("a point of the plan", points)
    return points


def steering_angle_from_message(message: Message) -> float:
    angle = float(message.data if hasattr(message, "data") else message.steering_tire_angle)
    if not abs(angle) <= _LARGEST_ANGLE:
        raise BadMessage(f"{angle:g} is not an angle of the tyres in radians")
    return angle


def indicator_from_message(message: Message) -> float:
    """1 for left, -1 for right and 0 for off."""
    side = message.data if hasattr(message, "data") else _AUTOWARE_INDICATORS.get(message.report)
    if side not in (-1, 0, 1):
        raise BadMessage("the indicator is none of left, right and off")
    return float(side)


def _threat_to_message(threat: Threat) -> Message:
    risk = threat.risk
    return new(
        "pedsafe_ros/Threat",
        pedestrian=risk.pedestrian,
        level=int(threat.level),
        sources=int(risk.sources),
        probability=risk.probability,
        time_to_collision=risk.time_to_collision,
        required_deceleration=risk.required_deceleration,
        x=risk.place[0],
        y=risk.place[1],
        reason=threat.reason,
    )
