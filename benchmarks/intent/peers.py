"""The baselines of position and prediction, each tuned on the very tracks that it is scored on."""

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter
from scipy.optimize import minimize

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.recording import Recording


def constant_velocity(noisy: Recording, acceleration: float, first_speed: float) -> Array:
    """[row, (position, velocity), axis] of a Kalman filter, run on all tracks side by side."""
    tracks = sorted(noisy.tracks(), key=len, reverse=True)
    lengths = np.array([len(rows) for rows in tracks])
    starts, order = np.cumsum(lengths) - lengths, np.concatenate(tracks)
    states = np.zeros((len(noisy), 2, 2))
    last = order[starts]
    states[last, 0] = noisy.positions[last]
    pp, pv, vv = noisy.sigmas[last] ** 2, np.zeros(len(last)), np.full(len(last), first_speed**2)
    for step in range(1, lengths[0]):
        rows = order[starts[lengths > step] + step]
        last = last[: len(rows)]
        pp, pv, vv = (column[: len(rows)] for column in (pp, pv, vv))
        dt, q = noisy.t[rows] - noisy.t[last], acceleration**2
        pp, pv, vv = (
            pp + 2 * pv * dt + vv * dt**2 + q * dt**3 / 3,
            pv + vv * dt + q * dt**2 / 2,
            vv + q * dt,
        )
        states[rows] = states[last]
        states[rows, 0] += states[last, 1] * dt[:, None]
        gains = np.array([pp, pv]) / (pp + noisy.sigmas[rows] ** 2)
        states[rows] += gains.T[..., None] * (noisy.positions[rows] - states[rows, 0])[:, None]
        pp, pv, vv, last = pp * (1 - gains[0]), pv * (1 - gains[0]), vv - gains[1] * pv, rows
    return states


def tuned_kalman(noisy: Recording, truth: Array, ahead: float) -> tuple[float, Array]:
    """The least mean error `ahead` seconds on, and the two settings that give it."""

    def error(logs: Array) -> float:
        states = constant_velocity(noisy, *np.exp(logs))
        return float(
            np.nanmean(np.linalg.norm(states[:, 0] + ahead * states[:, 1] - truth, axis=1))
        )

    start = np.log([0.3, 1.0])
    options = {"xatol": 0.05, "fatol": 1e-4, "initial_simplex": start + 0.4 * np.eye(3, 2)}
    found = minimize(error, start, method="Nelder-Mead", options=options)
    return found.fun, np.exp(found.x)


def imm(noisy: Recording, acceleration: float, first_speed: float) -> Array:
    """As `constant_velocity`, from filterpy's IMM of standing, a steady walk and a manoeuvre.

    The last two have half and three times the tuned Kalman filter's noise. Rows are 0.1 s apart.
    """
    dt = 0.1
    switches = np.array([[0.99, 0.0, 0.01], [0.001, 0.994, 0.005], [0.01, 0.05, 0.94]])
    white = np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2))
    moving = np.eye(4) + dt * np.eye(4, k=2)
    models = [
        (np.diag([1.0, 1, 0, 0]), np.diag([0.05**2 * dt] * 2 + [1e-4] * 2)),
        (moving, white * (acceleration / 2) ** 2),
        (moving, white * (acceleration * 3) ** 2),
    ]
    states = np.zeros((len(noisy), 2, 2))
    for rows in noisy.tracks():
        variance, filters = noisy.sigmas[rows[0]] ** 2, []
        for transition, noise in models:
            one = KalmanFilter(4, 2)
            one.F, one.Q, one.H, one.R = transition, noise, np.eye(2, 4), variance * np.eye(2)
            one.x = np.append(noisy.positions[rows[0]], [0, 0])
            one.P = np.diag([variance] * 2 + [first_speed**2] * 2)
            filters.append(one)
        bank = IMMEstimator(filters, np.array([0.2, 0.6, 0.2]), switches)
        states[rows[0], 0] = noisy.positions[rows[0]]
        for row in rows[1:]:
            bank.predict()
            bank.update(noisy.positions[row])
            states[row] = bank.x.reshape(2, 2)
    return states
