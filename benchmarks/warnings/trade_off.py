"""Warnings in time against false ones, as the thresholds move."""

from benchmarks.common import print_table
from pedsafe_ros.cli.evaluate_warnings import print_summary
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import Trial, trials
from pedsafe_ros.evaluation.trials.playing import (
    Outcome,
    first_levels,
    judge,
    played,
)
from pedsafe_ros.risk.policy import PolicyParameters
from pedsafe_ros.runtime.config import Config

NODE = "collision_warning"
# warning_probability and hidden_warning_probability, besides the defaults
THRESHOLDS = ((0.7, 0.5), (0.6, 0.35), (0.35, 0.15), (0.2, 0.1))


def report(seed: int, runs: int, processes: int) -> None:
    results = in_parallel(_play, trials(seed, runs), processes)
    outcomes = [outcome for outcome, _ in results]
    print_summary(scores.summary(outcomes))
    defaults = PolicyParameters()
    default = scores.shares(outcomes, (each.warning for each in outcomes))
    points = {(defaults.warning_probability, defaults.hidden_warning_probability): default}
    for index, thresholds in enumerate(THRESHOLDS):
        points[thresholds] = scores.shares(outcomes, (warned[index] for _, warned in results))
    rows = []
    for thresholds, (in_time, false) in sorted(points.items(), reverse=True):
        baseline = scores.matched_baseline(outcomes, in_time)
        shares = (in_time, false, baseline.in_time, baseline.false_warnings)
        rows.append((*thresholds, *(100 * share for share in shares)))
    names = ["warning_probability", "hidden_warning_probability", "in time %", "false %"]
    print_table("The trade-off", [*names, "baseline in time %", "baseline false %"], rows)


def _play(trial: Trial) -> tuple[Outcome, list[float]]:
    scenario = trial.scenario()
    records = played(scenario, trial.entropy, Config())
    warned = []
    for seen, hidden in THRESHOLDS:
        config = Config({NODE: {"warning_probability": seen, "hidden_warning_probability": hidden}})
        warned.append(first_levels(through_nodes(records, [NODE], config))[1])
    return judge(trial.kind, scenario, records), warned
