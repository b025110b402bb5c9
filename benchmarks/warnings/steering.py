"""The vehicle's own path on KITTI: the driver's model is fitted, and scored on other drives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numba import njit
from scipy.optimize import brentq, minimize

from benchmarks.common import data_folder, print_table, rms
from pedsafe_ros.evaluation.drives.kitti import kitti_records, true_ego
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.kitti import labelled_names, read_drive
from pedsafe_ros.formats.warning_model import SHIPPED_MODEL, read_warning_model, write_warning_model
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import Controls, ControlsEstimator
from pedsafe_ros.risk.driver import DriverModel, curvatures, distances
from pedsafe_ros.risk.futures import FUTURES, MEDIAN, Futures
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.offline import OfflineHost

FOLDS = 4
_TIMES = np.arange(0, 3.01, 0.2)
_SCORED = np.array([5, 10, 15])  # of the times: 1, 2 and 3 s
_EVERY = 5  # states, which come at 20 Hz
_SLOWEST = 1.0  # m/s
_TURN, _TURN_TIME, _NOTICE = 0.8, 4.0, 6.0  # rad within s makes a turn; s until its end
_PRIOR_WEIGHT = 0.0001
_FOR_FITTING = Futures.spread(32)


@dataclass(frozen=True)
class Moments:
    """A row for each moment of driving."""

    controls: Array  # the fields of `Controls`, without an indicator
    indicator: Array  # model-labelled: KITTI has none, so it is on where a turn follows
    places: Array  # complex [moment, scored time], in base_link

    @classmethod
    def of(cls, names: Sequence[str]) -> "Moments":
        return cls(*map(np.concatenate, zip(*map(_moments, names), strict=True)))

    @property
    def weights(self) -> Array:
        """Corners' errors are large, and would otherwise decide the model of straight roads too."""
        now = Controls(*self.controls.T)
        return np.asarray(
            (0.15 + now.speed**2 * (0.2 * abs(now.curvature) + abs(now.winding))) ** -0.7
        )

    def errors(self, model: DriverModel, futures: Futures, indicated: bool = False) -> Array:
        """Complex [moment, scored time, future]: the truth is that far ahead, and to the left."""
        controls = self.controls.copy()
        controls[:, Controls._fields.index("indicator")] = self.indicator * indicated
        return _errors(model.record(), controls, self.places, futures)

    def errors_at_constant_turn_rate(self) -> Array:
        now = Controls(*self.controls.T[..., None])
        travel = now.speed * _TIMES[_SCORED]
        turn = now.curvature * travel
        ends = travel * np.sinc(turn / (2 * np.pi)) * np.exp(0.5j * turn)
        return np.asarray((self.places - ends) * np.exp(-1j * turn))


def fitted(names: Sequence[str]) -> DriverModel:
    """By the ranked probability score, with more weight on the tails."""
    moments, prior, widths = Moments.of(names), DriverModel(), DriverModel.prior_widths()
    turning = Moments(*(each[moments.indicator != 0] for each in vars(moments).values()))

    def model(offsets: Array) -> DriverModel:
        pairs = zip(widths.items(), offsets.tolist(), strict=True)
        return DriverModel(**{k: getattr(prior, k) * np.exp(w * x) for (k, w), x in pairs})

    def cost(offsets: Array) -> float:
        errors = moments.errors(model(offsets), _FOR_FITTING)
        indicated = turning.errors(model(offsets), _FOR_FITTING, indicated=True)
        total = _scores(errors.real).sum() + moments.weights @ _scores(errors.imag)
        total += turning.weights @ _scores(indicated.imag)
        return float(100 * (total / len(errors) + _PRIOR_WEIGHT * offsets @ offsets))

    options = {"maxiter": 20, "eps": 0.02}
    start, bounds = np.zeros(len(widths)), [(-4, 4)] * len(widths)
    best = model(minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options).x)

    def shortfall(spread: float) -> float:
        errors = moments.errors(best.model_copy(update={"spread": spread}), FUTURES)
        return 0.95 - coverage(errors[:, 1])

    return best.model_copy(update={"spread": brentq(shortfall, 0.5, 5.0, xtol=0.01)})


def report(processes: int, fit_shipped: bool) -> None:
    names = labelled_names(data_folder("drives/kitti"))
    groups = [names[fold::FOLDS] for fold in range(FOLDS)]
    trainings = [sorted({*names} - {*group}) for group in groups] + [names] * fit_shipped
    models = in_parallel(fitted, trainings, processes)
    if fit_shipped:
        write_warning_model(SHIPPED_MODEL, replace(read_warning_model(), driver=models.pop()))
    folds = list(zip(map(Moments.of, groups), models, strict=True))
    moments = Moments.of([name for group in groups for name in group])
    held = moments.errors_at_constant_turn_rate()
    rows = []
    for label, indicated in (("the driver's model", False), ("with an indicator", True)):
        median, spread = (
            np.concatenate([each.errors(model, futures, indicated) for each, model in folds])
            for futures in (MEDIAN, FUTURES)
        )
        for index, t in enumerate(_TIMES[_SCORED]):
            ours, theirs = np.abs(median[:, index, 0].imag), np.abs(held[:, index].imag)
            cells = (f"{f(ours):.2f} / {f(theirs):.2f}" for f in (np.mean, rms, np.median))
            ratios = f"{ours.mean() / theirs.mean():.2f}, {rms(ours) / rms(theirs):.2f}"
            rows.append((label, f"{t:g}", *cells, ratios, f"{coverage(spread[:, index]):.1%}"))
    columns = ("", "s ahead", "mean", "RMS", "median", "ratio of means, RMS", "in the 95% region")
    title = "Sideways error in metres on drives not fitted on: ours / at a constant turn rate"
    print_table(title, columns, rows)


def _scores(errors: Array) -> Array:
    ordered, count = np.sort(errors, axis=-1), errors.shape[-1]
    levels = (np.arange(count) + 0.5) / count
    pinball = ordered * ((ordered > 0) - levels) / np.sqrt(levels * (1 - levels))
    return np.asarray(pinball.mean(axis=-1) @ _TIMES[_SCORED] ** -2)


def coverage(errors: Array) -> float:
    """How often the truth is within the middle 95% of the futures, sideways."""
    low, high = np.quantile(errors.imag, [0.025, 0.975], axis=1)
    return float(np.mean(low * high <= 0))


@njit(cache=True)
def _errors(model: Any, controls: Array, places: Array, futures: Futures) -> Array:
    found = np.empty((*places.shape, len(futures.wait)), np.complex128)
    for row in range(len(controls)):
        speed, acceleration, curvature, winding, past, wobble, indicator = controls[row]
        now = Controls(speed, acceleration, curvature, winding, past, wobble, indicator)
        travel = distances(model, now, _TIMES, futures.travel)
        bends = curvatures(model, now, _TIMES, futures.steering, futures.wait)
        for future in range(len(travel)):
            place, facing, scored = 0j, 1 + 0j, 0
            for i in range(1, len(_TIMES)):
                step = travel[future, i] - travel[future, i - 1]
                angle = bends[future, i] * step / 2
                half_turn = complex(1 - angle**2 / 2, angle - angle**3 / 6)
                place += step * facing * half_turn
                facing *= half_turn * half_turn
                if i == _SCORED[scored]:
                    found[row, scored, future] = (places[row, scored] - place) * facing.conjugate()
                    scored += 1
    return found


@cache
def _moments(name: str) -> tuple[Array, Array, Array]:
    """The controls are estimated from the sensors, as in the node."""
    drive = read_drive(data_folder("drives/kitti"), name)
    true = true_ego(drive.oxts)
    times, path = np.array([s.t for s in true]), np.array([complex(s.x, s.y) for s in true])
    headings = np.unwrap([s.heading for s in true])
    published = OfflineHost(["ego_state"]).run(kitti_records(drive, sensors=()))
    states = [ego_from_message(r.message) for r in published if r.topic == topics.EGO_STATE.name]
    estimator, controls, indicator, places = ControlsEstimator(), [], [], []
    for count, ego in enumerate(states):
        estimator.add(ego)
        if count % _EVERY or ego.speed < _SLOWEST or ego.t + _TIMES[-1] > times[-1]:
            continue
        facing = np.exp(1j * np.interp(ego.t, times, headings))
        later = np.interp(ego.t + _TIMES[_SCORED], times, path) - np.interp(ego.t, times, path)
        ends = ego.t + np.arange(0, _NOTICE, 0.5)
        turns = np.interp(ends, times, headings) - np.interp(ends - _TURN_TIME, times, headings)
        controls.append(estimator.controls)
        indicator.append(np.sign(turns[np.abs(turns) > _TURN][:1].sum()))
        places.append(later / facing)
    shaped = np.reshape(controls, (-1, len(Controls._fields)))
    return shaped, np.array(indicator), np.reshape(places, (-1, len(_SCORED))).astype(complex)
