"""The runs with antennas, with one input taken away, and with better radios."""

from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from benchmarks.warnings import straight_paths
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.evaluation.sim.world import USUAL_SENSORS
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import KINDS, Trial, trials
from pedsafe_ros.evaluation.trials.playing import (
    Outcome,
    first_levels,
    judge,
    played,
    site_config,
)
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config

_FROM_INTENT = ("crossing_intent", "collision_warning")
# The camera runs again, since its reports share a topic with the beacons' and go with them.
_FROM_CAMERA = ("camera_tracker", "pedestrian_fusion", *_FROM_INTENT)
# The topic that is withheld, and the nodes that this changes
ABLATIONS = {
    "no beacons": (topics.BEACON_TRACKS, _FROM_CAMERA),
    "no cooperation": (topics.V2V_OBSERVATIONS, ("beacon_localizer", *_FROM_CAMERA)),
    "no signal": (topics.SIGNALS, _FROM_INTENT),
    "no car following": (topics.FOLLOWING, _FROM_INTENT[-1:]),
}
BETTER = 0.2  # of the radios' errors: 3 degrees, 10% of the range, and GNSS to 0.2 m


def report(seed: int, runs: int, processes: int) -> None:
    results = in_parallel(_play, trials(seed, runs, USUAL_SENSORS), processes)
    rows = []
    for name in results[0]:
        outcomes = [result[name] for result in results]
        hidden = [o for o in outcomes if KINDS[o.kind].hidden and KINDS[o.kind].collision]
        lead = float(np.median([max(each.impact - each.caution, 0) for each in hidden]))
        shares = (
            *scores.shares(outcomes, (each.warning for each in outcomes)),
            scores.shares(outcomes, (each.caution for each in outcomes)).false_warnings,
            scores.shares(hidden, (each.warning for each in hidden)).in_time,
        )
        rows.append((name, *(100 * share for share in shares), lead))
    names = [
        "in time %",
        "false %",
        "false caution %",
        "hidden in time %",
        "hidden raised, s ahead",
    ]
    print_table(f"Ablations: {runs} collisions, {runs} harmless runs", ["", *names], rows)


def _play(trial: Trial) -> dict[str, Outcome]:
    scenario = trial.scenario()
    records = played(scenario, trial.entropy, Config())
    whole = judge(trial.kind, scenario, records)
    variants = {"everything": records}
    with site_config(scenario, Config()) as config:
        for name, (topic, nodes) in ABLATIONS.items():
            used = any(record.topic == topic.name for record in records)
            variants[name] = through_nodes(records, nodes, config, [topic]) if used else records
        variants["constant velocity for the intent's paths"] = straight_paths.rerun(records, config)
    better = replace(scenario, radio_errors=BETTER)
    variants["radios five times as precise"] = played(better, trial.entropy, Config())
    levels = {name: first_levels(each) for name, each in variants.items()}
    return {name: replace(whole, caution=c, warning=w) for name, (c, w) in levels.items()}
