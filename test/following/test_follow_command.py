from pathlib import Path

import numpy as np
import pytest
from support.drives import drive, noisy, write_log

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.driver_profile import read_profile
from pedsafe_ros.formats.route import read_route

FIXTURES = Path(__file__).parents[1] / "fixtures"


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_a_cats_run_against_what_the_driver_did(pedsafe, data, tmp_path):
    """The shipped profile has seen this run; the benchmark gives the held-out figures."""
    log = data / "following/cats/1118_3_car5_human.csv"
    assert pedsafe("follow", log, "-o", tmp_path / "out.csv") == 0
    truth, found = table(log), table(tmp_path / "out.csv")
    fixed = ("t", "speed", "acceleration", "tau", "d", "speed_1s", "speed_3s", "speed_5s")
    assert found.dtype.names[:8] == fixed
    assert (found["t"] == truth["t"]).all()
    speed = truth["speed"]
    rows = np.flatnonzero(speed[:-50] > 1)
    for seconds, share in ((1, 0.55), (3, 0.65), (5, 0.7)):
        later = speed[rows + 10 * seconds]
        errors = (found[f"speed_{seconds}s"][rows] - later)[np.isfinite(later)]
        assert np.mean(errors**2) < share**2 * np.nanmean((speed[rows] - later) ** 2)
        sigma = found[f"speed_sigma_{seconds}s"][rows][np.isfinite(later)]
        assert 0.85 < np.mean(np.abs(errors) < 1.96 * sigma) < 0.99


def test_a_row_uses_nothing_later(pedsafe, tmp_path):
    log = noisy(drive(40))
    for name, part in (("all", log), ("half", log.rows(slice(200)))):
        assert pedsafe("follow", write_log(tmp_path / "in.csv", part), "-o", tmp_path / name) == 0
    assert (tmp_path / "all").read_text().startswith((tmp_path / "half").read_text())


def test_speed_alone_with_empty_cells_and_a_repeated_time(pedsafe, tmp_path):
    (tmp_path / "in.csv").write_text("t,speed\n0,\n1,10\n2,\n3,10\n3,10\n")
    assert pedsafe("follow", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 0
    assert table(tmp_path / "out.csv")["speed_5s"] == pytest.approx(
        [np.nan, 10, 10, 10, 10], nan_ok=True
    )


def test_the_paper_preset_has_the_values_of_table_1(pedsafe, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("car_following:\n  ros__parameters:\n    preset: paper\n")
    log = write_log(tmp_path / "in.csv", drive(5))
    assert pedsafe("follow", log, "-o", tmp_path / "out.csv", "--config", config) == 0
    assert set(table(tmp_path / "out.csv")["tau"]) == {1.955}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("t,speed\n0,5\n1,900\n", [], "line 3: speed is 900"),
        ("t,speed,spacing\n0,5,-1\n", [], "line 2: spacing is -1"),
        ("t,speed\n0,\n", [], "speed column is empty"),
        ("t,speed\n0,5\n", ["--route", "absent.yaml"], "no such route"),
        ("t,speed\n0,5\n", ["--record-route"], "record_route needs a route"),
        ("t,speed\n0,5\n", ["--route", FIXTURES / "route_v1.yaml"], "needs the column position"),
        ("t,speed\n0,5\n", ["--profile", FIXTURES / "route_v1.yaml"], "format: driver profile"),
    ],
)
def test_bad_input_names_its_cause(pedsafe, tmp_path, capsys, text, options, cause):
    (tmp_path / "in.csv").write_text(text)
    assert pedsafe("follow", tmp_path / "in.csv", "-o", tmp_path / "out.csv", *options) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_a_route_is_recorded_and_then_times_a_drive(pedsafe, tmp_path):
    route, out = tmp_path / "route.yaml", tmp_path / "out.csv"
    truth = drive(100).rows(slice(None, None, 5))
    first = write_log(tmp_path / "first.csv", truth)
    for _ in range(2):
        assert pedsafe("follow", first, "-o", out, "--route", route, "--record-route") == 0
    assert len(read_route(route).trips) == 1

    stored = route.read_bytes()
    second = write_log(tmp_path / "second.csv", noisy(truth))
    assert pedsafe("follow", second, "-o", out, "--route", route) == 0
    assert table(out)["remaining_time"][40:] == pytest.approx(truth.t[-1] - truth.t[40:], abs=8)
    assert route.read_bytes() == stored


def test_position_alone_finds_its_place_on_a_route_with_bends(pedsafe, tmp_path):
    route, out = tmp_path / "route.yaml", tmp_path / "out.csv"
    route.write_text("format: route\nversion: 1\npoints: [[50, 50], [50, 250], [-150, 250]]\n")
    rows = "".join(f"{t},10,{10 * t}\n" for t in range(40))
    (tmp_path / "in.csv").write_text(f"t,speed,position\n{rows}")
    assert pedsafe("follow", tmp_path / "in.csv", "-o", out, "--route", route) == 0
    assert table(out)["remaining_distance"] == pytest.approx(400 - 10 * np.arange(40))


@pytest.mark.parametrize(
    ("step", "speed", "warned"), [(1, 10, False), (1, 36, True), (1000, 10, True)]
)
def test_other_units_are_noticed(pedsafe, tmp_path, caplog, step, speed, warned):
    rows = "".join(f"{k * step},{speed},{10 * k % 250}\n" for k in range(40))  # with a reset
    (tmp_path / "in.csv").write_text(f"t,speed,position\n{rows}")
    assert pedsafe("follow", tmp_path / "in.csv", "-o", tmp_path / "out.csv") == 0
    assert ("as fast as speed says" in caplog.text) == warned


def test_files_of_version_1_open():
    assert read_profile(FIXTURES / "driver_profile_v1.yaml").model.tau == 1.5
    route = read_route(FIXTURES / "route_v1.yaml")
    assert (route.length, route.origin, route.trips[0].times[-1]) == (398, (48.0, 11.0), 199)


@pytest.mark.parametrize(
    ("read", "name", "old", "new", "cause"),
    [
        (read_profile, "driver_profile", "tau:", "tua:", "unknown key 'tua'"),
        (read_profile, "driver_profile", "tau: 1.5", "tau: 0", "tau: expected a number from 0.3"),
        (read_profile, "driver_profile", "tau: 1.5", "tau: yes", "tau: expected a number"),
        (read_profile, "driver_profile", " jerk: [0.0,", " jerk: [", "jerk: expected 10 numbers"),
        (read_profile, "driver_profile", "version: 1", "version: 2", "up to version 1"),
        (read_route, "route", "times: [0,", "times: [9,", "trip 1: times: expected them to rise"),
        (read_route, "route", "[200, 198]", "[200, .nan]", "points: expected"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, read, name, old, new, cause):
    path = tmp_path / "damaged.yaml"
    path.write_text((FIXTURES / f"{name}_v1.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read(path)
