"""Whether the walking model helps where it should: through occlusions, and in crowds.

Every so often a copy of the tracker goes on without pictures or detections, as if everyone were
hidden. Destinations are learned from where the tracks of the first half of the sequence end.
"""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.camera.sequences import FRAME, ID, PLACE, Case, track
from benchmarks.common import print_table
from pedsafe_ros.evaluation.twin import exits
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.mot import TRUE_ID, TRUE_PLACE, read_detections, read_truth
from pedsafe_ros.site import Site
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import PAPER_BETAS, TrackerParameters
from pedsafe_ros.vision.walking import BETAS

_GAPS = (1.0, 3.0)  # s
_EVERY = 1.0  # s between the starts of two gaps
_SAME_PERSON, _CROWDED = 0.7, 2.0  # m
_FIRM = tuple(3 * beta for beta in PAPER_BETAS)
_DRAWN = tuple(
    4 * beta if name == "distance" else beta for name, beta in zip(BETAS, _FIRM, strict=True)
)


def through_occlusions(folder: Path) -> None:
    case = Case(folder, "yolox")
    site = _learned_site(case)
    designs: dict[str, tuple[Site, dict[str, Any]]] = {
        "no walking model": (Site(), {"walking_model": False}),
        "the walking model": (Site(), {"walking_model": True}),
        "with learned destinations": (site, {"walking_model": True}),
        "and coefficients three times as large": (site, {"walking_model": True, "betas": _FIRM}),
        "and four times the pull to a destination": (
            site,
            {"walking_model": True, "betas": _DRAWN},
        ),
    }
    rows = []
    for label, (used, settings) in designs.items():
        errors = np.array([row for seed in range(3) for row in _errors(case, used, seed, settings)])
        gap, crowded, error = errors.T
        chosen = [*(gap == each for each in _GAPS), (gap == _GAPS[-1]) & (crowded > 0)]
        rows.append((label, *(f"{error[each].mean():.2f}" for each in chosen)))
    names = ("", *(f"after {gap:g} s" for gap in _GAPS), "the same, of those with a neighbour")
    title = (
        f"Mean error in metres on the second half of PETS; {len(site.destinations)} destinations"
    )
    print_table(title, names, rows)


def _learned_site(case: Case) -> Site:
    rows, half = track(case).rows, case.footage.length // 2
    rows = rows[rows[:, FRAME] <= half]
    paths = [rows[rows[:, ID] == number] for number in np.unique(rows[:, ID])]
    ends = (row[PLACE] for path in paths for row in path[[0, -1]] if 5 < row[FRAME] < half)
    return Site(destinations=exits(ends))


def _errors(
    case: Case, site: Site, seed: int, settings: dict[str, Any]
) -> Iterator[tuple[float, bool, float]]:
    """The gap's length, whether the person had a neighbour, and the error at its end."""
    fps, length = case.footage.fps, case.footage.length
    detections, truth = read_detections(case.detections), read_truth(case.folder / "gt.txt")
    parameters = TrackerParameters(seed=seed, **settings)
    tracker = Tracker(parameters, read_camera(case.folder / "camera.yaml"))
    for frame in range(length // 2, length - round(_GAPS[-1] * fps)):
        tracker.step(Frame(frame / fps, detections.get(frame, np.zeros((0, 5))), site=site))
        if frame % round(_EVERY * fps):
            continue
        blind, places = copy.deepcopy(tracker), truth[frame][:, TRUE_PLACE]
        followed = {}
        for person in (each for each in blind.people if each.id and not each.misses):
            distances = np.hypot(*(places - person.mean[:2]).T)
            if distances.min() < _SAME_PERSON:
                followed[person] = int(distances.argmin())
        crowded = (cdist(places, places) < _CROWDED).sum(axis=1) > 1
        for ahead in range(1, round(_GAPS[-1] * fps) + 1):
            blind.step(Frame((frame + ahead) / fps, site=site))
            later = {row[TRUE_ID]: row[TRUE_PLACE] for row in truth[frame + ahead]}
            for person, row in followed.items() if ahead / fps in _GAPS else ():
                if (place := later.get(truth[frame][row, TRUE_ID])) is not None:
                    yield ahead / fps, crowded[row], float(np.hypot(*(person.mean[:2] - place)))
