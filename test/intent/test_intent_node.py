from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import crossings
from support.crossings import SITE, in_the_road, tracked
from support.devices import origin_message

from pedsafe_ros.formats.site import write_site
from pedsafe_ros.intent.result import Context
from pedsafe_ros.intent.signals import SignalState
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.convert.signals import signals_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track

GREEN, RED = SignalState(Phase.WALK, 10.0), SignalState(Phase.DONT_WALK, 20.0)
SHARP = np.diag([0.1, 0.1, 0.25, 0.25]) ** 2


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("intent") / "site.yaml"
    write_site(path, SITE)
    return str(path)


def start(**parameters):
    return OfflineHost(["crossing_intent"], Config({"crossing_intent": parameters}))


def send(host, t, tracks, signal=None, frame="map"):
    if signal:
        host.feed(Record(t, "signals", signals_to_message(t, {"1": signal})))
    message = tracks_to_message(t, tracks, Source.CAMERA, Source.BEACON, frame)
    answers = [
        r.message for r in host.feed(Record(t, "pedestrians", message)) if r.topic == "intents"
    ]
    for answer in answers:
        assert (answer.header, answer.sources, answer.lost_sources) == (message.header, 1, 2)
    return intents_from_message(answers[0]) if answers else None


def follow(host, walk, seconds, signal=lambda t: None):
    return [send(host, t, [track], signal(t))[0] for t, track in tracked(walk, seconds)]


def person(x, y, vx, vy, covariance=SHARP, id=1):
    return Track(id, Source.CAMERA, 0.0, np.array([x, y, vx, vy], float), covariance)


def status(host):
    return host.nodes["crossing_intent"].health.status("", host.now()).message


def test_the_signal_tells_who_will_cross(site):
    green, red = (
        follow(start(site=site), crossings.walks_across, 3, lambda t, s=s: s)[-1]
        for s in (GREEN, RED)
    )
    assert green.crosswalk == red.crosswalk == "A"
    assert green.context == Context.MAP | Context.SIGNAL
    assert (green.phase, red.phase) == (Phase.WALK, Phase.DONT_WALK)
    assert green.p_cross > 0.8
    assert 0.05 < red.p_cross < 0.5


@pytest.mark.parametrize("x", [0.0, 15.0, 60.0])
def test_whoever_walks_out_on_red_is_predicted_in_the_road(site, x):
    intents = follow(start(site=site), lambda t: crossings.walks_across(t, x), 6, lambda t: RED)
    assert in_the_road(intents[-1]) > 0.8  # still 0.6 m before the kerb


def test_a_runner_aslant_on_the_crosswalk_is_crossing(site):
    flashing = SignalState(Phase.FLASHING, 4.0)
    intent = follow(start(site=site), lambda t: np.array([t - 2, 3 * t]), 2, lambda t: flashing)[-1]
    assert intent.crosswalk == "A" and intent.p_cross > 0.9 and intent.p_running > 0.9


def test_someone_who_stops_and_waits_is_not(site):
    intents = follow(start(site=site), crossings.stops_at_the_kerb, 20, lambda t: RED)[70:]
    assert max(map(in_the_road, intents)) < 0.15
    assert 0 < intents[-1].p_cross < 0.1
    assert intents[-1].p_standing > 0.9


def test_nor_is_someone_on_the_pavement_though_they_may_turn(site):
    intents = follow(start(site=site), crossings.walks_along, 11, lambda t: GREEN)[10:]
    assert max(map(in_the_road, intents)) < 0.35
    before, after = intents[30], intents[-1]
    assert any(p.crosswalk == "A" and p.positions[-1, 1] > 0.5 for p in before.paths)
    assert (after.crosswalk, after.paths[0].crosswalk) == ("", "")
    assert after.p_cross < 0.02


def test_a_start_is_expected_just_before_green_and_noticed_on_red(site):
    def countdown(t):
        return SignalState(Phase.DONT_WALK, 30 + t, 12.2 - t)

    waiting = follow(start(site=site), lambda t: np.array([0, -0.7]), 12, countdown)
    assert in_the_road(waiting[40]) < 0.05 and in_the_road(waiting[-1]) > 0.2
    leaving = follow(start(site=site), crossings.starts_at_five, 6.1, lambda t: RED)
    assert in_the_road(leaving[48]) < 0.1 and in_the_road(leaving[-1]) > 0.7


@pytest.mark.parametrize("speed", [1.4, 3.5])
def test_the_first_path_already_has_the_tracks_velocity(speed):
    (intent,) = send(start(), 1.0, [person(5, 5, 0, speed)])
    assert intent.paths[0].positions[8] == pytest.approx([5, 5 + 2 * speed], abs=0.5)
    assert sum(path.probability for path in intent.paths) == pytest.approx(1)
    assert intent.paths[0].step * (len(intent.paths[0].positions) - 1) == 5


def test_a_lasting_error_is_not_averaged_away():
    host, vague = start(), np.diag([3.0, 3.0, 0.5, 0.5]) ** 2
    for k in range(1, 100):
        (intent,) = send(host, k / 10, [person(0.14 * k, 0, 1.4, 0, vague)])
    assert intent.paths[0].covariances[0].diagonal() == pytest.approx([9, 9], rel=0.15)
    assert intent.paths[0].positions[0] == pytest.approx([0.14 * k, 0], abs=0.2)


def test_it_says_what_it_lacks(site):
    host, somebody = start(site=site), [person(0, -3, 0, 1.4)]
    assert send(host, 1.0, somebody, RED)[0].context == Context.MAP | Context.SIGNAL
    assert status(host) == "OK"
    assert send(host, 3.5, somebody)[0].context == Context.MAP
    assert "no fresh phase" in status(host)
    (intent,) = send(host, 3.6, somebody, RED, frame="base_link")
    assert (intent.context, intent.crosswalk) == (Context.MOTION_ALONE, "")
    assert "motion alone" in status(host)
    unmapped = start()
    assert send(unmapped, 1.0, somebody)[0].p_cross > 0.9
    assert "motion alone" in status(unmapped)


def test_the_site_moves_with_the_origin(tmp_path):
    write_site(tmp_path / "site.yaml", replace(SITE, origin=(48.001, 11.0)))  # 111.2 m north
    host = start(site=str(tmp_path / "site.yaml"))
    host.feed(Record(0.5, "ego/origin", origin_message((48.0, 11.0))))
    here, there = send(host, 1.0, [person(0, 5, 0, 1.4), person(0, 116, 0, 1.4, id=2)])
    assert (here.crosswalk, there.crosswalk) == ("", "A")


@pytest.mark.parametrize(
    ("tracks", "cause"),
    [
        ([person(np.nan, 0, 0, 0)], "finite"),
        ([person(0, 0, 0, 0)] * 2, "same id"),
        ([person(0, 0, 500, 0)], "faster"),
        ([person(0, 0, 0, 0, np.ones((4, 4)) * 2 - np.eye(4))], "covariance"),
    ],
)
def test_bad_tracks_cost_one_message(tracks, cause):
    host = start()
    assert send(host, 1.0, tracks) is None
    assert cause in status(host)
    assert len(send(host, 1.1, [])) == 0


def sizes(most):
    return st.one_of(st.just(0.0), st.floats(-3, 3), st.floats(-most, most))


@pytest.mark.parametrize("preset", ["default", "paper"])
@given(
    reports=st.lists(
        st.tuples(st.sampled_from([1e-4, 0.1, 4.0]), sizes(1e7), sizes(99), sizes(900), sizes(900)),
        min_size=2,
        max_size=5,
    )
)
def test_any_accepted_track_gives_valid_paths(site, preset, reports):
    host, t = start(site=site, preset=preset, particles=100), 1.0
    for dt, place, speed, sigma, speed_sigma in reports:
        t += dt
        covariance = np.diag([sigma, sigma / 2, speed_sigma, speed_sigma / 3]) ** 2
        (intent,) = send(host, t, [person(place / 2, place, speed / 3, speed, covariance)], RED)
        assert intent.p_standing + intent.p_walking + intent.p_running == pytest.approx(1)
        assert sum(path.probability for path in intent.paths) == pytest.approx(1)
