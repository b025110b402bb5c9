import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import norm
from support.warning_inputs import T0, ego_record, heard, intent_of, seen, straight_path
from support.warning_node import REACH, assess, host_with, tell, warnings_of

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.warning_model import SHIPPED_MODEL, read_warning_model
from pedsafe_ros.risk.calibration import Calibration
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.convert.sources import fusion_status_to_message
from pedsafe_ros.runtime.messages import Record, header, time_of
from pedsafe_ros.sources.report import FusionStatus
from pedsafe_ros.track import Source

CALIBRATION = read_warning_model().calibration


def test_time_place_and_braking_agree_with_the_closed_forms():
    warning = assess(seen(0, 4, REACH + 16, -2.24, 0, 1.4))
    threat = warning.threats[0]
    assert (warning.level, threat.pedestrian, threat.level) == (Level.WARNING, 4, Level.WARNING)
    assert threat.probability > 0.9
    assert threat.time_to_collision == pytest.approx(1.6, abs=0.03)
    assert (threat.x, threat.y) == pytest.approx((REACH + 16, 0), abs=0.15)
    assert threat.required_deceleration == pytest.approx(10**2 / (2 * (16 - 10)), rel=0.03)
    assert warning.stopping_distance == pytest.approx(10 + 10**2 / (2 * 0.7 * 9.81))
    assert (warning.path_x[0], warning.path_y[-1]) == pytest.approx((3.6, 0))
    assert "pedestrian 4 walking" in warning.reason
    assert assess(seen(0, 4, REACH + 8, 0)).threats[0].required_deceleration == math.inf


@pytest.mark.parametrize("offset", [0.0, 1.0, 2.5, -2.5])
@pytest.mark.parametrize("heading", [0.0, 2.2])
def test_the_probability_is_the_gaussians_mass_in_the_corridor(offset, heading):
    place = (15 + 1j * offset) * np.exp(1j * heading)
    person = seen(0, 1, place.real, place.imag, sigma=1.5)
    expected = norm.cdf(1.15, offset, 1.5) - norm.cdf(-1.15, offset, 1.5)
    threat = assess(person, heading=heading, sigma=8.0).threats[0]
    calibrated = CALIBRATION.probability(expected, person.position_sigma)
    assert threat.probability == pytest.approx(calibrated, abs=0.04)


@pytest.mark.parametrize("sigma", [0.2, 1.5, 3.0])
def test_somebody_out_of_sight_is_less_likely_to_stand_in_the_way(sigma):
    person = heard(0, "a", 25, 0.0, sigma=sigma)
    hit, in_the_way = (2 * norm.cdf(half, 0, sigma) - 1 for half in (1.15, 1.55))
    expected = 0.3 * hit / (1 - 0.7 * in_the_way)
    threat = assess(person).threats[0]
    calibrated = CALIBRATION.probability(expected, person.position_sigma)
    assert threat.probability == pytest.approx(calibrated, abs=0.03)
    assert threat.reason.startswith("hidden")


def test_paths_count_by_their_probability():
    walks, stands = seen(0, 1, 20, -2.3, 0, 1.4), seen(0, 1, 20, -2.3)
    intent = intent_of(stands, (straight_path(stands, 0.9), straight_path(walks, 0.1)))
    assert assess(intent).threats[0].probability == pytest.approx(
        CALIBRATION.probability(0.1, stands.position_sigma), abs=0.01
    )


@pytest.mark.parametrize(
    "person",
    [(20, -2.0, 0, 0), (20, -2.5, 1.4, 0), (30, 0.0, 0, 1.4), (12, -6.0, 0, 1.4), (-6, 0, 0, 0)],
    ids=["at the kerb", "on the pavement", "well ahead", "well behind", "behind the car"],
)
def test_harmless_people_leave_it_clear(person):
    assert assess(seen(0, 1, *person)).level == Level.CLEAR


def test_a_standing_vehicle_hits_nobody_and_a_reversing_one_looks_behind():
    assert assess(seen(0, 1, 3.7, -1.5, 0, 1.4), speed=0.0).level == Level.CLEAR
    warning = assess(seen(0, 1, -4.15, 0), seen(0, 2, 6, 0), speed=-2.0)
    assert [(t.pedestrian, t.level) for t in warning.threats] == [(1, Level.WARNING)]
    assert warning.threats[0].time_to_collision == pytest.approx(1.5, abs=0.15)


def test_a_slippery_road_brings_the_warning_forward():
    person = seen(0, 1, REACH + 45, 0)
    assert assess(person, speed=15.0).level == Level.CAUTION
    assert assess(person, speed=15.0, settings={"friction": 0.3}).level == Level.WARNING


def test_the_level_does_not_flicker_and_falls_after_its_hold():
    host, levels = host_with(), []
    for tick in range(20):
        host.feed(ego_record(tick / 10))
        present = tick < 10 and tick % 3 == 0
        levels.append(tell(host, tick / 10, *[seen(tick / 10, 1, 18, 0)] * present).level)
    assert levels[:14] == [Level.WARNING] * 14
    assert levels[15:] == [Level.CLEAR] * 5


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"sources": Source.NONE}, "no sensor"),
        ({"sources": Source.BEACON, "lost": Source.CAMERA}, "camera tracking has been lost"),
    ],
)
def test_degraded_inputs_are_unknown_but_still_raise_threats(inputs, words):
    host = host_with()
    host.feed(ego_record(0.0))
    quiet = tell(host, 0.0, **inputs)
    assert quiet.level == Level.UNKNOWN and words in quiet.reason
    raised = tell(host, 0.1, seen(0.1, 1, 18, 0), **inputs)
    assert raised.level == Level.WARNING and words in raised.reason


def test_silent_inputs_become_unknown_and_the_output_goes_on():
    host = host_with()
    assert tell(host, 0.0).level == Level.UNKNOWN
    host.feed(ego_record(0.1))
    assert tell(host, 0.1).level == Level.CLEAR
    later = [w for t in np.arange(0.2, 3, 0.1) for w in warnings_of(host.feed(ego_record(t)))]
    assert {w.level for w in later if time_of(w) > T0 + 0.9} == {Level.UNKNOWN}
    assert "intents" in later[-1].reason
    assert (later[0].evidence_stamp.sec, later[-1].evidence_stamp.sec) == (T0, 0)
    assert np.diff([time_of(w) for w in later]).max() < 0.11
    assert tell(host, 3.0).level == Level.CLEAR
    assert "vehicle's state" in tell(host, 5.0).reason


def test_an_unknown_heading_is_not_all_clear():
    assert assess(heading_sigma=2.0).level == Level.UNKNOWN


def test_a_vague_beacon_near_the_path_is_caution_and_the_threshold_can_make_it_a_warning():
    person = heard(0, "a", 18, -5.5, 0, 1.4)
    assert assess(person).level == Level.CAUTION
    assert assess(person, settings={"hidden_warning_probability": 0.1}).level == Level.WARNING


def test_a_track_too_vague_for_any_threshold_is_caution_if_it_is_on_course():
    ahead, aside = (assess(seen(0, 1, 18, y, sigma=4.0)) for y in (0.0, 3.0))
    assert max(ahead.threats[0].probability, aside.threats[0].probability) < 0.25
    assert (ahead.level, aside.level) == (Level.CAUTION, Level.CLEAR)


def test_a_vague_track_beside_the_vehicle_is_not_inside_it():
    assert assess(seen(0, 1, 0.5, 1.6, sigma=1.0)).level == Level.CLEAR
    assert assess(seen(0, 1, REACH - 0.2, 0.0)).level == Level.WARNING


@pytest.mark.parametrize(("existence", "level"), [(0.55, Level.CAUTION), (0.9, Level.WARNING)])
def test_a_first_sighting_is_not_taken_as_certain(existence, level):
    person = replace(seen(0, 1, 18, 0), existence=existence)
    status = fusion_status_to_message(header(T0), FusionStatus(()), [person])
    assert assess(person, before=[Record(T0, "fusion_status", status)]).level == level


def test_the_reason_keeps_what_was_believed_when_the_level_was_raised():
    host = host_with()
    host.feed(ego_record(0.0))
    first = tell(host, 0.0, seen(0, 1, 20, -2.3, 0, 1.4)).reason
    stopped = replace(intent_of(seen(0.1, 1, 20, -1.2)), p_standing=1.0, p_walking=0.0)
    later = tell(host, 0.1, stopped)
    assert "walking" in first and later.level == Level.WARNING
    assert later.reason.startswith(f"{first} when raised, now {later.threats[0].probability:.0%}")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 2", "version is 2"),
        ("slope: ", "slope: -", "calibration: slope: expected a number from 0.1 to 10"),
        ("ending_time", "ending_tim", "did you mean 'ending_time'"),
        ("spread: ", "spread: -", "driver: spread"),
    ],
)
def test_a_bad_model_file_is_explained(tmp_path, old, new, cause):
    (path := tmp_path / "model.yaml").write_text(SHIPPED_MODEL.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        host_with(warning_model=str(path))


def test_a_calibration_recovers_the_line_that_drew_the_outcomes():
    rng = np.random.default_rng(0)
    shares = rng.uniform(0.01, 0.99, 20_000)
    sigmas = rng.uniform(0.1, 4, len(shares))
    frequencies = expit(0.7 * logit(shares) - 1 + 0.3 * np.log(sigmas))
    line = Calibration.fitted(shares, sigmas, rng.random(len(shares)) < frequencies)
    assert line == pytest.approx((0.7, -1.0, 0.3), abs=0.05)
    assert line.share(line.probability(shares, sigmas), sigmas) == pytest.approx(shares)
