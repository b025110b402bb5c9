"""TrackEval's scores, and errors on the ground."""

import contextlib
import io
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import trackeval
from scipy.optimize import linear_sum_assignment

from benchmarks.camera.sequences import BOX, FRAME
from pedsafe_ros.formats.mot import TRUE_BOX, TRUE_ID, TRUE_PLACE, read_truth
from pedsafe_ros.formats.video import open_footage
from pedsafe_ros.geometry import Array
from pedsafe_ros.vision.boxes import overlap_ratios


@dataclass(frozen=True)
class Scores:
    hota: float
    mota: float
    idf1: float
    switches: int


def score(folder: Path, rows: Array) -> Scores:
    """Rows start with frame, id and box. MOT16's distractors are left out as in its challenge."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        results = Path(scratch, "tracker", "data")
        results.mkdir(parents=True)
        ending = np.tile([1, -1, -1, -1], (len(rows), 1))
        table = np.hstack([rows[:, : BOX.stop], ending])
        np.savetxt(results / f"{folder.name}.txt", table, "%.2f", ",")
        dataset = trackeval.datasets.MotChallenge2DBox(
            {
                "GT_FOLDER": str(folder.parent),
                "GT_LOC_FORMAT": "{gt_folder}/{seq}/gt.txt",
                "TRACKERS_FOLDER": scratch,
                "BENCHMARK": "MOT16" if folder.name.startswith("MOT16") else "MOT15",
                "SEQ_INFO": {folder.name: open_footage(folder).length},
                "SKIP_SPLIT_FOL": True,
            }
        )
        raw = dataset.get_raw_seq_data("tracker", folder.name)
        data = dataset.get_preprocessed_seq_data(raw, "pedestrian")
        metrics = trackeval.metrics
        hota, clear, identity = (
            metric().eval_sequence(data)
            for metric in (metrics.HOTA, metrics.CLEAR, metrics.Identity)
        )
    return Scores(
        100 * hota["HOTA"].mean(), 100 * clear["MOTA"], 100 * identity["IDF1"], int(clear["IDSW"])
    )


def ground_pairs(folder: Path, rows: Array) -> tuple[Array, Array]:
    """The rows whose box overlaps a true one by half, and those people's true x and y."""
    world = {}
    if (folder / "gt_world.txt").exists():
        # Its rows are in the order of gt.txt, but its ids are KITTI's own.
        boxes, labels = (np.loadtxt(folder / n, delimiter=",") for n in ("gt.txt", "gt_world.txt"))
        world = {
            (frame, number): np.array(place)
            for (_, number, *_), (frame, _, *place) in zip(boxes, labels, strict=True)
        }
    matched, places = [], []
    for frame, truth in read_truth(folder / "gt.txt").items():
        found, true_boxes = rows[rows[:, FRAME] == frame], truth[:, TRUE_BOX]
        iou = overlap_ratios(true_boxes, found[:, BOX])
        for person, row in zip(*linear_sum_assignment(iou * (iou >= 0.5), True), strict=True):
            place = world.get((frame, truth[person, TRUE_ID]), truth[person, TRUE_PLACE])
            if iou[person, row] >= 0.5 and not math.isnan(place[0]):
                matched.append(found[row])
                places.append(place)
    return np.reshape(matched, (-1, rows.shape[1])), np.reshape(places, (-1, 2))
