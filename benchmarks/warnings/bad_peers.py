"""Spoils the sights that a simulated peer has sent."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.evaluation.sim.world import EPOCH, ORIGIN
from pedsafe_ros.geometry import Array
from pedsafe_ros.peers.sight import Sight
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.peers import sight_from_message, sight_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.track import Source, Track, transformed

_FRAME = LocalFrame(*ORIGIN)
_OFFSET = 5.0  # m
_PHANTOMS, _LIFE = 5, 4.0  # at a time; s
_AHEAD, _ASIDE = (5.0, 35.0), 8.0  # m from the peer, at which they begin


def misplaced(records: Iterable[Record], rng: Generator) -> Iterator[Record]:
    """In a direction taken by lot. It states the usual 1 m."""
    shift = _OFFSET * np.exp(1j * rng.uniform(0, math.tau))

    def moved(sight: Sight) -> Sight:
        pose = replace(sight.pose, x=sight.pose.x + shift.real, y=sight.pose.y + shift.imag)
        return replace(sight, pose=pose)

    return _changed(records, moved)


def inventing(records: Iterable[Record], rng: Generator) -> Iterator[Record]:
    """It adds sure, steady people on and beside the road ahead of it, who stand or walk."""
    phases, starts = rng.uniform(0, _LIFE, _PHANTOMS), dict[int, tuple[float, Array]]()

    def phantom(number: int, sight: Sight) -> Track:
        if number not in starts:
            place = sight.pose.pose.apply([rng.uniform(*_AHEAD), rng.uniform(-_ASIDE, _ASIDE)])
            velocity = rng.choice([0.0, 1.4, 1.4]) * np.exp(1j * rng.uniform(0, math.tau))
            starts[number] = sight.pose.t, np.r_[place, velocity.real, velocity.imag]
        born, state = starts[number]
        state = np.r_[state[:2] + state[2:] * (sight.pose.t - born), state[2:]]
        return Track(number, Source.CAMERA, sight.pose.t, state, 0.3**2 * np.eye(4), existence=0.99)

    def added(sight: Sight) -> Sight:
        lives = ((sight.pose.t - EPOCH + phases) // _LIFE).astype(int).tolist()
        made = [phantom(1000 + _PHANTOMS * life + slot, sight) for slot, life in enumerate(lives)]
        return replace(sight, tracks=[*sight.tracks, *transformed(made, sight.pose.pose.inverse())])

    return _changed(records, added)


def _changed(records: Iterable[Record], change: Callable[[Sight], Sight]) -> Iterator[Record]:
    for time, topic, message in records:
        if topic == topics.V2V_SIGHT.name:
            message = sight_to_message(change(sight_from_message(message, _FRAME)), _FRAME)
        yield Record(time, topic, message)
