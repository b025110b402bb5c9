"""Warnings in time against false ones, as the thresholds move."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from benchmarks.common import print_table
from pedsafe_ros.cli.evaluate_warnings import print_summary
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import Trial, trials
from pedsafe_ros.evaluation.trials.playing import (
    IN_TIME,
    Outcome,
    first_levels,
    judge,
    played,
    through_nodes,
)
from pedsafe_ros.risk.warning import WarningParameters
from pedsafe_ros.runtime.config import Config

NODE = "collision_warning"
# warning_probability and hidden_warning_probability, besides the defaults
THRESHOLDS = ((0.7, 0.7), (0.45, 0.45), (0.3, 0.2), (0.2, 0.12), (0.1, 0.03))

_Point = tuple[float, float]  # in time, false


def report(seed: int, runs: int, processes: int, plot: Path | None) -> None:
    results = in_parallel(_play, trials(seed, runs), processes)
    outcomes = [outcome for outcome, _ in results]
    print_summary(scores.summary(outcomes))
    defaults = WarningParameters()
    default = scores.shares(outcomes, (each.warning for each in outcomes))
    points = {(defaults.warning_probability, defaults.hidden_warning_probability): default}
    for index, thresholds in enumerate(THRESHOLDS):
        points[thresholds] = scores.shares(outcomes, (warned[index] for _, warned in results))
    rows = []
    for thresholds, (in_time, false) in sorted(points.items(), reverse=True):
        baseline = scores.matched_baseline(outcomes, in_time)
        rows.append((*thresholds, *(100 * share for share in (in_time, false, *baseline[2:]))))
    names = ["warning_probability", "hidden_warning_probability", "in time %", "false %"]
    print_table("The trade-off", [*names, "baseline in time %", "baseline false %"], rows)
    if plot:
        _draw(plot, outcomes, sorted(points.values()), default)


def _play(trial: Trial) -> tuple[Outcome, list[float]]:
    scenario = trial.scenario()
    records = played(scenario, trial.entropy, Config())
    warned = []
    for seen, hidden in THRESHOLDS:
        config = Config({NODE: {"warning_probability": seen, "hidden_warning_probability": hidden}})
        warned.append(first_levels(through_nodes(records, [NODE], config))[1])
    return judge(trial.kind, scenario, records), warned


def _draw(path: Path, outcomes: list[Outcome], points: list[_Point], default: _Point) -> None:
    frontier: list[_Point] = []
    for point in sorted(scores.baseline_points(outcomes), key=lambda p: (p[3], -p[2])):
        if not frontier or point.in_time > frontier[-1][0]:
            frontier.append(point[2:])
    ideal = scores.shares(outcomes, (each.ideal_camera for each in outcomes))
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for series, style, label in (
        (points, "C0.-", "pedsafe_ros"),
        ([default], "C0o", "its defaults"),
        (frontier, "C1.-", "baseline, at its best settings"),
        ([ideal], "k*", "ideal camera"),
    ):
        axes.plot(
            [100 * p[1] for p in series], [100 * p[0] for p in series], style, label=label, ms=8
        )
    axes.add_patch(Rectangle((0, 95), 5, 5, color="C2", alpha=0.5, label="target"))
    axes.set(
        xlim=(0, None),
        ylim=(0, 100),
        xlabel="Harmless runs with a warning (%)",
        ylabel=f"Collisions warned {IN_TIME} s ahead (%)",
        title=f"{len(outcomes)} simulated runs",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)
