"""Signal phases by group, from our own message, ETSI SPATEM and Autoware's traffic lights."""

import math
from collections.abc import Mapping, Sized

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.intent.signals import MAX_GROUPS, SignalState
from pedsafe_ros.runtime.messages import Message, from_stamp, header, new
from pedsafe_ros.runtime.node import MAX_STAMP_ERROR
from pedsafe_ros.site import Phase

_HOUR = 3600.0
_DAY = 24 * _HOUR

# MovementPhaseState. 2 is a flashing red, 4 the red and amber before green, 9 a flashing amber.
_MOVEMENT_PHASES = {
    **dict.fromkeys((2, 3, 4), Phase.DONT_WALK),
    **dict.fromkeys((5, 6), Phase.WALK),
    **dict.fromkeys((7, 8), Phase.FLASHING),
}
_LAST_TIME_MARK = 35999  # tenths of a second in the hour; 36000 is beyond it, 36001 unknown
_LAST_MINUTE = 527039  # of a leap year
_LAST_MILLISECOND = 60999  # of a minute with a leap second
_OUT_OF_SERVICE_BITS = (2, 9, 13)  # failure flash, off, no valid SPaT


def signals_to_message(t: float, states: Mapping[str, SignalState]) -> Message:
    phases = [
        new(
            "pedsafe_ros/SignalPhase",
            group=group,
            phase=int(state.phase),
            age=state.age,
            remaining=state.remaining,
        )
        for group, state in states.items()
    ]
    return new("pedsafe_ros/SignalPhaseArray", header=header(t, ""), phases=phases)


def signals_from_message(message: Message) -> dict[str, SignalState]:
    _check_size(message.phases)
    states = {}
    for signal in message.phases:
        if signal.phase > max(Phase):
            raise BadMessage(f"group {signal.group}: {signal.phase} is not a phase")
        # Both zero is what a publisher sends that never set them.
        times = (signal.age, signal.remaining) if signal.age or signal.remaining else ()
        states[signal.group] = SignalState(Phase(signal.phase), *map(_duration, times))
    return states


def signals_from_spatem(message: Message, now: float) -> dict[str, SignalState]:
    """Groups are named 'intersection/group'. A SPATEM has no ROS stamp: it holds at `now`."""
    states = {}
    for intersection in message.spat.intersections.array:
        _check_size(intersection.states.array)
        clock = _seconds_in_hour(message.spat, intersection, now)
        working = not any(_bit(intersection.status, bit) for bit in _OUT_OF_SERVICE_BITS)
        for movement in intersection.states.array:
            events = movement.state_time_speed.array  # the present one comes first
            name = f"{intersection.id.id.value}/{movement.signal_group.value}"
            states[name] = _movement(events[0], clock) if working and events else SignalState()
        _check_size(states)
    return states


def signals_from_traffic_lights(message: Message, now: float) -> dict[str, SignalState]:
    """Groups are named by the id of their regulatory element in the Lanelet2 map."""
    _check_size(message.traffic_light_groups)
    if abs(from_stamp(message.stamp) - now) > MAX_STAMP_ERROR:
        raise BadMessage("stamp is far from the clock (is use_sim_time right?)")
    return {
        str(group.traffic_light_group_id): SignalState(_lit_phase(group.elements))
        for group in message.traffic_light_groups
    }


def _check_size(groups: Sized) -> None:
    if len(groups) > MAX_GROUPS:
        raise BadMessage(f"{len(groups)} signal groups; the limit is {MAX_GROUPS}")


def _duration(seconds: float) -> float:
    return float(seconds) if 0 <= seconds <= _DAY else math.nan


def _bit(bit_string: Message, index: int) -> bool:
    """ASN.1 counts bits from the top of the first byte."""
    octets = bit_string.value
    return index // 8 < len(octets) and bool(int(octets[index // 8]) & 0x80 >> index % 8)


def _seconds_in_hour(spat: Message, intersection: Message, now: float) -> float:
    """The sender's clock, as far as the message gives it; the rest is from ours, taken as UTC."""
    if not intersection.time_stamp_is_present or intersection.time_stamp.value > _LAST_MILLISECOND:
        return now % _HOUR
    second: float = intersection.time_stamp.value / 1000
    for present, minute in (
        (intersection.moy_is_present, intersection.moy.value),
        (spat.time_stamp_is_present, spat.time_stamp.value),
    ):
        if present and minute <= _LAST_MINUTE:
            return int(minute) % 60 * 60 + second
    return (now + math.remainder(second - now, 60)) % _HOUR


def _movement(event: Message, clock: float) -> SignalState:
    phase = _MOVEMENT_PHASES.get(event.event_state.value, Phase.UNKNOWN)
    if not event.timing_is_present:
        return SignalState(phase)

    def until(mark: Message, present: bool = True) -> float:
        known = present and mark.value <= _LAST_TIME_MARK
        return math.remainder(mark.value / 10 - clock, _HOUR) if known else math.nan

    timing = event.timing
    age = -until(timing.start_time, timing.start_time_is_present)
    remaining = until(timing.likely_time, timing.likely_time_is_present)
    if math.isnan(remaining):
        remaining = until(timing.min_end_time)
    return SignalState(phase, _duration(age), _duration(remaining))


def _lit_phase(elements: list[Message]) -> Phase:
    """The most confident lamp decides. Constants are the message's own: releases differ."""
    lit = [lamp for lamp in elements if lamp.status != lamp.SOLID_OFF]
    lamps = [lamp for lamp in lit if lamp.color in (lamp.RED, lamp.AMBER, lamp.GREEN, lamp.WHITE)]
    if not lamps:
        return Phase.UNKNOWN
    lamp = max(lamps, key=lambda each: each.confidence)
    if lamp.color == lamp.AMBER or lamp.status == lamp.FLASHING:
        return Phase.FLASHING
    return Phase.DONT_WALK if lamp.color == lamp.RED else Phase.WALK
