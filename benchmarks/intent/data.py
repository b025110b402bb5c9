"""The real recordings."""

import numpy as np

from benchmarks.common import data_folder
from pedsafe_ros.formats.dut import read_dut
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.formats.track_tables import read_recording, traffic_of
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.arrivals import Arrivals
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.street import Street
from pedsafe_ros.site import Phase

SITES = ("changchun", "xian")
_FOOT = 0.3048
_UTAH_PHASES = {
    "Walk": Phase.WALK,
    "Flashing Don't Walk": Phase.FLASHING,
    "Solid Don't Walk": Phase.DONT_WALK,
}


def sind(site: str) -> Recording:
    folder = data_folder("intent") / site
    return read_recording(folder / "tracks.csv", folder / "site.yaml", folder / "signals.csv")


def dut() -> list[Recording]:
    """A recording for each clip."""
    recordings = []
    for people, cars in read_dut(data_folder("drives") / "dut.csv").values():
        t, places = people["t"], np.column_stack([people["x"], people["y"]])
        street = Street((), SignalBoard(), (), traffic_of(cars))
        unlabelled = np.full(len(t), UNLABELLED)
        recordings.append(Recording(street, t, people["id"], places, 0 * t, unlabelled, unlabelled))
    return recordings


def vru() -> Recording:
    """Each id begins with its clip's label: moving, starting, stopping or waiting."""
    return read_recording(data_folder("intent") / "vru_tracks.csv")


def utah() -> tuple[Arrivals, Array]:
    """The arrivals on foot with a known phase and wait, and the intersection of each."""
    wheels = ("OtherBicycle", "OtherScooter", "OtherSkateboard")
    status = "TimeWaitArr_ped_status"
    times = ("TimeWaitArr_sec_prev_event", "TimeWaitArr_sec_next_event")
    names = ("Signal", status, *times, "CrossDist", "TimeWaitClean", *wheels)
    table = read_table(
        data_folder("intent") / "utah_events.csv",
        [name.lower() for name in names],
        text=[name.lower() for name in (status, *wheels)],
        may_be_empty=[name.lower() for name in names],
    )
    signal, phases, age, remaining, feet, wait, *riding = (table[name.lower()] for name in names)
    phase = np.array([_UTAH_PHASES.get(word, Phase.UNKNOWN) for word in phases], int)
    kept = (phase != Phase.UNKNOWN) & (wait >= 0) & (feet > 0)
    kept &= (np.array(riding) != "True").all(axis=0)
    return Arrivals(phase, age, remaining, feet * _FOOT, wait).take(kept), signal[kept]
