import math
from dataclasses import astuple

import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.intent.signals import MAX_GROUPS, SignalBoard, SignalState
from pedsafe_ros.io.signals import read_signals
from pedsafe_ros.runtime.convert import signals
from pedsafe_ros.runtime.messages import Types, new_typestore, to_stamp
from pedsafe_ros.site import Phase

NAN = math.nan
UNKNOWN, WALK, FLASHING, DONT_WALK = Phase
ETSI, AUTOWARE = "etsi_its_spatem_ts_msgs", "autoware_perception_msgs"

# Only the fields that are read. An optional one has a companion, NAME_is_present.
SPATEM = {
    "SPATEM": "SPAT spat",
    "SPAT": "MinuteOfTheYear time_stamp?; IntersectionStateList intersections",
    "IntersectionStateList": "IntersectionState[] array",
    "IntersectionState": "IntersectionReferenceID id; IntersectionStatusObject status; "
    "MinuteOfTheYear moy?; DSecond time_stamp?; MovementList states",
    "IntersectionReferenceID": "IntersectionID id",
    "IntersectionStatusObject": "uint8[] value",
    "MovementList": "MovementState[] array",
    "MovementState": "SignalGroupID signal_group; MovementEventList state_time_speed",
    "MovementEventList": "MovementEvent[] array",
    "MovementEvent": "MovementPhaseState event_state; TimeChangeDetails timing?",
    "TimeChangeDetails": "TimeMark start_time?; TimeMark min_end_time; TimeMark likely_time?",
    "MinuteOfTheYear": "uint32 value",
    **dict.fromkeys(("IntersectionID", "DSecond", "TimeMark"), "uint16 value"),
    **dict.fromkeys(("SignalGroupID", "MovementPhaseState"), "uint8 value"),
}
LIGHTS = {
    "TrafficLightGroupArray": "builtin_interfaces/Time stamp; "
    "TrafficLightGroup[] traffic_light_groups",
    "TrafficLightGroup": "int64 traffic_light_group_id; TrafficLightElement[] elements",
    "TrafficLightElement": "uint8 RED=1; uint8 AMBER=2; uint8 GREEN=3; uint8 WHITE=4; "
    "uint8 SOLID_OFF=1; uint8 FLASHING=3; uint8 color; uint8 status; float32 confidence",
}


@pytest.fixture(scope="module")
def types():
    store, found = new_typestore(), {}
    for package, definitions in ((ETSI, SPATEM), (AUTOWARE, LIGHTS)):
        for name, fields in definitions.items():
            lines = [
                f"{field[:-1]}\nbool {field.split()[1][:-1]}_is_present" if "?" in field else field
                for field in fields.split("; ")
            ]
            found |= get_types_from_msg("\n".join(lines), f"{package}/msg/{name}")
    store.register(found)
    return Types(store)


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


def from_spatem(types, state, now=0.0, status=(0, 0), **values):
    intersection = types.new(f"{ETSI}/IntersectionState")
    movement, event = types.new(f"{ETSI}/MovementState"), types.new(f"{ETSI}/MovementEvent")
    intersection.id.id.value, movement.signal_group.value, event.event_state.value = 12, 3, state
    intersection.status.value = np.array(status, np.uint8)
    event.timing_is_present = "min_end_time" in values
    for name, value in values.items():
        holder = event.timing if name.endswith("_time") else intersection
        getattr(holder, name).value = value
        if name != "min_end_time":
            setattr(holder, f"{name}_is_present", True)
    message = types.new(f"{ETSI}/SPATEM")
    movement.state_time_speed.array, intersection.states.array = [event], [movement]
    message.spat.intersections.array = [intersection]
    stored = types.store.serialize_cdr(message, message.__msgtype__)
    received = types.store.deserialize_cdr(stored, message.__msgtype__)
    return signals.signals_from_spatem(received, now)["12/3"]


def test_every_spatem_state(types):
    expected = [UNKNOWN] * 2 + [DONT_WALK] * 3 + [WALK] * 2 + [FLASHING] * 2 + [UNKNOWN]
    assert [from_spatem(types, state).phase for state in range(10)] == expected
    assert from_spatem(types, 6, status=(0, 0b100)).phase is UNKNOWN  # bit 13: no valid SPaT
    assert from_spatem(types, 6, status=(0b100, 0)).phase is WALK  # bit 5: fixed time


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
def test_time_marks_are_tenths_of_a_second_in_the_hour(types, values, age, remaining):
    assert same(from_spatem(types, 6, **values), WALK, age, remaining)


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
def test_autoware_lights(types, lamps, phase):
    elements = [
        types.new(f"{AUTOWARE}/TrafficLightElement", color=color, status=status, confidence=sure)
        for color, status, sure in lamps
    ]
    group = types.new(f"{AUTOWARE}/TrafficLightGroup", traffic_light_group_id=30, elements=elements)
    message = types.new(
        f"{AUTOWARE}/TrafficLightGroupArray", stamp=to_stamp(100), traffic_light_groups=[group]
    )
    assert signals.signals_from_traffic_lights(message, 100.1)["30"].phase is phase
    with pytest.raises(BadMessage, match="far from the clock"):
        signals.signals_from_traffic_lights(message, 200)
