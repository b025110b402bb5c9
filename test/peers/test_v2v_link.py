"""Several vehicles' links over loopback UDP, each on a clock and at an origin of its own."""

from collections import Counter
from dataclasses import replace

import pytest
from support.devices import HOME, KEY, Bench, Radio, origin_message, place

from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.devices.v2v_packet import encode
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.peers.link import MAX_PEERS, Echo, Link, Packet, Refused
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.observations import (
    observations_from_message,
    observations_to_message,
)
from pedsafe_ros.runtime.messages import time_of

CLOCKS = (1000.0, 1000.4, 1.7e9)
EAST = (0.0, 300.0, -150.0)  # of each origin


def seen(t, beacon="b", receiver="ego", distance=10.0):
    return Observation(t, beacon, receiver, 5.0, 7.0, 0.0, 1.0, 1.0, 0.5, 0.2, distance, 0.5)


class Fleet:
    def __init__(self, key_file, **air):
        self.radio, self.key_file, self.t = Radio(3, **air), key_file, 0.0
        self.frames = [LocalFrame(*place(east, 0)) for east in EAST]
        self.cars = [self.start(i) for i in range(3)]

    def start(self, i):
        car = Bench(CLOCKS[i] + self.t, v2v_link=self.radio.settings(i, self.key_file))
        car.send(topics.EGO_ORIGIN, origin_message(self.frames[i].origin))
        return car

    def run(self, seconds, talking=()):
        """Those talking observe at 10 Hz, and put the true time into the range."""
        for step in range(round(seconds * 100)):
            self.t += 0.01
            for i, car in enumerate(self.cars):
                car.wait(0.01)
                if i in talking and step % 10 == 0:
                    self.offer(i, [seen(car.now(), f"of car {i}", distance=self.t)])
            self.radio.carry(self.t)

    def offer(self, i, observations):
        message = observations_to_message(self.cars[i].now(), observations, self.frames[i])
        self.cars[i].send(topics.BEACON_OBSERVATIONS, message)

    def heard(self, i):
        arrays = self.cars[i].take(topics.V2V_OBSERVATIONS)
        return [o for array in arrays for o in observations_from_message(array)]

    def status(self, i):
        return self.cars[i].status("v2v_link")


@pytest.fixture
def key_file(tmp_path):
    (tmp_path / "key").write_bytes(KEY + b"\n")
    return tmp_path / "key"


@pytest.fixture
def fleet(key_file, request):
    fleet = Fleet(key_file, **getattr(request, "param", {}))
    fleet.run(1)
    yield fleet
    for part in (*fleet.cars, fleet.radio):
        part.close()


@pytest.mark.parametrize(
    "fleet", [{"loss": 0.2, "delay": (0.02, 0.25), "repeats": 0.2}], indirect=True
)
def test_through_loss_delay_reordering_and_skewed_clocks(fleet):
    fleet.run(3)
    fleet.run(10, talking=(0, 1, 2))
    for i in range(3):
        heard = fleet.heard(i)
        assert len({o.receiver for o in heard}) == 2  # though every car calls itself "ego"
        for other in range(3):
            theirs = [o for o in heard if o.beacon == f"of car {other}"]
            assert len(theirs) == 0 if other == i else 55 < len(theirs) < 100
            true_times = [o.range for o in theirs]
            assert true_times == sorted(set(true_times))
            for o in theirs:
                assert o.t - CLOCKS[i] == pytest.approx(o.range, abs=0.08)
                assert (o.x, o.y) == pytest.approx((5 + EAST[other] - EAST[i], 7), abs=0.03)
        status = fleet.status(i)
        assert int(status["repeated packets"]) and int(status["superseded observations"])
        assert status["vehicles"] == "2" and KEY.decode() not in str(status)


def test_only_the_newest_fresh_observation_of_each_beacon_is_sent(fleet):
    now = fleet.cars[0].now()
    crowd = [seen(now, f"person {n}") for n in range(100)]
    repeats = [seen(now - age, distance=age) for age in (0.2, 0.125, 0.3)]
    fleet.offer(0, [*repeats, seen(now - 1.5, "stale"), seen(now, "long" * 13), *crowd])
    fleet.run(0.3)
    heard = sorted(fleet.heard(1), key=lambda o: o.beacon)
    assert [o.beacon for o in heard] == ["b", *sorted(o.beacon for o in crowd)]
    assert heard[0].range == 0.125 and "over 48 bytes" in fleet.status(0)["message"]


def test_an_empty_array_means_that_another_vehicles_antenna_works(fleet):
    fleet.run(1)
    assert not fleet.cars[1].take(topics.V2V_OBSERVATIONS)
    fleet.offer(0, [])
    fleet.run(1)
    [array] = fleet.cars[1].take(topics.V2V_OBSERVATIONS)
    assert not array.observations and abs(time_of(array) - fleet.cars[1].now()) < 1


def test_observations_without_an_origin_stay_at_home(fleet):
    now = fleet.cars[0].now()
    fleet.cars[0].send(topics.BEACON_OBSERVATIONS, observations_to_message(now, [seen(now)]))
    fleet.run(0.5)
    assert not fleet.heard(1) and "no origin" in fleet.status(0)["message"]


def test_packets_held_up_too_long_are_stale(fleet):
    fleet.radio.delay = (1.2, 1.2)
    fleet.run(4, talking=[0])
    assert not fleet.heard(1) and int(fleet.status(1)["stale packets"]) > 20


def test_a_recording_fools_neither_its_first_hearer_nor_a_restarted_one(fleet):
    fleet.run(1, talking=[0])
    fleet.run(0.2)
    assert len(fleet.heard(1)) == 10
    recording = [data for source, data in fleet.radio.recorded if source == fleet.radio.ports[0]]
    fleet.radio.loss = 1.0
    for counted in ("repeated packets", "unconfirmed packets"):
        for data in recording:
            fleet.radio.inject(1, data)
        fleet.run(0.5)
        assert not fleet.heard(1) and int(fleet.status(1)[counted]) >= 10
        fleet.cars[1].close()
        fleet.cars[1] = fleet.start(1)
        fleet.run(0.3)
    fleet.radio.loss = 0.0
    fleet.run(2, talking=[0])
    assert len(fleet.heard(1)) > 12


def test_forged_malformed_and_flooding_packets_are_counted_and_the_others_still_heard(fleet):
    def packet(sequence, key):
        return encode(Packet(5, sequence, 0.0, None, (seen(0.0, "ghost"),)), key, fleet.frames[0])

    for burst in range(10):
        for n in range(60):
            fleet.radio.inject(1, packet(60 * burst + n, KEY))
        for _ in range(20):
            fleet.radio.inject(1, packet(1, b"somebody else's key"))
            fleet.radio.inject(1, b"hello")
        fleet.run(0.1, talking=[0])
    fleet.run(0.2)
    status = fleet.status(1)
    assert (status["forged packets"], status["malformed packets"]) == ("200", "200")
    assert int(status["flooding packets"]) > 200 and status["level"] == 1
    assert [o.beacon for o in fleet.heard(1)] == ["of car 0"] * 10


@pytest.mark.parametrize("step", [0.5, 20.0, -0.8])
def test_a_clock_that_is_set_is_followed(step):
    one, other = Link(1, 1.0, Counter()), Link(2, 1.0, Counter())
    for tick in range(60):
        t = tick / 5
        its = t + 500 + step * (tick >= 40)
        other.receive(one.greeting(t), its)
        one.receive(other.greeting(its), t)
    other.offer([seen(its - 0.25)])
    [found] = one.receive(other.reports(its, 12, 10)[0], t)
    assert found.t == pytest.approx(t - 0.25)


def test_old_sessions_cannot_crowd_out_a_vehicle_and_are_forgotten():
    link = Link(1, 1.0, Counter())
    greeting = Packet(2, 1, 50.0, (Echo(1, 10.0, 0.0),))
    link.receive(greeting, 10.0)
    for session in range(3, 1000):
        link.receive(Packet(session, 1, 0.0, ()), 10.0)
    assert link.receive(Packet(2, 2, 50.0, None, (seen(50.0),)), 10.0)
    assert len(link.greeting(10.0).echoes) == MAX_PEERS and link.peers(10.0) == 1
    link.greeting(30.0)
    link.receive(replace(greeting, sequence=3), 30.0)
    with pytest.raises(Refused, match="unconfirmed"):
        link.receive(Packet(2, 4, 70.0, None, (seen(70.0),)), 30.0)


@pytest.mark.parametrize("missing", ["key_file", "peers"])
def test_without_a_key_or_peers_it_is_idle_and_says_so(fleet, missing):
    fleet.cars[0].close()
    settings = fleet.radio.settings(0, fleet.key_file)
    del settings[missing]
    fleet.cars[0] = Bench(v2v_link=settings)
    fleet.cars[0].send(topics.EGO_ORIGIN, origin_message(HOME))
    fleet.radio.recorded.clear()
    fleet.run(1, talking=(0, 1))
    assert fleet.status(0)["message"] == f"idle: set {missing}" and not fleet.heard(0)
    assert fleet.radio.ports[0] not in {source for source, _ in fleet.radio.recorded}


def test_a_port_in_use_is_reported_and_taken_when_it_is_free(fleet):
    first, fleet.cars[0] = fleet.cars[0], fleet.start(0)
    fleet.run(0.5)
    assert "cannot listen" in fleet.status(0)["message"]
    first.close()
    fleet.run(2, talking=[1])
    assert fleet.heard(0) and "cannot listen" not in fleet.status(0)["message"]


def test_bad_settings_are_refused_without_showing_the_key(key_file):
    peers = {"peers": ["127.0.0.1:9"]}
    with pytest.raises(InputError, match="must name a file") as error:
        Bench(v2v_link={"key_file": KEY.decode(), **peers})
    assert KEY.decode() not in str(error.value)
    key_file.write_text("hunter2")
    with pytest.raises(InputError, match="at least 16") as error:
        Bench(v2v_link={"key_file": str(key_file), **peers})
    assert "hunter2" not in str(error.value)
    with pytest.raises(InputError, match="not an IPv4 address and port"):
        Bench(v2v_link={"peers": ["127.0.0.1"]})
