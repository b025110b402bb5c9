"""The camera tracker on real sequences: against its peers, on the ground, in parts, and in time."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.camera.peers import peer_python, recorded, run_peers
from benchmarks.camera.scoring import ground_pairs, score
from benchmarks.camera.sequences import COVARIANCE, PLACE, Case, cases, track
from benchmarks.camera.speed import speed
from benchmarks.camera.walking import through_occlusions
from benchmarks.common import data_folder, parts_parser, print_table, rms
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.geometry import CHI2_95

_PARTS = ("peers", "ground", "ablation", "walking", "speed")
_ABLATIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "another seed": {"seed": 1},
    "no colour": {"histogram": "none"},
    "with the walking model": {"walking_model": True},
    "no shake or tilt": {"estimate_tilt": False},
    "no calibration or vehicle motion": {"calibrated": False, "ego": False},
    "detector on every third frame": {"every": 3},
    "the same, no colour": {"every": 3, "histogram": "none"},
    "`preset: paper`": {"preset": "paper"},
}

_track = cache(track)


def against_peers(chosen: list[Case], python: Path) -> None:
    rows, gains = [], []
    for case in chosen:
        ours = score(case.folder, _track(case).rows)
        listed = recorded(case)
        peers = [(row["tracker"], row["setting"]) for row in listed]
        scores = [score(case.folder, result.rows) for result in run_peers(python, case, peers)]
        best = int(np.argmax([each.hota for each in scores]))
        on_file = max(float(row["HOTA"]) for row in listed)
        gains.append(ours.hota - max(on_file, scores[best].hota))
        rows.append(
            (
                case.name,
                ours.hota,
                f"{scores[best].hota:.1f} {peers[best][0]}",
                on_file,
                f"{gains[-1]:+.1f}",
                f"{ours.idf1:.1f} / {max(each.idf1 for each in scores):.1f}",
                f"{ours.mota:.1f} / {max(each.mota for each in scores):.1f}",
                f"{ours.switches} / {min(each.switches for each in scores)}",
            )
        )
    names = ("", "HOTA", "best peer", "best in peers.csv", "gain", "IDF1", "MOTA", "switches")
    title = f"This tracker / the best peer in each column. Mean gain {np.mean(gains):+.1f}"
    print_table(title, names, rows)


def on_the_ground(chosen: list[Case]) -> None:
    rows = []
    for case in chosen:
        if not (case.folder / "camera.yaml").exists():
            continue
        found, truth = ground_pairs(case.folder, _track(case).rows)
        errors, covariances = found[:, PLACE] - truth, found[:, COVARIANCE].reshape(-1, 2, 2)
        sizes, sigmas = np.hypot(*errors.T), np.sqrt(covariances.trace(axis1=1, axis2=2))
        inside = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=1)
        ranges = np.hypot(*(truth - read_camera(case.folder / "camera.yaml").position[:2]).T)
        thirds = np.array_split(np.argsort(ranges), 3)
        by_range = [
            f"{rms(sizes[part]):.2f} / {rms(sigmas[part]):.2f} at {ranges[part].mean():.0f} m"
            for part in thirds[::2]
        ]
        averages = (f"{sizes.mean():.2f}", f"{np.median(sizes):.2f}")
        rows.append((case.name, *averages, f"{(inside < CHI2_95).mean():.0%}", *by_range))
    names = ("", "mean", "median", "in 95% ellipse", "nearest third", "farthest third")
    print_table("Ground error in metres; by range, the real / the stated RMS", names, rows)


def ablation(chosen: list[Case]) -> None:
    rows = []
    for label, options in _ABLATIONS.items():
        hotas = [score(case.folder, _track(case, **options).rows).hota for case in chosen]
        rows.append((label, *(f"{hota:.1f}" for hota in (*hotas, np.mean(hotas)))))
    print_table("HOTA with parts taken away", ("", *(case.name for case in chosen), "mean"), rows)


def main() -> None:
    parser = parts_parser("camera", __doc__, _PARTS)
    parser.add_argument("--only", default="", metavar="TEXT", help="cases with this in their name")
    parser.add_argument("--peer-python", type=Path, help="a Python that has the peers already")
    arguments = parser.parse_args()
    parts = arguments.parts
    chosen = [case for case in cases(data_folder("camera")) if arguments.only in case.name]
    if not chosen:
        parser.error(f"no case has '{arguments.only}' in its name")
    if "peers" in parts:
        against_peers(chosen, arguments.peer_python or peer_python())
    if "ground" in parts:
        on_the_ground(chosen)
    if "ablation" in parts:
        ablation(chosen)
    if "walking" in parts:
        through_occlusions(data_folder("camera/PETS09-S2L1"))
    if "speed" in parts:
        speed(chosen, arguments.peer_python or peer_python())


if __name__ == "__main__":
    main()
