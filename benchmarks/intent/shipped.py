"""Fits config/intent_model.yaml."""

import tempfile
from pathlib import Path

from benchmarks.common import data_folder
from benchmarks.intent import data
from pedsafe_ros.cli.main import main as pedsafe
from pedsafe_ros.formats.arrivals import write_arrivals
from pedsafe_ros.formats.intent_model import SHIPPED_MODEL


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        arrivals = Path(scratch) / "arrivals.csv"
        write_arrivals(arrivals, data.utah()[0])
        sites = [data_folder("intent") / site for site in data.SITES]
        words = ["fit", "intent", *sites, "--arrivals", arrivals, "-o", SHIPPED_MODEL]
        if status := pedsafe([str(word) for word in words]):
            raise SystemExit(status)
