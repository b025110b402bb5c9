"""Waits or goes, for the Utah arrivals, leaving out one intersection at a time."""

from collections import defaultdict

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import data
from pedsafe_ros.evaluation.intent_scores import calibration_error, reliability
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.arrivals import Arrivals, fit_go_weights
from pedsafe_ros.site import Phase


def main() -> None:
    arrivals, places = data.utah()
    went = arrivals.went()
    chances = cross_validated(arrivals, places)
    print_table(
        f"Utah (real): {len(went)} arrivals at {len(np.unique(places))} intersections",
        ("knowing", "Brier score", "calibration error"),
        [
            (name, f"{np.mean((p - went) ** 2):.4f}", calibration_error(reliability(p, went)))
            for name, p in chances.items()
        ],
    )


def cross_validated(arrivals: Arrivals, places: Array) -> dict[str, Array]:
    """Each arrival's chance of going, by what is known of it."""
    went = arrivals.went()
    chances: dict[str, Array] = defaultdict(lambda: np.empty(len(went)))
    for place in np.unique(places):
        out = places == place
        weights, some = fit_go_weights(arrivals.take(~out)), arrivals.take(out)
        shares = {p: went[~out & (arrivals.phase == p)].mean() for p in list(Phase)[1:]}
        hidden = np.full(out.sum(), np.nan)
        chances["the phase alone"][out] = [shares[phase] for phase in some.phase]
        for name, known in (
            ("model: phase and length", some._replace(age=hidden, remaining=hidden)),
            ("and age", some._replace(remaining=hidden)),
            ("and remaining time", some),
        ):
            chances[name][out] = known.go_chances(weights)
    return chances
