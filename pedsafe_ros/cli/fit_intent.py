"""`pedsafe fit intent`: the crossing model's parameters from recordings."""

import logging
from argparse import ArgumentParser, Namespace

from tqdm import tqdm

from pedsafe_ros.cli.options import add_config, add_output, config_from
from pedsafe_ros.cli.recordings import add_recordings, input_paths, recordings_from
from pedsafe_ros.formats.intent_model import write_intent_model
from pedsafe_ros.formats.output import check_output
from pedsafe_ros.intent.fit import MOST_ROUNDS, fit_model
from pedsafe_ros.nodes.crossing_intent import CrossingIntentNode, CrossingIntentSettings

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    add_recordings(parser, nargs="+")
    add_output(parser, "YAML", "the model file, for the parameter intent_model")
    add_config(parser)


def run(arguments: Namespace) -> None:
    settings = config_from(arguments).settings(CrossingIntentNode.name, CrossingIntentSettings)
    check_output(arguments.output, *input_paths(arguments))
    recordings, arrivals = recordings_from(arguments)
    with tqdm(total=MOST_ROUNDS, unit="round", disable=None) as progress:
        fit = fit_model(recordings, arrivals, settings.seed, progress.update)
    counts = {
        "tracks": sum(len(recording.tracks()) for recording in recordings),
        "rows": sum(map(len, recordings)),
        "arrivals": len(arrivals.phase) if arrivals else 0,
    }
    mostly_prior = [name for name, _ in fit.model.behaviour if fit.learnt.get(name, 0.0) < 0.5]
    write_intent_model(arguments.output, fit.model, {**counts, "mostly_prior": mostly_prior})
    _log.info("fitted on %(tracks)d tracks and %(arrivals)d arrivals", counts)
    _log.info("assumed, or mostly the prior for lack of data: %s", ", ".join(mostly_prior))
