"""What sight teaches about antennas: a peer's offset, and each antenna's lasting bias."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pedsafe_ros.beacons.observation import OWN, Observation
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.sources.offsets import Offset
from pedsafe_ros.track import IN_SIGHT, Track

_BIAS_SIGMA = 0.1  # rad, of an antenna that nothing is known of
_BIAS_LIFE = 600.0  # s
_DRIFT_LIFE = 2.5  # s; bearings closer in time repeat each other's error
_FRESH = 0.5  # s between a sighting and the bearing that is compared with it
_GATE = 2.5  # sigmas, to which a larger difference is cut
_PLACE_SIGMA = 0.5  # m, of a sighting across the antenna's ray
_MOST_ANTENNAS = 256


@dataclass
class _Bias:
    t: float = -math.inf
    mean: float = 0.0
    variance: float = _BIAS_SIGMA**2


class BearingBiases:
    """Each antenna's bias is learnt from the carriers in sight, and holds for the hidden too."""

    def __init__(self) -> None:
        self._biases: dict[str, _Bias] = {}
        self._t = -math.inf
        self._carriers: dict[str, list[float]] = {}  # x, y, vx, vy, by beacon

    def see(self, t: float, people: Iterable[Track]) -> None:
        self._t = t
        in_sight = (p for p in people if p.beacon and p.sources & IN_SIGHT)
        self._carriers = {person.beacon: person.state.tolist() for person in in_sight}

    def corrected(self, observation: Observation) -> Observation:
        carrier = self._carriers.get(observation.beacon)
        if carrier and abs(observation.t - self._t) < _FRESH:
            self._learn(observation, carrier)
        bias = self._biases.get(observation.receiver)
        if bias is None:
            return observation
        corrected = observation.copy()
        corrected.bearing = wrap_angle(observation.bearing - bias.mean)
        return corrected

    def _learn(self, o: Observation, carrier: list[float]) -> None:
        """A Kalman filter of one value."""
        bias = self._biases[o.receiver] = self._biases.pop(o.receiver, _Bias())  # now the newest
        if len(self._biases) > _MOST_ANTENNAS:
            del self._biases[next(iter(self._biases))]
        if o.t <= bias.t:
            return
        dt, bias.t = o.t - bias.t, o.t
        kept = math.exp(-dt / _BIAS_LIFE)
        bias.variance = kept**2 * bias.variance + (1 - kept**2) * _BIAS_SIGMA**2
        (x, y, vx, vy), since = carrier, o.t - self._t
        east, north = x + vx * since - o.x, y + vy * since - o.y
        sideways = math.hypot(_PLACE_SIGMA, 0.0 if o.vehicle == OWN else o.position_sigma)
        noise = o.bearing_sigma**2 + sideways**2 / max(east**2 + north**2, 1e-6)
        error = wrap_angle(o.heading + o.bearing - bias.mean - math.atan2(north, east))
        limit = _GATE * math.sqrt(noise + bias.variance)
        gain = bias.variance / (bias.variance + noise * max(2 * _DRIFT_LIFE / min(dt, _FRESH), 1))
        bias.mean += gain * min(max(error, -limit), limit)
        bias.variance *= 1 - gain


def offset_removed(observation: Observation, offsets: Mapping[str, Offset]) -> Observation:
    """A peer's bearing, from where this vehicle would place that peer."""
    o, offset = observation, offsets.get(observation.vehicle)
    if offset is None:
        return o
    # This is `offset.at`, which on one point takes ten times as long.
    (dx, dy, turn), (centre_x, centre_y) = offset.mean.tolist(), offset.centre.tolist()
    (xx, _, xh), (_, yy, yh), (hx, hy, hh) = offset.covariance.tolist()
    lever_x, lever_y = centre_y - o.y, o.x - centre_x
    trace = xx + yy + lever_x * (xh + hx) + lever_y * (yh + hy) + (lever_x**2 + lever_y**2) * hh
    sigma, moved = math.sqrt(max(trace, 0.0) / 2), o.copy()
    moved.x, moved.y = o.x + dx + turn * lever_x, o.y + dy + turn * lever_y
    moved.heading = o.heading + turn
    moved.position_sigma = min(o.position_sigma, sigma)
    moved.lateral_sigma = min(o.lateral_sigma, sigma)
    return moved
