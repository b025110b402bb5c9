"""Maximum likelihood for the default model, held to the priors where the data say little."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.arrivals import Arrivals, fit_go_weights
from pedsafe_ros.intent.behaviour import Behaviour
from pedsafe_ros.intent.decision import PRIOR_WEIGHTS, TERMS
from pedsafe_ros.intent.fit_paper import fit_paper
from pedsafe_ros.intent.likelihood import PreparedTrack, log_likelihoods, prepare
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.recording import Recording
from pedsafe_ros.site import Phase

MOST_ROUNDS = 12
_ENOUGH = 1e-4  # a round that gains less log likelihood a row, or less than 0.3, is the last
_PROBE = 0.02  # prior widths, for the derivatives
_LONGEST_MOVE = 1.5  # prior widths, in one round
_FARTHEST = 6.0  # prior widths
# One person's rows share habits that the model has no state for, so each counts as less than one.
_ROW_WEIGHT = 0.3
_TRACK_TERMS = ("constant", "log_age", "nearly_over", "log_remaining")
_TERM_WIDTH = 1.0


@dataclass(frozen=True)
class Fit:
    model: IntentModel
    learnt: dict[str, float]  # of each value of `Behaviour`: 0 is the prior alone, 1 the data alone


def fit_model(
    recordings: Sequence[Recording],
    arrivals: Arrivals | None = None,
    seed: int = 0,
    on_round: Callable[[], object] = lambda: None,
) -> Fit:
    """The chance of going comes from `arrivals` in the phases they cover, else from tracks."""
    random = np.random.default_rng(seed)
    tracks = [track for recording in recordings for track in prepare(recording, random)]
    covered = set() if arrivals is None else set(arrivals.phase.tolist())
    space = _Space(
        Behaviour(),
        Behaviour.prior_widths(),
        PRIOR_WEIGHTS if arrivals is None else fit_go_weights(arrivals),
        [(p, TERMS.index(term)) for p in Phase if p not in covered for term in _TRACK_TERMS],
    )
    offsets, variances = _climb(space, tracks, on_round)
    learnt = dict(zip(space.widths, (1 - variances).tolist(), strict=False))
    return Fit(IntentModel(*space.model(offsets), fit_paper(recordings)), learnt)


def refit(
    model: IntentModel, recordings: Sequence[Recording], names: Collection[str]
) -> IntentModel:
    """Only these values of `Behaviour`, from their priors."""
    random = np.random.default_rng(0)
    tracks = [track for recording in recordings for track in prepare(recording, random)]
    widths = {name: width for name, width in Behaviour.prior_widths().items() if name in names}
    start = Behaviour(**model.behaviour.model_dump(exclude=set(names)))
    space = _Space(start, widths, model.go_weights, [])
    return replace(model, behaviour=space.model(_climb(space, tracks, lambda: None)[0])[0])


class _Space:
    """The free values as offsets from their priors, in prior widths."""

    def __init__(
        self,
        prior: Behaviour,
        widths: dict[str, float],
        weights: Array,
        free_terms: list[tuple[Phase, int]],
    ) -> None:
        self._prior, self.widths = prior, widths
        self.size = len(self.widths) + len(free_terms)
        self._weights = weights
        self._free_terms = free_terms

    def model(self, offsets: Array) -> tuple[Behaviour, Array]:
        prior, weights = self._prior, self._weights.copy()
        values = {
            name: getattr(prior, name) * float(np.exp(width * offset))
            for (name, width), offset in zip(self.widths.items(), offsets, strict=False)
        }
        for place, offset in zip(self._free_terms, offsets[len(values) :], strict=True):
            weights[place] += _TERM_WIDTH * offset
        return Behaviour(**prior.model_dump() | values), weights

    def scores(self, offsets: Array, tracks: Sequence[PreparedTrack]) -> Array:
        behaviour, weights = self.model(offsets)
        record = behaviour.record()
        parts = [log_likelihoods(record, weights, track) for track in tracks]
        return np.concatenate([np.empty(0), *parts])


def _climb(
    space: _Space, tracks: list[PreparedTrack], on_round: Callable[[], object]
) -> tuple[Array, Array]:
    """Newton's method with the outer product of the rows' gradients for the curvature (BHHH).

    Gives the offsets and their posterior variances.
    """
    # Most values have no effect on tracks far from any crosswalk; finding that out once saves time.
    groups = [[t for t in tracks if (len(t.routes) > 1) == mapped] for mapped in (False, True)]
    matters = np.ones((len(groups), space.size), bool)
    offsets = np.zeros(space.size)
    scores = [space.scores(offsets, group) for group in groups]
    for _ in range(MOST_ROUNDS):
        gradient, curvature = -offsets, np.eye(space.size)
        for group, now, wanted in zip(groups, scores, matters, strict=True):
            slopes = np.zeros((space.size, len(now)))
            for index in np.flatnonzero(wanted):
                probed = offsets + _PROBE * np.eye(space.size)[index]
                slopes[index] = (space.scores(probed, group) - now) / _PROBE
            wanted &= slopes.any(axis=1)
            gradient += _ROW_WEIGHT * slopes.sum(axis=1)
            curvature += _ROW_WEIGHT * slopes @ slopes.T
        before = _log_posterior(offsets, scores)
        offsets, scores = _search(
            space, groups, offsets, scores, np.linalg.solve(curvature, gradient)
        )
        on_round()
        if _log_posterior(offsets, scores) - before < max(_ENOUGH * sum(map(len, scores)), 0.3):
            break
    return offsets, np.linalg.inv(curvature).diagonal()


def _search(
    space: _Space,
    groups: list[list[PreparedTrack]],
    start: Array,
    scores: list[Array],
    direction: Array,
) -> tuple[Array, list[Array]]:
    """Doubles the move for as long as that helps."""
    best = start, scores
    for length in (0.125, 0.5, 1.0, 2.0, 4.0):
        move = np.clip(length * direction, -_LONGEST_MOVE, _LONGEST_MOVE)
        offsets = np.clip(start + move, -_FARTHEST, _FARTHEST)
        tried = offsets, [space.scores(offsets, group) for group in groups]
        if _log_posterior(*tried) <= _log_posterior(*best):
            break
        best = tried
    return best


def _log_posterior(offsets: Array, scores: list[Array]) -> float:
    return float(_ROW_WEIGHT * sum(group.sum() for group in scores) - offsets @ offsets / 2)
