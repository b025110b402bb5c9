import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from benchmarks.intent import data as real
from benchmarks.intent import waiting
from pedsafe_ros.evaluation.intent_scores import calibration_error, folds_by_person, reliability
from pedsafe_ros.evaluation.sim.crossers import CROSSWALK, CYCLE, WALK, flashing_green
from pedsafe_ros.formats.arrivals import write_arrivals
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.intent import paper
from pedsafe_ros.intent.arrivals import Arrivals
from pedsafe_ros.intent.behaviour import Behaviour
from pedsafe_ros.intent.decision import go_chance
from pedsafe_ros.intent.fit import fit_model
from pedsafe_ros.intent.fit_paper import fit_paper
from pedsafe_ros.intent.offline_labels import offline_labels
from pedsafe_ros.intent.recording import UNLABELLED
from pedsafe_ros.site import Phase, Site

KNOWN = {"heading_noise": 0.2, "start_rate": 0.15, "stop_rate": 0.06}


def walkers(model, count, seconds):
    """Rows of t, id, x, y, sigma from the model's own equations, by Euler's method."""
    random, dt = np.random.default_rng(0), 0.05
    rates = np.zeros((4, 4))  # standing, stopping, walking, changing
    rates[0, 3], rates[1, 0], rates[1, 3] = model.start_rate, model.settle_rate, model.resume_rate
    rates[2:, 1], rates[2, 3], rates[3, 2] = model.stop_rate, model.change_rate, model.steady_rate
    switches = np.cumsum(np.eye(4) + dt * (rates - np.diag(rates.sum(axis=1))), axis=1)
    pulls = np.array([3, 1 / model.stopping_time, model.walking_pull, model.changing_pull])
    along = np.array([0.12, model.stopping_noise, model.speed_noise, model.changing_noise])
    across = np.array([0.12, model.stopping_noise, model.heading_noise, model.changing_noise])
    gait, position = np.full(count, 2), np.zeros(count, complex)
    velocity = random.normal(model.walking_pace, 0.25, count) * np.exp(7j * random.random(count))
    for step in range(round(seconds / dt)):
        gait = (random.random((count, 1)) > switches[gait]).sum(axis=1)
        speed, draws = np.abs(velocity), random.normal(0, dt**0.5, (4, count))
        pace = np.choose(gait, [0, 0, model.walking_pace, np.maximum(model.walking_pace, speed)])
        push = (
            pulls[gait] * (pace - speed) * dt
            + along[gait] * draws[0]
            + 1j * across[gait] * draws[1]
        )
        velocity += push * velocity / speed
        position += velocity * dt + 0.045 * (draws[2] + 1j * draws[3])
        if step % 4 == 0:
            seen = np.column_stack([position.real, position.imag]) + random.normal(
                0, 0.1, (count, 2)
            )
            yield from ((step * dt, person, x, y, 0.1) for person, (x, y) in enumerate(seen))


def test_known_parameters_are_recovered_and_the_rest_keep_their_priors(pedsafe, tmp_path):
    tracks, arrivals, output = (tmp_path / name for name in ("in.csv", "kerb.csv", "model.yaml"))
    write_table(tracks, ["t", "id", "x", "y", "sigma"], walkers(Behaviour(**KNOWN), 100, 30))
    waits, unknown = np.repeat([1.0, 30.0], [300, 200]), np.full(500, np.nan)
    red = np.full(500, Phase.DONT_WALK)
    write_arrivals(arrivals, Arrivals(red, unknown, unknown, np.full(500, 20.0), waits))
    assert pedsafe("fit", "intent", tracks, "--arrivals", arrivals, "-o", output) == 0

    model = read_intent_model(output)
    for name, value in KNOWN.items():
        assert getattr(model.behaviour, name) == pytest.approx(value, rel=0.3), name
    assert go_chance(model.go_weights, 3, np.nan, np.nan, 20.0) == pytest.approx(0.6, abs=0.02)
    assert model.behaviour.kerb_setback == Behaviour().kerb_setback
    assert "kerb_setback" in output.read_text().partition("behaviour")[0]


def test_whether_people_go_on_flashing_is_learnt_without_labels():
    people = flashing_green(40, seed=0)
    waiter = np.isin(people.ids, people.ids[people.decisions == paper.WAIT])
    people = replace(people, decisions=np.full(len(people), UNLABELLED))
    patient, bold = (fit_model([people.take(rows)]).model for rows in (waiter, ~waiter))
    chances = [go_chance(m.go_weights, 2, 6.0, np.nan, 16.0) for m in (patient, bold)]
    assert chances[0] + 0.2 < chances[1]


def test_offline_labels_find_the_simulators_decisions():
    people = flashing_green(40, seed=1)
    read = offline_labels(replace(people, decisions=np.full(len(people), UNLABELLED))).decisions
    waits = people.decisions == paper.WAIT
    assert np.mean(read[waits] == paper.WAIT) > 0.85
    assert not (read[~waits] == paper.WAIT).any()


def test_the_papers_logistic_and_speeds_are_recovered():
    people, random = flashing_green(150, seed=2), np.random.default_rng(0)
    seen, decisions = offline_labels(people), np.zeros(len(people), int)
    for rows in people.tracks():
        after = rows[seen.signals[rows] != paper.GREEN]
        if len(after):
            decisions[after] = random.random() < expit(-4 + 0.3 * seen.distances[after[0]])
    model = fit_paper([replace(people, decisions=decisions)])
    assert expit(model.wait @ [[1, 1], [3, 9]]) == pytest.approx(expit([-3.1, -1.3]), abs=0.1)
    shape, scale = (table[paper.GREEN, paper.CROSS, paper.WALKING] @ [1, 8] for table in model[3:5])
    assert (shape * scale, shape**0.5 * scale) == pytest.approx((1.35, 0.2), abs=0.06)


def test_utah_is_told_better_than_by_the_phase_alone(data):
    arrivals, places = real.utah()
    chances, went = waiting.cross_validated(arrivals, places), arrivals.went()
    model, by_phase = chances["and remaining time"], chances["the phase alone"]
    assert np.mean((model - went) ** 2) < 0.9 * np.mean((by_phase - went) ** 2)
    assert calibration_error(reliability(model, went)) < 0.05


def test_the_calibration_error_by_hand():
    chances, outcomes = np.repeat([0.25, 1.0], [8, 2]), np.array([1, 1, 1, 1, 0, 0, 0, 0, 1, 1])
    assert calibration_error(reliability(chances, outcomes)) == pytest.approx(0.8 * 0.25)


def test_folds_score_everyone_once_and_never_fit_on_them():
    people, scored = flashing_green(9, seed=0), []
    for (fitted,), (out,) in folds_by_person([people], 4, seed=0):
        assert not set(fitted.ids) & set(out.ids)
        assert len(fitted) + len(out) == len(people)
        scored += set(out.ids)
    assert sorted(scored) == sorted(set(people.ids))


def test_evaluate_writes_the_papers_tables_and_a_plot(pedsafe, tmp_path, capsys):
    people, folder, output = flashing_green(8, seed=3), tmp_path / "street", tmp_path / "out"
    words = np.array(["cross", "wait"])[people.decisions]
    rows = zip(people.t, people.ids, *people.positions.T, words, strict=True)
    write_table(folder / "tracks.csv", ["t", "id", "x", "y", "decision"], rows)
    changes = ((0, "walk"), (WALK, "flashing"), (WALK + 10, "dont_walk"))
    phases = [(k * CYCLE + t, 1, phase) for k in range(8) for t, phase in changes]
    write_table(folder / "signals.csv", ["t", "group", "phase"], phases)
    write_site(folder / "site.yaml", Site((CROSSWALK,)))
    assert pedsafe("evaluate", "intent", folder, "--folds", 9, "-o", output) == 2
    assert "8 people" in capsys.readouterr().err
    assert pedsafe("evaluate", "intent", folder, "--folds", 2, "-o", output) == 0

    printed = capsys.readouterr().out
    assert all(f"Table {number}" in printed for number in range(3, 8))
    assert (output / "calibration.png").read_bytes().startswith(b"\x89PNG")
    decisions, errors = (
        list(csv.DictReader((output / f"table_{n}.csv").read_text().splitlines())) for n in (3, 5)
    )
    assert [int(row["frames"]) for row in decisions[:2]] == np.bincount(people.decisions).tolist()
    assert float(decisions[0]["as cross"]) > 0.7 and float(decisions[1]["as wait"]) > 0.7
    means = [float(row["mean"]) for row in errors if row["people"] == "all"]
    assert np.less(means, [0.08, 0.24, 0.47]).all()
