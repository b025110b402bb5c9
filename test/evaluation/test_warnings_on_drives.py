"""The yardstick of `evaluate drives` for warnings."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support.warning_inputs import T0, seen

from benchmarks.warnings import sensors
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.constant_velocity import MARGINS, RuleSeries
from pedsafe_ros.evaluation.drives import warning_scores
from pedsafe_ros.evaluation.drives.collisions import Collision, collisions, shifted
from pedsafe_ros.evaluation.drives.kitti import START, kitti_records
from pedsafe_ros.evaluation.drives.replaying import replayed, write_bag
from pedsafe_ros.evaluation.drives.scores import ScoredDrive
from pedsafe_ros.evaluation.drives.warning_runs import LEVEL, THREAT, WarningRun, warning_runs
from pedsafe_ros.evaluation.sim.detector import POINTRCNN, RRC, Detector, Difficulty
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.trials.catalogue import Trial
from pedsafe_ros.formats.kitti import labelled_names, read_drive
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.track import Source
from pedsafe_ros.vehicle import VehicleParameters

TIMES = np.arange(0, 20, 0.1)


def test_a_shifted_car_hits_whom_the_closed_form_says():
    path = [EgoState(T0 + t, 0, 10 * t, np.pi / 2, 10.0, 0.0, np.eye(5)) for t in TIMES]
    labels = [seen(t, 1, -3.5, 53.85) for t in TIMES[:45]]  # the last is 0.6 s before the impact
    labels += [seen(t, 2, -2.5, 103.85) for t in TIMES[85:]]

    def hits(left):
        found = collisions([shifted(s, left) for s in path], labels, VehicleParameters().outline)
        return [(round(hit.t - T0, 1), *hit[1:]) for hit in found]

    assert hits(0) == hits(-3) == [] and hits(3) == [(5.0, 1, True), (10.0, 2, False)]


def run(shift, hits, warned, rule):
    """`warned` and `rule` are spans of time. The rule's time to collision is 2 s in them."""
    on, fires = ([any(a <= t < b for a, b in spans) for t in TIMES] for spans in (warned, rule))
    levels = np.array(
        [(t, 3 if w else 2 if t < 1 else 1, 0.5 * w) for t, w in zip(TIMES, on, strict=True)], LEVEL
    )
    series = RuleSeries(TIMES, np.outer(np.where(fires, 2.0, np.inf), np.ones(len(MARGINS))))
    return WarningRun(shift, 0.5, hits, levels, np.zeros(0, THREAT), {"ours": series})


def test_scores_count_what_they_say():
    recorded = run(0, [], [(3, 4), (4.5, 5), (9, 10)], [(3, 4), (7, 8), (11, 12), (15, 15.15)])
    hits = [Collision(t, int(t), t < 18) for t in (5.0, 10.0, 15.0, 19.0)]
    moved = run(3, hits, [(3, 5), (8.5, 10), (11, 11.5), (17, 19)], [(3, 5)])
    scores = warning_scores.summary([[recorded, moved]])
    ours, baseline = scores["pedsafe"], scores["baseline"]
    assert (scores["collisions"], ours["in_time"]) == (3, pytest.approx(1 / 3))
    assert (ours["false_warnings"], ours["per_km"]) == (2, 4.0)
    assert ours["per_km_interval"] == pytest.approx([0.242 * 2, 7.225 * 2], abs=0.01)
    assert (baseline["false_warnings"], baseline["threshold"]) == (3, 2.0) and baseline[
        "frames"
    ] > 1
    assert scores["caution"] == pytest.approx(0.05, abs=0.002)


def test_a_shift_gives_what_moving_base_link_in_the_bag_gives(data):
    drive = read_drive(data / "drives" / "kitti", "0013")
    records = [r for r in kitti_records(drive, ("lidar",)) if r.time < START + 15]
    moved = next(
        each
        for each in warning_runs(ScoredDrive(replayed(records)), Config(), {})
        if each.collisions
    )
    for link in records[0].message.transforms:
        link.transform.translation.y -= moved.shift
    for twist in (r.message.twist for r in records if r.topic == "twist"):
        twist.linear.x -= moved.shift * twist.angular.z
    shown = [(r.time, r.message.level) for r in replayed(records) if r.topic == "warnings"]
    whole = np.interp(moved.levels["t"], *np.transpose(shown)) > Level.CAUTION
    ours = moved.levels["level"] == Level.WARNING
    assert (whole & ours).sum() > 0.85 * (whole | ours).sum() > 10


def test_real_people_are_warned_of_and_both_curves_are_drawn(data, pedsafe, tmp_path, capsys):
    kitti, plot = data / "drives" / "kitti", tmp_path / "curves.png"
    assert (
        pedsafe("convert", "kitti", kitti, "-o", tmp_path, "--drives", 13, "--sensors", "lidar")
        == 0
    )
    capsys.readouterr()
    assert pedsafe("evaluate", "drives", tmp_path, "--json", "--plot", plot) == 0
    scores = json.loads(capsys.readouterr().out)["warnings"]
    assert scores["collisions"] > 20 and scores["pedsafe"]["in_time"] > 0.85
    assert scores["pedsafe"]["false_warnings"] <= 1 and scores["caution"] < 0.05
    assert cv2.imread(str(plot)).std() > 10


def test_dut_and_sind_become_bags_that_are_scored(data, pedsafe, tmp_path, capsys):
    lines = (data / "drives" / "dut.csv").read_text().splitlines()
    table = tmp_path / "dut.csv"
    table.write_text(
        "\n".join(line for line in lines if line.startswith(("clip", "intersection_13")))
    )
    assert pedsafe("convert", "dut", table, "-o", tmp_path / "dut") == 0
    assert (
        pedsafe("convert", "sind", data / "intent/xian", "-o", tmp_path / "sind", "--passes", 2)
        == 0
    )
    for words in (
        [tmp_path / "dut"],
        [tmp_path / "sind", "--site", tmp_path / "sind/passes_site.yaml"],
    ):
        capsys.readouterr()
        assert pedsafe("evaluate", "drives", *words, "--json", "-j", 1) == 0
        scores = json.loads(capsys.readouterr().out)
        assert (
            scores["pedsafe"]["overall"]["recall"] > 0.2 and scores["warnings"]["kilometres"] > 0.01
        )
    table.write_text("\n".join(lines[:5]))
    assert pedsafe("convert", "dut", table, "-o", tmp_path / "none") == 2
    assert "no car in it drives" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("errors", "compare"), [(RRC, sensors.boxes), (POINTRCNN, sensors.cuboids)]
)
def test_the_simulated_detectors_have_the_values_that_kitti_gives(data, errors, compare):
    folder = data / "drives" / "kitti"
    fitted = sensors.fitted([read_drive(folder, name) for name in labelled_names(folder)], compare)
    assert np.hstack(fitted) == pytest.approx(np.hstack(errors), rel=0.02, abs=0.002)


@pytest.mark.parametrize("fault", ["type", "frame"])
def test_truth_of_another_type_or_frame_is_refused(pedsafe, tmp_path, capsys, fault):
    scenario = replace(Trial("CPLA", 0, 0, ("camera",)).scenario(), duration=0.5)
    records = list(simulate(scenario, 0, images=False))
    wrong = {
        "type": next(r.message for r in records if r.topic == "truth/ego"),
        "frame": tracks_to_message(records[0].time, [], Source.CAMERA, frame="base_link"),
    }[fault]
    spoiled = (r._replace(message=wrong) if r.topic == "truth/pedestrians" else r for r in records)
    write_bag(tmp_path / "bag", spoiled)
    assert pedsafe("evaluate", "drives", tmp_path / "bag") == 2
    assert "must be pedsafe_ros/msg/TrackArray in the frame map" in capsys.readouterr().err


def test_a_simulated_detector_draws_what_its_values_state():
    detector, people = (
        Detector(RRC, np.random.default_rng(0)),
        dict.fromkeys(range(300), Difficulty(0.0, 1.0)),
    )
    frames = [detector.detect(t, people) for t in TIMES[:20]]
    errors = np.array([error for frame in frames for error, _ in frame.values()])
    assert len(errors) / 6000 == pytest.approx(1 / (1 + np.exp(-RRC.found[0])), abs=0.03)
    assert errors.mean(axis=0) == pytest.approx(RRC.bias, abs=0.006)
    assert errors.std(axis=0) == pytest.approx(RRC.sigma, rel=0.1)
    ghosts = [len(detector.ghosts(lambda: np.zeros(2))) for _ in range(5000)]
    assert np.mean(ghosts) == pytest.approx(RRC.ghosts, rel=0.15)
