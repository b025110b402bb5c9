"""Why finding no danger cannot be taken as all clear."""

import math

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.risk.controls import MIN_SPEED
from pedsafe_ros.sources.report import FusionStatus

_VAGUE_SPEED = 1.5  # m/s
_CREEPING = 0.15  # m/s


def moves(ego: EgoState) -> bool:
    """Also when it creeps, if the speed is known well enough to tell."""
    sigma = math.sqrt(abs(ego.covariance[3, 3]))
    return abs(ego.speed) >= min(max(2 * sigma, _CREEPING), MIN_SPEED)


def motion_doubt(ego: EgoState, people_in_map: bool) -> str:
    if not ego.heading_known and ego.covariance[3, 3] > _VAGUE_SPEED**2:
        return "the vehicle's speed is not known yet (fixes alone show it only once it has moved)"
    if not ego.heading_known and people_in_map and moves(ego):
        return "the vehicle's heading is not known yet"
    return ""


def needs_coverage(status: FusionStatus) -> bool:
    """Not if beacons are all that there is, or the only tracker does not say where it looks."""
    return any(not (each.carriers_only or each.coverage_unknown) for each in status.own)


def remarks(status: FusionStatus) -> list[str]:
    """What a CLEAR does not vouch for, and what the sources have mended."""
    found = [f"{each.source}: {each.note}" for each in status.sources if each.note]
    if status.own and not needs_coverage(status):
        silent = [each.source for each in status.own if each.coverage_unknown]
        found += [f"{name}: it does not say which ground it covers" for name in silent]
        found += [] if silent else ["only carriers of beacons are seen"]
    return found
