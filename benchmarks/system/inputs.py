"""The recordings that are timed, and the release that is timed beside this code."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.common import data_folder
from pedsafe_ros.cli.main import main
from pedsafe_ros.evaluation.sim.demo import DEMO_SITE, demo_records
from pedsafe_ros.evaluation.sim.load import LOAD_SITE, load_records, surround_records
from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.recordings.bags import BagWriter
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.site import Site

RELEASE = "c06261d"
SECONDS = 30.0
ROUNDS = 3  # of each comparison, whose median is given, since a computer's speed varies

_ROOT = Path(__file__).resolve().parents[2]


class Recording(NamedTuple):
    bag: Path
    config: Path


def load(folder: Path, seconds: float = SECONDS) -> Recording:
    return _recorded(folder / f"load-{seconds:.0f}", load_records(seconds), LOAD_SITE)


def surround(folder: Path, seconds: float = SECONDS, images: bool = True) -> Recording:
    records = surround_records(seconds, images=images)
    return _recorded(folder / f"surround-{seconds:.0f}-{images}", records, LOAD_SITE)


def demo(folder: Path) -> Recording:
    """Without the peers' sight, which the release cannot read, so that both do the same work."""
    records = (record for record in demo_records(0) if record.topic != "v2v/sight")
    return _recorded(folder / "demo", records, DEMO_SITE)


def kitti(folder: Path) -> Recording:
    words = ["convert", "kitti", str(data_folder("drives/kitti")), "-o", str(folder / "kitti")]
    if main([*words, "--drives", "19", "--sensors", "camera"]):
        sys.exit("KITTI could not be converted")
    (folder / "defaults.yaml").write_text("/**: {ros__parameters: {config_version: 1}}")
    return Recording(folder / "kitti/0019", folder / "defaults.yaml")


@contextmanager
def code_of(folder: Path, released: bool, cold: bool = False) -> Iterator[None]:
    """Processes that start in the block run that code, and if `cold`, have nothing compiled."""
    source, variables = folder / RELEASE if released else _ROOT, {}
    if not source.exists():
        _unpack_release(source)
    variables["PYTHONPATH"] = os.pathsep.join([str(source), os.environ.get("PYTHONPATH", "")])
    if released or cold:
        variables["NUMBA_CACHE_DIR"] = str(folder / f"numba-{released}-{cold}")
    before = Path.cwd()
    os.chdir(folder)  # Python looks in the working folder first
    try:
        with patch.dict(os.environ, variables):
            yield
    finally:
        os.chdir(before)


def _unpack_release(folder: Path) -> None:
    """With a copy of the module that starts a node, under the path that it has today."""
    folder.mkdir()
    archive = subprocess.check_output(["git", "-C", _ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    (folder / "pedsafe_ros/ros").mkdir()
    shutil.copy(folder / "pedsafe_ros/runtime/executable.py", folder / "pedsafe_ros/ros")


def _recorded(bag: Path, records: Iterable[Record], site: Site) -> Recording:
    config, site_file = bag.with_suffix(".yaml"), bag.with_suffix(".site.yaml")
    if not bag.exists():
        print(f"simulating {bag.name}", file=sys.stderr)
        with BagWriter(bag, vision_types()) as writer:
            for each in records:
                writer.write(each)
        # With only what the release knows of a site.
        write_site(site_file, Site(site.crosswalks, site.destinations, site.walls, site.origin))
        config.write_text(f"/**: {{ros__parameters: {{site: {site_file.name}}}}}")
    return Recording(bag, config)
