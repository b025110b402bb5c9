"""Reads the demo's story out of a result."""

import math
from bisect import bisect_left
from collections import defaultdict

from pedsafe_ros.evaluation.sim.demo import BEACONS
from pedsafe_ros.evaluation.sim.world import EPOCH
from pedsafe_ros.runtime.messages import time_of

UNKNOWN, CLEAR, CAUTION, WARNING = range(4)
IMPACT = 11.0  # s, when the hidden person would be hit


class Story:
    """Times are seconds from the start of the demo."""

    def __init__(self, records):
        self.messages = defaultdict(list)
        for record in records:
            self.messages[record.topic.lstrip("/")].append(record.message)

    def at(self, topic, t):
        messages = self.messages[topic]
        return messages[min(bisect_left(messages, t + EPOCH, key=time_of), len(messages) - 1)]

    def between(self, topic, start, end):
        return [m for m in self.messages[topic] if start <= time_of(m) - EPOCH <= end]

    def alerts(self, person, level):
        """When a threat of at least that level named the person."""
        return [
            t
            for warning in self.messages["warnings"]
            for t in [time_of(warning) - EPOCH]
            for threat in warning.threats
            if threat.level >= level and self.who(threat.pedestrian, t) == person
        ]

    def who(self, pedestrian, t):
        """The true id behind a track: by its beacon, or else the nearest person."""
        recent = reversed(self.between("intents", t - 2, t + 0.5))
        track = next(
            i.pedestrian for m in recent for i in m.intents if i.pedestrian.id == pedestrian
        )
        people = self.at("truth/pedestrians", t).tracks
        return min(
            people, key=lambda p: (p.beacon != (track.beacon or None), distance(p, track))
        ).id

    def intent(self, person, t):
        intents = self.at("intents", t).intents
        return next(i for i in intents if i.pedestrian.beacon == BEACONS[person])

    def intent_nearest(self, person, t):
        """Somebody who sets off may be listed twice, until their beacon's track has caught up."""
        true = next(p for p in self.at("truth/pedestrians", t).tracks if p.id == person)
        return min(self.at("intents", t).intents, key=lambda i: distance(i.pedestrian, true))


def distance(a, b):
    return math.hypot(a.x - b.x, a.y - b.y)
