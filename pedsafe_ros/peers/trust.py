"""How far to believe one peer, from whether anybody else finds the people whom it reports.

Being the only one to see somebody is what peers are for, so that alone counts for little.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pedsafe_ros.fusion.estimates import differences
from pedsafe_ros.geometry import Array
from pedsafe_ros.peers.matching import SLACK
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.sources.coverage import covered
from pedsafe_ros.track import Track

_PRIOR = -3.0  # log odds that a peer invents people
_BOUNDS = (-3.0, 8.0)  # of the evidence for that
_MEMORY = 60.0  # s over which it fades
_INVENTED = 0.8  # the share of such a peer's people who do not exist
# The chances that a real person goes unseen in the coverage of this vehicle, and of a third
_HIDDEN_FROM_US, _HIDDEN_FROM_THIRD = 0.3, 0.8
_MISSED_AHEAD = 0.05  # the same in the open way ahead, where only a leader could hide them
_HALF_WAY = 1.3  # m, half the width of that way
_LOOK = 0.6  # s that it takes to find somebody
_MATURE = 1.2  # s after which a track counts in full
_TOGETHER = 3.0  # m; people so near each other are hidden by one thing
_CONFIRMATION = 1.0  # log odds in the peer's favour
_GATE = 13.3  # chi-square with 4 degrees of freedom, 99%


@dataclass
class _Record:
    born: float
    evidence: float = 0.0  # against the peer, so far
    agreed: float = 0.0  # s for which another has had them too


class Trust:
    def __init__(self) -> None:
        self._t = -math.inf
        self._evidence = 0.0
        self._records: dict[int, _Record] = {}

    @property
    def weight(self) -> float:
        """The chance that it invents nobody."""
        return 1 / (1 + math.exp(_PRIOR + self._evidence))

    def maturity(self, track: Track) -> float:
        """From 0 to 1. A detector's false finds are brief, and nobody here can check a peer's."""
        return min((self._t - self._records[track.id].born) / _MATURE, 1.0)

    def update(
        self, t: float, tracks: Sequence[Track], own: Sight, thirds: Sequence[Sight]
    ) -> None:
        """All is in this vehicle's map, and `tracks` are at `t`."""
        dt, self._t = min(t - self._t, _LOOK / 4), t
        self._records = {track.id: self._records.get(track.id) or _Record(t) for track in tracks}
        self._evidence *= math.exp(-dt / _MEMORY)
        records = list(self._records.values())
        if unconfirmed := [row for row, record in enumerate(records) if record.agreed < _LOOK]:
            found = _found(tracks, [each for s in (own, *thirds) for each in s.tracks_at(t)])
            missed = not found[unconfirmed].all()
            most = _most_evidence(tracks, found, own, thirds) if missed else np.zeros(len(tracks))
            for row in unconfirmed:
                self._judge(records[row], found[row], most[row], dt)
        self._evidence = min(max(self._evidence, _BOUNDS[0]), _BOUNDS[1])

    def _judge(self, record: _Record, found: bool, most: float, dt: float) -> None:
        record.agreed = (record.agreed + dt) * found
        if record.agreed >= _LOOK:
            self._evidence -= record.evidence + _CONFIRMATION
        elif not found:
            more = min(most * dt / _LOOK, max(most - record.evidence, 0.0))
            record.evidence += more
            self._evidence += more


def _found(tracks: Sequence[Track], others: Sequence[Track]) -> Array:
    """Whether each fits one of the others, which then confirms no second one."""
    everyone = [*tracks, *(each for each in others if each.velocity_measured)]
    if len(everyone) == len(tracks):
        return np.zeros(len(tracks), bool)
    wanted, found = np.zeros((len(everyone),) * 2, bool), np.zeros(len(tracks), bool)
    wanted[: len(tracks), len(tracks) :] = True
    rows, columns, squared, _ = differences(everyone, wanted, SLACK, _GATE)
    order = np.argsort(squared)[::-1]  # so that each column is left with its nearest row
    nearest = dict(zip(columns[order].tolist(), rows[order].tolist(), strict=True))
    found[list(nearest.values())] = True
    return found


def _most_evidence(
    tracks: Sequence[Track], found: Array, own: Sight, thirds: Sequence[Sight]
) -> Array:
    """The log odds against the peer that each can come to, if nobody ever finds them."""
    places = np.array([track.state[:2] for track in tracks])
    unseen, looked_at = np.ones(len(tracks)), covered(places, own.coverage)
    if looked_at.any():
        ahead = _in_the_way(places, tracks, own)[looked_at]
        unseen[looked_at] = _HIDDEN_FROM_US + ahead * (_MISSED_AHEAD - _HIDDEN_FROM_US)
    for third in thirds:
        unseen[covered(places, third.coverage)] *= _HIDDEN_FROM_THIRD
    company = (np.linalg.norm(places[:, None] - places[~found], axis=2) < _TOGETHER).sum(axis=1)
    return np.asarray(np.log(_INVENTED / unseen + 1 - _INVENTED) / np.maximum(company, 1))


def _in_the_way(places: Array, tracks: Sequence[Track], own: Sight) -> Array:
    """The chance that each is on the vehicle's present arc."""
    ego = own.pose
    forward, left = ego.pose.inverse().apply(places).T
    left -= ego.yaw_rate / max(abs(ego.speed), 1.0) * forward**2 / 2
    across = np.array([-math.sin(ego.heading), math.cos(ego.heading)])
    sigmas = np.sqrt([across @ track.covariance[:2, :2] @ across + 1e-6 for track in tracks])
    inside = ndtr((_HALF_WAY - left) / sigmas) - ndtr((-_HALF_WAY - left) / sigmas)
    return np.asarray(inside * (forward > 0))
