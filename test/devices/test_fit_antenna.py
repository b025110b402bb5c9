import math
from pathlib import Path

import numpy as np
import pytest

from pedsafe_ros.formats.tables import read_table, write_table
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.nodes.antenna import AntennaSettings
from pedsafe_ros.runtime.config import load_config

COLUMNS = [
    "t",
    "beacon",
    "receiver",
    "x",
    "y",
    "heading",
    "position_sigma",
    "bearing",
    "bearing_sigma",
    "rssi",
]


def calibration(path):
    return load_config(path).settings("antenna", AntennaSettings)


def write_walk(folder, bearing_of, near=3.0, delay=0.0, beacons=("b",), sigma=0.2):
    """A zigzag before an antenna at (5, -2) that heads 3 rad; one bearing in ten is wild."""
    rng = np.random.default_rng(0)
    t = np.arange(0, 100, 0.05)
    distance, true = np.interp(t, [0, 100], [near, 30]), 0.7 + np.sin(t / 3)
    place = 5 - 2j + distance * np.exp(1j * (3.0 + true))
    bearing = bearing_of(true) + rng.normal(0, 0.1, len(t))
    bearing[::10] = rng.uniform(-3, 3, len(t) // 10)
    rssi = -52 - 23 * np.log10(distance) + rng.normal(0, 4, len(t))
    bearing = wrap_angle(bearing)
    rows = [
        (t[i], beacons[i % len(beacons)], "r", 5, -2, 3.0, 0, bearing[i], sigma, rssi[i])
        for i in range(len(t))
    ]
    write_table(folder / "walk.csv", COLUMNS, rows)
    truth = np.column_stack([t + delay, place.real, place.imag])[::4]
    write_table(folder / "truth.csv", ["t", "x", "y"], truth.tolist())
    return "fit", "antenna", folder / "walk.csv", folder / "truth.csv", "-o", folder / "out.yaml"


def test_known_values_are_recovered(pedsafe, tmp_path):
    assert pedsafe(*write_walk(tmp_path, lambda true: true - 0.15)) == 0
    found = calibration(tmp_path / "out.yaml")
    assert (found.rssi_at_1m, found.rssi_sigma) == pytest.approx((-52, 4), abs=0.7)
    assert found.path_loss_exponent == pytest.approx(2.3, abs=0.07)
    assert found.bearing_offset == pytest.approx(0.15, abs=0.02)
    assert found.azimuth_sign == 1


def test_a_wrong_sign_and_an_earlier_offset_are_put_right(pedsafe, tmp_path):
    old = tmp_path / "old.yaml"
    old.write_text("antenna: {ros__parameters: {antenna_pose: [0., 0., 0.7], bearing_offset: 0.3}}")

    def recorded(true):  # mirrored hardware whose boresight is really at 0.8
        return 0.7 + -(true - 0.8) + 0.3

    assert pedsafe(*write_walk(tmp_path, recorded), "--config", old) == 0
    found = calibration(tmp_path / "out.yaml")
    assert (found.azimuth_sign, found.bearing_offset) == pytest.approx((-1, 0.1), abs=0.02)


def test_an_unknown_heading_is_not_taken_for_an_offset(pedsafe, tmp_path):
    assert pedsafe(*write_walk(tmp_path, lambda true: true - 2.0, sigma=math.pi)) == 0
    found = calibration(tmp_path / "out.yaml")
    assert (found.bearing_offset, found.path_loss_exponent) == (0, pytest.approx(2.3, abs=0.07))


def test_a_walk_at_one_range_gives_no_path_loss(pedsafe, tmp_path, caplog):
    assert pedsafe(*write_walk(tmp_path, lambda true: true, near=28.0)) == 0
    assert calibration(tmp_path / "out.yaml").path_loss_exponent == 0
    assert "vary the range" in caplog.text


@pytest.mark.parametrize(
    ("walk", "options", "cause"),
    [
        ({"delay": 500.0}, [], "on one clock"),
        ({"beacons": ("a", "b")}, [], "--beacon a or b"),
        ({"sigma": math.pi, "near": 28.0}, [], "heading is never known"),
        ({}, ["--receiver", "roof"], "unknown receiver 'roof'"),
    ],
)
def test_an_unusable_walk_says_why(pedsafe, tmp_path, capsys, walk, options, cause):
    assert pedsafe(*write_walk(tmp_path, lambda true: true, **walk), *options) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out.yaml").exists()


def test_a_real_calibration_carries_over_to_another_walk_and_into_locate(pedsafe, data, tmp_path):
    def fitted(run, *options):
        walk, truth = (data / "beacons" / f"{run}{end}.csv" for end in ("", "_truth"))
        assert pedsafe("fit", "antenna", walk, truth, "-o", tmp_path / "fit.yaml", *options) == 0
        return calibration(tmp_path / "fit.yaml")

    one, other = (fitted(run, "--receiver", "6501") for run in ("path1_run1", "path1_run2"))
    assert abs(one.bearing_offset - other.bearing_offset) < math.radians(3)
    pooled = fitted("path1_run1")
    assert (pooled.rssi_at_1m, pooled.rssi_sigma) == pytest.approx((-61, 5.6), abs=2)
    assert pooled.path_loss_exponent == pytest.approx(1.4, abs=0.3) and pooled.bearing_offset == 0

    lines = (data / "beacons/path2_run1.csv").read_text().splitlines(True)
    (tmp_path / "one.csv").write_text("".join([lines[0], *(x for x in lines if ",6502," in x)]))

    def spread(*options):
        """One anchor's bearings say nothing of the distance; its calibrated RSSI does."""
        assert pedsafe("locate", tmp_path / "one.csv", "-o", tmp_path / "at.csv", *options) == 0
        found = read_table(tmp_path / "at.csv", ["var_x", "var_y"])
        return np.median(found["var_x"] + found["var_y"])

    assert spread("--config", tmp_path / "fit.yaml") < spread()


def test_a_version_1_calibration_opens():
    found = calibration(Path(__file__).parents[1] / "fixtures/antenna_v1.yaml")
    assert (found.path_loss_exponent, found.azimuth_sign, found.bearing_offset) == (2.1, -1, 0.05)
