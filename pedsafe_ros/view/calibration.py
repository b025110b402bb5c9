"""A reliability diagram."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.geometry import Array


def draw_calibration(path: Path, title: str, curves: Mapping[str, Array]) -> None:
    """A curve has rows of count, mean chance and the share that came true."""
    figure = Figure(figsize=(5.5, 5.5), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="grey", linestyle="--", label="perfect")
    for label, curve in curves.items():
        count, chance, share = curve.T
        (line,) = axes.plot(chance, share, label=label)
        axes.scatter(chance, share, 10 + 300 * count / max(count.sum(), 1), color=line.get_color())
    axes.set_xlabel("Estimated chance of going (larger dots hold more cases)")
    axes.set(ylabel="Share who went", title=title, aspect="equal")
    axes.legend(loc="upper left")
    with atomic_file(path) as partial:
        figure.savefig(partial, dpi=110)
