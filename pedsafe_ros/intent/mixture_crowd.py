"""Everyone under the default model, as rows of one array."""

import math
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent import mixture_steps
from pedsafe_ros.intent.companions import WALKER
from pedsafe_ros.intent.crowd import Estimates, Measurements
from pedsafe_ros.intent.decision import SIGNAL
from pedsafe_ros.intent.dynamics import GAITS
from pedsafe_ros.intent.forecast import POINTS
from pedsafe_ros.intent.mixture_steps import MOST_PATHS, PERSON, Forecasts, Frame
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.moments import SIZE
from pedsafe_ros.intent.paths import PATH, Paths, Points
from pedsafe_ros.intent.routes import nearby
from pedsafe_ros.intent.street import NO_CROSSWALK, Street, crosswalks_by_route

_RECHOOSE_AFTER = 3.0  # m walked before the nearest crosswalks are found again


class MixtureCrowd:
    def __init__(self, model: IntentModel, street: Street) -> None:
        self._behaviour, self._go_weights = model.behaviour.record(), model.go_weights
        self._street = street
        self._slots: dict[int, int] = {}  # by id, the row in the next two
        self._people, self._walkers = np.zeros(0, PERSON), np.zeros(0, WALKER)
        self._free: list[int] = []
        # From before `_t`, so that the order of people within a moment has no effect
        self._t, self._earlier_walkers = -math.inf, self._walkers
        self._signals = np.zeros(len(street.crosswalks) + 1, SIGNAL)
        self._signals[NO_CROSSWALK] = street.signal_table([NO_CROSSWALK], 0.0)[0]

    def start(self, ids: Sequence[int], first: Measurements) -> None:
        slots = np.array([self._slot(person_id) for person_id in ids])
        for slot, position in zip(slots, first.values[:, :2], strict=True):
            person = self._people[slot]
            person["t"], person["origin"], person["chosen_at"] = first.t, position, position
            person["chances"] = 0.0
            self._set_routes(person, nearby(self._street.routes, position[None]))
        mixture_steps.start(self._frame(slots, first.t), first)

    def update(self, ids: Sequence[int], measured: Measurements) -> list[bool]:
        slots = np.array([self._slots[person_id] for person_id in ids])
        if self._street.crosswalks:
            walked = self._people["origin"][slots] - self._people["chosen_at"][slots]
            for slot in slots[np.hypot(*walked.T) > _RECHOOSE_AFTER]:
                self._rechoose_crosswalks(self._people[slot])
        return list(mixture_steps.update(self._frame(slots, measured.t), measured).tolist())

    def estimate(self, ids: Sequence[int], measured: Measurements) -> tuple[Estimates, Paths]:
        if measured.t > self._t:
            self._t, self._earlier_walkers = measured.t, self._walkers.copy()
        frame = self._frame(np.array([self._slots[person_id] for person_id in ids]), measured.t)
        n, most = len(ids), len(ids) * MOST_PATHS
        found = Estimates(
            np.empty((n, 4)), np.empty((n, 4, 4)), np.empty(n, int), np.empty(n), np.empty((n, 3))
        )
        bounds, rows, crosswalks = np.zeros(n + 1, int), np.empty(most, PATH), np.empty(most, int)
        points = np.empty((len(Points._fields), most * POINTS))
        forecasts = Forecasts(bounds, rows, crosswalks, Points(*points))
        walkers = self._walkers, self._earlier_walkers
        mixture_steps.estimate(frame, measured, *walkers, found, forecasts)
        count = bounds[-1]
        names = [self._street.names[crosswalk] for crosswalk in crosswalks[:count].tolist()]
        used = Points(*points[:, : count * POINTS].copy())
        return found, Paths(bounds, rows[:count], names, used)

    def forget(self, person_id: int) -> None:
        self._free.append(self._slots.pop(person_id))
        self._walkers[self._free[-1]] = 0

    def _slot(self, person_id: int) -> int:
        if person_id not in self._slots:
            if not self._free:
                count = len(self._people)
                self._people = np.append(self._people, np.zeros(count + 1, PERSON))
                self._walkers = np.append(self._walkers, np.zeros(count + 1, WALKER))
                self._free = list(range(2 * count, count - 1, -1))
            self._slots[person_id] = self._free.pop()
        return self._slots[person_id]

    def _frame(self, slots: Array, t: float) -> Frame:
        """A map may have thousands of crosswalks, so only these people's signals are looked up."""
        street = self._street
        if street.crosswalks:
            used = list(set(self._people["crosswalks"][slots].ravel().tolist()))
            self._signals[used] = street.signal_table(used, t)
        around = self._signals, street.kerb_ends, street.traffic.at(t)
        return Frame(self._behaviour, self._go_weights, self._people, slots, *around)

    def _set_routes(self, person: np.void, crosswalks: list[int]) -> None:
        by_route = crosswalks_by_route(crosswalks)
        person["route_count"], person["crosswalks"] = len(by_route), NO_CROSSWALK
        person["crosswalks"][: len(by_route)] = by_route
        person["routes"][: len(by_route)] = self._street.route_table(crosswalks, person["origin"])

    def _rechoose_crosswalks(self, person: np.void) -> None:
        """The hypotheses of a crosswalk that is left behind become those of passing by."""
        person["chosen_at"] = person["origin"]
        before = person["crosswalks"][1 : person["route_count"] : 2].tolist()
        chosen = nearby(self._street.routes, person["origin"][None])
        if chosen == before:
            return
        belief, chances = np.zeros_like(person["belief"]), np.full_like(person["chances"], 0.5)
        belief[0] = person["belief"][0]
        for place, crosswalk in enumerate(before):
            old = slice(1 + 2 * place, 3 + 2 * place)
            if crosswalk in chosen:
                new = slice(1 + 2 * chosen.index(crosswalk), 3 + 2 * chosen.index(crosswalk))
                belief[new], chances[new] = person["belief"][old], person["chances"][old]
            else:
                belief[0, :GAITS] += person["belief"][old].reshape(-1, GAITS, SIZE, SIZE).sum(0)
        person["belief"], person["chances"] = belief, chances
        self._set_routes(person, chosen)
