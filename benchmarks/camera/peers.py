"""SORT, ByteTrack, OC-SORT, BoT-SORT and Norfair, in an environment of their own."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.camera.sequences import BOX, Case, Result

_HERE = Path(__file__).parent


def peer_python() -> Path:
    """Installs the peers under build/ on first use."""
    folder = _HERE.parents[1] / "build" / "camera_peers"
    python, done = folder / "bin" / "python", folder / "requirements.txt"
    wanted = (_HERE / "requirements.txt").read_text()
    if not done.exists() or done.read_text() != wanted:
        print(f"installing the peers in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        install = ["pip", "install", "-q", "--no-deps", "-r", str(_HERE / "requirements.txt")]
        subprocess.run([python, "-m", *install], check=True, env=_environment())
        done.write_text(wanted)
    return python


def recorded(case: Case) -> list[dict[str, str]]:
    """The case's rows of peers.csv: each peer at its defaults, and tuned on this very case."""
    with (case.folder.parent / "peers.csv").open() as file:
        key = (case.folder.name, case.detector)
        return [row for row in csv.DictReader(file) if (row["sequence"], row["detections"]) == key]


def run_peers(python: Path, case: Case, peers: list[tuple[str, str]]) -> list[Result]:
    """`peers` holds names and settings, as in peers.csv."""
    footage = case.footage
    job = {
        "fps": footage.fps,
        "length": footage.length,
        "video": footage.video and str(footage.video),
        "pictures": [str(path) for path in footage.pictures],
        "detections": str(case.detections),
        "trackers": [
            (name, {key: float(value) for key, value in re.findall(r"(\w+)=([\d.]+)", setting)})
            for name, setting in peers
        ],
    }
    output = subprocess.check_output(
        [python, "-I", _HERE / "run_peer.py"], input=json.dumps(job), text=True, env=_environment()
    )
    runs = json.loads(output)
    return [Result(np.reshape(run["rows"], (-1, BOX.stop)), run["milliseconds"]) for run in runs]


def _environment() -> dict[str, str]:
    """Without this environment's packages, and on one thread like this package's tracker."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return kept | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
