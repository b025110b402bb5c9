import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import crossings

from benchmarks.intent import peers
from benchmarks.intent.positions import future
from pedsafe_ros.formats.intent_model import SHIPPED_MODEL
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.formats.track_tables import read_recording
from pedsafe_ros.intent.offline_labels import offline_labels
from pedsafe_ros.site import Site

COLUMNS = "t,id,x,y,crosswalk,p_cross,p_standing,p_walking,p_running,x_1s,y_1s,x_2s,y_2s,x_3s,y_3s"
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "intent_model_v1.yaml"


@pytest.fixture
def intent(pedsafe, tmp_path):
    def run(names, rows, *options):
        write_table(tmp_path / "in.csv", names.split(","), rows)
        assert pedsafe("intent", tmp_path / "in.csv", "-o", tmp_path / "out.csv", *options) == 0
        with (tmp_path / "out.csv").open() as file:
            return list(csv.DictReader(file))

    return run


def numbers(rows, *names):
    return np.array([[float(row[name]) for name in names] for row in rows])


def two_people():
    random = np.random.default_rng(0)
    walks = {"b": crossings.walks_across, "a": crossings.walks_along}
    return [
        (k / 10, name, *(walk(k / 10) + random.normal(0, 0.2, 2)))
        for k in range(40)
        for name, walk in walks.items()
    ]


@pytest.mark.parametrize("stated", [True, False])
def test_xian_against_its_true_tracks(intent, data, stated):
    site, signals = (data / "intent" / "xian" / name for name in ("site.yaml", "signals.csv"))
    truth = read_recording(site.with_name("tracks.csv"), site, signals)
    noisy = truth.with_noise(0.4, np.random.default_rng(1))
    sigmas = noisy.sigmas if stated else [None] * len(noisy)
    table = zip(noisy.t, noisy.ids, *noisy.positions.T, sigmas, strict=True)
    rows = intent("t,id,x,y,sigma", table, "--site", site, "--signals", signals)

    assert ",".join(rows[0]).startswith(COLUMNS)
    assert [row["id"] for row in rows] == truth.ids.tolist()
    error = np.linalg.norm(numbers(rows, "x", "y") - truth.positions, axis=1).mean()
    assert error < peers.tuned_kalman(noisy, truth.positions, 0.0)[0] < 0.24
    later = future(truth, 3.0)
    error = np.nanmean(np.linalg.norm(numbers(rows, "x_3s", "y_3s") - later, axis=1))
    assert error < peers.tuned_kalman(noisy, later, 3.0)[0]

    seen = offline_labels(truth)
    crossing = (seen.decisions == 0) & (seen.distances < -5)
    named = np.array([row["crosswalk"] for row in rows])
    assert np.mean(named[crossing] == seen.crosswalks[crossing]) > 0.75
    p_cross, p_standing = numbers(rows, "p_cross", "p_standing").T
    assert p_cross[crossing].mean() > 0.7
    assert p_cross[(seen.decisions == 1) & (seen.motions == 0)].mean() < 0.3
    assert np.mean((p_standing > 0.5) == (seen.motions == 0)) > 0.95


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_rows_are_causal_repeatable_and_free_of_their_order(intent, tmp_path, preset):
    config = tmp_path / "config.yaml"
    config.write_text(f"crossing_intent: {{ros__parameters: {{preset: {preset}}}}}")
    rows, options = two_people(), ("--config", config, "--seed", 3)
    whole = intent("t,id,x,y", rows, *options)
    assert intent("t,id,x,y", rows[:30], *options) == whole[:30]
    backwards = intent("t,id,x,y", rows[::-1], *options)
    assert sorted(backwards, key=str) == sorted(whole, key=str)
    assert (intent("t,id,x,y", rows, "--config", config) == whole) == (preset == "default")


def test_a_smooth_track_without_sigma_is_followed_closely(intent, caplog):
    walk = [(t, "a", *crossings.stops_at_the_kerb(t)) for t in np.arange(90) / 10]
    rows = intent("t,id,x,y", walk, "--model", VERSION_1)
    assert np.abs(numbers(rows, "y") - np.array([row[3:] for row in walk]))[10:].max() < 0.05
    assert {row["context"] for row in rows} == {"motion"}
    assert "motion alone" in caplog.text


@pytest.mark.parametrize(
    ("start", "step", "x", "group", "hint"),
    [
        (0, 0.1, 0, "1", ""),
        (1.7e9, 0.1, 0, "1", "no phases (--signals) from t = 1700000000"),
        (0, 100, 0, "1", "is t in seconds?"),
        (0, 0.1, 5e5, "1", "in the site's frame?"),
        (0, 0.1, 0, "", "no crosswalk has a signal group"),
    ],
)
def test_files_that_do_not_belong_together_are_pointed_out(
    intent, tmp_path, caplog, start, step, x, group, hint
):
    site, signals = tmp_path / "site.yaml", tmp_path / "signals.csv"
    write_site(site, Site((replace(crossings.CROSSWALK, signal_group=group),)))
    signals.write_text("t,group,phase\n0,1,walk\n")
    rows = [(start + step * k, "a", x, 0.14 * k) for k in range(5)]
    assert len(intent("t,id,x,y", rows, "--site", site, "--signals", signals)) == 5
    assert [hint in message for message in caplog.messages] == ([True] if hint else [])


def test_the_map_that_a_site_names_is_not_overwritten(pedsafe, tmp_path, capsys):
    site, osm = tmp_path / "site.yaml", tmp_path / "map.osm"
    site.write_text("lanelet2: map.osm")
    osm.write_text("<osm/>")
    write_table(tmp_path / "in.csv", ["t", "id", "x", "y"], two_people())
    assert pedsafe("intent", tmp_path / "in.csv", "--site", site, "-o", osm) == 2
    assert "is also an input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,id,x,y,sigma\n0,a,1,2,-1\n", "line 2: sigma"),
        ("t,id,x,y\n0,a,1e30,2\n", "line 2: x"),
        ("t,x,y\n0,1,2\n", "id"),
    ],
)
def test_a_bad_table_is_named(pedsafe, tmp_path, capsys, text, cause):
    (tmp_path / "in.csv").write_text(text)
    assert pedsafe("intent", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 2", "version: 3", "version is 3"),
        ("sway:", "swai:", "did you mean 'sway'"),
        ("sway: ", "sway: -", "sway"),
        ("switch: [", "switch: [1, ", "paper: switch"),
    ],
)
def test_a_bad_model_file_is_named(pedsafe, tmp_path, capsys, old, new, cause):
    model = tmp_path / "model.yaml"
    model.write_text(SHIPPED_MODEL.read_text().replace(old, new))
    write_table(tmp_path / "in.csv", ["t", "id", "x", "y"], two_people())
    assert pedsafe("intent", tmp_path / "in.csv", "-o", tmp_path / "out.csv", "--model", model) == 2
    assert cause in capsys.readouterr().err
