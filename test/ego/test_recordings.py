"""`pedsafe ego` and `replay` on real receivers and a real robot."""

import csv
import math
from datetime import datetime

import numpy as np
import pytest
from pyproj import Geod
from rosbags.highlevel import AnyReader

from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import time_of

# Where gpsd differs: (fixes that it leaves out, positions that it takes from a sentence without a
# fix).
RECEIVERS = {
    "bt451": (2, 0),
    "haicom-305N": (0, 0),
    "mtk-3301": (0, 1),
    "nl2008u": (0, 0),
    "nmea-rtk": (0, 0),
    "quectel-eg25-g": (0, 0),
    "rst39": (1, 0),
    "ublox-zed-f9p-nmea": (0, 0),
}


def ego(pedsafe, source, tmp_path):
    assert pedsafe("ego", source, "-o", tmp_path / "ego.csv") == 0
    return np.genfromtxt(tmp_path / "ego.csv", delimiter=",", names=True)


def east_north(latitude, longitude):
    """From the first, as complex numbers, along geodesics."""
    first = np.ones(len(latitude))
    azimuth, _, distance = Geod(ellps="WGS84").inv(
        first * longitude[0], first * latitude[0], longitude, latitude
    )
    return distance * np.exp(1j * np.radians(90 - azimuth))


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_nmea_logs_agree_with_gpsd(pedsafe, data, tmp_path, receiver):
    rows = ego(pedsafe, data / "nmea" / f"{receiver}.log", tmp_path)
    with (data / "nmea" / f"{receiver}.expected.csv").open() as file:
        expected = list(csv.DictReader(file))
    theirs = np.array([complex(float(r["latitude"]), float(r["longitude"])) for r in expected])
    same = np.abs(theirs[:, None] - (rows["fix_latitude"] + 1j * rows["fix_longitude"])) < 2e-9
    assert ((~same.any(axis=0)).sum(), (~same.any(axis=1)).sum()) == RECEIVERS[receiver]
    for row, matches in zip(expected, same, strict=True):
        if row["time"]:
            t = datetime.fromisoformat(row["time"].replace("Z", "+00:00")).timestamp()
            weeks_1024 = 1024 * 7 * 86400  # gpsd adds these to rst39's date
            assert (
                min(abs(math.remainder(t - own, weeks_1024)) for own in rows["t"][matches]) < 1e-3
            )
    error = np.abs(
        east_north(rows["fix_latitude"], rows["fix_longitude"]) - rows["x"] - 1j * rows["y"]
    )
    assert np.mean(error < 2.5 * np.sqrt(rows["var_x"] + rows["var_y"])) > 0.8
    assert np.median(error) < 3 and error.max() < 25  # the Quectel's fixes leap by 100 m


def test_speed_and_heading_match_the_receivers_own_attitude(pedsafe, data, tmp_path):
    """$PASHR, which is not read, holds this vehicle's inertial heading at 25 Hz."""
    log = data / "nmea" / "rst39.log"
    attitude = [line.split(",") for line in log.read_text().splitlines() if "PASHR" in line]
    times, compass = np.array([(float(f[1][4:]), float(f[2])) for f in attitude]).T
    rows = ego(pedsafe, log, tmp_path)
    heading = np.radians(90 - np.interp(rows["t"] % 60, times, compass))
    assert np.sqrt(np.mean((rows["heading"] - heading)[10:] ** 2)) < 0.2
    steps = np.abs(np.diff(east_north(rows["fix_latitude"], rows["fix_longitude"])))
    assert np.abs(rows["speed"][1:] - steps / 0.1).max() < 0.7


def test_a_row_uses_nothing_later(pedsafe, data, tmp_path):
    log = data / "nmea" / "haicom-305N.log"
    (tmp_path / "half.log").write_text("".join(log.read_text().splitlines(True)[:170]))
    half = ego(pedsafe, tmp_path / "half.log", tmp_path)[:-1]
    assert len(half) > 20 and (ego(pedsafe, log, tmp_path)[: len(half)] == half).all()


@pytest.fixture(scope="module")
def husky(data):
    """An answer made without the filter, with hindsight: the odometry's path fitted rigidly to the
    fixes of the minute around each one. Columns: t, east + i north, heading, speed.
    """
    fixes, odometry = [], []
    with AnyReader([data / "bags/husky/test1.bag"]) as reader:
        wanted = [c for c in reader.connections if "imu" not in c.topic]
        for connection, _, raw in reader.messages(wanted):
            m = reader.deserialize(raw, connection.msgtype)
            if connection.topic == "/fix":
                fixes.append((time_of(m), m.latitude, m.longitude))
            else:
                p, q = m.pose.pose.position, m.pose.pose.orientation
                yaw = 2 * math.atan2(q.z, q.w)
                odometry.append((time_of(m), p.x, p.y, yaw, m.twist.twist.linear.x))
    t, latitude, longitude = np.array(fixes).T
    times, x, y, yaw, speed = np.array(odometry).T
    fixed, wheels = east_north(latitude, longitude), np.interp(t, times, x + 1j * y)
    near = np.abs(t[:, None] - t) < 30
    fits = [np.vdot(wheels[n] - wheels[n].mean(), fixed[n] - fixed[n].mean()) for n in near]
    heading = np.interp(t, times, np.unwrap(yaw)) + np.angle(fits)
    return t, fixed, heading, np.interp(t, times, speed)


def check_husky(husky, x, y, heading, speed):
    t, fixed, true_heading, true_speed = husky
    assert np.sqrt(np.mean(np.abs(x + 1j * y - fixed) ** 2)) < 2.2
    assert np.sqrt(np.mean(wrap_angle(heading - true_heading)[t > t[0] + 30] ** 2)) < 0.15
    assert np.sqrt(np.mean((speed - true_speed) ** 2)) < 0.08
    stop = (t > t[0] + 238) & (t < t[0] + 245)
    assert np.abs(true_speed[stop]).max() < 0.01 and np.ptp(heading[stop]) < 0.005


def test_husky_through_ego(pedsafe, data, tmp_path, husky):
    rows = ego(pedsafe, data / "bags/husky/test1.bag", tmp_path)
    assert rows["t"] == pytest.approx(husky[0], abs=1e-5, rel=0)
    check_husky(husky, rows["x"], rows["y"], rows["heading"], rows["speed"])


def test_husky_through_replay(pedsafe, data, tmp_path, husky):
    assert pedsafe("replay", data / "bags/husky/test1.bag", "-o", tmp_path / "out") == 0
    with open_bag(next((tmp_path / "out").rglob("result"))) as bag:
        states = [ego_from_message(record.message) for record in bag.records(["ego/state"])]
    t, x, y, heading, speed = np.array([(s.t, s.x, s.y, s.heading, s.speed) for s in states]).T
    assert np.diff(t).max() < 0.051
    check_husky(husky, *(np.interp(husky[0], t, v) for v in (x, y, np.unwrap(heading), speed)))


def test_a_bag_of_odometry_alone_keeps_its_poses(pedsafe, data, tmp_path):
    rows = ego(pedsafe, data / "bags/autoware", tmp_path)
    with open_bag(data / "bags/autoware") as bag:
        own = [ego_from_message(record.message) for record in bag.records()]
    assert len(rows) == 2130 and np.isnan(rows["fix_latitude"]).all()
    for name, tolerance in {"x": 1e-3, "y": 1e-3, "heading": 1e-3, "speed": 0.1}.items():
        assert rows[name] == pytest.approx([getattr(state, name) for state in own], abs=tolerance)
