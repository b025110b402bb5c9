"""`pedsafe evaluate twin`: the camera paper's twin experiment, on any video with ground truth."""

import logging
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pedsafe_ros.cli.footage_options import add_footage, camera_for
from pedsafe_ros.cli.options import add_config, add_output, config_from
from pedsafe_ros.errors import InputError
from pedsafe_ros.evaluation.twin import Trial, Twin, Walk, cut, exits, experiment, true_paths
from pedsafe_ros.formats.mot import read_truth
from pedsafe_ros.formats.output import atomic_file, check_ours, check_output
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.formats.video import Footage, open_footage
from pedsafe_ros.formats.yaml_files import to_yaml
from pedsafe_ros.nodes.camera_tracker import CameraTrackerSettings
from pedsafe_ros.runtime.config import CONFIG_VERSION, EVERY_NODE
from pedsafe_ros.runtime.convert.site import SiteSource
from pedsafe_ros.site import Site
from pedsafe_ros.vision.camera import Camera
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import BETAS, columns_of

_NODE = "camera_tracker"
_REFINED = ("preset", "particles", "histogram", "colour_form", "colour_c", "betas")

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add_footage(parser)
    add_output(parser, "DIR", "gets table.csv, with every trial, and config.yaml, with the best")
    parser.add_argument(
        "--truth", type=Path, required=True, metavar="TXT", help="MOTChallenge rows"
    )
    parser.add_argument(
        "--restart",
        type=float,
        default=4.0,
        metavar="S",
        help="seconds after which a person starts again from the truth (default 4)",
    )
    parser.add_argument("--frames", type=int, metavar="N", help="use only the first N frames")
    add_config(parser)


def run(arguments: Namespace) -> None:
    config = config_from(arguments).with_values(_NODE, preset="paper", use_detections=False)
    settings = config.settings(_NODE, CameraTrackerSettings)
    table, refined = arguments.output / "table.csv", arguments.output / "config.yaml"
    for output, sign in ((table, "stage,trial,deviation"), (refined, "colour_form:")):
        check_ours(output, sign)
        check_output(output, arguments.truth, arguments.camera, arguments.config)
    footage = open_footage(arguments.footage, arguments.fps)
    if not footage.has_pictures:
        raise InputError(f"{arguments.footage}: holds no video or pictures")
    if not (arguments.camera or settings.camera):
        raise InputError("deviations are in metres; give --camera")
    if not 3 / footage.fps <= arguments.restart <= 1e6:
        raise InputError("--restart: expected seconds, and at least three frames' worth")
    camera = camera_for(footage, arguments.camera or Path(settings.camera), settings.rectified())
    truth = read_truth(arguments.truth)
    paths = true_paths(truth, camera)
    end = min(
        n
        for n in (max(truth, default=0), footage.length or None, arguments.frames)
        if n is not None
    )
    halves = (range(end // 2), range(end // 2, end))
    fit, check = (cut(paths, half, round(arguments.restart * footage.fps)) for half in halves)
    if not (fit and check):
        raise InputError(f"{arguments.truth}: needs people in both halves of the {end} frames")
    site = SiteSource(settings.site).site
    if not site.destinations:
        ends = (path.positions[index] for path in paths for index in (0, -1))
        site = replace(site, destinations=exits(ends))
        _log.info(
            "no destinations in a site file: using the %d places where true paths start or end",
            len(site.destinations),
        )

    trials = list(experiment(settings, partial(_run_trials, footage, camera, site, fit)))
    best = trials[-1].settings
    trials += _run_trials(
        footage, camera, site, check, "second half", [("start", settings), ("best", best)]
    )
    write_table(table, ("stage", "trial", "deviation", *BETAS), map(_row, trials))
    _write_config(refined, best)
    for trial in trials:
        means = ", ".join(f"{BETAS[k]} {trial.betas[k]:.2f}" for k in _shown(trial))
        print(f"{trial.stage:12}{trial.label:26}{100 * trial.deviation:6.0f} cm  {means}".rstrip())


def _run_trials(
    footage: Footage,
    camera: Camera,
    site: Site,
    walks: list[Walk],
    stage: str,
    variants: list[tuple[str, TrackerParameters]],
) -> list[Trial]:
    """Side by side, so that the video is decoded once and never held in memory."""
    starts = defaultdict(list)
    for walk in walks:
        starts[walk.first].append(walk)
    first, end = min(starts), max(walk.first + len(walk.positions) for walk in walks)
    twins = [Twin(settings, camera, site, footage.fps) for _, settings in variants]
    frames = islice(enumerate(footage.images()), first, end)
    for frame, image in tqdm(frames, stage, end - first, unit="frame", disable=None):
        for twin in twins:
            twin.step(frame, image, starts[frame])
    if not twins[0].betas:
        raise InputError(f"{footage.video}: ends before the ground truth does")
    return [
        Trial(stage, *variant, float(np.mean(twin.deviations)), np.mean(twin.betas, axis=0))
        for variant, twin in zip(variants, twins, strict=True)
    ]


def _shown(trial: Trial) -> list[int]:
    if trial.stage == "best":
        return list(range(len(BETAS)))
    return columns_of(trial.settings.learned_terms)


def _row(trial: Trial) -> list[object]:
    betas = [round(trial.betas[k], 3) if k in _shown(trial) else None for k in range(len(BETAS))]
    return [trial.stage, trial.label, round(trial.deviation, 4), *betas]


def _write_config(path: Path, settings: TrackerParameters) -> None:
    values = settings.model_dump(mode="json", include=set(_REFINED))
    sections = {EVERY_NODE: {"config_version": CONFIG_VERSION}, _NODE: values}
    with atomic_file(path) as partial_file:
        partial_file.write_text(
            to_yaml({node: {"ros__parameters": v} for node, v in sections.items()})
        )
