"""Tables from other programs: their names, times and units."""

import math
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.following_log import read_log
from pedsafe_ros.formats.observations import read_observations
from pedsafe_ros.formats.tables import read_table, write_table
from pedsafe_ros.formats.track_tables import read_recording, read_vehicles
from pedsafe_ros.formats.vehicle_motion import read_vehicle_motion

MAY = 1714557600.0  # 2024-05-01 10:00 UTC
T = np.arange(50) / 10


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("other") / "log.csv"


def read(file, text, **renamed):
    file.write_text(text.replace(" / ", "\n"), "utf-8")
    table = read_table(file, ("t", "speed"), ("spacing", "heading"), renamed=renamed)
    return table["t"].tolist(), table["speed"].tolist()


def written(file, **columns):
    write_table(file, list(columns), np.column_stack(np.broadcast_arrays(*columns.values())))
    return file


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("time,speed / 0,10 / 0.1,10", 0),
        ("Timestamp;Speed / 0;10 / 0,1;10", 0),
        ("time_ms,speed_kmh / 0,36 / 100,36", 0),
        ("t (µs),speed [km/h] / 0,36 / 100000,36", 0),
        ("t,speed (mph) / 0,22.369363 / 0.1,22.369363", 0),
        ("time,t,speed / 5,0,10 / 7,0.1,10", 0),
        ("t,speed / 2024-05-01T10:00:00.0,10 / 2024-05-01T10:00:00.1,10", MAY),
        ("t,speed / 2024-05-01 12:00:00+02:00,10 / 2024-05-01 10:00:00.100000000Z,10", MAY),
        ("time,speed / 23:59:59.95,10 / 00:00:00.05,10", 86399.95),
        ("timestamp,speed / 1714557600000,10 / 1714557600100,10", MAY),
        ("stamp,speed / 1714557600000000,10 / 1714557600100000,10", MAY),
        ("t,speed / 1714557600000000000,10 / 1714557600100000000,10", MAY),
        ("%time,field.header.seq,field.twist.linear.x / 5000000000,1,10 / 5100000000,2,10", 5),
        ("__time,/imu/x,/odom/twist/twist/linear/x, / 1,,10, / 1.05,3,, / 1.1,,10,", 1),
    ],
)
def test_times_and_units_are_read(file, text, start):
    t, speed = read(file, text)
    assert t == pytest.approx([start, start + 0.1], abs=2e-6, rel=0)
    assert speed == pytest.approx([10, 10])


@given(
    moment=st.datetimes(datetime(2002, 1, 1), datetime(2200, 1, 1)),
    zone=st.integers(-720, 720),
    per_second=st.sampled_from([10**3, 10**6, 10**9]),
)
def test_any_moment_is_pythons(file, moment, zone, per_second):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=zone)))
    for cell in (moment.isoformat(), round(moment.timestamp() * per_second)):
        (t,), _ = read(file, f"t,speed / {cell},1")
        assert t == pytest.approx(moment.timestamp(), abs=1e-3, rel=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,speed / 01/02/2024 10:00:00,1", "line 2: t '01/02/2024 10:00:00' is not a time"),
        ("t,speed / 2024-02-30T10:00:00,1", "is not a real date"),
        ("t,speed / 00:00.1,1", "is not a time"),
        ("t,speed / 2024-05-01T10:00:00Z,1 / 2024-05-01T10:00:01,1", "line 3: .* a zone"),
        ("t,speed / 1.71456E+18,1 / 1.71456E+18,1", "has lost its last digits"),
        ("t,speed (furlongs) / 0,1", "the unit 'furlongs' is not known; .*km/h"),
        ("t,v / 0,1", "no column 'speed'; unused: v; --column speed=THEIRS"),
        ("t,/a/twist/linear/x,/b/twist/linear/x / 0,1,2", "--column speed=/a/twist/linear/x"),
    ],
)
def test_what_is_unclear_is_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file, text)


def test_columns_are_mapped_with_a_unit_and_a_wrong_mapping_is_refused(file):
    text = "clock,speed,v / 100,3,36"
    assert read(file, text, t="clock (ms)", speed="V(km/h)") == ([0.1], [10])
    with pytest.raises(InputError, match=r"no column 'spacing' \('gpa'\)"):
        read(file, text, t="clock", spacing="gpa")


def test_degrees_are_converted_and_their_sense_is_stated(file, caplog):
    file.write_text("t,heading (deg)\n0,90")
    assert read_table(file, ("t", "heading"))["heading"] == pytest.approx([math.pi / 2])
    assert "counter-clockwise" in caplog.text


def test_follow_names_unused_columns_and_maps_them(pedsafe, tmp_path, caplog):
    values = (T, 15.0, 30 - 2 * T, 13.0)
    for name, header in (("ours", "t speed spacing leader_speed"), ("theirs", "t speed gap v")):
        written(tmp_path / name, **dict(zip(header.split(), values, strict=True)))
    assert pedsafe("follow", tmp_path / "ours", "-o", tmp_path / "a") == 0 and not caplog.text
    assert pedsafe("follow", tmp_path / "theirs", "-o", tmp_path / "b") == 0
    assert "unused: gap, v; --column NAME=THEIRS" in caplog.text
    mapped = ["--column", "spacing=gap", "--column", "leader_speed=v"]
    assert pedsafe("follow", tmp_path / "theirs", "-o", tmp_path / "b", *mapped) == 0
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()


def motion(path):
    return read_vehicle_motion(path, 10.0)


ANCHORS = {"beacon": 1, "receiver": np.arange(50) % 2, "heading": 0, "position_sigma": 0}
ANCHORS |= {"t": T, "x": 10.0 * (np.arange(50) % 2), "y": 0.0, "range": 20.0, "range_sigma": 0.1}
FOLLOWING = {"t": T, "speed": 10.0, "spacing": 30 - 2 * T, "leader_speed": 8.0}
WALK = {"t": T, "id": 1, "x": 1.4 * T, "y": 2.0}
DEGREES = {"x": 139.7 + 1e-5 * T, "y": 35.6}


@pytest.mark.parametrize(
    ("reader", "right", "wrong", "words"),
    [
        (read_log, FOLLOWING, {"speed": 36.0, "leader_speed": 28.8}, "is speed in km/h?"),
        (read_log, FOLLOWING, {"t": 1000 * T}, "is t in milliseconds?"),
        (read_log, {"t": T, "speed": 25.0}, {"speed": 90.0}, "is it in km/h?"),
        (read_log, FOLLOWING | {"position": 10 * T}, {"position": 1000 * T}, "in centimetres?"),
        (read_recording, WALK, DEGREES, "look like degrees"),
        (read_recording, WALK, {"x": 140 * T}, "in centimetres?"),
        (read_vehicles, WALK | {"heading": 0, "speed": 1.4}, {"speed": 5.04}, "in km/h?"),
        (read_observations, ANCHORS, DEGREES, "look like degrees"),
        (read_observations, ANCHORS, {"range": 2000.0}, "in cm or mm?"),
        (motion, {"t": T, "speed": 8.0, "yaw_rate": 0.1}, {"yaw_rate": 5.7}, "in degrees"),
    ],
)
def test_physics_gives_a_wrong_unit_away(file, caplog, reader, right, wrong, words):
    reader(written(file, **right))
    assert not caplog.text
    reader(written(file, **right | wrong))
    assert "the units look wrong" in caplog.text and words in caplog.text


def test_no_real_log_is_doubted(data, caplog):
    logs = sorted((data / "following").rglob("*.csv"))
    for path in logs:
        read_log(path)
    assert logs and "look wrong" not in caplog.text


def test_full_width_brackets_state_a_unit_and_near_twins_among_ids_are_named(tmp_path, caplog):
    path = tmp_path / "log.csv"
    path.write_text("t,id,speed \uff08km/h\uff09\n0,tag,36\n1,TAG,72\n", encoding="utf-8")
    table = read_table(path, ("t", "id", "speed"), text=("id",))
    assert table["speed"] == pytest.approx([10, 20])
    assert "id 'TAG' and 'tag' count as two" in caplog.text
