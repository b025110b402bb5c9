import math

import numpy as np
import pytest
from support.drives import drive, ego_record

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.formats.route import read_route
from pedsafe_ros.recordings.bag_writer import BagWriter
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import origin_to_message
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost

HOME = LocalFrame(48.0, 11.0)


def host(**settings):
    return OfflineHost(["car_following"], Config({"car_following": settings}))


def published(records, topic="following", **settings):
    return [each.message for each in host(**settings).run(records) if each.topic == topic]


def range_record(t, distance):
    fields = {"header": header(t, "radar"), "min_range": 1.0, "max_range": 150.0}
    return Record(t, "leader/range", new("sensor_msgs/Range", range=distance, **fields))


def rate_record(t, distance, rate):
    message = new("pedsafe_ros/LeaderRange", header=header(t), range=distance, range_rate=rate)
    return Record(t, "leader/range_rate", message)


def test_without_a_range_sensor_a_steady_car_stays_steady_despite_noise_and_gnss_steps():
    random = np.random.default_rng(0)
    steps = np.repeat(random.normal(0, 0.3, 100), 4)
    records = [
        ego_record(i / 20, 12 * i / 20 + steps[i], 12 + random.normal(0, 0.05)) for i in range(400)
    ]
    messages = published(records)
    assert len(messages) == 400
    assert messages[0].horizon.tolist() == [0.5 * i for i in range(1, 11)]
    travel = np.array([message.predicted_travel[5] for message in messages[20:]])
    assert travel.mean() == pytest.approx(36, abs=0.2)
    assert travel.std() < 0.7 * messages[-1].travel_sigma[5]
    assert not messages[-1].has_leader and math.isnan(messages[-1].spacing)


@pytest.mark.parametrize("with_rate", [False, True])
def test_ranges_between_the_states_are_moved_to_their_time(with_rate):
    truth, records = drive(30), []
    for row, (position, speed, spacing, leader_speed) in enumerate(truth.values):
        t = truth.t[row]
        if row % 2 == 0:
            records.append(ego_record(t, position, speed))
        else:
            rate = leader_speed - speed
            records.append(rate_record(t, spacing, rate) if with_rate else range_record(t, spacing))
    messages = published(records)[20:]
    assert [m.spacing for m in messages] == pytest.approx(truth.spacing[40::2], abs=0.1)
    assert [m.leader_speed for m in messages] == pytest.approx(truth.leader_speed[40::2], abs=0.5)


@pytest.mark.parametrize(
    ("echo", "spacing"), [(math.inf, math.nan), (150, math.nan), (-math.inf, 1)]
)
def test_the_special_ranges_of_rep_117(echo, spacing):
    records = []
    for i in range(16):
        records += [range_record(i / 10, 20 if i < 10 else echo), ego_record(i / 10, 0, 0)]
    assert published(records)[-1].spacing == pytest.approx(spacing, abs=0.1, nan_ok=True)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (range_record(1, math.nan), "leader/range: dropped: range is nan"),
        (rate_record(1, -3, 0), "range is -3"),
        (rate_record(1, 20, math.inf), "range_rate is inf"),
        (ego_record(1, 0, 1e4), "speed is 10000"),
    ],
)
def test_a_bad_message_is_dropped_and_named(record, cause):
    records = [ego_record(0, 0, 10), record, ego_record(2, 20, 10)]
    assert published(records)[-1].predicted_speed == pytest.approx(10)
    assert cause in published(records, "/diagnostics")[-1].status[0].message


def lap(start, speed, frame=HOME, laps=1.0, detour=(0, 0)):
    """Round a circle of 200 m radius, which is 1,257 m."""
    records = [Record(start, "ego/origin", origin_to_message(frame, start))]
    for t in np.arange(0, laps * 1257 / speed, 0.5):
        angle, radius = speed * t / 200, 260 if detour[0] <= t < detour[1] else 200
        place = HOME.to_geodetic(radius * math.sin(angle), 200 - radius * math.cos(angle))
        x, y = frame.to_local(*place)
        records.append(ego_record(start + t, x, speed, y, angle))
    return records


@pytest.fixture
def route(tmp_path):
    path = str(tmp_path / "route.yaml")
    times = published(lap(0, 12), "travel_time", route=path, record_route=True)
    assert not any(time.on_route for time in times)
    return path


def test_a_later_drive_is_matched_though_its_map_has_another_origin(route):
    times = published(lap(1000, 10, LocalFrame(48.01, 11.02)), "travel_time", route=route)
    assert all(time.on_route and time.past_trips == 1 for time in times)
    for second in (30, 60, 110):
        time, truth = times[second], 124.5 - second
        assert time.remaining_distance == pytest.approx(10 * truth, abs=10)
        assert time.remaining_time == pytest.approx(truth, rel=0.08)
        assert time.earliest < truth < time.latest


def test_leaving_the_route_is_noticed_and_that_trip_is_not_kept(route, tmp_path):
    records = lap(1000, 12, detour=(30, 50))
    times = published(records, "travel_time", route=route, record_route=True)
    assert [times[second].on_route for second in (29, 31, 49, 52)] == [True, False, False, True]
    assert math.isnan(times[40].remaining_time)
    assert len(read_route(tmp_path / "route.yaml").trips) == 1


def test_each_lap_is_a_trip_and_a_drive_replayed_twice_counts_once(route, tmp_path):
    records = lap(1000, 14, laps=2.3)
    runs = [published(records, "travel_time", route=route, record_route=True) for _ in range(2)]
    assert [time.remaining_time for time in runs[0]] == [time.remaining_time for time in runs[1]]
    trips = read_route(tmp_path / "route.yaml").trips
    assert [trip.times[-1] for trip in trips] == pytest.approx([104, 89, 89], abs=1.5)


def test_a_live_node_saves_when_the_vehicle_stops(tmp_path):
    live = host(route=str(tmp_path / "route.yaml"), record_route=True)
    live.live = True
    for t in np.arange(0, 30, 0.5):
        braking = min(max(t - 20, 0), 5)
        live.feed(ego_record(t, 10 * min(t, 25) - braking**2, 10 - 2 * braking))
    assert read_route(tmp_path / "route.yaml").length == pytest.approx(225, abs=2)


def test_replay_records_a_route_and_times_the_next_bag(pedsafe, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("car_following: {ros__parameters: {route: way.yaml, record_route: true}}")
    for day, speed in enumerate((15.0, 12.0)):
        with BagWriter(tmp_path / f"day{day}") as bag:
            for t in np.arange(0, 300 / speed, 0.2):
                latitude, longitude = HOME.to_geodetic(speed * t + 5 * day, 0.0)
                stamp = 1000 * (day + 1) + t
                fix = new("sensor_msgs/NavSatFix", latitude=latitude, longitude=longitude)
                fix.header = header(stamp, "base_link")
                bag.write(Record(stamp, "fix", fix))
        words = [tmp_path / f"day{day}", "-o", tmp_path / f"out{day}", "--config", config]
        assert pedsafe("replay", *words) == 0
    with open_bag(tmp_path / "out1" / "result") as result:
        halfway = next(r.message for r in result.records(["travel_time"]) if r.time >= 2012)
    assert halfway.on_route and halfway.past_trips == 1
    assert halfway.remaining_time == pytest.approx(11.5, abs=2.5)
    assert len(read_route(tmp_path / "way.yaml").trips) == 2
