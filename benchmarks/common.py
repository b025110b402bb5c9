"""What the benchmarks share."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path


def data_folder(part: str) -> Path:
    """A folder of the real recordings; ends the benchmark if they are absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PEDSAFE_DATA", default)) / part
    if not folder.is_dir():
        sys.exit(f"no real recordings in {folder}; set PEDSAFE_DATA")
    return folder


def chosen_parts(name: str, description: str | None, known: Sequence[str]) -> Sequence[str]:
    """Those on the command line, or else all."""
    parser = ArgumentParser(prog=f"./run benchmark {name}", description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(known)}")
    parts: Sequence[str] = parser.parse_args().parts or known
    if set(parts) - set(known):
        parser.error("no such part")
    return parts


def print_table(title: str, names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, ready for the docs."""
    print(f"\n{title}\n")
    for row in (names, ["---"] * len(names), *rows):
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
