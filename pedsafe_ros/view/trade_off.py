"""Draws warnings in time against false ones, from the scores of `evaluate drives`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pedsafe_ros.formats.output import atomic_file

_SYSTEMS = {"pedsafe": ("pedsafe_ros", "C0"), "baseline": ("constant velocity, tuned", "C1")}
_COLUMNS = 3


def draw_trade_offs(path: Path, scores: Mapping[str, Mapping[str, Any]], in_time: float) -> None:
    """A panel for each title in `scores`. Each needs collisions, and a distance driven."""
    columns, rows = min(len(scores), _COLUMNS), -(-len(scores) // _COLUMNS)
    figure = Figure(figsize=(max(4.2 * columns, 6.0), 3.8 * rows), layout="constrained")
    for index, (title, each) in enumerate(scores.items()):
        axes = figure.add_subplot(rows, columns, index + 1)
        _panel(axes, each)
        axes.set_title(f"{title}\n{each['collisions']} collisions, {each['kilometres']:.2g} km")
        axes.set(xlabel="False warnings per km", ylabel=f"Collisions warned {in_time} s ahead (%)")
    figure.axes[0].legend(loc="lower right", title="Bands and bars are 95% intervals")
    with atomic_file(path) as partial:
        figure.savefig(partial, dpi=100, format="png")


def _panel(axes: Axes, scores: Mapping[str, Any]) -> None:
    own = scores["pedsafe"]
    right = 1.3 * max(own["per_km_interval"][1], scores["baseline"]["per_km"])
    for system, (label, colour) in _SYSTEMS.items():
        curve = scores["curves"][system]
        x = [*(point["per_km"] for point in curve), max(right, curve[-1]["per_km"])]
        shares = [(p["in_time"], *p["in_time_interval"]) for p in (*curve, curve[-1])]
        y, low, high = 100 * np.array(shares).T
        axes.step(x, y, where="post", color=colour, label=label)
        axes.fill_between(x, low, high, step="post", color=colour, alpha=0.15, lw=0)
    bars = np.abs(np.subtract(own["per_km_interval"], own["per_km"]))[:, None]
    axes.errorbar(own["per_km"], 100 * own["in_time"], xerr=bars, fmt="C0o", label="as configured")
    axes.set(xlim=(0, right), ylim=(0, 100))
    axes.grid(alpha=0.3)
