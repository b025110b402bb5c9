"""Collective Perception Messages, against values worked out from the standard."""

import dataclasses
from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
import pytest
from support.cpm_types import cpm_types
from support.devices import HOME, place
from support.sights import FRAME, drive, health, sight
from support.warning_inputs import T0, ego_record

from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.runtime.convert.cpm import sight_from_cpm
from pedsafe_ros.runtime.convert.cpm_values import PACKAGE
from pedsafe_ros.runtime.convert.cpm_writing import sight_to_cpm
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.track import Source

ITS_T0 = round((T0 - datetime(2004, 1, 1, tzinfo=timezone.utc).timestamp() + 5) * 1000)


def new(name, **fields):
    return cpm_types().new(f"{PACKAGE}/{name}", **fields)


def perceived(number, east, north, vru=0):
    """It walks north at 1.2 m/s, and was measured 0.1 s ago. `vru` None is a car."""
    found = new("PerceivedObject", object_id_is_present=True, velocity_is_present=True)
    found.object_id.value, found.measurement_delta_time.value = number, -100
    for axis, value in ((found.position.x_coordinate, east), (found.position.y_coordinate, north)):
        axis.value.value, axis.confidence.value = round(100 * value), 98
    polar = found.velocity.polar_velocity
    polar.velocity_magnitude.speed_value.value, polar.velocity_direction.value.value = 120, 900
    polar.velocity_magnitude.speed_confidence.value = polar.velocity_direction.confidence.value = (
        127
    )
    kind = new("ObjectClassWithConfidence")
    kind.confidence.value, kind.object_class.choice = 95, int(vru is not None)
    kind.object_class.vru_sub_class.choice, kind.object_class.vehicle_sub_class.value = vru or 0, 5
    found.classification_is_present, found.classification.array = True, [kind]
    return found


def from_a_unit(t, *objects):
    """It stands 30 m east of the origin."""
    message, origin, listed = (
        new(name) for name in ("CollectivePerceptionMessage", *["WrappedCpmContainer"] * 2)
    )
    message.header.station_id.value, management = 77, message.payload.management_container
    management.reference_time.value, position = (
        ITS_T0 + round(1000 * t),
        management.reference_position,
    )
    position.latitude.value, position.longitude.value = (round(1e7 * each) for each in place(30, 0))
    ellipse = position.position_confidence_ellipse
    ellipse.semi_major_confidence.value, ellipse.semi_minor_confidence.value = 245, 49
    origin.container_id.value, listed.container_id.value = 2, 5
    listed.container_data_perceived_object_container.perceived_objects.array = list(objects)
    message.payload.cpm_containers.value.array = [origin, listed]
    return message


def serialised(message):
    store, kind = cpm_types().store, message.__msgtype__
    return store.deserialize_cdr(store.serialize_cdr(message, kind), kind)


def assert_within_stated_limits(part):
    """The upstream files state them; the cut-down ones have none."""
    if hasattr(part, "MIN"):
        assert part.MIN <= part.value <= part.MAX, part
    if hasattr(part, "MIN_SIZE"):
        assert len(part.array) <= part.MAX_SIZE
    for name, value in vars(part).items():
        chosen = (
            not name.startswith("container_data")
            or getattr(part, f"CHOICE_{name.upper()}", 0) == part.container_id.value
        )
        if chosen and getattr(part, f"{name}_is_present", True):
            if hasattr(part, f"CHOICE_{name.upper()}") and hasattr(part, "choice"):
                chosen = getattr(part, f"CHOICE_{name.upper()}") == part.choice
            for each in value if isinstance(value, list) else [value]:
                if chosen and dataclasses.is_dataclass(each):
                    assert_within_stated_limits(each)


def test_reading_gives_the_people_in_our_units():
    objects = perceived(4, 2.0, -6.0), perceived(5, 9, 9, vru=None), perceived(6, 3, 3, vru=1)
    found = sight_from_cpm(serialised(from_a_unit(1.0, *objects)), FRAME).placed()
    (track,) = found.tracks
    assert (found.peer, track.id, track.existence) == ("station 77", 4, 0.95)
    assert found.pose.t == pytest.approx(T0 + 1.0, abs=1e-3)
    assert track.state == pytest.approx((32.0, -5.88, 0.0, 1.2), abs=0.02)
    assert track.covariance.diagonal()[:2] == pytest.approx(0.5**2)
    assert found.pose.covariance.diagonal()[:2] == pytest.approx((0.2**2, 1.0), rel=0.01)


def test_writing_gives_the_standards_units():
    made = sight(2.0, [(40, 10, -1.0, 0.5)], pose=Pose2D(30.0, 0.0, np.radians(60)))
    message = serialised(sight_to_cpm(cpm_types(), made.to_send([]), FRAME, 9, False))
    management = message.payload.management_container
    origin, sensors, people = message.payload.cpm_containers.value.array
    (person,) = people.container_data_perceived_object_container.perceived_objects.array
    assert (message.header.message_id.value, message.header.protocol_version.value) == (14, 2)
    assert management.reference_time.value == ITS_T0 + 2000
    assert management.reference_position.latitude.value == pytest.approx(1e7 * HOME[0], abs=2)
    assert (
        management.reference_position.position_confidence_ellipse.semi_major_confidence.value == 245
    )
    assert [each.container_id.value for each in (origin, sensors, people)] == [1, 3, 5]
    assert origin.container_data_originating_vehicle_container.orientation_angle.value.value == 300
    east, north = person.position.x_coordinate, person.position.y_coordinate
    assert (east.value.value, north.value.value, east.confidence.value) == (800, 1100, 40)
    assert person.velocity.cartesian_velocity.x_velocity.value.value == -100
    assert_within_stated_limits(message)


@pytest.mark.parametrize("seed", range(8))
def test_what_is_written_reads_back(seed):
    rng = np.random.default_rng(seed)
    made, root = (
        sight(0, [rng.normal(0, (20, 20, 1, 1))]),
        rng.normal(0, (0.9, 0.9, 0.2, 0.2), (4, 4)),
    )
    person = replace(made.tracks[0], covariance=root.T @ root / 2 + np.eye(4) / 50, height=1.7)
    made = replace(made, tracks=[person])
    message = serialised(sight_to_cpm(cpm_types(), made.to_send([]), FRAME, 9, seed % 2))
    found, expected = sight_from_cpm(message, FRAME).placed(), made.placed()
    assert found.tracks[0].state == pytest.approx(expected.tracks[0].state, abs=0.02)
    assert found.tracks[0].covariance == pytest.approx(expected.tracks[0].covariance, abs=0.06)
    assert found.coverage[0] == pytest.approx(expected.coverage[0], abs=0.02)
    assert_within_stated_limits(message)


def test_the_node_keeps_somebody_who_is_in_every_fourth_message_and_publishes_its_own_sight():
    sent = [
        Record(
            T0 + n / 10 + 0.1,
            "v2v/cpm",
            from_a_unit(n / 10, *[perceived(4, 2, n * 0.12 - 9)] * (n % 4 == 0)),
        )
        for n in range(20)
    ]
    outputs = drive(2, sent, [(10, 5, 0, 0)], types=cpm_types())
    for message in outputs.on("pedestrians", 1.0):
        assert sorted(track.sources for track in message.tracks) == [Source.CAMERA, Source.PEER]
    published = outputs.on("sight/cpm")
    (track,) = sight_from_cpm(published[-1], FRAME).placed().tracks
    assert track.state[:2] == pytest.approx((10, 5), abs=0.02) and 15 < len(published) <= 20


def test_a_message_on_another_clock_is_named():
    outputs = drive(1, [Record(T0 + 0.5, "v2v/cpm", from_a_unit(37.5))], types=cpm_types())
    assert "station 77 is 37.0 s off the clock" in health(outputs).message


def test_replay_finds_a_units_topic_by_its_type(pedsafe, tmp_path):
    (tmp_path / "car.yaml").write_text(
        f"/**/ego_state: {{ros__parameters: {{origin: {list(HOME)}, fixed_pose: [0.0, 0.0, 0.0]}}}}"
    )
    with BagWriter(tmp_path / "bag", cpm_types()) as writer:
        for n in range(30):
            writer.write(Record(T0 + n / 10, "/odom", ego_record(n / 10, speed=0.0).message))
            writer.write(
                Record(T0 + n / 10, "/obu/cpm/out", from_a_unit(n / 10, perceived(4, 2, 0)))
            )
    command = [
        "replay",
        tmp_path / "bag",
        "--config",
        tmp_path / "car.yaml",
        "-o",
        tmp_path / "out",
    ]
    assert pedsafe(*command) == 0
    with open_bag(tmp_path / "out/result") as bag:
        *_, last = bag.records(["/pedestrians"])
    assert [round(track.x) for track in last.message.tracks] == [32]
