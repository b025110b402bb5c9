"""The nodes on the wall clock, as on a vehicle, with everything that RViz shows switched on."""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.common import print_table
from benchmarks.system.inputs import ROUNDS, Recording, code_of, load, surround
from pedsafe_ros.evaluation.sim.load import MORE_CAMERAS
from pedsafe_ros.geometry import Array
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.replay import input_records
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.ros.client import ros_node
from pedsafe_ros.ros.environment import stay_on_this_computer
from pedsafe_ros.ros.live_replay import recording
from pedsafe_ros.ros.player import topic_like, wait_for_nodes
from pedsafe_ros.ros.processes import started
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config, load_config
from pedsafe_ros.runtime.messages import Message, Record, from_stamp, restamped, time_of
from pedsafe_ros.runtime.migration import migrate

_PREPARATION = 6.0  # s in which the messages are restamped and encoded
_SHORT = 5.0  # s of recording, enough for a first level
_FIGURES = (
    *("Delay, median, ms", "Delay, 95th percentile, ms", "Frames with their own warning, %"),
    *("Cores", "Memory, resident, MB", "Memory, shared pages once, MB"),
)


class Form(Enum):
    RELEASE = "The release"
    SEPARATE = "Separate, as launch files start them"
    FORKED = "Separate, by `pedsafe live`"
    ONE_PROCESS = "One process"


class Run(NamedTuple):
    delays: Array  # s from each frame's detections to the first warning that rests on them
    answered: float  # the share of frames that got a warning of their own
    cores: float
    resident: float  # MB, summed over the processes
    proportional: float  # MB, with each shared page counted once
    start: float  # s until the nodes were ready, and from the first input to a known level


def report(folder: Path) -> None:
    with code_of(folder, released=True):
        _run(load(folder, _SHORT), Form.RELEASE)  # to compile; the compiler would count as memory
    rounds = [[_loaded(folder, form) for form in Form] for _ in range(ROUNDS)]
    columns = np.median(rounds, axis=0)
    rows = [
        [name, *(f"{value:.{2 * (value < 10)}f} ({value / row[0]:.2f})" for value in row)]
        for name, row in zip(_FIGURES, columns.T, strict=True)
    ]
    names = ["", *(form.value for form in Form)]
    print_table("Live, with the ratio to the release in brackets", names, rows)


def _loaded(folder: Path, form: Form) -> list[float]:
    with code_of(folder, released=form is Form.RELEASE):
        return _figures(_run(load(folder), form))


def all_round(folder: Path) -> None:
    """The release has no such sources, so it is not timed."""
    forms = [Form.SEPARATE, Form.ONE_PROCESS]
    columns = [_figures(_run(surround(folder), form)) for form in forms]
    rows = [
        [name, *(f"{v:.{2 * (v < 10)}f}" for v in row)]
        for name, *row in zip(_FIGURES, *columns, strict=True)
    ]
    names = ["", *(form.value for form in forms)]
    print_table("Live, with four cameras, a lidar and 50 people", names, rows)


def _figures(run: Run) -> list[float]:
    milliseconds = 1000 * np.percentile(run.delays, [50, 95], method="higher")
    return [*milliseconds, 100 * run.answered, run.cores, run.resident, run.proportional]


def first_start(folder: Path) -> None:
    """Each on an installation that has never run, after its own set-up."""
    recorded = load(folder, _SHORT)
    with code_of(folder, released=True, cold=True):
        theirs = _run(recorded, Form.RELEASE).start
    with code_of(folder, released=False, cold=True):
        subprocess.run([sys.executable, "-m", "pedsafe_ros", "compile"], check=True)
        ours = [_run(recorded, form).start for form in Form if form is not Form.RELEASE]
    rows = [[form.value, s, s / theirs] for form, s in zip(Form, [theirs, *ours], strict=True)]
    print_table("From the first launch to a level that is not UNKNOWN", ["", "s", "Ratio"], rows)


@contextmanager
def _graph(
    form: Form, nodes: list[str], config: Config
) -> Iterator[tuple[list[str], Callable[[], None]]]:
    """Gives the ROS nodes' names, and a check that they still run."""
    if form is not Form.FORKED:
        with started(nodes, config, one_process=form is Form.ONE_PROCESS) as processes:
            yield list(processes.planned), processes.require_all
        return
    command = [sys.executable, "-m", "pedsafe_ros", "live", "--config", config.source]
    with subprocess.Popen([*command, "--without", "v2v", "detector"]) as process:

        def require_running() -> None:
            if process.poll() is not None:
                sys.exit("`pedsafe live` has ended")

        try:
            yield nodes, require_running
        finally:
            process.terminate()


def _run(recorded: Recording, form: Form) -> Run:
    os.environ.setdefault("ROS_DOMAIN_ID", "37")
    stay_on_this_computer()
    config = load_config(recorded.config)
    with open_bag(recorded.bag) as bag:
        found = require_inputs(bag, config)
        inputs = list(input_records(bag, config))
    nodes, config = found.nodes(), found.configured(config) if found.objects else config
    types = {each.topic: each.message.__msgtype__ for each in inputs}
    heard: list[Record] = []
    launched = time.monotonic()
    with _graph(form, nodes, config) as (names, require_running), ros_node("sensors") as ros:
        publishers = {name: ros.publisher(topic_like(name, types[name])) for name in types}
        for viewed in (topics.MARKERS, topics.ANNOTATED_IMAGE, topics.BEACON_GRID):
            ros.subscribe(viewed, lambda _: None)
        with recording([topics.WARNINGS, topics.FUSION_STATUS], time.time, heard.append):
            wait_for_nodes(ros, names, require_running)
            ready = time.monotonic() - launched
            shift = round(time.time() + _PREPARATION - inputs[0].time)
            records = [Record(t + shift, name, restamped(m, shift)) for t, name, m in inputs]
            encoded = [ros.encode(migrate(each.message, ros.types)) for each in records]
            gc.freeze()
            time.sleep(records[0].time - time.time())
            watched = psutil.Process().children(recursive=True)
            for process in watched:
                process.cpu_percent()
            for each, data in zip(records, encoded, strict=True):
                time.sleep(max(each.time - time.time(), 0))
                publishers[each.topic].publish(data)
            cores = sum(process.cpu_percent() for process in watched) / 100
            time.sleep(0.5)
            memory = [process.memory_full_info() for process in watched]
    resident, proportional = np.sum([(each.rss, each.pss) for each in memory], axis=0) / 2**20
    warnings = [each for each in heard if each.topic == topics.WARNINGS.name]
    statuses = [each.message for each in heard if each.topic == topics.FUSION_STATUS.name]
    known = next(each.time for each in warnings if each.message.level != each.message.UNKNOWN)
    start = ready + known - records[0].time
    return Run(*_delays(records, warnings, statuses), cores, resident, proportional, start)


def _delays(
    records: list[Record], warnings: list[Record], statuses: list[Message]
) -> tuple[Array, float]:
    """A frame that was skipped is answered by the warning on a later one."""
    names = {topics.DETECTIONS.of(name).name: name for name in (topics.CAMERA, *MORE_CAMERAS)}
    names[topics.DETECTIONS_3D.name] = topics.OBJECTS
    stamps = [from_stamp(each.message.evidence_stamp) for each in warnings]
    arrivals, delays, answered = np.array([*(each.time for each in warnings), np.inf]), [], []
    for topic, name in names.items():
        frames = [each for each in records if each.topic == topic]
        taken = np.round([time_of(frame.message) for frame in frames], 3)
        # Another source can set a warning's stamp, so the status says which frame it rests on.
        # The release has no status, and stamps with the frame.
        newest = {
            time_of(status): from_stamp(source.evidence_stamp)
            for status in statuses
            for source in status.sources
            if source.source == name
        }
        evidence = np.round([newest.get(t, 0.0) if statuses else t for t in stamps], 3)
        rows = np.searchsorted(np.maximum.accumulate(evidence), taken)
        delays += list(arrivals[rows] - [frame.time for frame in frames])
        answered += list(np.isin(taken, evidence))
    return np.array(delays), float(np.mean(answered))
