"""What the benchmarks share."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np

from pedsafe_ros.geometry import Array


def data_folder(part: str) -> Path:
    """A folder of the real recordings; ends the benchmark if they are absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PEDSAFE_DATA", default)) / part
    if not folder.is_dir():
        sys.exit(f"no real recordings in {folder}; set PEDSAFE_DATA")
    return folder


def parts_parser(name: str, description: str | None, known: Collection[str]) -> ArgumentParser:
    """Its `parts` are those on the command line, or else all."""

    def part(text: str) -> str:
        if text not in known:
            raise ArgumentTypeError(f"no part '{text}'; choose from {', '.join(known)}")
        return text

    parser = ArgumentParser(prog=f"./run benchmark {name}", description=description)
    text = f"{', '.join(known)}; all by default"
    parser.add_argument("parts", nargs="*", type=part, default=[*known], metavar="PART", help=text)
    return parser


def chosen_parts(name: str, description: str | None, known: Collection[str]) -> list[str]:
    """For a benchmark that has no other option."""
    return list(parts_parser(name, description, known).parse_args().parts)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def print_table(title: str, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, ready for the docs."""
    print(f"\n{title}\n")
    for row in (names, ["---"] * len(names), *rows):
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
