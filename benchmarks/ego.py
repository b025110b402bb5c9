"""The vehicle's state: drift in GNSS gaps, honesty of the covariance, and the cross-check."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy

import numpy as np

from benchmarks.common import data_folder, parts_parser, print_table, rms
from benchmarks.ego_faults import false_alarms, faults
from pedsafe_ros.cli.ego import bag_measurements
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.ego.measurements import Fix, Gyro, Measurement, Pose, Wheels
from pedsafe_ros.ego.navigator import Navigator
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.ego.path import estimate_path, in_time_order
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.evaluation.sim.ego_drive import LONG_STOP, ORIGIN, EgoDrive
from pedsafe_ros.geometry import CHI2_95, Array, wrap_angle
from pedsafe_ros.runtime.config import Config

GAP = 10.0  # s
SETTLING = 30.0  # s before the first gap
FIRST_SEED = 1000  # the filter was designed on lower ones
FIX_ERROR = np.dtype(
    [
        *((name, float) for name in ("t", "distance", "heading", "heading_sigma", "speed")),
        ("inside", bool),  # the 95% ellipse
        ("heading_known", bool),
    ]
)

MIXES = {
    "fixes, 1 Hz": (["fix"], {"rate": 1.0}),
    "fixes": (["fix"], {}),
    "fixes with Doppler, 1 Hz": (["fix", "doppler"], {"rate": 1.0}),
    "fixes, gyro": (["fix", "gyro"], {}),
    "fixes, speedometer": (["fix", "wheels"], {}),
    "fixes, gyro, speedometer": (["fix", "gyro", "wheels"], {}),
    "the same, white 10 m errors": (["fix", "gyro", "wheels"], {"sigma": 10.0, "white": 1.0}),
    "the same, RTK": (["fix", "gyro", "wheels"], {"sigma": 0.03}),
    "fixes, compass": (["fix", "compass"], {}),
}


def gap_errors(measurements: list[Measurement], starts: Array) -> Iterator[list[float]]:
    """For each gap: the drift, the distance to its last withheld fix, and that as Mahalanobis²."""
    navigator = Navigator(EgoParameters(sensor_timeout=2 * GAP))
    fixes = [i for i, m in enumerate(measurements) if isinstance(m, Fix)]
    times = [measurements[i].t for i in fixes]
    done = 0
    for before, after in np.searchsorted(times, np.column_stack([starts, starts + GAP])) - 1:
        first, last = fixes[before], fixes[after]
        _feed(navigator, measurements[done : first + 1])
        done = first + 1
        start_error, _ = _position_error(navigator, measurements[first])
        blind = deepcopy(navigator)
        _feed(blind, [m for m in measurements[done:last] if not isinstance(m, Fix)])
        error, covariance = _position_error(blind, measurements[last])
        square = error @ np.linalg.solve(covariance, error)
        yield [math.dist(error, start_error), math.hypot(*error), float(square)]


def _position_error(navigator: Navigator, fix: Measurement) -> tuple[Array, Array]:
    state = navigator.state(fix.t)
    assert state and navigator.frame and isinstance(fix, Fix)
    position = navigator.frame.to_local(fix.latitude, fix.longitude)
    return np.subtract((state.x, state.y), position), state.covariance[:2, :2]


def _feed(navigator: Navigator, measurements: list[Measurement]) -> None:
    for measurement in measurements:
        with suppress(BadMessage):
            navigator.add(measurement)


def baselines(measurements: list[Measurement], starts: Array) -> dict[str, Array]:
    """Positions are complex numbers here, so that a product turns them."""
    fixes = [m for m in measurements if isinstance(m, Fix)]
    frame = LocalFrame(fixes[0].latitude, fixes[0].longitude)
    t = np.array([fix.t for fix in fixes])
    place = np.array([complex(*frame.to_local(fix.latitude, fix.longitude)) for fix in fixes])
    poses = [m for m in measurements if isinstance(m, Pose)]
    wheels = np.interp(t, [pose.t for pose in poses], [complex(*pose.pose[:2]) for pose in poses])
    earlier, last, end = (np.searchsorted(t, starts + shift) - 1 for shift in (-GAP, 0, GAP))
    chord = place[last] - place[earlier]
    turn = np.exp(1j * (np.angle(chord) - np.angle(wheels[last] - wheels[earlier])))
    moves = {
        "the last fix": 0,
        "constant velocity of the last 10 s": chord * (t[end] - t[last]) / (t[last] - t[earlier]),
        "odometry, turned onto the last 10 s of fixes": turn * (wheels[end] - wheels[last]),
    }
    return {name: np.abs(place[last] + move - place[end]) for name, move in moves.items()}


def gaps() -> None:
    bag = data_folder("bags/husky") / "test1.bag"
    measurements = list(in_time_order(bag_measurements(bag, Config())))
    starts = np.arange(measurements[0].t + SETTLING, measurements[-1].t - GAP, GAP)

    def row(name: str, drift: Array, errors: Array, inside: str = "") -> list[object]:
        return [name, np.median(drift), rms(drift), drift.max(), rms(errors), inside]

    rows = [row(name, errors, errors) for name, errors in baselines(measurements, starts).items()]
    for name, kinds in {
        "ego_state, fixes alone": (Fix,),
        "ego_state, with IMU": (Fix, Gyro),
        "ego_state, with odometry": (Fix, Wheels),
        "ego_state, with both": (Fix, Wheels, Gyro),
    }.items():
        used: list[Measurement] = [m for m in measurements if isinstance(m, kinds)]
        drift, errors, squares = np.array(list(gap_errors(used, starts))).T
        rows.append(row(name, drift, errors, f"{np.sum(squares < CHI2_95)} of {len(starts)}"))
    print_table(
        f"Husky, real: {len(starts)} gaps of {GAP:.0f} s, against the withheld fixes, in m",
        ["method", "drift: median", "RMS", "worst", "distance: RMS", "in the 95% ellipse"],
        rows,
    )


def drive_errors(seed: int, sensors: list[str], options: dict[str, float]) -> Array:
    """A `FIX_ERROR` for each fix."""
    drive = EgoDrive(seed)
    navigator = Navigator(EgoParameters(origin=ORIGIN))
    rows = []
    for fix, state in estimate_path(navigator, drive.measurements(sensors, **options), Counter()):
        if fix:
            error = np.array([state.x, state.y, state.heading, state.speed]) - drive.truth(state.t)
            square = error[:2] @ np.linalg.solve(state.covariance[:2, :2], error[:2])
            heading = wrap_angle(error[2]), math.sqrt(state.covariance[2, 2])
            flags = square < CHI2_95, state.heading_known
            rows.append((state.t, math.hypot(*error[:2]), *heading, error[3], *flags))
    return np.array(rows, FIX_ERROR)


def drives(trials: int) -> None:
    rows = []
    for name, (sensors, options) in MIXES.items():
        runs = [
            drive_errors(seed, sensors, options) for seed in range(FIRST_SEED, FIRST_SEED + trials)
        ]
        stops = [r["heading"][(r["t"] > LONG_STOP[0]) & (r["t"] < LONG_STOP[1])] for r in runs]
        errors = np.concatenate(runs)
        known = errors[errors["heading_known"]]
        rows.append(
            [
                name,
                rms(errors["distance"]),
                f"{errors['inside'].mean():.0%}",
                f"{errors['heading_known'].mean():.0%}",
                math.degrees(rms(known["heading"])),
                f"{np.mean(np.abs(known['heading']) < 1.96 * known['heading_sigma']):.0%}",
                f"{math.degrees(np.median([np.ptp(np.unwrap(stop)) for stop in stops])):.1f}",
                rms(errors["speed"]),
            ]
        )
    print_table(
        f"Town drive, simulated: {trials} trials; fixes at 5 Hz with 2 m errors unless stated",
        [
            *("sensors", "position RMS, m", "in the 95% ellipse", "heading known"),
            *("heading RMS, °", "in its 95% interval", "moves in a stop, °", "speed RMS, m/s"),
        ],
        rows,
    )


def main() -> None:
    parser = parts_parser("ego", __doc__, ("gaps", "drives", "alarms", "faults"))
    parser.add_argument("--trials", type=int, default=20)
    arguments = parser.parse_args()
    if "gaps" in arguments.parts:
        gaps()
    if "drives" in arguments.parts:
        drives(arguments.trials)
    if "alarms" in arguments.parts:
        false_alarms(range(FIRST_SEED, FIRST_SEED + arguments.trials))
    if "faults" in arguments.parts:
        faults()


if __name__ == "__main__":
    main()
