"""The recordings that `fit intent` and `evaluate intent` take."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pedsafe_ros.errors import InputError
from pedsafe_ros.intent.arrivals import Arrivals
from pedsafe_ros.intent.recording import Recording
from pedsafe_ros.io.arrivals import read_arrivals
from pedsafe_ros.io.recordings import read_recording

_Files = tuple[Path, Path | None, Path | None]  # tracks, site, signals


def add_recordings(parser: ArgumentParser, nargs: str) -> None:
    parser.add_argument(
        "recordings",
        type=Path,
        nargs=nargs,
        metavar="CSV_OR_DIR",
        help="a table t,id,x,y with optional sigma, motion and decision; or a folder with "
        "tracks.csv and perhaps site.yaml and signals.csv",
    )
    parser.add_argument("--site", type=Path, metavar="FILE", help="for recordings that have none")
    parser.add_argument("--signals", type=Path, metavar="CSV", help="for recordings that have none")
    parser.add_argument(
        "--arrivals", type=Path, metavar="CSV", help="people at the kerb: phase,length,wait"
    )


def input_paths(arguments: Namespace) -> list[Path | None]:
    files = [path for each in arguments.recordings for path in _files(each, arguments)]
    return [*files, arguments.arrivals, arguments.config]


def recordings_from(arguments: Namespace) -> tuple[list[Recording], Arrivals | None]:
    recordings = []
    for path in arguments.recordings:
        recordings.append(read_recording(*_files(path, arguments), labels=True))
        t = recordings[-1].t
        if all(t[rows[-1]] - t[rows[0]] < 2.0 for rows in recordings[-1].tracks()):
            raise InputError(f"{path}: nobody is followed for 2 s or more; is t in seconds?")
    return recordings, read_arrivals(arguments.arrivals) if arguments.arrivals else None


def _files(path: Path, arguments: Namespace) -> _Files:
    if not path.is_dir():
        return path, arguments.site, arguments.signals
    site, signals = path / "site.yaml", path / "signals.csv"
    return (
        path / "tracks.csv",
        site if site.exists() else arguments.site,
        signals if signals.exists() else arguments.signals,
    )
