"""Fits config/intent_model.yaml: on SinD and Utah, and then on DUT how people give way."""

import tempfile
from pathlib import Path

from benchmarks.common import data_folder
from benchmarks.intent import data
from pedsafe_ros.cli.main import main as pedsafe
from pedsafe_ros.formats.arrivals import write_arrivals
from pedsafe_ros.formats.intent_model import SHIPPED_MODEL, read_intent_model, write_intent_model
from pedsafe_ros.formats.yaml_files import read_yaml
from pedsafe_ros.intent.behaviour import SURROUNDINGS, Behaviour
from pedsafe_ros.intent.fit import refit


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        arrivals = Path(scratch) / "arrivals.csv"
        write_arrivals(arrivals, data.utah()[0])
        sites = [data_folder("intent") / site for site in data.SITES]
        words = ["fit", "intent", *sites, "--arrivals", arrivals, "-o", SHIPPED_MODEL]
        if status := pedsafe([str(word) for word in words]):
            raise SystemExit(status)
    clips, fitted_on = data.dut(), read_yaml(SHIPPED_MODEL)["fitted_on"]
    fitted = {name for name in SURROUNDINGS if name in Behaviour.prior_widths()}
    fitted_on["mostly_prior"] = [name for name in fitted_on["mostly_prior"] if name not in fitted]
    fitted_on["tracks_among_vehicles"] = sum(len(clip.tracks()) for clip in clips)
    write_intent_model(SHIPPED_MODEL, refit(read_intent_model(), clips, fitted), fitted_on)
