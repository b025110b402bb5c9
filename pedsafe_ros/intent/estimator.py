"""Crossing intent for everyone in sight, from raw positions or from filtered tracks."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.companions import Companions
from pedsafe_ros.intent.mixture_person import MixturePerson
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.paper_person import PaperPerson
from pedsafe_ros.intent.person import Estimate, IntentFilter, Measurement, Street
from pedsafe_ros.intent.result import Context, Intent
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source, Track

FORGET_AFTER = 5.0  # s without a measurement; the same id then starts afresh
MAX_PEOPLE = 2000  # remembered at once; past that, those longest unseen are forgotten sooner

_LEAST_TRACK_NOISE = np.diag([0.02, 0.02, 0.1, 0.1]) ** 2  # a gait is never smoother than this
_LONGEST_LIVES = np.array([3.0, 3.0, 0.1, 0.1])  # s, of the errors of x, y, vx and vy


class IntentParameters(Parameters):
    preset: Literal["default", "paper"] = parameter(
        "default", "The method: paper is the DBN and particle filter of Hashimoto et al. (2016)"
    )
    particles: int = parameter(
        2000, "Particles for each person under preset paper", ge=50, le=10**5
    )
    seed: int = parameter(0, "Seed of those particles; the default method draws nothing", ge=0)


class IntentEstimator:
    """Times must not fall."""

    def __init__(self, model: IntentModel, street: Street, settings: IntentParameters) -> None:
        self.street = street
        self._model = model
        self._behaviour = model.behaviour.record()
        self._settings = settings
        self._people: dict[int, IntentFilter] = {}  # the longest unseen first
        self._doubted: set[int] = set()
        self._companions = Companions()

    def __len__(self) -> int:
        return len(self._people)

    def observe(self, t: float, person_id: int, position: Array, noise: Array) -> Intent:
        """Take a position whose error, of 2 x 2 covariance `noise`, is independent of others."""
        self._forget(t)
        estimate = self._follow(person_id, Measurement(t, position, noise), skip_outlier=True)
        track = Track(person_id, Source.NONE, t, estimate.state, estimate.covariance)
        return self._intent(t, track, estimate)

    def update(self, t: float, tracks: Sequence[Track]) -> list[Intent]:
        """Take the output of a tracker."""
        self._forget(t)
        intents = []
        for track in tracks:
            known = self._people.get(track.id)
            measurement = _as_measurement(t, track, t - known.t if known else math.inf)
            estimate = self._follow(track.id, measurement, skip_outlier=False)
            intents.append(self._intent(t, track, estimate))
        return intents

    def _follow(self, person_id: int, measurement: Measurement, skip_outlier: bool) -> Estimate:
        """A measurement that fits nothing starts the person afresh, or the second in a row does."""
        person = self._people.pop(person_id, None)
        if person and person.update(measurement):
            self._doubted.discard(person_id)
        elif person and skip_outlier and person_id not in self._doubted:
            self._doubted.add(person_id)
        else:
            self._doubted.discard(person_id)
            person = self._new_person(person_id, measurement)
        self._people[person_id] = person
        return person.estimate(partial(self._companions.pull, self._behaviour, person_id))

    def _new_person(self, person_id: int, first: Measurement) -> IntentFilter:
        if self._settings.preset == "paper":
            random = np.random.default_rng([self._settings.seed, person_id])
            return PaperPerson(
                self._model.paper, self._settings.particles, random, self.street, first
            )
        return MixturePerson(self._behaviour, self._model.go_weights, self.street, first)

    def _forget(self, t: float) -> None:
        while self._people:
            oldest = next(iter(self._people))
            if t - self._people[oldest].t <= FORGET_AFTER and len(self) <= MAX_PEOPLE:
                break
            del self._people[oldest]
            self._doubted.discard(oldest)
            self._companions.forget(oldest)

    def _intent(self, t: float, track: Track, estimate: Estimate) -> Intent:
        name, phase, context, p_cross = "", Phase.UNKNOWN, Context.MAP, estimate.p_cross
        if estimate.crosswalk is not None:
            name = self.street.crosswalks[estimate.crosswalk].id
            phase = self.street.signal(estimate.crosswalk, t).phase
        if phase is not Phase.UNKNOWN:
            context |= Context.SIGNAL
        if not self.street.crosswalks:  # the road may be anywhere, so whoever moves may be in it
            context, p_cross = Context.MOTION_ALONE, 1 - estimate.motion[0]
        p_cross = min(max(p_cross, 0.0), 1.0)
        return Intent(track, context, name, phase, p_cross, *estimate.motion, tuple(estimate.paths))


def _as_measurement(t: float, track: Track, dt: float) -> Measurement:
    """Reports closer together than twice the life of their error share one report's information.

    A position's error lives about as long as the velocity's error takes to make it.
    """
    values, noise = np.array(track.state, float), track.covariance + _LEAST_TRACK_NOISE
    life = math.sqrt((noise[0, 0] + noise[1, 1]) / (noise[2, 2] + noise[3, 3]))
    repeats = 2 * np.minimum(life, _LONGEST_LIVES) / max(dt, 1e-3)
    if repeats[0] <= 1:
        return Measurement(t, values, noise)
    scales = np.sqrt(np.maximum(repeats, 1.0))
    return Measurement(t, values, noise, scales[:, None] * noise * scales)
