"""Hidden people, by the number of equipped vehicles; and peers that are wrong."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.beacons.ranges import recorded_errors
from benchmarks.common import print_table
from benchmarks.warnings import bad_peers
from pedsafe_ros.evaluation.constant_velocity import RuleSeries
from pedsafe_ros.evaluation.parallel import in_parallel
from pedsafe_ros.evaluation.rerunning import through_nodes
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.motion import steady
from pedsafe_ros.evaluation.sim.optics import View
from pedsafe_ros.evaluation.sim.peers import as_seen_by
from pedsafe_ros.evaluation.sim.world import Pedestrian, Scenario, adult_height
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import KINDS, Trial, impact_time, trials
from pedsafe_ros.evaluation.trials.playing import Outcome, first_levels, site_config
from pedsafe_ros.evaluation.trials.staging import MEET, walking_speed
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost

HIDDEN_KINDS = [name for name, kind in KINDS.items() if kind.hidden]
_PEERS, _BYSTANDERS = 4, 6
_IN_VIEW = 2.5  # s before the impact, at which a peer must have half the person in sight
_SMALLEST = 25.0  # px, of a person who counts as in sight
_SIGHT, _UWB = ("shared_sight",), ("antenna", "beacon_localizer")
_AFTER = ("pedestrian_fusion", "crossing_intent", "collision_warning")
_NO_BEACON, _UNSEEN = "no beacon, shared sight", "UWB tag, no camera at all"
_ONE_SEES = "1 that sees them"

_recorded_errors = cache(recorded_errors)


def hidden_people(seed: int, runs: int, processes: int) -> None:
    staged = [Trial(kind, seed, run) for run in range(max(runs // 2, 1)) for kind in HIDDEN_KINDS]
    results = in_parallel(_play_hidden, staged, processes)
    rows = []
    for key in dict.fromkeys(key for result in results for key in result):
        outcomes = [result[key] for result in results if key in result]
        warned = scores.shares(outcomes, (each.warning for each in outcomes))
        cautioned = scores.shares(outcomes, (each.caution for each in outcomes))
        children = [each for each in outcomes if each.kind == "CPNCO"]
        shares = *warned, *cautioned, scores.shares(children, (o.warning for o in children)).in_time
        rows.append((*key, len(outcomes), *(100 * share for share in shares)))
    names = ["", "other vehicles", "runs", "in time %", "false %", "caution in time %"]
    print_table("Hidden people", [*names, "false caution %", "children in time %"], sorted(rows))


def wrong_peers(seed: int, runs: int, processes: int) -> None:
    staged = [
        t for t in trials(seed, runs) if not KINDS[t.kind].collision and t.scenario().vehicles
    ]
    results = in_parallel(_play_wrong, staged, processes)
    rows = [
        (name, 100 * np.isfinite([r[name].warning for r in results]).mean()) for name in results[0]
    ]
    print_table(f"One peer's sight, in {len(staged)} harmless runs", ["", "false %"], rows)


def _play_hidden(trial: Trial) -> dict[tuple[str, str], Outcome]:
    scenario = replace(trial.scenario(), range_errors=_recorded_errors())
    records, names = _sensed(trial, scenario), _in_any_order(trial, scenario)
    blind = [record for record in records if record.topic != topics.SOURCE_REPORTS.name]
    found = {}
    for count in range(_PEERS + 1):
        for label, given, nodes in ((_NO_BEACON, records, _SIGHT), (_UNSEEN, blind, _UWB)):
            found[label, str(count)] = _outcome(trial, _from(names[:count], given), nodes)
    for name in [name for name in names if _sees(scenario, name)][:1]:
        found[_NO_BEACON, _ONE_SEES] = _outcome(trial, _from([name], records), _SIGHT)
        busy = _sensed(trial, _only(name, _with_bystanders(trial, scenario)))
        found[_NO_BEACON, f"{_ONE_SEES}, and bystanders"] = _outcome(trial, busy, _SIGHT)
    return found


def _play_wrong(trial: Trial) -> dict[str, Outcome]:
    """One peer, taken by lot, is the only one."""
    scenario, rng = trial.scenario(), np.random.default_rng([*trial.entropy, 3])
    records = _sensed(trial, _only(_in_any_order(trial, scenario)[0], scenario))
    variants = {
        "no peer": _from([], records),
        "an honest one": records,
        "5 m from where it says": bad_peers.misplaced(records, rng),
        "inventing people": bad_peers.inventing(records, rng),
    }
    return {label: _outcome(trial, each, _SIGHT) for label, each in variants.items()}


def _only(name: str, scenario: Scenario) -> Scenario:
    """With one equipped peer, and no radios."""
    vehicles = [v if v.receiver == name else replace(v, receiver="") for v in scenario.vehicles]
    return replace(scenario, vehicles=vehicles, sensors=("camera", "sight"))


def _with_bystanders(trial: Trial, scenario: Scenario) -> Scenario:
    """They walk along either pavement, before or beyond the place, wherever the lot puts them."""
    rng, people = np.random.default_rng([*trial.entropy, 4]), [*scenario.people(0)]
    for number in range(2, 2 + _BYSTANDERS):
        x, y = rng.choice([-1, 1], 2) * rng.uniform((5.0, 5.5), (30.0, 8.0))
        walk = steady(x, y, rng.choice([0.0, np.pi]), walking_speed(rng), MEET)
        people.append(Pedestrian(number, walk, "", adult_height(rng)))
    return replace(scenario, people=lambda _: people)


def _sensed(trial: Trial, scenario: Scenario) -> list[Record]:
    """With the outputs of the nodes that no peer changes."""
    records = simulate(scenario, [*trial.entropy, 1], images=False, truth=False)
    found = through_nodes(records, ["ego_state", "camera_tracker", "car_following"], Config())
    return [record for record in found if record.topic != topics.CAMERA_TRACKS.name]


def _outcome(trial: Trial, records: Iterable[Record], nodes: Sequence[str]) -> Outcome:
    scenario = trial.scenario()
    with site_config(scenario, Config()) as config:
        levels = first_levels(
            OfflineHost([*nodes, *_AFTER], config, unwanted=[topics.BEACON_GRID]).run(records)
        )
    return Outcome(trial.kind, impact_time(scenario), *levels, RuleSeries.of([], []), np.inf)


def _in_any_order(trial: Trial, scenario: Scenario) -> list[str]:
    names = [each.receiver for each in scenario.vehicles if each.receiver]
    return list(map(str, np.random.default_rng([*trial.entropy, 2]).permutation(names)))


def _from(peers: Collection[str], records: Iterable[Record]) -> Iterator[Record]:
    """Without what the other vehicles sent."""
    for record in records:
        if record.topic == topics.V2V_SIGHT.name:
            senders = [record.message.peer]
        elif record.topic == topics.V2V_OBSERVATIONS.name:
            senders = [each.receiver.partition("@")[2] for each in record.message.observations]
        else:
            senders = []
        if all(sender in peers for sender in senders):
            yield record


def _sees(scenario: Scenario, name: str) -> bool:
    theirs = as_seen_by(scenario, next(each for each in scenario.vehicles if each.receiver == name))
    t = MEET - _IN_VIEW
    shown = View(theirs, t).projections(theirs, t)
    return any(each.visible >= 0.5 and each.height > _SMALLEST for each in shown)
