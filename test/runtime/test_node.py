"""What both hosts give a node: stamp checks, counts, timers and diagnostics."""

import pytest

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.runtime import offline, topics
from pedsafe_ros.runtime.health import Health, Severity
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.node import Node, every, on


class TickerSettings(Parameters):
    period: float = parameter(0.25, "Between ticks", "s", gt=0)


class Ticker(Node):
    name = "ticker"
    Settings = TickerSettings

    def __init__(self, host, settings):
        super().__init__(host, settings)
        self.events = []

    @on(topics.LEADER_RANGE, timeout=1.0, required=True)
    def on_range(self, message):
        if message.range < 0:
            raise BadMessage("negative")
        self.events.append(1 / message.range)

    @every("period")
    def tick(self):
        self.events.append(f"tick {self.now():g}")


@pytest.fixture
def host(monkeypatch):
    monkeypatch.setattr(offline, "node_class", lambda _: Ticker)
    return offline.OfflineHost(["ticker"], strict=False)


def send(host, time, value, stamp=None):
    message = new(topics.LEADER_RANGE.type, header=header(stamp or time), range=value)
    host.feed(Record(time, topics.LEADER_RANGE.name, message))


def status(host, time):
    latest = host.advance(time)[-1].message.status[0]
    return latest.level, latest.message, {pair.key: pair.value for pair in latest.values}


def test_timers_fire_between_messages_in_the_order_of_time(host):
    send(host, 10.0, 1.0)
    send(host, 10.6, 2.0)
    assert host.nodes["ticker"].events == [1.0, "tick 10.25", "tick 10.5", 0.5]


def test_a_hole_of_years_is_skipped(host):
    send(host, 10.0, 1.0)
    send(host, 1e8, 2.0)
    events = host.nodes["ticker"].events
    assert events[-1] == 0.5 and len(events) < 300


def test_bad_messages_are_counted_and_do_not_block_good_ones(host):
    send(host, 10.00, 1.0)
    send(host, 10.01, 2.0, stamp=10.0)
    send(host, 10.02, 2.0, stamp=9.0)
    send(host, 10.03, 2.0, stamp=5000.0)
    send(host, 10.04, 0.0)
    send(host, 10.05, -1.0)
    send(host, 10.06, 4.0)
    assert host.nodes["ticker"].events == [1.0, 0.25]
    assert host.faults == {"ticker": 1}
    level, text, values = status(host, 11.01)
    assert (level, text) == (Severity.WARN, "leader/range_rate: dropped: negative")
    assert (values["leader/range_rate received"], values["leader/range_rate dropped"]) == ("2", "5")


def test_diagnostics_name_an_absent_and_a_silent_input(host):
    host.advance(10.0)
    assert status(host, 11.5)[:2] == (Severity.WARN, "leader/range_rate: nothing received")
    send(host, 11.5, 1.0)
    assert status(host, 12.1)[:2] == (Severity.OK, "OK")
    assert status(host, 15.1)[:2] == (Severity.ERROR, "leader/range_rate: silent for 4 s")


def test_lost_messages_are_counted_and_a_share_of_them_is_a_warning():
    health = Health()
    health.watch("camera", 2.0)
    for now, lost in enumerate([0, 1, 0, 0, 60]):
        for _ in range(10):
            health.received("camera", now)
        health.lost("camera", now, lost)
        assert bool(health.problems(now)) == (lost > 1)
    assert health.problems(4)[0][1] == "camera: 60% of its messages are lost"
