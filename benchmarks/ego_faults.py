"""The cross-check of the vehicle's sensors: false alarms, and the time to find injected faults."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder, print_table
from pedsafe_ros.cli.ego import bag_measurements
from pedsafe_ros.devices.nmea_log import read_nmea_log
from pedsafe_ros.ego.cross_check import CrossCheck
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.measurements import MAX_YAW_RATE, Fix, Gyro, Heading, Measurement, Wheels
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.evaluation.sim.demo import demo_scenario
from pedsafe_ros.evaluation.sim.ego_drive import EgoDrive
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.world import Scenario
from pedsafe_ros.evaluation.trials.catalogue import trials
from pedsafe_ros.formats.kitti import (
    FORWARD_SPEED,
    IMU_POSITION,
    LATITUDE,
    LONGITUDE,
    PERIOD,
    YAW_RATE,
)
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego_sensors import SensorMessages
from pedsafe_ros.runtime.messages import time_of

LEVER_ARM = IMU_POSITION[0], IMU_POSITION[1]
BEFORE, AFTER = 40, 40  # frames around the start of a fault
MISLEADING_SPEED = 2.0  # m/s
MISLEADING_SIDEWAYS = 0.5  # m/s², or 1 m in 2 s
VERDICT = np.dtype([("t", float), ("contradiction", bool), ("outvoted", bool)])


class Fault(NamedTuple):
    sensor: str
    factor: float | None  # None: frozen
    wheel_yaw: bool = True


FAULTS = {
    **{f"wheel speed × {k}": Fault("speed", k) for k in (0, 0.28, 0.5, 2, 3.6, -1)},
    "wheel speed frozen": Fault("speed", None),
    **{f"gyro × {k}": Fault("gyro", k) for k in (0, 2, 57.3, -1)},
    "gyro frozen": Fault("gyro", None),
    **{f"gyro × {k}, no wheel yaw rate": Fault("gyro", k, False) for k in (0, 57.3, -1)},
    "wheel yaw rate × -1": Fault("wheel yaw", -1),
    "fixes frozen": Fault("fixes", None),
}


def kitti(held_out: bool) -> list[Array]:
    """The constants were chosen on the even drives."""
    paths = sorted(data_folder("drives/kitti/oxts").glob("*.txt"))
    return [np.loadtxt(path) for path in paths if int(path.stem) % 2 == held_out]


def columns(oxts: Array) -> dict[str, Array]:
    speed, turning = oxts[:, FORWARD_SPEED], oxts[:, YAW_RATE]
    fixes = oxts[:, [LATITUDE, LONGITUDE]]
    return {"fixes": fixes, "speed": speed, "gyro": turning, "wheel yaw": turning}


def measurements(values: dict[str, Array], wheel_yaw: bool) -> Iterator[Measurement]:
    for i, (latitude, longitude) in enumerate(values["fixes"].tolist()):
        t, turning = i * PERIOD, float(values["wheel yaw"][i]) if wheel_yaw else None
        yield Fix(t, latitude, longitude, 2.5**2 * np.eye(2), LEVER_ARM)
        if abs(values["gyro"][i]) < MAX_YAW_RATE:
            yield Gyro(t, float(values["gyro"][i]))
        yield Wheels(t, float(values["speed"][i]), 0.05, turning)


def verdicts(run: Iterable[Measurement]) -> Array:
    """A `VERDICT` after each measurement."""
    check, frame, rows = CrossCheck(), None, []
    for measured in run:
        if isinstance(measured, Fix):
            frame = frame or LocalFrame(measured.latitude, measured.longitude)
            check.add_fix(measured.t, *frame.to_local(measured.latitude, measured.longitude))
        elif isinstance(measured, Gyro | Wheels | Heading):
            check.add(measured)
        rows.append((measured.t, bool(check.contradiction), bool(check.outvoted)))
    return np.array(rows, VERDICT)


def sensed(scenario: Scenario, seed: int) -> Iterator[Measurement]:
    sensors = SensorMessages(EgoParameters())
    for _, topic, message in simulate(scenario, seed, images=False, truth=False):
        if topic in (topics.FIX.name, topics.IMU.name, topics.ODOMETRY.name):
            yield from sensors.read(message, time_of(message))


def sound_runs(seeds: range) -> Iterator[tuple[str, Iterable[Iterable[Measurement]]]]:
    for half, held_out in (("even", False), ("odd", True)):
        drives = [columns(oxts) for oxts in kitti(held_out)]
        for wheel_yaw in (True, False):
            name = f"KITTI, {half} drives, {'with' if wheel_yaw else 'no'} wheel yaw rate (real)"
            yield name, [measurements(drive, wheel_yaw) for drive in drives]
    slow = [
        [
            replace(m, t=m.t + 0.2) if isinstance(m, Fix) else m
            for m in measurements(drive, wheel_yaw=False)
            if not isinstance(m, Fix) or round(m.t / PERIOD) % 10 == 0
        ]
        for drive in drives
    ]
    yield "KITTI, odd drives, every tenth fix, stamped 0.2 s late (real)", slow
    yield "Husky (real)", [bag_measurements(data_folder("bags/husky") / "test1.bag", Config())]
    logs = sorted(data_folder("nmea").glob("*.log"))
    yield "NMEA logs (real)", [read_nmea_log(log, EgoParameters()) for log in logs]
    for name, options in {
        "5 Hz": {},
        "1 Hz": {"rate": 1.0},
        "white 10 m errors": {"sigma": 10.0, "white": 1.0},
        "RTK": {"sigma": 0.03},
    }.items():
        sensors = ["fix", "gyro", "wheels", "compass"]
        runs = (EgoDrive(seed).measurements(sensors, **options) for seed in seeds)
        yield f"Town drive, {name} (simulated)", runs
    scenarios = [demo_scenario(), *(trial.scenario() for trial in trials(seeds[0], len(seeds), ()))]
    yield "Demo and trials (simulated)", map(sensed, scenarios, range(len(scenarios)))


def false_alarms(seeds: range) -> None:
    rows = []
    for name, runs in sound_runs(seeds):
        seconds, flagged = 0.0, np.zeros(2)
        for found in map(verdicts, runs):
            steps = np.diff(np.maximum.accumulate(found["t"]))
            seconds += steps.sum()
            flagged += steps @ found["contradiction"][:-1], steps @ found["outvoted"][:-1]
        rows.append([name, f"{seconds:.0f}", *(f"{share:.2%}" for share in flagged / seconds)])
    print_table(
        "Sound sensors: share of the time", ["data", "s", "contradiction", "outvoted"], rows
    )


def detection(oxts: Array, fault: Fault) -> tuple[float, bool, bool] | None:
    """Seconds from when the fault misleads until it is reported, whether the report then lapses,
    and whether a majority has settled it by the end. None unless it misleads for the last 2 s.
    """
    true = columns(oxts)
    broken = true[fault.sensor].copy()
    broken[BEFORE:] = broken[BEFORE] if fault.factor is None else broken[BEFORE:] * fault.factor
    if fault.sensor == "fixes":
        misleads = (true["speed"] > MISLEADING_SPEED) & (np.arange(len(oxts)) > BEFORE)
    elif fault.sensor == "speed":
        misleads = np.abs(broken - true["speed"]) > MISLEADING_SPEED
    else:
        misleads = np.abs((broken - true["gyro"]) * true["speed"]) > MISLEADING_SIDEWAYS
        misleads &= np.abs(broken) < MAX_YAW_RATE
    if not misleads[-20:].all():
        return None
    since = (np.flatnonzero(~misleads)[-1] + 1) * PERIOD
    found = verdicts(measurements(true | {fault.sensor: broken}, fault.wheel_yaw))
    found = found[found["t"] >= since]
    reported = found["contradiction"] | found["outvoted"]
    if not reported.any():
        return math.inf, False, False
    first, settled = reported.argmax(), found["outvoted"][-1] and not found["contradiction"][-1]
    return found["t"][first] - since, not reported[first:].all(), settled


def faults() -> None:
    pieces = [
        oxts[start : start + BEFORE + AFTER]
        for oxts in kitti(held_out=True)
        for start in range(0, len(oxts) - BEFORE - AFTER, 20)
    ]
    rows = []
    for name, fault in FAULTS.items():
        found = [result for piece in pieces if (result := detection(piece, fault))]
        delay, lapsed, settled = np.array(found).T
        shares = (delay <= 1.3, np.isfinite(delay), settled)
        percents = (f"{share.mean():.0%}" for share in shares)
        rows.append([name, len(found), f"{np.median(delay):.1f}", *percents, int(lapsed.sum())])
    print_table(
        "KITTI, real, odd drives: faults injected for 4 s",
        ["fault", "cases", "median delay, s", "within 1.3 s", "found", "settled", "lapses"],
        rows,
    )
