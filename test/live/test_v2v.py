"""Three vehicles in namespaces, on real DDS and a bad radio. One runs on another clock."""

import math
import statistics
import threading
import time

import pytest
from support.devices import HOME, KEY, Radio, origin_message, place
from support.warning_inputs import T0, report, seen

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.convert.observations import (
    observations_from_message,
    observations_to_message,
)
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.messages import header, new, to_stamp
from pedsafe_ros.runtime.topics import Topic
from pedsafe_ros.track import Source

CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", "")
SKEW = -86400.0  # s, of car2's clock


@pytest.fixture
def radio():
    radio, stop = Radio(3, loss=0.2, delay=(0.02, 0.25), repeats=0.2), threading.Event()

    def carry():
        while not stop.wait(0.005):
            radio.carry(time.monotonic())

    thread = threading.Thread(target=carry)
    thread.start()
    yield radio
    stop.set()
    thread.join()
    radio.close()


def test_observations_cross_in_each_vehicles_own_frame_and_time(probe, start, radio, tmp_path):
    (tmp_path / "key").write_bytes(KEY)
    links = [{"v2v_link": radio.settings(i, tmp_path / "key")} for i in range(3)]
    parked = {"ego_state": {"origin": list(HOME), "fixed_pose": [10.0, 20.0, 1.0]}}
    start(["ego_state", "antenna", "v2v_link"], links[0] | parked, "car1")
    origins = {"car2": LocalFrame(*place(300, 0)), "car3": LocalFrame(*place(0, -200))}
    start(["v2v_link"], links[2], "car3")
    start(["v2v_link"], links[1], "car2", sim_time=True)
    arrays = {car: probe.listen(topics.V2V_OBSERVATIONS, car) for car in ("car1", *origins)}
    transforms = probe.listen(topics.TF)
    for car, frame in origins.items():
        probe.publish(topics.EGO_ORIGIN, origin_message(frame.origin), car)
    began = time.time()

    def drive():
        """Each range is the true time of its observation."""
        now = time.time()
        probe.publish(CLOCK, new(CLOCK.type, clock=to_stamp(now + SKEW)))
        entry = new("pedsafe_ros/BeaconDetection", beacon="of car1", range=now - began)
        heard = new(topics.ANTENNA.type, header=header(now), detections=[entry])
        probe.publish(topics.ANTENNA, heard, "car1")
        own = Observation(now + SKEW, "of car2", "ego", 0, 0, 0, 1, 1, 0, 0.2, now - began, 0.5)
        message = observations_to_message(now + SKEW, [own], origins["car2"])
        probe.publish(topics.BEACON_OBSERVATIONS, message, "car2")

    def heard(car, sender):
        found = (o for array in arrays[car] for o in observations_from_message(array))
        return [o for o in found if o.beacon == f"of {sender}"]

    expected = {
        ("car1", "car2"): (300, 0),
        ("car2", "car1"): (-290, 20),
        ("car3", "car1"): (10, 220),
        ("car3", "car2"): (300, 200),
    }
    probe.wait_until(lambda: all(len(heard(*pair)) >= 30 for pair in expected), "reports", drive)
    for (car, sender), position in expected.items():
        observations = heard(car, sender)
        assert all(math.dist((o.x, o.y), position) < 0.05 for o in observations)
        true_times = [o.range for o in observations]
        assert true_times == sorted(set(true_times))
        errors = [o.t - SKEW * (car == "car2") - began - o.range for o in observations]
        assert abs(statistics.median(errors)) < 0.3
    assert not heard("car1", "car1") and not heard("car2", "car2")
    assert {m.transforms[0].child_frame_id for m in transforms} == {"car1/base_link"}

    def refusals():
        status = probe.health("car3/v2v_link")
        return {"forged packets", "malformed packets", "repeated packets"} <= set(status)

    radio.inject(2, radio.recorded[0][1][:-1] + b"\0\0")
    radio.inject(2, b"hello")
    probe.wait_until(refusals, "the refusals to be counted", drive)
    assert KEY.decode() not in str(probe.heard[topics.DIAGNOSTICS.name])


def test_a_car_knows_somebody_whom_only_a_pole_sees_and_nothing_echoes(
    probe, start, radio, tmp_path
):
    (tmp_path / "key").write_bytes(KEY)
    pole = load_config(CONFIG_DIR / "roadside.yaml").sections
    place = LocalFrame(*pole["ego_state"]["origin"]).to_geodetic(-20.0, 10.0)
    car = {"ego_state": {"origin": list(place), "fixed_pose": [0.0, 0.0, 0.0]}}
    nodes = ["ego_state", "pedestrian_fusion", "v2v_link", "shared_sight"]
    for index, (name, sections) in enumerate({"pole": pole, "car": car}.items()):
        start(nodes, sections | {"v2v_link": radio.settings(index, tmp_path / "key")}, name)
    people = {name: probe.listen(topics.PEDESTRIANS, name) for name in ("pole", "car")}
    returned = probe.listen(topics.V2V_SIGHT, "pole")

    def look():
        t = time.time() - T0
        for name, tracks in (("pole", [seen(t, 1, 12.0, -3.0)]), ("car", [])):
            probe.publish(
                topics.SOURCE_REPORTS, report_to_message(report(t, "camera", tracks)), name
            )

    def known():
        return [m.tracks for m in people["car"] if m.tracks and m.tracks[0].sources]

    probe.wait_until(lambda: len(known()) > 20 and len(returned) > 20, "the pole's sight", look)
    (track,) = known()[-1]
    assert (track.x, track.y) == pytest.approx(
        (23.0, 2.0), abs=0.1
    ) and track.sources == Source.PEER
    assert not any(message.objects for message in returned)
    assert [each.sources for each in people["pole"][-1].tracks] == [Source.CAMERA]
    assert probe.health("car/shared_sight")["peers"] == "1"
