"""The default filter's steps for a whole crowd, each one compiled call."""

from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.compiled import inner_kernel, kernel
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import companions, mixture, moments
from pedsafe_ros.intent.crowd import Estimates, Measurements
from pedsafe_ros.intent.decision import SIGNAL
from pedsafe_ros.intent.dynamics import STATES
from pedsafe_ros.intent.edges import edges_near
from pedsafe_ros.intent.forecast import (
    ENDINGS,
    LEAST_PROBABILITY,
    PLACE,
    POINTS,
    STEP,
    forecast,
    new_workspace,
)
from pedsafe_ros.intent.mixture import Filter
from pedsafe_ros.intent.moments import SIZE
from pedsafe_ros.intent.paths import Points
from pedsafe_ros.intent.readout import crossing_chances, motion_chances
from pedsafe_ros.intent.routes import COLUMNS, NEARBY

_ROUTES = 1 + 2 * NEARBY
_IMPOSSIBLE = -35.0  # log likelihood; about eight sigmas from the nearest hypothesis
MOST_PATHS = _ROUTES * ENDINGS  # of one person

# Of each array, the first `route_count` rows are in use. See `Filter`.
PERSON = np.dtype(
    [
        ("t", float),
        ("origin", float, 2),  # the last position that was taken in; the others are relative to it
        ("chosen_at", float, 2),  # where the crosswalks were chosen
        ("route_count", int),
        ("crosswalks", int, _ROUTES),
        ("routes", float, (_ROUTES, COLUMNS)),
        ("chances", float, _ROUTES),
        ("belief", float, (_ROUTES, STATES, SIZE, SIZE)),
    ]
)


class Frame(NamedTuple):
    """The people of one moment, and what surrounds them."""

    model: Any
    go_weights: Array
    people: Array  # of PERSON
    slots: Array  # the row in `people` for each measurement
    signals: Array  # by crosswalk
    kerbs: Array
    vehicles: Array


class Forecasts(NamedTuple):
    """The fields of `Paths`, with room for the most that there can be."""

    bounds: Array
    rows: Array
    crosswalks: Array
    points: Points


@kernel
def start(frame: Frame, first: Measurements) -> None:
    for row, slot in enumerate(frame.slots):
        person, values, noise = frame.people[slot], first.values[row], first.noises[row]
        own = Filter(frame.model, frame.go_weights, *_in_use(frame, person))
        vx, vy, variance = 0.0, 0.0, 1.0
        if len(values) == 4:
            vx, vy, variance = values[2], values[3], noise[2, 2] + noise[3, 3]
        mixture.begin(own, vx, vy, variance)
        _correct(own.model, person, own.belief, values, noise)


@kernel
def update(frame: Frame, measured: Measurements) -> Array:
    """Whether each measurement was taken in."""
    fits, spare = np.empty(len(frame.slots), np.bool_), np.empty((_ROUTES, STATES, SIZE, SIZE))
    for row, slot in enumerate(frame.slots):
        person, values = frame.people[slot], measured.values[row]
        own = Filter(frame.model, frame.go_weights, *_in_use(frame, person))
        x, y = person.origin
        mixture.predict(own, edges_near(frame.kerbs, frame.vehicles, x, y), measured.t - person.t)
        person.t = measured.t
        corrected, noise = spare[: person.route_count], measured.independent_noises[row]
        moments.copy(corrected, own.belief)
        fits[row] = _correct(own.model, person, corrected, values, noise) > _IMPOSSIBLE
        if fits[row]:
            moments.copy(own.belief, corrected)
            mixture.recentre(own.belief, own.routes, values[0] - x, values[1] - y)
            moments.copy(person.origin, values[:2])
    return fits


@kernel
def estimate(
    frame: Frame,
    measured: Measurements,
    walkers: Array,
    earlier_walkers: Array,
    found: Estimates,
    forecasts: Forecasts,
) -> None:
    """Fill in `found`, `forecasts` and these people's rows of `walkers`."""
    spare, work = np.empty((_ROUTES, STATES, SIZE, SIZE)), new_workspace()
    model, weights, paths = frame.model, frame.go_weights, np.empty((MOST_PATHS, POINTS), PLACE)
    for row, slot in enumerate(frame.slots):
        person, values, noise = frame.people[slot], measured.values[row], measured.noises[row]
        lasting, chances, routes, signals = _in_use(frame, person)
        belief, (x, y) = spare[: person.route_count], person.origin
        moments.copy(belief, lasting)
        if measured.independent_noises[row, 0, 0] > noise[0, 0]:
            # The lasting belief took a share of the newest report. The answer takes all of it,
            # so that it lags no more than the tracker does.
            _correct(model, person, belief, values, noise)
        _read_out(person, belief, routes, found, row)
        state, covariance = found.states[row], found.covariances[row]
        if len(values) == 4:
            # Filtering a track again cannot remove an error that lasts: the paths keep the track's.
            kept = (covariance[0, 0] + covariance[1, 1]) / (noise[0, 0] + noise[1, 1])
            mixture.widen(belief, x - state[0], y - state[1], noise, max(1 - kept, 0.0))
        walker, (_, walking, _) = walkers[slot], found.motions[row]
        walker.x, walker.y, walker.vx, walker.vy = state
        walker.t, walker.p_walking = person.t, walking
        walker.variance = covariance[2, 2] + covariance[3, 3]
        mixture.accompany(belief, *companions.pull(model, walker, earlier_walkers, slot))
        edges = edges_near(frame.kerbs, frame.vehicles, x, y)
        forecast(Filter(model, weights, belief, chances, routes, signals), edges, work, paths)
        _append_paths(person, paths, forecasts, row)


@kernel
def _in_use(frame: Frame, person: Any) -> tuple[Array, Array, Array, Array]:
    """The arrays of the person's `Filter`."""
    count = person.route_count
    signals = np.empty(count, SIGNAL)
    for r in range(count):
        signals[r] = frame.signals[person.crosswalks[r]]
    return person.belief[:count], person.chances[:count], person.routes[:count], signals


@kernel
def _correct(model: Any, person: Any, belief: Array, values: Array, noise: Array) -> float:
    relative = values.copy()
    for axis in range(2):
        relative[axis] -= person.origin[axis]
    return mixture.correct(belief, moments.measurement_rows(relative, noise, model.sway)[0])


@kernel
def _read_out(person: Any, belief: Array, routes: Array, found: Estimates, row: int) -> None:
    whole = mixture.total(belief)
    for i, mean in enumerate(moments.mean(whole)):
        found.states[row, i] = mean + (person.origin[i] if i < 2 else 0.0)
        for j in range(4):
            found.covariances[row, i, j] = moments.covariance(whole, 1 + i, 1 + j)
    for motion, chance in enumerate(motion_chances(belief)):
        found.motions[row, motion] = chance
    found.p_cross[row], shares = crossing_chances(belief, routes)
    likeliest = 0
    for choice in range(len(shares)):
        likeliest = choice if shares[choice] > shares[likeliest] else likeliest
    found.crosswalks[row] = person.crosswalks[2 * likeliest]


@inner_kernel
def _append_paths(person: Any, paths: Array, forecasts: Forecasts, row: int) -> None:
    """Those that are worth giving, the likeliest first."""
    count, total, (x, y) = forecasts.bounds[row], 0.0, person.origin
    while True:
        best = 0
        for index in range(person.route_count * ENDINGS):
            best = index if paths[index, -1].weight > paths[best, -1].weight else best
        weight = paths[best, -1].weight
        if not weight >= LEAST_PROBABILITY:
            break
        path, points = forecasts.rows[count], forecasts.points
        path.start, path.stop = count * POINTS, (count + 1) * POINTS
        path.step, path.probability = STEP, weight
        forecasts.crosswalks[count] = person.crosswalks[best // ENDINGS]
        for point in range(POINTS):
            place, i = paths[best, point], path.start + point
            east, north = place.x / place.weight, place.y / place.weight
            points.x[i], points.y[i] = x + east, y + north
            points.var_x[i] = place.xx / place.weight - east * east
            points.cov_xy[i] = place.xy / place.weight - east * north
            points.var_y[i] = place.yy / place.weight - north * north
        paths[best, -1].weight, count, total = 0.0, count + 1, total + weight
    for index in range(forecasts.bounds[row], count):
        forecasts.rows[index].probability /= total
    forecasts.bounds[row + 1] = count
