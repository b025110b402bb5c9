"""Shares in time and of false warnings, for the system and the baseline."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pedsafe_ros.evaluation.constant_velocity import MARGINS, THRESHOLDS
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.trials.catalogue import KINDS
from pedsafe_ros.evaluation.trials.playing import Outcome
from pedsafe_ros.geometry import Array

# Only for the JSON key `targets_met`, which is part of the stable interface
TARGET_IN_TIME, TARGET_FALSE, TARGET_FALSE_RATIO, TARGET_SOONER = 0.95, 0.05, 0.5, 1.0


class Shares(NamedTuple):
    """NaN where there are no such runs."""

    in_time: float  # of the collisions
    false_warnings: float  # of the harmless runs


class BaselinePoint(NamedTuple):
    threshold: float
    margin: float
    in_time: float
    false_warnings: float


def shares(outcomes: Sequence[Outcome], warned: Iterable[float]) -> Shares:
    """`warned` has the time of each run's first warning."""
    impacts, times = np.array([each.impact for each in outcomes]), np.array(list(warned))
    collides = np.isfinite(impacts)
    in_time = impacts[collides] - times[collides] >= IN_TIME
    return Shares(_mean(in_time), _mean(np.isfinite(times[~collides])))


def baseline_warning(outcome: Outcome, threshold: float, margin: float) -> float:
    fired = outcome.baseline.at_margin(margin) <= threshold
    return float(outcome.baseline.t[fired].min(initial=math.inf))


def baseline_points(outcomes: Sequence[Outcome]) -> list[BaselinePoint]:
    return [
        BaselinePoint(t, m, *shares(outcomes, (baseline_warning(each, t, m) for each in outcomes)))
        for m in MARGINS
        for t in THRESHOLDS.tolist()
    ]


def matched_baseline(outcomes: Sequence[Outcome], in_time: float) -> BaselinePoint:
    """The setting with the fewest false warnings that is as often in time, or as near as any is.

    It is chosen on the very runs that it is scored on, which favours the baseline.
    """
    points = baseline_points(outcomes)
    reach = min(in_time, max(point.in_time for point in points))
    return min((p for p in points if p.in_time >= reach), key=lambda p: p.false_warnings)


def summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """What `evaluate warnings --json` prints. Needs a run of a hidden kind that collides."""
    in_time, false = shares(outcomes, (each.warning for each in outcomes))
    baseline = matched_baseline(outcomes, in_time)
    hidden = [o for o in outcomes if KINDS[o.kind].hidden and KINDS[o.kind].collision]
    sooner = float(np.median([_lead(o, o.caution) - _baseline_lead(o, baseline) for o in hidden]))
    ideal = shares(outcomes, (each.ideal_camera for each in outcomes))
    kinds = [kind for kind in KINDS if any(each.kind == kind for each in outcomes)]
    return {
        "runs": len(outcomes),
        **_shares_of(outcomes),
        "held_out": _shares_of([each for each in outcomes if KINDS[each.kind].held_out]),
        "hidden_sooner": sooner,
        "ideal_camera": ideal._asdict(),
        "baseline": baseline._asdict(),
        "targets_met": {
            "in_time": in_time >= TARGET_IN_TIME,
            "false_warnings": false <= TARGET_FALSE,
            "half_the_baseline": false <= TARGET_FALSE_RATIO * baseline.false_warnings,
            "hidden_sooner": sooner >= TARGET_SOONER,
        },
        "scenarios": [_row([o for o in outcomes if o.kind == kind], baseline) for kind in kinds],
    }


def _shares_of(outcomes: Sequence[Outcome]) -> dict[str, float | None]:
    """None where there are no such runs."""
    in_time, false = shares(outcomes, (each.warning for each in outcomes))
    possible = [each for each in outcomes if IN_TIME <= each.impact - each.ideal_camera < math.inf]
    found = {
        "in_time": in_time,
        "in_time_where_possible": shares(possible, (each.warning for each in possible)).in_time,
        "false_warnings": false,
        "false_cautions": shares(outcomes, (each.caution for each in outcomes)).false_warnings,
    }
    return {name: None if math.isnan(share) else share for name, share in found.items()}


def _row(outcomes: list[Outcome], baseline: BaselinePoint) -> dict[str, Any]:
    """A field that does not apply to the kind is None."""
    collision = KINDS[outcomes[0].kind].collision
    row: dict[str, Any] = {
        "scenario": outcomes[0].kind,
        "collision": collision,
        "runs": len(outcomes),
        "held_out": KINDS[outcomes[0].kind].held_out,
    }
    for prefix, times in {
        "": [each.warning for each in outcomes],
        "caution_": [each.caution for each in outcomes],
        "baseline_": [baseline_warning(o, baseline.threshold, baseline.margin) for o in outcomes],
        "ideal_camera_": [each.ideal_camera for each in outcomes],
    }.items():
        in_time, false = shares(outcomes, times)
        leads = [_lead(*pair) for pair in zip(outcomes, times, strict=True)] if collision else []
        row[f"{prefix}in_time"] = in_time if collision else None
        row[f"{prefix}false_warnings"] = None if collision else false
        row[f"{prefix}median_lead"] = float(np.median(leads)) if collision else None
    return row


def _lead(outcome: Outcome, warned: float) -> float:
    return max(outcome.impact - warned, 0.0)


def _baseline_lead(outcome: Outcome, baseline: BaselinePoint) -> float:
    return _lead(outcome, baseline_warning(outcome, baseline.threshold, baseline.margin))


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan
