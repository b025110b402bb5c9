"""`pedsafe evaluate intent`: the paper's tables 3 to 7, cross-validated, and calibration."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.cli.options import add_config, config_from
from pedsafe_ros.cli.recordings import add_recordings, input_paths, recordings_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation import intent_scores as scoring
from pedsafe_ros.evaluation.sim.crossers import flashing_green
from pedsafe_ros.formats.output import check_ours, check_output
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.intent.fit import fit_model
from pedsafe_ros.intent.fit_paper import fit_paper
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.paper import CROSS
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.nodes.crossing_intent import CrossingIntentNode, CrossingIntentSettings
from pedsafe_ros.view.calibration import draw_calibration

SIMULATED_PEOPLE = 289  # as many as the paper had
_FILES = {  # and how each of ours starts
    "table_3.csv": "noise,actual,frames,",
    "table_4.csv": "noise,actual,frames,",
    "table_5.csv": "noise,people,frames,",
    "table_6.csv": "noise,seconds,actual,",
    "table_7.csv": "actual,people,",
    "calibration.csv": "noise,frames,error",
    "calibration.png": "Matplotlib",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_recordings(parser, nargs="*")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("intent_evaluation"),
        metavar="DIR",
        help="for the tables and calibration.png (default %(default)s)",
    )
    split = parser.add_mutually_exclusive_group()
    split.add_argument("--folds", type=int, default=4, metavar="N", help="of people (default 4)")
    split.add_argument(
        "--by-recording", action="store_true", help="leave out a recording at a time"
    )
    add_config(parser)
    parser.epilog = (
        f"With no recordings, {SIMULATED_PEOPLE} simulated people meet a flashing green."
    )


def run(arguments: Namespace) -> None:
    settings = config_from(arguments).settings(CrossingIntentNode.name, CrossingIntentSettings)
    for name, sign in _FILES.items():
        check_output(arguments.output / name, *input_paths(arguments))
        check_ours(arguments.output / name, sign)
    picture = arguments.output / "calibration.png"
    if picture.exists() and not picture.with_suffix(".csv").exists():
        raise InputError(f"{picture}: exists without the table that pedsafe writes beside it")
    recordings, arrivals = recordings_from(arguments)
    source = "recorded" if recordings else "SIMULATED"
    recordings = recordings or [flashing_green(SIMULATED_PEOPLE, settings.seed)]
    parts = []
    for fitted, scored in tqdm(_splits(recordings, arguments, settings.seed), disable=None):
        if settings.preset == "paper":
            model = IntentModel(paper=fit_paper(fitted))
        else:
            model = fit_model(fitted, arrivals, settings.seed).model
        parts += [scoring.score(each, model, settings) for each in scored if len(each)]
    frames = scoring.joined(parts)

    judged = frames.take(frames.contested & (frames.decision != UNLABELLED))
    by_noise = {noise: judged.take(judged.noise == noise) for noise in scoring.NOISES}
    curves = {n: scoring.reliability(f.p_cross, f.decision == CROSS) for n, f in by_noise.items()}
    errors = scoring.Table(
        "Calibration of p_cross near the kerb, when not green",
        ("noise", "frames", "error"),
        [(n, len(by_noise[n].p_cross), scoring.calibration_error(c)) for n, c in curves.items()],
    )
    print(f"Preset {settings.preset}, on {source} people left out of the fit; noise in metres")
    for name, table in zip(_FILES, (*scoring.paper_tables(frames), errors), strict=False):
        rows = [list(map(_rounded, row)) for row in table.rows]
        write_table(arguments.output / name, table.names, rows)
        print(f"\n{table.title}")
        print_columns([table.names, *rows])
    labelled = {f"{noise} m of noise": curve for noise, curve in curves.items()}
    draw_calibration(picture, f"p_cross of {source} people", labelled)


def _splits(
    recordings: list[Recording], arguments: Namespace, seed: int
) -> list[tuple[list[Recording], list[Recording]]]:
    if arguments.by_recording:
        if len(recordings) < 2:
            raise InputError("--by-recording needs two recordings or more")
        return [([r for r in recordings if r is not out], [out]) for out in recordings]
    people = sum(len(set(recording.ids)) for recording in recordings)
    if not 2 <= arguments.folds <= people:
        raise InputError(f"--folds is {arguments.folds}; expected 2 up to the {people} people")
    return list(scoring.folds_by_person(recordings, arguments.folds, seed))


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    return None if math.isnan(cell) else f"{cell:.3f}"
