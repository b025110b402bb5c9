"""What people did, read from their whole tracks: the labels of those that come with none."""

from typing import NamedTuple

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.paper_crowd import nearest_route, paper_signal
from pedsafe_ros.intent.readout import RUNNING_ABOVE, STANDING_BELOW
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.intent.routes import HALF_WIDTH, LENGTH, locate, nearby

_WINDOW = 1.0  # s over which velocity is averaged, which is two steps
_BESIDE = 4.0  # m outside a crosswalk that still count as using it
_WAITING_ZONE = 7.0  # m to either side of the kerb
_SHORTEST_STAND = 1.0  # s


class OfflineLabels(NamedTuple):
    """A row for each of a recording's. Codes are those of `paper`."""

    velocities: Array
    motions: Array
    decisions: Array  # UNLABELLED for those who pass by, and beyond the far kerb
    crosswalks: Array  # the id of the one taken, or empty
    signals: Array
    distances: Array  # the paper's L
    since_decision: Array  # s since the flashing began or the person appeared; NaN on green


def offline_labels(recording: Recording) -> OfflineLabels:
    """The recording's own labels win where it has them."""
    rows = recording.tracks()
    parts = [_of_track(recording.take(track)) for track in rows]
    order = np.argsort(np.concatenate(rows))
    return OfflineLabels(*(np.concatenate(column)[order] for column in zip(*parts, strict=True)))


def position_at(track: Recording, t: Array) -> Array:
    """Of one person, by linear interpolation; their first or last position outside the track."""
    return np.column_stack([np.interp(t, track.t, axis) for axis in track.positions.T])


def _of_track(track: Recording) -> OfflineLabels:
    t, street = track.t, track.street
    velocities = _velocities(track)
    motions = np.digitize(np.linalg.norm(velocities, axis=1), (STANDING_BELOW, RUNNING_ABOVE))
    motions = np.where(track.motions == UNLABELLED, motions, track.motions)
    crosswalk, route, crossed = _route_taken(track)
    signals = np.array([paper_signal(street, crosswalk, time) for time in t.tolist()])
    distances = np.array([paper.kerb_distance(route, x, y) for x, y in track.positions.tolist()])
    past = np.array([locate(route, x, y)[0] for x, y in track.positions.tolist()])

    decisions = np.where(crossed & (past < route[LENGTH]), paper.CROSS, UNLABELLED)
    since = np.full(len(t), np.nan)
    stands = (motions == paper.STANDING) & (np.abs(distances) < _WAITING_ZONE)
    green = signals == paper.GREEN
    for spell in np.split(np.arange(len(t)), np.flatnonzero(np.diff(green)) + 1):
        if not green[spell[0]]:
            since[spell] = t[spell] - t[spell[0]]
            standing = spell[stands[spell]]
            if len(standing) and t[standing[-1]] - t[standing[0]] >= _SHORTEST_STAND:
                decisions[spell[0] : standing[-1] + 1] = paper.WAIT
    decisions = np.where(track.decisions == UNLABELLED, decisions, track.decisions)
    name = street.names[crosswalk] if crossed else ""
    return OfflineLabels(
        velocities, motions, decisions, np.full(len(t), name), signals, distances, since
    )


def _velocities(track: Recording) -> Array:
    """The slope of a line through the nearby positions; noisy tracks get a longer window."""
    reach = _WINDOW / 2 * max(float(np.median(track.sigmas)) / 0.15, 1.0) ** (2 / 3)
    times = track.t[:, None] + np.linspace(-reach, reach, 21)
    times = np.clip(times, track.t[0], track.t[-1])
    points = position_at(track, times.ravel()).reshape(*times.shape, 2)
    lags = times - times.mean(axis=1, keepdims=True)
    squares = np.maximum((lags**2).sum(axis=1, keepdims=True), 1e-6)
    slopes: Array = (lags[..., None] * (points - points[:, :1])).sum(axis=1) / squares
    return slopes


def _route_taken(track: Recording) -> tuple[int, Array, bool]:
    """That of which most was walked, if half of it was; else the one with the nearest entrance."""
    best, found = 0.5, (*nearest_route(track.street, track.positions[0]), False)
    for crosswalk in nearby(track.street.routes, track.positions):
        for route in track.street.routes[crosswalk]:
            past, aside = np.array([locate(route, x, y) for x, y in track.positions.tolist()]).T
            on_it = np.clip(past[np.abs(aside) < route[HALF_WIDTH] + _BESIDE], 0, route[LENGTH])
            walked = (on_it[-1] - on_it[0]) / route[LENGTH] if len(on_it) else 0.0
            if walked > best:
                best, found = walked, (crosswalk, route, True)
    return found
