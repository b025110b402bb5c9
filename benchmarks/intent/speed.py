"""CPU time for 50 people at 13 Hz, paths included."""

from dataclasses import replace
from time import process_time
from unittest.mock import patch

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import numpy_paper
from pedsafe_ros.evaluation.sim.crossers import RATE, flashing_green
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.recording import Recording, infer

PEOPLE = 50
_PAPERS_COST = 5.1  # CPU seconds for one person and second, on its authors' laptop


def main() -> None:
    people = flashing_green(PEOPLE, seed=0).with_noise(0.4, np.random.default_rng(0))
    costs = {"preset paper, 2,000 particles": _cost(people, "paper")}
    with patch.multiple(paper, advance=numpy_paper.advance, weigh=numpy_paper.weigh):
        costs["the same in plain NumPy"] = plain = _cost(people, "paper")
    costs["default"] = _cost(people, "default")
    print_table(
        f"Speed on one core, for {PEOPLE} simulated people at {RATE:.0f} Hz",
        ("method", "CPU s a second", "times the NumPy version", "times the paper's figure"),
        [(name, PEOPLE * c, plain / c, round(_PAPERS_COST / c)) for name, c in costs.items()],
    )


def _cost(people: Recording, preset: str) -> float:
    """CPU seconds for one person and second. Everyone is in sight at once."""
    frames = np.concatenate([np.arange(len(rows)) for rows in people.tracks()])
    order = np.concatenate(people.tracks())[np.argsort(frames, kind="stable")]
    together = replace(people.take(order), t=30.0 + np.sort(frames) / RATE)
    model, settings = read_intent_model(), IntentParameters.checked({"preset": preset}, "preset")
    list(infer(together.take(np.arange(3 * PEOPLE)), model, settings))  # compiles
    started = process_time()
    rows = sum(1 for _ in infer(together, model, settings))
    return (process_time() - started) / rows * RATE
