"""The recordings that `intent`, `fit intent` and `evaluate intent` take."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pedsafe_ros.cli.options import add_columns
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats import arrivals, signals, track_tables
from pedsafe_ros.formats.arrivals import read_arrivals
from pedsafe_ros.formats.site import site_files
from pedsafe_ros.formats.track_tables import read_recording
from pedsafe_ros.intent.arrivals import Arrivals
from pedsafe_ros.intent.recording import Recording
from pedsafe_ros.site import Phase

_FAR = 200.0  # m from every kerb, at which the site is likely in another frame

_log = logging.getLogger(__name__)


class _Files(NamedTuple):
    tracks: Path
    site: Path | None
    signals: Path | None
    vehicles: Path | None = None


def add_recordings(parser: ArgumentParser, nargs: str) -> None:
    parser.add_argument(
        "recordings",
        type=Path,
        nargs=nargs,
        metavar="CSV_OR_DIR",
        help="a table t,id,x,y with optional sigma, motion and decision; or a folder with "
        "tracks.csv and perhaps site.yaml, signals.csv and vehicles.csv",
    )
    parser.add_argument("--site", type=Path, metavar="FILE", help="for recordings that have none")
    parser.add_argument("--signals", type=Path, metavar="CSV", help="for recordings that have none")
    parser.add_argument(
        "--arrivals", type=Path, metavar="CSV", help="people at the kerb: phase,length,wait"
    )
    add_columns(parser, (*track_tables.COLUMNS, *signals.COLUMNS, *arrivals.COLUMNS))


def input_paths(arguments: Namespace) -> list[Path | None]:
    paths = [arguments.arrivals, arguments.config]
    for each in arguments.recordings:
        files = _files(each, arguments)
        paths += [*files, *site_files(files.site)]
    return paths


def recordings_from(arguments: Namespace) -> tuple[list[Recording], Arrivals | None]:
    recordings, renamed = [], dict(arguments.column)
    for path in arguments.recordings:
        files = _files(path, arguments)._asdict()
        recordings.append(read_recording(**files, labels=True, renamed=renamed))
        t = recordings[-1].t
        if all(t[rows[-1]] - t[rows[0]] < 2.0 for rows in recordings[-1].tracks()):
            raise InputError(f"{path}: nobody is followed for 2 s or more; is t in seconds?")
        report_context(path, recordings[-1])
    return recordings, read_arrivals(arguments.arrivals, renamed) if arguments.arrivals else None


def report_context(path: Path, recording: Recording) -> None:
    """Warn of what is missing, and of files that do not seem to belong together."""
    if len(set(recording.ids)) < len(recording) == len(recording.tracks()):
        _log.warning("%s: every row starts its person afresh; is t in seconds?", path)
    street = recording.street
    if not street.crosswalks:
        _log.warning("%s: no crosswalks are known (--site): intent rests on motion alone", path)
        return
    corners = np.reshape([crosswalk.edges for crosswalk in street.crosswalks], (-1, 2))
    if min(np.hypot(*(recording.positions - corner).T).min() for corner in corners) > _FAR:
        _log.warning("%s: nobody is near a crosswalk; are x and y in the site's frame?", path)
    groups = sorted({crosswalk.signal_group for crosswalk in street.crosswalks} - {""})
    if street.board.groups and not groups:
        _log.warning("%s: the signals are not used, as no crosswalk has a signal group", path)
    times = np.unique(np.ceil(recording.t)).tolist()
    silent = [g for g in groups if all(street.board.at(g, t).phase is Phase.UNKNOWN for t in times)]
    if silent:
        _log.warning(
            "%s: no phases (--signals) from t = %.0f to %.0f for the signal groups %s",
            *(path, times[0], times[-1], ", ".join(silent)),
        )


def _files(path: Path, arguments: Namespace) -> _Files:
    if not path.is_dir():
        return _Files(path, arguments.site, arguments.signals)
    site, phases, vehicles = path / "site.yaml", path / "signals.csv", path / "vehicles.csv"
    return _Files(
        path / "tracks.csv",
        site if site.exists() else arguments.site,
        phases if phases.exists() else arguments.signals,
        vehicles if vehicles.exists() else None,
    )
