import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.devices import HOME, Bench, origin_message, uudf

from pedsafe_ros.devices.antenna_lines import read_antenna_line
from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.errors import BadMessage
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.observations import observations_from_message
from pedsafe_ros.runtime.messages import header, new, to_stamp


def turning(t, heading_sigma=0.1):
    """On a circle of 20 m at 10 m/s, with 3 m of error east and 1 m north."""
    angle = 0.5 * (t - 1000)
    covariance = np.diag([3.0, 1.0, heading_sigma, 0.1, 0.1]) ** 2
    return EgoState(t, 20 * math.sin(angle), -20 * math.cos(angle), angle, 10.0, 0.5, covariance)


def driven(seconds=math.pi, heading_sigma=0.1, **settings):
    bench = Bench(antenna=settings)
    bench.send(topics.EGO_ORIGIN, origin_message())
    for _ in range(40):
        bench.wait(seconds / 40)
        bench.send(topics.EGO_STATE, ego_to_message(turning(bench.now(), heading_sigma)))
    return bench


def detect(bench, *entries, age=0.0):
    """The arrays that one message of detections causes."""
    bench.wait(0.001)
    given = {"stamp": to_stamp(bench.now() - 0.001 - age), "beacon": "b"}
    detections = [new("pedsafe_ros/BeaconDetection", **given | entry) for entry in entries]
    message = new(topics.ANTENNA.type, header=header(bench.now(), "antenna"), detections=detections)
    bench.send(topics.ANTENNA, message)
    return [observations_from_message(m) for m in bench.take(topics.BEACON_OBSERVATIONS)]


@pytest.mark.parametrize("in_tf", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_ray_meets_the_beacon_from_where_the_antenna_was(sign, in_tf):
    mount = np.eye(4)
    mount[:3, :3] = Rotation.from_euler("xz", [math.pi * (sign < 0), 0.7]).as_matrix()
    mount[:3, 3] = (2.0, -0.5, 0.0)
    bench = driven(**{} if in_tf else {"antenna_pose": [2.0, -0.5, 0.7], "azimuth_sign": sign})
    bench.send(topics.TF_STATIC, transform_to_message(0, "base_link", "antenna", mount))
    then = turning(bench.now() - 0.83)
    map_from_base = np.eye(4)
    map_from_base[:3, :3] = Rotation.from_euler("z", then.heading).as_matrix()
    map_from_base[:2, 3] = then.x, then.y
    x, y, _, _ = np.linalg.solve(map_from_base @ mount, [30.0, 5.0, 0.0, 1.0])

    [[o]] = detect(bench, {"azimuth": math.atan2(y, x), "range": math.hypot(x, y)}, age=0.83)
    found = complex(o.x, o.y) + o.range * np.exp(1j * (o.heading + o.bearing))
    assert found == pytest.approx(30 + 5j, abs=0.01) and o.t == pytest.approx(then.t, abs=1e-5)


def test_the_vehicles_errors_are_passed_on():
    bench = driven(bearing_offset=0.1, receiver="roof")  # it now heads north
    [[o]] = detect(bench, {"azimuth": 0.2, "azimuth_sigma": 0.2})
    assert (o.position_sigma, o.lateral_sigma) == pytest.approx((1.0, 3.0))
    assert (o.bearing, o.bearing_sigma) == pytest.approx((0.3, math.hypot(0.2, 0.1)))
    assert o.receiver == "roof"


def test_rssi_is_a_range_only_with_a_calibration_and_without_a_measured_one():
    assert not detect(driven(), {"rssi": -80.0})[0][0].has_range
    bench = driven(rssi_at_1m=-60.0, path_loss_exponent=2.0)
    [[by_rssi, measured]] = detect(bench, {"rssi": -80.0}, {"rssi": -80.0, "range": 4.0})
    assert (by_rssi.range, by_rssi.rssi) == pytest.approx((10, -80))
    assert measured.range == 4.0 and math.isnan(measured.rssi)


def test_field_of_view():
    bench = driven(field_of_view=2.0)
    [observations] = detect(bench, *({"azimuth": a} for a in (-1.1, -0.9, 0.9, 1.1, 6.0)))
    assert [o.bearing for o in observations] == pytest.approx([-0.9, 0.9, 6 - 2 * math.pi])


@pytest.mark.parametrize(
    "bad",
    [
        {"azimuth": math.nan},
        {"azimuth": 45.0},
        {"azimuth_sigma": -1.0},
        {"range": math.inf},
        {"beacon": ""},
        {"stamp": to_stamp(900.0)},
    ],
)
def test_a_bad_entry_costs_only_itself_and_is_no_all_clear(bad):
    bench = driven()
    assert detect(bench) == [[]]
    assert detect(bench, bad) == [] and detect(bench) == []
    assert len(detect(bench, bad, {"azimuth": 0.1})[0]) == 1
    assert "antenna/detections: dropped" in bench.status("antenna")["message"]


def test_without_a_heading_only_ranges_count():
    bench = driven(heading_sigma=1.8)
    [[o]] = detect(bench, {"azimuth": 0.3, "range": 9.0})
    assert (o.range, o.bearing_sigma) == (9.0, math.pi)
    assert detect(bench, {"azimuth": 0.3}) == []
    assert "heading is unknown" in bench.status("antenna")["message"]


def test_the_heartbeat_ends_with_the_vehicles_state():
    bench = driven()
    bench.wait(10)
    assert detect(bench) == [] and detect(bench, {"azimuth": 0.3}) == []
    assert "cannot be placed" in bench.status("antenna")["message"]


def test_observations_name_their_origin_unless_there_is_no_vehicle_state():
    bench = driven()
    bench.send(topics.ANTENNA, new(topics.ANTENNA.type, header=header(bench.now())))
    [array] = bench.take(topics.BEACON_OBSERVATIONS)
    assert (array.origin_latitude, array.origin_longitude) == HOME

    bench = Bench(antenna={"antenna_pose": [1.0, 2.0, 0.0]})
    assert detect(bench, {"azimuth": 0.3}) == []
    bench.wait(3.1)
    [[o]] = detect(bench, {"azimuth": 0.3})
    assert (o.x, o.y) == (1, 2) and "taken to stand" in bench.status("antenna")["message"]


def test_real_lines_of_both_firmwares(data):
    lines = (data / "beacons/uudf_lines.txt").read_text().splitlines()
    for line in lines:
        tag, rssi, azimuth, *_ = fields = line.removeprefix("+UUDF:").split(",")
        anchor, found = read_antenna_line(line)
        assert (anchor, found.beacon, found.rssi) == (fields[6].strip('"'), tag, int(rssi))
        assert (found.azimuth, found.t) == (-math.radians(int(azimuth)), int(fields[8]) / 1000)
    assert len(lines) == 8


@given(st.integers(-90, 90), st.integers(0, 2**32), st.integers(-120, -1), st.text(max_size=20))
def test_any_line_is_read_after_any_noise(azimuth, ms, rssi, noise):
    _, found = read_antenna_line(noise + uudf(azimuth, ms, rssi))
    assert (found.azimuth, found.t, found.rssi) == (-math.radians(azimuth), ms / 1000, rssi)


@given(st.integers(0, 70), st.integers(0, 70), st.text('-+.,"019AFe:Unaif٣ \0', max_size=8))
def test_a_damaged_line_is_refused_or_sane(start, length, text):
    line = uudf(25, 123456)
    with suppress(BadMessage):
        if read := read_antenna_line(line[:start] + text + line[start + length :]):
            found = read[1]
            assert abs(found.azimuth) <= math.pi and found.t >= 0 and len(found.beacon) == 12
            assert not abs(found.rssi) > 128


@pytest.mark.parametrize("line", ["OK", "+STARTUP", "+UUDFP:A1B2C3D4E5F6,0201", ""])
def test_other_lines_are_passed_over(line):
    assert read_antenna_line(line) is None
