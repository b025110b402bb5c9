import math
from dataclasses import astuple

import pytest
from support.outside_types import spatem, traffic_lights

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.signals import read_signals
from pedsafe_ros.intent.signals import MAX_GROUPS, SignalBoard, SignalState
from pedsafe_ros.runtime.convert import signals
from pedsafe_ros.site import Phase

NAN = math.nan
UNKNOWN, WALK, FLASHING, DONT_WALK = Phase


def same(state, *values):
    return astuple(state) == pytest.approx(astuple(SignalState(*values)), nan_ok=True, abs=1e-3)


def test_the_age_is_counted_from_a_change_that_was_seen():
    board = SignalBoard()
    for t, phase in enumerate([WALK, WALK, FLASHING, FLASHING, FLASHING]):
        board.update(t, {"a": SignalState(phase)})
    assert same(board.at("a", -0.1), UNKNOWN)
    assert same(board.at("a", 1.9), WALK)
    assert same(board.at("a", 4.5), FLASHING, 2.5)
    assert same(board.at("a", 6.1), UNKNOWN)
    board.update(7, {"a": SignalState(DONT_WALK)})  # it changed at some time in the silence
    assert same(board.at("a", 7), DONT_WALK)


def test_given_times_run_on_and_late_reports_are_ignored():
    board = SignalBoard()
    board.update(10, {"a": SignalState(WALK, 20, 1.5)})
    board.update(9, {"a": SignalState(DONT_WALK)})
    assert same(board.at("a", 11), WALK, 21, 0.5)
    assert same(board.at("a", 12), WALK, 22, 0)


def test_a_bare_group_is_found_only_while_one_intersection_is_heard():
    board = SignalBoard()
    board.update(0, {"12/3": SignalState(WALK)})
    board.update(1, {"13/3": SignalState(DONT_WALK)})
    assert [board.at("3", t).phase for t in (0.5, 1.5, 2.5)] == [WALK, UNKNOWN, DONT_WALK]
    assert board.at("12/3", 1.5).phase is WALK


def test_silent_groups_are_forgotten_and_too_many_refused():
    board = SignalBoard()
    for t in range(100):
        board.update(t, {str(t): SignalState(WALK)})
    with pytest.raises(BadMessage, match="signal groups"):
        board.update(99, {f"g{i}": SignalState(WALK) for i in range(MAX_GROUPS)})
    assert len(board.groups) == 8


def test_a_table_as_people_write_it(tmp_path):
    path = tmp_path / "signals.csv"
    path.write_text("t,group,phase,remaining\n50,1.0,Don't Walk,\n0,1,WALK,\n40,1,flashing,10\n")
    board = read_signals(path)
    assert same(board.at("1", 70), DONT_WALK, 20)
    assert same(board.at("1", 43), FLASHING, 3, 7)
    assert same(board.at("1", 39), WALK)
    assert same(board.at("1", 1000), UNKNOWN)
    path.write_text("t,group,phase\n0,1,walk\n5,1,flashng\n")
    with pytest.raises(InputError, match=r"line 3: .*did you mean 'flashing'"):
        read_signals(path)


def test_our_own_message():
    sent = {"a": (FLASHING, 2, 6), "b": (WALK, -1, math.inf), "unset": (WALK, 0, 0)}
    message = signals.signals_to_message(5, {name: SignalState(*s) for name, s in sent.items()})
    states = signals.signals_from_message(message)
    assert same(states["a"], FLASHING, 2, 6)
    assert same(states["b"], WALK) and same(states["unset"], WALK)
    message.phases[0].phase = 9
    with pytest.raises(BadMessage, match="9 is not a phase"):
        signals.signals_from_message(message)


def from_spatem(state, now=0.0, **values):
    return signals.signals_from_spatem(spatem(state, **values), now)["12/3"]


def test_every_spatem_state():
    expected = [UNKNOWN] * 2 + [DONT_WALK] * 3 + [WALK] * 2 + [FLASHING] * 2 + [UNKNOWN]
    assert [from_spatem(state).phase for state in range(10)] == expected
    assert from_spatem(6, status=(0, 0b100)).phase is UNKNOWN  # bit 13: no valid SPaT
    assert from_spatem(6, status=(0b100, 0)).phase is WALK  # bit 5: fixed time


LAST_SECONDS = {"moy": 6000 + 59, "time_stamp": 55_000}  # 5 s before the hour


@pytest.mark.parametrize(
    ("values", "age", "remaining"),
    [
        ({**LAST_SECONDS, "start_time": 35_800, "min_end_time": 100}, 15, 15),
        ({**LAST_SECONDS, "min_end_time": 100, "likely_time": 200}, NAN, 25),
        ({**LAST_SECONDS, "start_time": 36_001, "min_end_time": 36_001}, NAN, NAN),
        ({**LAST_SECONDS, "min_end_time": 35_900}, NAN, NAN),
        ({"now": 7200 + 61, "time_stamp": 59_500, "min_end_time": 700}, NAN, 10.5),
        ({"now": 7200 + 61, "min_end_time": 700}, NAN, 9),
    ],
)
def test_time_marks_are_tenths_of_a_second_in_the_hour(values, age, remaining):
    assert same(from_spatem(6, **values), WALK, age, remaining)


@pytest.mark.parametrize(
    ("lamps", "phase"),
    [
        ([(3, 2, 1.0)], WALK),
        ([(3, 3, 1.0)], FLASHING),
        ([(1, 0, 1.0)], DONT_WALK),
        ([(3, 2, 0.3), (1, 2, 0.9)], DONT_WALK),
        ([(3, 1, 1.0), (0, 0, 1.0)], UNKNOWN),
    ],
)
def test_autoware_lights(lamps, phase):
    message = traffic_lights(100, lamps)
    assert signals.signals_from_traffic_lights(message, 100.1)["3"].phase is phase
    with pytest.raises(BadMessage, match="far from the clock"):
        signals.signals_from_traffic_lights(message, 200)
