"""Position now and 3 s ahead on SinD, by a model fitted on the other site."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from benchmarks.intent import data, peers
from pedsafe_ros.evaluation.intent_scores import NOISES
from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.estimator import IntentParameters
from pedsafe_ros.intent.fit import fit_model
from pedsafe_ros.intent.model import IntentModel
from pedsafe_ros.intent.offline_labels import position_at
from pedsafe_ros.intent.recording import Recording, infer, tabulate
from pedsafe_ros.intent.result import Intent
from pedsafe_ros.intent.signals import SignalBoard
from pedsafe_ros.intent.street import Street

AHEAD = 3.0  # s
_LEVELS = (0.5, 0.9, 0.95)
_DRAWS = 200


def main() -> None:
    sites = {name: data.sind(name) for name in data.SITES}
    arrivals = data.utah()[0]
    now: dict[tuple[str, float], list[Array]] = defaultdict(list)
    later: dict[tuple[str, float], list[Array]] = defaultdict(list)
    ranks: dict[tuple[float, float], list[float]] = defaultdict(list)
    for name, truth in sites.items():
        model = fit_model([site for other, site in sites.items() if other != name], arrivals).model
        for noise in NOISES:
            random = np.random.default_rng(0)
            noisy = truth.with_noise(noise, random)
            intents = list(infer(noisy, model, IntentParameters()))
            for method, (here, there) in _estimates(noisy, truth, model, intents).items():
                now[method, noise].append(np.linalg.norm(here - truth.positions, axis=1))
                later[method, noise].append(np.linalg.norm(there - future(truth, AHEAD), axis=1))
            for ahead in (1.0, 3.0, 5.0):
                cases = zip(intents[::5], future(truth, ahead)[::5], strict=True)
                ranks[noise, ahead] += [
                    _rank(i, ahead, p, random) for i, p in cases if np.isfinite(p[0])
                ]

    for title, errors in (("now", now), ("3 s ahead", later)):
        print_table(
            f"SinD (real): mean position error {title}, m: both sites ({', '.join(sites)})",
            ("method", *(f"{noise} m" for noise in NOISES)),
            [
                (method, *(_means(errors[method, noise]) for noise in NOISES))
                for method in dict.fromkeys(method for method, _ in errors)
            ],
        )
    print_table(
        "SinD (real): share of true positions inside the paths' likeliest region of each size",
        ("noise", "s ahead", *map(str, _LEVELS)),
        [(*key, *(np.mean(np.less(r, level)) for level in _LEVELS)) for key, r in ranks.items()],
    )


def future(truth: Recording, ahead: float) -> Array:
    """Where each row's person is so many seconds later; NaN if their track has ended."""
    positions = np.full((len(truth), 2), np.nan)
    for rows in truth.tracks():
        track = truth.take(rows)
        within = track.t + ahead <= track.t[-1] + 1e-3
        positions[rows[within]] = position_at(track, track.t[within] + ahead)
    return positions


def _estimates(
    noisy: Recording, truth: Recording, model: IntentModel, intents: list[Intent]
) -> dict[str, tuple[Array, Array]]:
    """Each method's position now and `AHEAD`. The baselines are tuned for each of the two."""
    tunings = (
        peers.tuned_kalman(noisy, truth.positions, 0.0)[1],
        peers.tuned_kalman(noisy, future(truth, AHEAD), AHEAD)[1],
    )
    found = {}
    for name, peer in (("Kalman filter", peers.constant_velocity), ("filterpy IMM", peers.imm)):
        here, there = (peer(noisy, *tuning) for tuning in tunings)
        found[name] = here[:, 0], there[:, 0] + AHEAD * there[:, 1]
    unsignalled = replace(noisy, street=Street(noisy.street.crosswalks, SignalBoard()))
    unmapped = replace(noisy, street=Street((), SignalBoard()))
    for name, run in (
        ("preset paper", infer(noisy, model, IntentParameters(preset="paper"))),
        ("motion alone", infer(unmapped, model, IntentParameters())),
        ("with the map", infer(unsignalled, model, IntentParameters())),
        ("with map and signal", intents),
    ):
        estimates = tabulate(run)
        found[name] = estimates.positions, estimates.ahead[:, -1]
    return found


def _means(errors: list[Array]) -> str:
    each = ", ".join(f"{np.nanmean(site):.3f}" for site in errors)
    return f"{np.nanmean(np.concatenate(errors)):.3f} ({each})"


def _rank(intent: Intent, ahead: float, truth: Array, random: np.random.Generator) -> float:
    """The predicted probability of all the places that are likelier than the true one."""
    point = round(ahead / intent.paths[0].step)
    weights = np.array([path.probability for path in intent.paths])
    means = np.array([path.positions[point] for path in intent.paths])
    roots = np.linalg.cholesky([path.covariances[point] for path in intent.paths])
    chosen = random.choice(len(weights), _DRAWS, p=weights)
    drawn = means[chosen] + (roots[chosen] @ random.standard_normal((_DRAWS, 2, 1)))[..., 0]
    offsets = np.vstack([truth, drawn]).T - means[..., None]
    squares = ((np.linalg.inv(roots) @ offsets) ** 2).sum(axis=1)
    densities = (weights / np.linalg.det(roots)) @ np.exp(-squares / 2)
    return float(np.mean(densities[1:] > densities[0]))
