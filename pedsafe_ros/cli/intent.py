"""`pedsafe intent`: crossing intent for each row of a table of positions."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.options import add_config, add_output, config_from
from pedsafe_ros.intent.recording import HORIZONS, Recording, best_guess, infer
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.io.intent_model import SHIPPED_MODEL, read_intent_model
from pedsafe_ros.io.output import check_output
from pedsafe_ros.io.recordings import read_recording
from pedsafe_ros.io.tables import write_table
from pedsafe_ros.nodes.crossing_intent import CrossingIntentNode, CrossingIntentSettings

COLUMNS = (
    *("t", "id", "x", "y", "crosswalk", "p_cross", "p_standing", "p_walking", "p_running"),
    *(f"{axis}_{horizon}s" for horizon in HORIZONS for axis in "xy"),
    *("phase", "context"),
)
_CONTEXTS = {0: "motion", 1: "map", 3: "map+signal"}

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("tracks", type=Path, metavar="CSV", help="t,id,x,y and optionally sigma")
    add_output(parser, "CSV", "a row for each input row, in time order")
    parser.add_argument("--site", type=Path, metavar="FILE", help="site.yaml or a Lanelet2 .osm")
    parser.add_argument("--signals", type=Path, metavar="CSV", help="t,group,phase")
    parser.add_argument("--model", type=Path, metavar="FILE", help="a file from `fit intent`")
    add_config(parser)


def run(arguments: Namespace) -> None:
    settings = config_from(arguments).settings(CrossingIntentNode.name, CrossingIntentSettings)
    site = arguments.site or (Path(settings.site) if settings.site else None)
    model_path = arguments.model or Path(settings.intent_model or SHIPPED_MODEL)
    inputs = (arguments.tracks, site, arguments.signals, model_path, arguments.config)
    check_output(arguments.output, *inputs)
    model = read_intent_model(model_path)
    recording = read_recording(arguments.tracks, site, arguments.signals)
    _report_context(recording)
    intents = tqdm(
        infer(recording, model, settings), total=len(recording), unit="row", disable=None
    )
    write_table(arguments.output, COLUMNS, _rows(recording, intents))


def _report_context(recording: Recording) -> None:
    street = recording.street
    wanted = {crosswalk.signal_group for crosswalk in street.crosswalks} - {""}
    missing = sorted(
        wanted
        - {group.rpartition("/")[2] for group in street.board.groups}
        - set(street.board.groups)
    )
    if not street.crosswalks:
        _log.warning("no crosswalks are known (--site): intent rests on motion alone")
    elif missing:
        _log.warning("no phases (--signals) for the signal groups %s", ", ".join(missing))


def _rows(recording: Recording, intents: Iterable[Intent]) -> Iterator[list[object]]:
    for t, person, intent in zip(
        recording.t.tolist(), recording.ids.tolist(), intents, strict=True
    ):
        chances = (intent.p_cross, intent.p_standing, intent.p_walking, intent.p_running)
        yield [
            t,
            person,
            *intent.pedestrian.state[:2].round(4).tolist(),
            intent.crosswalk,
            *(round(chance, 7) for chance in chances),
            *best_guess(intent).ravel().round(4).tolist(),
            intent.phase.name.lower(),
            _CONTEXTS[intent.context],
        ]
