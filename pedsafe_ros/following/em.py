"""Maximum likelihood for Newell's model, by expectation-maximisation: (14) to (16)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from pedsafe_ros.errors import InputError
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.model import (
    HARDEST_BRAKING,
    LEADER_SPEED,
    LIMITS,
    OBSERVED,
    POSITION,
    SPEED,
    D,
    NewellModel,
    follows,
)
from pedsafe_ros.following.smoother import smooth
from pedsafe_ros.geometry import Array

_LOG_LIMITS = np.log(list(LIMITS.values()))
_DYNAMIC = len(LIMITS) - len(OBSERVED)  # the sigmas come last

_LEAST_FOLLOWING = 30.0  # s
_MOVING = 1.0  # m/s; below it, brakes hold the car whatever the gap
_STOPPED = 0.2  # m/s
_STOP_SIGMA = 2.0  # m; how much one driver's stops differ
_LONGEST_DROPOUT = 2.0  # s
_FINEST_STEP = 0.02  # s; a faster log is thinned
_JUMP = 2.0  # m or m/s between two readings that the motion does not explain
_LONGEST_STRETCH = 20_000  # steps; bounds the smoother's memory
_START_SIGMAS = np.array([10.0, 3.0, 1.0, 10.0, 3.0, 1.0])
_TOLERANCE = 1e-5  # of the log likelihood a reading


@dataclass(frozen=True)
class Stretch:
    """Unbroken following of one leader, on an even grid of times."""

    dt: float
    values: Array  # [step, state]; NaN where not measured

    @property
    def start(self) -> tuple[Array, Array]:
        mean = np.nan_to_num(self.values[0])
        mean[LEADER_SPEED] = mean[SPEED]
        return mean, np.diag(_START_SIGMAS**2)


@dataclass(frozen=True)
class Evidence:
    """Moving seldom tells d from tau, so each stop behind a leader counts as a reading of d."""

    stretches: list[Stretch]
    stops: Array  # m of spacing

    @classmethod
    def of(cls, logs: Sequence[Log]) -> "Evidence":
        stretches = [stretch for log in logs for stretch in _stretches(log)]
        seconds = sum(stretch.dt * len(stretch.values) for stretch in stretches)
        if seconds < _LEAST_FOLLOWING:
            raise InputError(
                f"only {seconds:.0f} s of driving behind a leader, with speed and spacing; "
                f"a fit needs {_LEAST_FOLLOWING:.0f} s, and some minutes to be good"
            )
        return cls(stretches, np.array([stop for log in logs for stop in _stops(log)]))

    def stop_log_likelihood(self, d: float) -> float:
        squares = np.square((self.stops - d) / _STOP_SIGMA)
        return -float(np.sum(squares + np.log(2 * np.pi * _STOP_SIGMA**2))) / 2


def improve(
    model: NewellModel, evidence: Evidence, iterations: int = 100
) -> Iterator[tuple[NewellModel, float]]:
    """Each iteration's model and its log likelihood, from the one given until they settle.

    Steps are lengthened for as long as that raises the likelihood (over-relaxed EM).
    """
    readings = sum(len(stretch.values) for stretch in evidence.stretches)
    point = np.log([getattr(model, name) for name in LIMITS]).clip(*_LOG_LIMITS.T)
    expected = _Expectation(_at(model, point), evidence)
    stride = 1.0
    for _ in range(iterations):
        yield expected.model, expected.log_likelihood
        best = expected.maximum(point)
        bold = _nearest_newell((point + stride * (best - point)).clip(*_LOG_LIMITS.T))
        following = _Expectation(_at(model, bold), evidence)
        if following.log_likelihood < expected.log_likelihood:
            bold, stride = best, 1.0
            following = _Expectation(_at(model, best), evidence)
        gain = following.log_likelihood - expected.log_likelihood
        if gain <= 0 or (gain < _TOLERANCE * readings and stride > 4):
            return
        point, expected, stride = bold, following, stride * 2


def _at(model: NewellModel, point: Array) -> NewellModel:
    return replace(model, **dict(zip(LIMITS, np.exp(point).tolist(), strict=True)))


def _nearest_newell(point: Array) -> Array:
    """T and `lapse` can change places with no change in the dynamics, if `sensitivity` makes up.

    Of the two, take the one whose sensitivity is nearer to the 1 of Newell's model.
    """
    relaxation, lapse, sensitivity = map(list(LIMITS).index, ("relaxation", "lapse", "sensitivity"))
    twin = point.copy()
    twin[[relaxation, lapse]] = point[[lapse, relaxation]]
    twin[sensitivity] += point[lapse] - point[relaxation]
    allowed = np.array_equal(twin, twin.clip(*_LOG_LIMITS.T))
    return twin if allowed and abs(twin[sensitivity]) < abs(point[sensitivity]) else point


def affine_step(model: NewellModel, dt: float) -> tuple[Array, Array]:
    """[F, offset] and Q, with d a parameter and not a state."""
    transition, noise = model.step(dt)
    return transition[:D] * np.append(np.ones(D), model.d), noise[:D, :D]


class _Expectation:
    """The E step: the second moments of (process noise, state, 1), summed for each time step."""

    def __init__(self, model: NewellModel, evidence: Evidence) -> None:
        self.model = model
        self.log_likelihood = evidence.stop_log_likelihood(model.d)
        self._evidence = evidence
        stretches = evidence.stretches
        self._steps = {dt: affine_step(model, dt) for dt in {each.dt for each in stretches}}
        self._moments = {dt: np.zeros((2 * D + 1, 2 * D + 1)) for dt in self._steps}
        self._squared_errors, self._counts = np.zeros((2, D))
        for stretch in stretches:
            self._add(stretch)

    def _add(self, stretch: Stretch) -> None:
        step, noise = self._steps[stretch.dt]
        transition, offset = step[:, :D], step[:, D]
        variances = np.zeros(D)
        variances[list(OBSERVED)] = np.square(self.model.sigmas)
        smoothed = smooth(stretch.values, variances, stretch.start, transition, offset, noise)
        self.log_likelihood += smoothed.log_likelihood

        means, covariances = smoothed.means, smoothed.covariances
        errors = (stretch.values - means) ** 2 + covariances.diagonal(axis1=1, axis2=2)
        self._squared_errors += np.nansum(errors, axis=0)
        self._counts += np.isfinite(errors).sum(axis=0)

        # Moments of the noise, not of the next state, which would lose it in rounding.
        disturbances = means[1:] - means[:-1] @ transition.T - offset
        rows = np.column_stack([disturbances, means[:-1], np.ones(len(disturbances))])
        lagged = smoothed.lagged.sum(axis=0)
        pair = np.block([[covariances[1:].sum(0), lagged], [lagged.T, covariances[:-1].sum(0)]])
        to_disturbances = np.eye(2 * D)
        to_disturbances[:D, D:] = -transition
        self._moments[stretch.dt] += rows.T @ rows
        self._moments[stretch.dt][:-1, :-1] += to_disturbances @ pair @ to_disturbances.T

    def maximum(self, point: Array) -> Array:
        """The M step: R in closed form, and the rest by a search from where they are."""
        found = point.copy()
        for index, state in enumerate(OBSERVED, _DYNAMIC):
            if self._counts[state]:
                found[index] = np.log(self._squared_errors[state] / self._counts[state]) / 2
        found[:_DYNAMIC] = minimize(
            lambda dynamic: self._cost(_at(self.model, np.append(dynamic, point[_DYNAMIC:]))),
            point[:_DYNAMIC],
            method="SLSQP",
            bounds=_LOG_LIMITS[:_DYNAMIC],
            options={"ftol": 1e-9, "eps": 1e-6},
        ).x
        return found.clip(*_LOG_LIMITS.T)

    def _cost(self, model: NewellModel) -> float:
        """Minus twice (15), a step, without the terms of R."""
        cost, steps = -2 * self._evidence.stop_log_likelihood(model.d), 0.0
        for dt, moments in self._moments.items():
            step, noise = affine_step(model, dt)
            to_disturbances = np.hstack([np.eye(D), self._steps[dt][0] - step])
            cost += np.trace(np.linalg.solve(noise, to_disturbances @ moments @ to_disturbances.T))
            cost += moments[-1, -1] * np.linalg.slogdet(noise)[1]
            steps += moments[-1, -1]
        return cost / steps


def _stretches(log: Log) -> Iterator[Stretch]:
    """Cut the log at stops, long dropouts, and the jumps that outliers and cut-ins make."""
    log = log.rows((log.speed > _MOVING) & follows(log.speed, log.spacing))
    gaps = np.diff(log.t)
    if not np.any(gaps > 0):
        return
    dt = max(float(f"{np.median(gaps[gaps > 0]):.3g}"), _FINEST_STEP)
    leeway = _JUMP + HARDEST_BRAKING * gaps**2 / 2
    mean_speed = (log.speed[1:] + log.speed[:-1]) / 2
    breaks = (
        (gaps > max(_LONGEST_DROPOUT, 2.5 * dt))
        | (np.abs(np.diff(log.position) - mean_speed * gaps) > leeway)
        | (np.abs(np.diff(log.spacing)) > leeway + 5 * gaps)
        | (np.abs(np.diff(log.speed)) > _JUMP + HARDEST_BRAKING * gaps)
        | (np.abs(np.diff(log.leader_speed)) > _JUMP + HARDEST_BRAKING * gaps)
    )
    breaks[_LONGEST_STRETCH::_LONGEST_STRETCH] = True
    for rows in np.split(np.arange(len(log.t)), np.flatnonzero(breaks) + 1):
        part = log.rows(rows)
        steps = np.round((part.t - part.t[0]) / dt).astype(int)
        if len(np.unique(steps)) >= 5:
            values = np.full((steps[-1] + 1, D), np.nan)
            values[np.ix_(steps, OBSERVED)] = part.values
            values[steps, POSITION] += part.speed * (part.t[0] + steps * dt - part.t)
            known = values[np.isfinite(values[:, POSITION]), POSITION]
            values[:, POSITION] -= known[0] if len(known) else 0.0
            yield Stretch(dt, values)


def _stops(log: Log) -> Iterator[float]:
    """The spacing of each standstill that is not interrupted by driving."""
    drives = np.cumsum(log.speed > _MOVING)
    queued = (
        (log.speed < _STOPPED) & (log.spacing < LIMITS["d"][1]) & ~(log.leader_speed > _STOPPED)
    )
    for drive in np.unique(drives[queued]):
        yield float(np.median(log.spacing[queued & (drives == drive)]))
