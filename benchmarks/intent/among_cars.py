"""Position 3 s ahead on DUT. How people give way is fitted on the other half of the clips."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import data, peers
from benchmarks.intent.positions import AHEAD, future
from pedsafe_ros.evaluation.intent_scores import NOISES
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.behaviour import SURROUNDINGS
from pedsafe_ros.intent.edges import LANE
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.fit import refit
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.recording import Recording, infer, tabulate
from pedsafe_ros.recordings.workers import usable_cores

_NEAR = (3.0, 4.0)  # s until a car arrives, and m from its way
_LEFT_OUT = {
    "without stopping for vehicles": {"yield_odds": 0.0},
    "without companions": {"group_reach": 1e-6},
}


def main() -> None:
    clips = data.dut()
    models = [refit(read_intent_model(), clips[1 - half :: 2], SURROUNDINGS) for half in (0, 1)]
    jobs = [(clip, models[i % 2], noise) for noise in NOISES for i, clip in enumerate(clips)]
    errors = defaultdict(list)
    for (_, _, noise), found in zip(jobs, in_parallel(_errors, jobs, usable_cores()), strict=True):
        for method, each in found.items():
            errors[method, noise].append(each)
    near = np.concatenate([_near_a_car(clip) for clip in clips])
    pooled = {key: np.concatenate(each) for key, each in errors.items()}
    print_table(
        "DUT (real): mean position error 3 s ahead, m: everyone (those near an approaching car)",
        ("method", *(f"{noise} m" for noise in NOISES)),
        [
            (method, *(_means(pooled[method, noise], near) for noise in NOISES))
            for method in dict.fromkeys(method for method, _ in pooled)
        ],
    )


def _errors(job: tuple[Recording, IntentModel, float]) -> dict[str, Array]:
    """The Kalman filter is tuned on this very clip."""
    clip, model, noise = job
    noisy, truth = clip.with_noise(noise, np.random.default_rng(0)), future(clip, AHEAD)
    states = peers.constant_velocity(noisy, *peers.tuned_kalman(noisy, truth, AHEAD)[1])
    guesses = {"Kalman filter": states[:, 0] + AHEAD * states[:, 1]}
    for method, values in {"default": {}, **_LEFT_OUT}.items():
        changed = replace(model, behaviour=model.behaviour.model_copy(update=values))
        guesses[method] = tabulate(infer(noisy, changed, IntentParameters())).ahead[:, -1]
    return {method: np.hypot(*(guess - truth).T) for method, guess in guesses.items()}


def _near_a_car(clip: Recording) -> Array:
    edges = np.array([clip.street.edges(*row) for row in zip(clip.t, clip.positions, strict=True)])
    lanes = edges[:, LANE]
    return np.asarray((lanes["arrives"] < _NEAR[0]) & (np.hypot(lanes["x"], lanes["y"]) < _NEAR[1]))


def _means(errors: Array, near: Array) -> str:
    return f"{np.nanmean(errors):.3f} ({np.nanmean(errors[near]):.3f})"
