"""The warnings' scores on drives, for the terminal."""

from typing import Any

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.drives.collisions import IN_VIEW


def print_warning_scores(scores: dict[str, Any]) -> None:
    print(
        f"\nOn {scores['kilometres']:.2f} km, CAUTION showed {scores['caution']:.1%} of the time.\n"
        f"A car 2 to 4 m to the side has {scores['collisions']} collisions with {scores['people']} "
        f"people who were in view {IN_VIEW} s before."
    )
    rows: list[list[object]] = [["", f"warned {IN_TIME} s ahead", "false warnings", "per km"]]
    for name in ("pedsafe", "baseline"):
        each = scores[name]
        in_time = _with_interval(each["in_time"], each["in_time_interval"], "{:.0%}")
        per_km = _with_interval(each["per_km"], each["per_km_interval"], "{:.2f}")
        rows.append([name, in_time, each["false_warnings"], per_km])
    print_columns(rows)
    rule = "{threshold} s, a margin of {margin} m, {frames} frames in a row, on {tracks}"
    print("Intervals are 95%. The baseline's rule is the best for these very bags:")
    print(rule.format(**scores["baseline"]))
    if scores["calibration"]:
        print()
        bins = (
            (f"{b['stated']:.2f}", f"{b['observed']:.2f}", b["threats"])
            for b in scores["calibration"]
        )
        print_columns([("stated probability", "a collision followed", "threats"), *bins])


def _with_interval(value: float | None, interval: list[float], form: str) -> str:
    return "-" if value is None else f"{form} ({form} to {form})".format(value, *interval)
