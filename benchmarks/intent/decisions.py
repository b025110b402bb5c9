"""Cross or wait after the flashing starts, for simulated people who were in sight by then."""

import numpy as np
from scipy.special import expit

from benchmarks.common import print_table
from pedsafe_ros.evaluation.intent_scores import logistic_baseline, score
from pedsafe_ros.evaluation.sim.crossers import CYCLE, WALK, flashing_green
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.fit import fit_model
from pedsafe_ros.intent.recording import Recording
from pedsafe_ros.intent.regression import fit_logistic

NOISE = 0.4  # m
_SECONDS = (2, 3, 4)


def main() -> None:
    for easing, title in ((True, "slow down on deciding"), (False, "slow down only at the kerb")):
        fitted = fit_model([flashing_green(200, seed=1, easing=easing)]).model
        people = _around_onset(flashing_green(600, seed=10, easing=easing))
        methods = [("default, fitted", fitted, "default")]
        if easing:
            methods += [
                ("preset paper, fitted", fitted, "paper"),
                ("default, shipped model", read_intent_model(), "default"),
            ]
        rows = []
        for name, model, preset in methods:
            frames = score(
                people, model, IntentParameters.checked({"preset": preset}, "preset"), [NOISE]
            )
            moments = [frames.take(frames.at_onset & (frames.moment == s)) for s in _SECONDS]
            rows.append((name, *(_right(m.decision, m.estimated_decision) for m in moments)))
        rows.append(("logistic, at the onset", _right(*logistic_baseline(frames)), "", ""))
        rows.append(("classifier for this moment", _right(*_classifier(people)), "", ""))
        print_table(
            f"SIMULATED, {len(moments[0].decision)} people, {NOISE} m of noise; those who wait "
            f"{title}: % right of cross / wait",
            ("method", *(f"after {seconds} s" for seconds in _SECONDS)),
            rows,
        )


def _around_onset(people: Recording) -> Recording:
    since = people.t % CYCLE - WALK
    early = np.isin(people.ids, people.ids[(since > -1) & (since < 0)])
    return people.take(early & (since < max(_SECONDS) + 0.2))


def _right(actual: Array, estimated: Array) -> str:
    return " / ".join(f"{100 * np.mean(estimated[actual == d] == d):.0f}" for d in (0, 1))


def _classifier(people: Recording) -> tuple[Array, Array]:
    """How much the positions hold by 2 s: a regression that is told when people react.

    It sees the time to the kerb, the speed and the change of speed, and is scored on its own data.
    """
    noisy = people.with_noise(NOISE, np.random.default_rng(0))
    terms, waits = [], []
    for rows in noisy.tracks():
        t = noisy.t[rows] % CYCLE - WALK
        basis = np.column_stack([np.ones(len(t)), t, np.maximum(t - 1.1, 0)])[t <= 2]
        position, velocity, change = np.linalg.lstsq(basis, noisy.positions[rows[t <= 2]], None)[0]
        speed = np.linalg.norm(velocity)
        terms.append(
            (1, np.log(np.linalg.norm(position) / speed), speed, change @ velocity / speed)
        )
        waits.append(noisy.decisions[rows[-1]])
    weights = fit_logistic(np.array(terms), np.array(waits), np.zeros(4), 10.0)
    return np.array(waits), expit(np.array(terms) @ weights) > 0.5
