"""Standing or moving on the VRU clips, which the shipped model was not fitted on."""

import math

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import data, peers
from pedsafe_ros.evaluation.intent_scores import NOISES
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.offline_labels import offline_labels
from pedsafe_ros.intent.paper import STANDING
from pedsafe_ros.intent.recording import Recording, infer, tabulate

_HELD = 5  # rows, 0.5 s, for which a change must last


def main() -> None:
    truth, model = data.vru(), read_intent_model()
    stands = offline_labels(truth).motions == STANDING
    waiting, moving = (np.char.startswith(truth.ids, label) for label in ("waiting", "moving"))
    rows = []
    for noise in NOISES:
        noisy = truth.with_noise(noise, np.random.default_rng(0))
        found = tabulate(infer(noisy, model, IntentParameters()))
        still = found.motions[:, STANDING] > 0.5
        right = (still[waiting], ~still[moving], still[stands], ~still[~stands])
        rows.append(
            (
                noise,
                *(100 * each.mean() for each in right),
                _median_delay(truth, "starting", ~stands, ~still),
                _median_delay(truth, "stopping", stands, still),
                np.linalg.norm(found.positions - truth.positions, axis=1).mean(),
                peers.tuned_kalman(noisy, truth.positions, 0.0)[0],
            )
        )
    clips = ("waiting clips", "moving clips")
    frames = ("all standing frames", "all moving frames")
    print_table(
        "VRU (real): % of frames right, median delay in s, and mean position error in m",
        ("noise", *clips, *frames, "to a start", "to a stop", "error", "Kalman filter's"),
        rows,
    )


def _median_delay(truth: Recording, label: str, actual: Array, estimated: Array) -> float:
    """From a clip's last true change into the state until the estimate is in it and stays."""
    delays = []
    for rows in truth.tracks():
        changes = np.flatnonzero(np.diff(actual[rows].astype(int)) > 0) + 1
        if truth.ids[rows[0]].startswith(label) and len(changes) and actual[rows[-1]]:
            after = rows[changes[-1] :]
            noticed = (row for k, row in enumerate(after) if estimated[after[k : k + _HELD]].all())
            first = next(noticed, None)
            delays.append(math.inf if first is None else truth.t[first] - truth.t[after[0]])
    return float(np.median(delays))
