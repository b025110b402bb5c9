import csv

import numpy as np
import pytest

from benchmarks.beacons.walks import triangulate
from pedsafe_ros.formats.observations import read_observations

HEADER = "t,beacon,receiver,x,y,heading,position_sigma,bearing,bearing_sigma"


def rows_of(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


@pytest.mark.parametrize("walk", ["path1_run2", "path2_run2"])
def test_a_real_walk_is_placed_better_than_by_triangulation(pedsafe, data, tmp_path, walk):
    source = data / "beacons" / f"{walk}.csv"
    assert pedsafe("locate", source, "-o", tmp_path / "out.csv") == 0
    found, truth = rows_of(tmp_path / "out.csv"), rows_of(source.with_name(f"{walk}_truth.csv"))

    def errors(times, positions):
        return positions - np.column_stack([np.interp(times, truth["t"], truth[a]) for a in "xy"])

    fixes = triangulate(read_observations(source))
    theirs = errors(list(fixes), np.array(list(fixes.values())))
    ours = errors(found["t"], np.column_stack([found["x"], found["y"]]))
    assert np.sqrt(np.mean(ours**2) / np.mean(theirs**2)) < 0.8
    (x, y), a, b, c = ours.T, found["var_x"], found["cov_xy"], found["var_y"]
    squares = (c * x * x - 2 * b * x * y + a * y * y) / (a * c - b * b)
    assert np.mean(squares < 5.991) > 0.88
    assert squares.mean() > 0.5  # the ellipse is at most twice as wide as it should be


def test_a_row_uses_nothing_later_than_its_time(pedsafe, data, tmp_path):
    header, *lines = (data / "beacons" / "path2_run2.csv").read_text().splitlines()
    outputs = []
    for end in (1.0, 4.0):
        kept = [line for line in lines if float(line.split(",")[0]) <= end]
        (tmp_path / "in.csv").write_text("\n".join([header, *kept]))
        assert pedsafe("locate", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 0
        outputs.append((tmp_path / "out.csv").read_text().splitlines())
    assert outputs[0][-1].startswith("1.0,")
    assert outputs[0] == outputs[1][: len(outputs[0])]


def test_rssi_counts_only_with_a_calibration(pedsafe, tmp_path):
    lines = [f"{k / 5},007,car,0,0,0,0,0,0.1,-80" for k in range(10)]
    (tmp_path / "in.csv").write_text("\n".join([f"{HEADER},rssi", *lines]))
    (tmp_path / "car.yaml").write_text(
        "antenna:\n  ros__parameters: {rssi_at_1m: -60, path_loss_exponent: 2, rssi_sigma: 1}\n"
    )
    words = ("locate", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    assert pedsafe(*words) == 0
    assert rows_of(tmp_path / "out.csv")["var_x"][-1] > 100
    assert pedsafe(*words, "--config", tmp_path / "car.yaml") == 0
    last = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))[-1]
    assert (last["beacon"], float(last["x"])) == ("007", pytest.approx(10, abs=0.7))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,p,c,0,0,0,1,45,0.2,,", "bearing is 45"),
        ("1,p,c,0,0,90,1,0,0.2,,", "heading is 90"),
        ("1,p,c,0,0,0,1,0,15,,", "bearing_sigma"),
        ("1,p,c,0,0,0,-1,0,0.2,,", "position_sigma"),
        ("1,p,c,0,0,0,1,0,0.2,12,", "range_sigma_ratio"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_written(pedsafe, tmp_path, capsys, row, cause):
    good = "0,p,c,0,0,0,1,0,0.2,,"
    (tmp_path / "in.csv").write_text(f"{HEADER},range,range_sigma_ratio\n{good}\n{row}\n")
    assert pedsafe("locate", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 2
    message = capsys.readouterr().err
    assert "in.csv: line 3" in message
    assert cause in message
    assert not (tmp_path / "out.csv").exists()


def test_ranges_without_a_column_of_errors_take_the_antennas(pedsafe, tmp_path, caplog):
    for name, column, cell in (("bare", "", ""), ("stated", ",range_sigma_ratio", ",0.5")):
        lines = [f"{k / 5},p,car,0,0,0,0,0,0.1,12{cell}" for k in range(5)]
        (tmp_path / "in.csv").write_text("\n".join([f"{HEADER},range{column}", *lines]))
        assert pedsafe("locate", tmp_path / "in.csv", "-o", tmp_path / name) == 0
    assert (tmp_path / "bare").read_text() == (tmp_path / "stated").read_text()
    assert caplog.text.count("0.5 is used") == 1


@pytest.mark.parametrize("step", [0.2, 200])
def test_times_in_milliseconds_are_noticed(pedsafe, tmp_path, caplog, step):
    lines = [f"{k * step},p,car,0,0,0,0,0,0.1" for k in range(3)]
    (tmp_path / "in.csv").write_text("\n".join([HEADER, *lines]))
    assert pedsafe("locate", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 0
    assert ("is t in seconds?" in caplog.text) == (step == 200)
