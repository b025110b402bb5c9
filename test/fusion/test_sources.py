"""The fusion, given reports of sources that it knows nothing else about."""

from dataclasses import replace

import numpy as np
import pytest
from support.warning_inputs import T0, ego_record, heard, report, seen

from pedsafe_ros.fusion.fusion import Fusion, FusionParameters
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.sources import report_to_message
from pedsafe_ros.runtime.messages import Record, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.sources.coverage import sector

AROUND = [sector(np.zeros(2), -np.pi, np.pi, 60.0)]


def run(reports, seconds=2.0, heading_sigma=0.02, speed=10.0, **values):
    """`reports` gives those of a time, each with its delay."""
    records = []
    for t in (np.arange(round(10 * seconds)) / 10).tolist():
        records.append(ego_record(t, x=speed * t, speed=speed, heading_sigma=heading_sigma))
        records += [
            Record(T0 + t + d, "source_reports", report_to_message(r)) for d, r in reports(t)
        ]
    host = OfflineHost(
        ["pedestrian_fusion", "crossing_intent", "collision_warning"], Config({"/**": values})
    )
    out = list(host.run(sorted(records, key=lambda record: record.time)))
    return {name: [r.message for r in out if r.topic == name] for name in {r.topic for r in out}}


def test_many_sources_give_one_output_a_cycle_and_one_person():
    def reports(t):
        person = [seen(t, 7, 40 - 10 * t, 8)]
        return [(0.02 + 0.01 * n, report(t, f"s{n}", person, coverage=AROUND)) for n in range(6)]

    out = run(reports)["pedestrians"]
    steady = [message for message in out if time_of(message) > T0 + 0.25]
    assert [time_of(m) - T0 for m in steady] == pytest.approx(np.arange(3, 20) / 10, abs=1e-3)
    assert {(len(m.tracks), m.tracks[0].id) for m in steady} == {(1, 1)}


def test_a_slow_source_does_not_hold_up_a_fast_one():
    def reports(t):
        slow = [(0.07, report(t, "slow", coverage=AROUND))] * (round(10 * t) % 5 == 0)
        return [(0.05, report(t, "fast", coverage=AROUND)), *slow]

    assert np.diff([time_of(m) for m in run(reports)["pedestrians"][1:]]).max() < 0.11


@pytest.mark.parametrize(("observers", "existence"), [(("a", "b"), 0.64), (("a", "a"), None)])
def test_two_observers_raise_existence_and_one_counts_once(observers, existence):
    doubtful = [replace(seen(0, 1, 10, 0), existence=0.4)]
    reports = [report(0, f"s{n}", doubtful, observer=name) for n, name in enumerate(observers)]
    people = Fusion(FusionParameters()).step(T0, reports, None)
    assert [person.existence for person in people] == pytest.approx([existence] * bool(existence))


@pytest.mark.parametrize(
    ("x", "coverage", "listed"), [(30, (), 5.5), (30, AROUND, 4.9), (-20, (), 0.9)]
)
def test_somebody_lost_is_carried_on_while_they_could_matter(x, coverage, listed):
    """Until they are too vague, too unlikely where a source looks, or left behind."""
    fusion, ego = Fusion(FusionParameters()), ego_from_message(ego_record(0.0).message)
    person = replace(seen(0, 1, x, 2), existence=0.98)
    times = [
        t
        for t in (np.arange(120) / 10).tolist()
        if fusion.step(T0 + t, [report(t, "s", [person] * (t == 0), coverage=coverage)], ego)
    ]
    assert times[-1] == pytest.approx(listed, abs=1.0) and len(times) == round(10 * times[-1]) + 1


def test_past_the_limit_the_least_dangerous_are_dropped_and_that_is_said():
    def reports(t):
        places = [(-20, 5), (50, 6), (10, 40), (35, -6)]
        tracks = [seen(t, n, x - 10 * t, y) for n, (x, y) in enumerate(places, 1)]
        return [(0.05, report(t, "s", tracks, coverage=AROUND))]

    out = run(reports, 0.5, max_pedestrians=2)
    assert sorted(round(track.y) for track in out["pedestrians"][-1].tracks) == [-6, 6]
    assert out["warnings"][-1].level == Level.UNKNOWN
    assert "least dangerous are dropped" in out["warnings"][-1].reason


def test_a_source_that_repeats_old_evidence_is_not_fresh():
    out = run(lambda t: [(0.05, report(t, "s", evidence=T0 + min(t, 0.5), coverage=AROUND))])
    levels = {round(time_of(w) - T0 - 0.05, 1): w.level for w in out["warnings"]}
    assert (levels[0.9], levels[1.3]) == (Level.CLEAR, Level.UNKNOWN)


@pytest.mark.parametrize(("speed", "heading_sigma"), [(10.0, 0.02), (0.0, 2.0)])
def test_beacons_alone_are_clear_and_say_that_they_see_only_carriers(speed, heading_sigma):
    def reports(t):
        far = [heard(t, "a", 0, 80)]
        return [(0.05, replace(report(t, "beacons", far, carriers_only=True), in_map=True))]

    last = run(reports, 1.0, heading_sigma, speed)["warnings"][-1]
    assert (last.level, last.reason) == (Level.CLEAR, "only carriers of beacons are seen")


def test_without_a_heading_all_works_in_the_vehicle_s_own_frame():
    def reports(t):
        return [(0.05, report(t, "s", [seen(t, 1, 50 - 10 * t, 0)], coverage=AROUND))]

    out = run(reports, 3.0, heading_sigma=2.0)
    assert {message.header.frame_id for message in out["pedestrians"]} == {"base_link"}
    assert (out["warnings"][4].level, out["warnings"][-1].level) == (Level.CLEAR, Level.WARNING)


def test_a_doubtful_track_beside_somebody_lost_does_not_hide_them():
    def reports(t):
        doubtful = replace(seen(t, 2, 20.7, 3), existence=0.3)
        people = [seen(t, 1, 20, 3), doubtful] if t < 1 else [doubtful]
        return [(0.02, report(t, "lidar", people, coverage=AROUND))]

    out = run(reports, seconds=1.8, speed=0.0)["pedestrians"]
    assert {tuple(track.id for track in message.tracks) for message in out[3:]} == {(1,)}
