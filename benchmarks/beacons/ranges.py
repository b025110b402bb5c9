"""Real outdoor UWB runs, against their authors' two methods and a gated extended Kalman filter."""

from typing import NamedTuple

import numpy as np
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter

from benchmarks.beacons.scoring import coverage, track_of
from benchmarks.common import data_folder, print_table
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.formats.observations import read_observations
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.geometry import Array

RUNS = ("los1", "los3", "nlos2", "nlos3")
_TUNED_ON = RUNS[:2]
_WANDERS = (0.1, 0.3, 1.0, 3.0)  # m^2/s^3; the best on each run is taken
_ROUND = 0.1  # s
_GATE = 3.0  # sigmas


class Path2D(NamedTuple):
    t: Array
    places: Array  # complex

    @classmethod
    def read(cls, run: str, name: str) -> "Path2D":
        table = read_table(data_folder("uwb") / f"{run}_{name}.csv", ("t", "x", "y"))
        return cls(table["t"], table["x"] + 1j * table["y"])

    def at(self, t: Array | float) -> Array:
        return np.asarray(np.interp(t, self.t, self.places))

    def errors(self, truth: "Path2D") -> Array:
        return np.asarray(self.places - truth.at(self.t))

    def rmse(self, truth: "Path2D") -> float:
        during = (truth.t[0] <= self.t) & (self.t <= truth.t[-1])
        return float(np.sqrt(np.mean(np.abs(self.errors(truth)[during]) ** 2)))


def ranges_of(run: str) -> list[Observation]:
    return read_observations(data_folder("uwb") / f"{run}_ranges.csv")


def located(observations: list[Observation], preset: str = "default") -> tuple[Path2D, Array]:
    """With the positions' covariances."""
    tracks = track_of(observations, preset=preset)
    places = np.array([complex(*track.state[:2]) for track in tracks.values()])
    spreads = np.array([track.covariance[:2, :2] for track in tracks.values()])
    return Path2D(np.array(list(tracks)), places), spreads


def real_runs() -> None:
    rows = []
    for run in RUNS:
        observations, truth = ranges_of(run), Path2D.read(run, "truth")
        ours, spreads = located(observations)
        others = (Path2D.read(run, f"authors_{name}").rmse(truth) for name in ("eskf", "ls"))
        ekf = min(gated_ekf(observations, truth.places[0], q, ours.t).rmse(truth) for q in _WANDERS)
        paper = located(observations, "paper")[0].rmse(truth)
        inside = coverage(ours.errors(truth)[:, None].view(float), spreads)
        cells = (f"{rmse:.2f}" for rmse in (*others, ekf, paper, ours.rmse(truth)))
        rows.append([run + " (tuned on)" * (run in _TUNED_ON), *cells, inside])
    names = ["run", "authors' ESKF", "their least squares", "gated EKF", "paper", "default"]
    print_table("Real UWB runs: RMSE, m", [*names, "in its 95% ellipse"], rows)
    errors = recorded_errors()
    heard = errors[~np.isnan(errors).all(axis=1)]
    shared = np.nanmedian(heard, axis=1, keepdims=True)
    own, outliers = heard - shared, np.abs(errors) > 1
    print(
        f"\nTheir errors: shared by the anchors {np.median(shared):.2f} ± {_spread(shared):.2f} m, "
        f"each anchor's own ± {_spread(own):.3f} m; {np.isnan(errors).mean():.1%} lost, "
        f"{outliers.mean():.1%} over 1 m out"
    )


def recorded_errors() -> Array:
    """Of all the runs in a row: [round, anchor], and NaN for a lost range."""
    parts = []
    for run in RUNS:
        observations, truth = ranges_of(run), Path2D.read(run, "truth")
        t, x, y, measured = np.array([(o.t, o.x, o.y, o.range) for o in observations]).T
        rounds = np.rint((t - t[0]) / _ROUND).astype(int)
        anchors = np.unique([o.receiver for o in observations], return_inverse=True)[1]
        parts.append(errors := np.full((rounds[-1] + 1, 4), np.nan))
        errors[rounds, anchors] = measured - np.abs(truth.at(t) - x - 1j * y)
    return np.concatenate(parts)


def _spread(values: Array) -> float:
    """A sigma that outliers do not spoil."""
    return float(np.ptp(np.nanpercentile(values, [16, 84])) / 2)


def gated_ekf(
    observations: list[Observation], start: complex, wander: float, times: Array
) -> Path2D:
    """At constant velocity, and at the times of our slots. It alone is given the true start."""
    ekf, t, states = KalmanFilter(4, 1), observations[0].t, []
    ekf.x[:2, 0] = start.real, start.imag
    for o in observations:
        noise = Q_continuous_white_noise(2, o.t - t, wander, block_size=2, order_by_dim=False)
        ekf.predict(F=np.eye(4) + (o.t - t) * np.eye(4, k=2), Q=noise)
        ray, t = ekf.x[:2, 0] - (o.x, o.y), o.t
        design, variance = np.r_[ray / np.hypot(*ray), 0, 0][None], o.stated_range_sigma**2
        innovation = o.range - np.hypot(*ray)
        if innovation**2 < _GATE**2 * ((design @ ekf.P @ design.T).item() + variance):
            ekf.update(design @ ekf.x + innovation, variance, design)
        states.append(ekf.x[:, 0].copy().view(complex))
    heard = np.array([o.t for o in observations])
    last = heard.searchsorted(times + 1e-6) - 1
    places, velocities = np.array(states)[last].T
    return Path2D(times, places + velocities * (times - heard[last]))
