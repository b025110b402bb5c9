import json
import math

import numpy as np
import pytest
from support.warning_inputs import seen

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.constant_velocity import MARGINS, RuleSeries, times_to_collision
from pedsafe_ros.evaluation.deadline import IN_TIME
from pedsafe_ros.evaluation.trials import scores
from pedsafe_ros.evaluation.trials.catalogue import KINDS, Trial, clearance, impact_time, trials
from pedsafe_ros.evaluation.trials.playing import Outcome, ideal_camera_warning, play
from pedsafe_ros.evaluation.trials.staging import MEET, OUTLINE
from pedsafe_ros.runtime.config import Config


@pytest.mark.parametrize("kind", KINDS)
def test_collisions_collide_and_harmless_runs_keep_clear(kind):
    for run in range(6):
        scenario = Trial(kind, 7, run).scenario()
        if KINDS[kind].collision:
            assert impact_time(scenario) == pytest.approx(MEET, abs=0.15)
        else:
            assert min(clearance(scenario, t) for t in np.arange(0, scenario.duration, 0.05)) > 0.3


def test_half_of_the_runs_are_harmless_and_half_keep_left():
    staged = trials(0, 126)
    assert sum(KINDS[trial.kind].collision for trial in staged) == len(staged) / 2
    starts = [Trial("CPNA", 0, run).scenario().people(0)[0].motion.at(0).y for run in range(4)]
    assert starts == pytest.approx([-4, 4, -4, 4])


def test_no_camera_sees_the_obstructed_child_in_time_at_speed():
    scenarios = [Trial("CPNCO", 0, run).scenario() for run in range(8)]
    fast = [each for each in scenarios if each.ego.motion.at(0).speed > 5]
    assert fast and all(MEET - ideal_camera_warning(each) < IN_TIME for each in fast)


def test_the_baseline_gives_the_closed_form_time_within_its_margin():
    ego = EgoState(0.0, 0.0, 0.0, 0.0, 10.0, 0.0, np.zeros((5, 5)))
    ahead = times_to_collision(ego, [seen(0, 1, 3.85 + 20, 1.55)], OUTLINE)
    assert ahead == pytest.approx([2.0 if m > 0.4 else math.inf for m in MARGINS], abs=0.021)


def test_scores_count_what_they_say():
    def outcome(kind, impact, warning, baseline_ttc):
        series = RuleSeries.of([5.0], [[baseline_ttc] * len(MARGINS)])
        return Outcome(kind, impact, warning - 1, warning, series, math.inf)

    result = scores.summary(
        [
            outcome("CPNA", 7.0, 5.2, 2.0),
            outcome("CPNCO", 7.0, 5.4, math.inf),
            *(outcome("waiting at red", math.inf, math.inf, ttc) for ttc in (1.9, 1.9, 2.5)),
            outcome("waiting at red", math.inf, 3.0, math.inf),
        ]
    )
    assert (result["in_time"], result["false_warnings"]) == (0.5, 0.25)
    assert result["baseline"] == {
        "threshold": 2,
        "margin": 0,
        "in_time": 0.5,
        "false_warnings": 0.5,
    }
    assert result["hidden_sooner"] == pytest.approx(2.6)
    assert list(result["targets_met"].values()) == [False, False, True, True]


@pytest.mark.parametrize("run", [0, 1], ids=["keeping right", "keeping left"])
def test_the_nodes_warn_of_a_walker_in_the_lane_and_not_of_one_on_the_pavement(run):
    hit = play(Trial("CPLA", 1, run), Config())
    assert IN_TIME <= hit.impact - hit.warning < 3.5
    assert play(Trial("along the pavement", 1, run), Config()).warning == math.inf


@pytest.mark.parametrize(
    ("hit", "twin"),
    [
        ("in a roundabout", "beside a roundabout"),
        ("reversing", "reversing past somebody"),
        ("missing a queue", "crossing well ahead"),
    ],
)
def test_a_manoeuvre_is_warned_of_and_its_twin_is_not(hit, twin):
    collision, harmless = (play(Trial(kind, 1, 0, ("lidar",)), Config()) for kind in (hit, twin))
    assert IN_TIME <= collision.impact - collision.warning < 3.5
    assert harmless.warning == math.inf


def test_the_command_prints_a_row_a_scenario(pedsafe, capsys):
    options = "--runs", 7, "--jobs", 1, "--seed", 3, "--sensors", "camera", "--json"
    assert pedsafe("evaluate", "warnings", *options) == 0
    result = json.loads(capsys.readouterr().out)
    rows = result["scenarios"]
    assert [row["runs"] for row in rows] == [1] * 14
    assert result["in_time"] == pytest.approx(np.mean([row["in_time"] for row in rows[:7]]))
    assert result["false_warnings"] == pytest.approx(
        np.mean([row["false_warnings"] for row in rows[7:]])
    )
    assert result["held_out"]["false_warnings"] == rows[9]["false_warnings"]


def test_too_few_runs_are_refused(pedsafe, capsys):
    with pytest.raises(SystemExit):
        pedsafe("evaluate", "warnings", "--runs", 3)
    assert "from 7 up" in capsys.readouterr().err
