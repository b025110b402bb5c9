"""`pedsafe intent`: crossing intent for each row of a table of positions."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.options import add_columns, add_config, add_output, config_from
from pedsafe_ros.cli.recordings import report_context
from pedsafe_ros.formats import signals, track_tables
from pedsafe_ros.formats.intent_model import SHIPPED_MODEL, read_intent_model
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.formats.site import site_files
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.formats.track_tables import read_recording
from pedsafe_ros.intent.recording import HORIZONS, Recording, best_guess, infer
from pedsafe_ros.intent.result import Context, Intent
from pedsafe_ros.nodes.crossing_intent import CrossingIntentNode, CrossingIntentSettings

COLUMNS = (
    *("t", "id", "x", "y", "crosswalk", "p_cross", "p_standing", "p_walking", "p_running"),
    *(f"{axis}_{horizon}s" for horizon in HORIZONS for axis in "xy"),
    *("phase", "context"),
)
_CONTEXTS = {
    Context.MOTION_ALONE: "motion",
    Context.MAP: "map",
    Context.MAP | Context.SIGNAL: "map+signal",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("tracks", type=Path, metavar="CSV", help="t,id,x,y and optionally sigma")
    add_output(parser, "CSV", "a row for each input row, in time order")
    parser.add_argument("--site", type=Path, metavar="FILE", help="site.yaml or a Lanelet2 .osm")
    parser.add_argument("--signals", type=Path, metavar="CSV", help="t,group,phase")
    parser.add_argument("--vehicles", type=Path, metavar="CSV", help="t,id,x,y,heading,speed")
    parser.add_argument("--model", type=Path, metavar="FILE", help="a file from `fit intent`")
    add_columns(parser, (*track_tables.COLUMNS, *signals.COLUMNS))
    add_config(parser)


def run(arguments: Namespace) -> None:
    settings = config_from(arguments).settings(CrossingIntentNode.name, CrossingIntentSettings)
    site = arguments.site or (Path(settings.site) if settings.site else None)
    model_path = arguments.model or Path(settings.intent_model or SHIPPED_MODEL)
    inputs = (arguments.tracks, *site_files(site), arguments.signals, model_path, arguments.config)
    check_output(arguments.output, *inputs, arguments.vehicles)
    model = read_intent_model(model_path)
    recording = read_recording(
        arguments.tracks,
        site,
        arguments.signals,
        vehicles=arguments.vehicles,
        renamed=dict(arguments.column),
    )
    report_context(arguments.tracks, recording)
    intents = tqdm(
        infer(recording, model, settings), total=len(recording), unit="row", disable=None
    )
    write_table(arguments.output, COLUMNS, _rows(recording, intents))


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
