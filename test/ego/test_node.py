"""`ego_state` on the messages that drivers really send."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.devices import HOME, Bench, fix_message, place, rmc

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message, yaw_to_quaternion
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import header, new
from pedsafe_ros.site import Site


def vector(values):
    return new("geometry_msgs/Vector3", **dict(zip("xyz", map(float, values), strict=True)))


def twist(t, x, y=0.0, yaw_rate=0.0):
    motion = new("geometry_msgs/Twist", linear=vector([x, y, 0]), angular=vector([0, 0, yaw_rate]))
    return new(topics.TWIST.type, header=header(t, "base_link"), twist=motion)


def imu(t, **fields):
    return new(topics.IMU.type, header=header(t, "imu"), **fields)


def drive(bench, seconds, **sensors):
    """Each sensor is a function of the stamp and the time since this call; gives the last state."""
    start = bench.now()
    for step in range(round(seconds * 10)):
        for name, make in sensors.items():
            bench.send(getattr(topics, name), make(bench.now(), step / 10))
        bench.wait(start + (step + 1) / 10 - bench.now())
    states = bench.take(topics.EGO_STATE)
    return ego_from_message(states[-1]) if states else None


def standing(t, _):
    return fix_message(t, 0, 0)


@pytest.mark.parametrize(
    "fields",
    [
        {"status": new("sensor_msgs/NavSatStatus", status=-1)},
        {"latitude": 0.0, "longitude": 0.0},
        {"latitude": math.nan},
        {"longitude": 200.0},
        {"position_covariance": 1e10 * np.eye(3).ravel()},
    ],
)
def test_a_bad_fix_never_becomes_the_origin(fields):
    bench = Bench(ego_state={})
    assert drive(bench, 1, FIX=lambda t, _: fix_message(t, 500, 500, **fields)) is None
    assert "gnss/fix: dropped" in bench.status("ego_state")["message"]
    drive(bench, 1, FIX=standing)
    [origin] = bench.take(topics.EGO_ORIGIN)
    assert (origin.latitude, origin.longitude) == pytest.approx(HOME)


def test_nan_altitude_and_nan_covariance_marked_known_still_give_a_fix():
    odd = {"altitude": math.nan, "position_covariance": np.full(9, math.nan)}
    bench = Bench(ego_state={"gnss_sigma": 4.0})
    state = drive(bench, 1, FIX=lambda t, _: fix_message(t, 0, 0, **odd))
    assert state.covariance[0, 0] == pytest.approx(16, rel=0.02)


def test_the_origin_is_the_parameter_else_the_sites(tmp_path):
    write_site(tmp_path / "site.yaml", Site(origin=place(-30, 0)))
    site = {"site": str(tmp_path / "site.yaml")}
    state = drive(Bench(ego_state=site), 1, FIX=standing)
    assert (state.x, state.y) == pytest.approx((30, 0), abs=0.01)
    state = drive(Bench(ego_state=site | {"origin": place(0, -70)}), 1, FIX=standing)
    assert (state.x, state.y) == pytest.approx((0, 70), abs=0.01)
    with pytest.raises(InputError, match="not both zero"):
        Bench(ego_state={"origin": [0.0, 0.0]})


@pytest.mark.parametrize(
    ("settings", "heading"),
    [
        ({"heading_source": "imu"}, 0.3),
        ({"heading_source": "imu", "heading_offset": 0.2}, 0.5),
        ({"heading_source": "gnss"}, -1.0),
        ({"heading_source": "gnss", "heading_convention": "compass"}, math.pi / 2 + 1.0),
    ],
)
def test_heading_source_convention_and_lever_arm(settings, heading):
    state = drive(
        Bench(ego_state=settings | {"gnss_lever_arm": [2.0, 0.0]}),
        1,
        FIX=standing,
        IMU=lambda t, _: imu(t, orientation=yaw_to_quaternion(0.3)),
        HEADING=lambda t, _: new(
            topics.HEADING.type, header=header(t), quaternion=yaw_to_quaternion(-1.0)
        ),
    )
    assert state.heading == pytest.approx(heading) and state.heading_known
    assert (state.x, state.y) == pytest.approx((-2 * math.cos(heading), -2 * math.sin(heading)))


def test_an_imus_orientation_is_not_trusted_unasked():
    bench = Bench(ego_state={})
    state = drive(bench, 1, FIX=standing, IMU=lambda t, _: imu(t, orientation=yaw_to_quaternion(1)))
    assert not state.heading_known and "heading unknown" in bench.status("ego_state")["message"]


@pytest.mark.parametrize("in_tf", [False, True])
@pytest.mark.parametrize("angles", [(0, 0, 0), (90, 0, 40), (180, 0, 0), (20, -70, 100)])
def test_an_imu_may_be_mounted_any_way_up(angles, in_tf):
    base_from_imu = Rotation.from_euler("xyz", angles, degrees=True)
    up = base_from_imu.inv().apply([0, 0, 1])
    bench = Bench(ego_state={})
    if in_tf:
        mount = np.eye(4)
        mount[:3, :3] = base_from_imu.as_matrix()
        bench.send(topics.TF_STATIC, transform_to_message(0, "base_link", "imu", mount))
    felt = {
        "angular_velocity": vector(0.2 * up),
        "linear_acceleration": vector(9.8 * up * (not in_tf)),
    }
    state = drive(bench, 5, TWIST=lambda t, _: twist(t, 4.0), IMU=lambda t, _: imu(t, **felt))
    on_the_circle = (20 * math.sin(1), 20 * (1 - math.cos(1)))
    assert state.heading == pytest.approx(1.0, abs=0.03)
    assert (state.x, state.y) == pytest.approx(on_the_circle, abs=0.4)


def test_odometry_alone_gives_no_origin_until_a_fix_comes():
    bench = Bench(ego_state={"origin": HOME})
    state = drive(bench, 3, TWIST=lambda t, _: twist(t, 5.0))
    assert state.x == pytest.approx(15, abs=0.3) and not bench.take(topics.EGO_ORIGIN)
    assert "odometry's frame" in bench.status("ego_state")["message"]
    northward = {"TWIST": lambda t, _: twist(t, 5.0), "FIX": lambda t, s: fix_message(t, 80, 5 * s)}
    state = drive(bench, 3, **northward)
    assert (state.x, state.y, state.heading) == pytest.approx((80, 15, math.pi / 2), abs=0.3)
    assert len(bench.take(topics.EGO_ORIGIN)) == 1


def test_a_localisers_pose_can_stand_in_for_the_fixes():
    def pose_only(t, s):
        message = new(topics.ODOMETRY.type, header=header(t, "map"))
        message.pose.pose.position.x, message.pose.pose.position.y = 900.0, 400.0 - 3 * s
        message.pose.pose.orientation = yaw_to_quaternion(-math.pi / 2)
        return message

    bench = Bench(ego_state={"position_source": "odometry"})
    assert drive(bench, 2, TWIST=lambda t, _: twist(t, 3.0)) is None
    state = drive(bench, 2, ODOMETRY=pose_only, FIX=standing)
    assert (state.x, state.y, state.speed) == pytest.approx((900, 394, 3), abs=0.2)


def test_east_north_velocity_is_refused_as_a_twist_and_used_when_declared():
    sensors = {"FIX": lambda t, s: fix_message(t, 0, 8 * s), "TWIST": lambda t, _: twist(t, 0, 8)}
    bench = Bench(ego_state={})
    assert drive(bench, 3, **sensors).speed == pytest.approx(8, abs=0.5)
    assert "twist_frame: enu" in bench.status("ego_state")["message"]
    state = drive(Bench(ego_state={"twist_frame": "enu"}), 0.2, **sensors)
    assert (state.speed, state.heading) == pytest.approx((8, math.pi / 2), abs=0.01)


def test_lost_sensors_widen_the_covariance_and_then_end_the_state():
    bench = Bench(ego_state={})
    wheels = {"TWIST": lambda t, _: twist(t, 10.0, yaw_rate=1e-4)}
    before = drive(bench, 10, FIX=lambda t, s: fix_message(t, 10 * s, 0), **wheels)
    reckoned = drive(bench, 10, **wheels)
    assert (reckoned.x, reckoned.y) == pytest.approx((200, 0), abs=1.0)
    assert reckoned.covariance[1, 1] > 4 * before.covariance[1, 1]
    assert "dead reckoning for 10 s" in bench.status("ego_state")["message"]
    drive(bench, 3.1)
    assert drive(bench, 20, IMU=lambda t, _: imu(t, angular_velocity=vector([0, 0, 0.01]))) is None
    assert bench.status("ego_state")["level"] == 2
    back = drive(bench, 3, FIX=lambda t, s: fix_message(t, 500, 10 * s), **wheels)
    assert math.dist((back.x, back.y), (500, 30)) < 1.0
    assert back.heading == pytest.approx(math.pi / 2, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "child"), [({}, "car1/base_link"), ({"tf_prefix": ""}, "base_link")]
)
def test_a_fixed_pose_comes_at_a_steady_rate_with_the_vehicles_own_tf_frame(settings, child):
    bench = Bench(namespace="car1/", ego_state=settings | {"fixed_pose": [3.0, 4.0, 1.0]})
    bench.wait(1.01)
    assert len(bench.take(topics.EGO_STATE)) == 20
    [link] = bench.take(topics.TF)[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", child)
    pose = (link.transform.translation.x, link.transform.translation.y, link.transform.rotation.z)
    assert pose == pytest.approx((3, 4, math.sin(0.5)))


def test_sentences_on_a_topic():
    class Sentence:  # nmea_msgs is not among the built-in types
        def __init__(self, t, s):
            self.header, self.sentence = header(t), rmc(s, -6 * s, 0, 6.0, 270)

    state = drive(Bench(ego_state={}), 3, NMEA=Sentence)
    assert (state.x, state.speed, abs(state.heading)) == pytest.approx((-18, 6, math.pi), abs=0.35)


def test_a_contradiction_and_an_outvoted_sensor_are_in_the_diagnostics():
    fixes = {"FIX": lambda t, s: fix_message(t, 10 * s, 0)}
    bench = Bench(ego_state={})
    drive(bench, 3, TWIST=lambda t, _: twist(t, 36.0), **fixes)
    status = bench.status("ego_state")
    assert status["level"] == 2 and "km/h" in status["message"]
    bench = Bench(ego_state={})
    turning = {"IMU": lambda t, _: imu(t, angular_velocity=vector([0, 0, 0.4]))}
    drive(bench, 5, TWIST=lambda t, _: twist(t, 10.0, yaw_rate=1e-4), **fixes, **turning)
    status = bench.status("ego_state")
    assert status["level"] == 1 and "the gyro is left out" in status["message"]


def test_the_wheels_take_over_from_a_gyro_that_is_refused():
    bench = Bench(ego_state={})
    in_degrees = {"IMU": lambda t, _: imu(t, angular_velocity=vector([0, 0, 17.2]))}
    state = drive(bench, 2, TWIST=lambda t, _: twist(t, 5.0, yaw_rate=0.3), **in_degrees)
    assert state.yaw_rate == pytest.approx(0.3, abs=0.01)
    assert "is it in rad/s?" in bench.status("ego_state")["message"]
