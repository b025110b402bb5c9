"""The likelihood of recorded tracks under the default model: the filter's own, row by row."""

import math
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import mixture, moments
from pedsafe_ros.intent.dynamics import STATES, WAIT
from pedsafe_ros.intent.moments import SIZE
from pedsafe_ros.intent.readout import RUNNING_ABOVE, STANDING_BELOW, slower_than
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.intent.routes import nearby
from pedsafe_ros.intent.street import crosswalks_by_route

SPACING = 0.59  # s, about a step; closer rows would make the fit explain the sway of the gait
LEAST_SIGMA = 0.1  # m; smoother tracks get noise, or the fit would learn their smoother
_OUTLIER = -15.0  # no row counts as less likely
_LABEL_ERROR = 0.01


class PreparedTrack(NamedTuple):
    t: Array
    positions: Array
    sigmas: Array
    motions: Array
    decisions: Array
    routes: Array  # relative to the first position
    signals: Array  # [row, route]
    edges: Array  # [row, kind], relative to the position before


def prepare(recording: Recording, random: np.random.Generator) -> list[PreparedTrack]:
    prepared = []
    for rows in recording.tracks():
        track = recording.take(rows[_thinned(recording.t[rows])])
        if len(track) < 3:
            continue
        sigmas = np.maximum(track.sigmas, LEAST_SIGMA)
        added = np.sqrt(sigmas**2 - track.sigmas**2)[:, None]
        positions = track.positions + added * random.standard_normal(track.positions.shape)
        crosswalks = nearby(track.street.routes, positions)
        routes = track.street.route_table(crosswalks, positions[0])
        by_route = crosswalks_by_route(crosswalks)
        signals = np.array([track.street.signal_table(by_route, t) for t in track.t.tolist()])
        before = np.vstack([positions[:1], positions[:-1]])
        edges = np.array([track.street.edges(*pair) for pair in zip(track.t, before, strict=True)])
        labels = track.motions, track.decisions
        prepared.append(PreparedTrack(track.t, positions, sigmas, *labels, routes, signals, edges))
    return prepared


def _thinned(t: Array) -> list[int]:
    kept, last = [], -math.inf
    for row, time in enumerate(t.tolist()):
        if time - last >= SPACING:
            kept.append(row)
            last = time
    return kept


@kernel
def log_likelihoods(model: Any, weights: Array, track: PreparedTrack) -> Array:
    """Of each row's position and labels, given the rows before it."""
    routes = track.routes.copy()
    belief, chances = np.zeros((len(routes), STATES, SIZE, SIZE)), np.zeros(len(routes))
    scores, noise, here = np.zeros(len(track.t)), np.zeros((2, 2)), np.zeros(2)
    for row in range(len(scores)):
        person = mixture.Filter(model, weights, belief, chances, routes, track.signals[row])
        if row:
            dt = track.t[row] - track.t[row - 1]
            mixture.predict(person, track.edges[row], dt)
            dx = track.positions[row, 0] - track.positions[row - 1, 0]
            dy = track.positions[row, 1] - track.positions[row - 1, 1]
            mixture.recentre(belief, routes, dx, dy)
        else:
            mixture.begin(person, 0.0, 0.0, 1.0)
        noise[0, 0] = noise[1, 1] = track.sigmas[row] ** 2
        rows, log_density = moments.measurement_rows(here, noise, model.sway)
        scores[row] = max(mixture.correct(belief, rows) + log_density, _OUTLIER)
        if track.motions[row] != UNLABELLED or track.decisions[row] != UNLABELLED:
            scores[row] += _take_labels(belief, track.motions[row], track.decisions[row])
    return scores


@kernel
def _take_labels(belief: Array, motion: int, decision: int) -> float:
    for r in range(len(belief)):
        for state in range(STATES):
            moment = belief[r, state]
            if moment[0, 0] > 0:
                chance = 1.0
                if motion != UNLABELLED:
                    standing = slower_than(moment, STANDING_BELOW)
                    running = 1 - slower_than(moment, RUNNING_ABOVE)
                    chance = _LABEL_ERROR + (standing, 1 - standing - running, running)[motion]
                if decision != UNLABELLED and len(belief) > 1:
                    chance *= 1.0 if r and state // WAIT == decision else _LABEL_ERROR
                moments.scale(moment, chance)
    return math.log(mixture.normalise(belief))
