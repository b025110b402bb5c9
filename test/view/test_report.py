import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import street
from support.street import CAUTION, CLEAR, START, UNKNOWN, WARNING, person

from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.messages import Record, header, new
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.view.bounded import Errors, Reel, Series


def ticks(seconds):
    return [tick / 10 for tick in range(round(10 * seconds))]


def test_errors_against_truth_are_those_put_in(report):
    """Person 1 is 0.5 m off, 2 is 5 m off but has a beacon, 3 is missed, and 9 is a ghost."""
    records = []
    for t in ticks(10):
        truth = [person(1, t, 0, vx=1), person(2, 50, 0, beacon="b"), person(3, 0, 80)]
        records += [
            street.tracks(t, truth, "truth/pedestrians"),
            street.ego(t, x=10 * t, speed=10, topic="truth/ego"),
        ]
        t += 0.04  # between two truths
        found = [
            person(11 if t < 5 else 14, t + 0.3, 0.4, vx=1),
            person(12, 53, 4, beacon="b"),
            person(9, -40, -40),
        ]
        records += [
            street.tracks(t, found),
            street.intents(t, found[:1], velocity=(1, 1)),
            street.ego(t, x=10 * t, y=2, heading=math.radians(3), speed=10.5),
        ]
    page = report(records)
    tracks, people = page.table("tracks")["pedestrians"], page.table("persons")
    assert (tracks["Matched"], tracks["Unmatched"]) == ("200", "100")
    assert float(tracks["RMS"]) == pytest.approx(math.sqrt((0.5**2 + 5**2) / 2), abs=0.005)
    assert tracks["Inside its 95% ellipse"] == "50%"
    assert [people[who]["RMS"] for who in "123"] == ["0.50", "5.00", "–"]
    assert [people[who]["Id changes"] for who in "12"] == ["1", "0"]
    assert (people["3"]["Tracked"], people["3"]["First tracked"]) == ("0%", "never")
    ahead = page.table("paths")["2 s"]
    assert float(ahead["RMS"]) == pytest.approx(math.hypot(0.3, 2.4), abs=0.005)
    assert ahead["RMS at constant velocity"] == "0.50"
    assert {name: row["RMS"] for name, row in page.table("ego").items()} == {
        "position (m)": "2.00",
        "speed (m/s)": "0.50",
        "heading (°)": "3.00",
    }


def test_each_alert_is_listed_and_a_silence_is_unknown(report):
    levels = [CLEAR] * 10 + [CAUTION] * 5 + [WARNING] * 20 + [CLEAR] * 5
    records = [street.warning(i / 10, n, who=4 * (n > CLEAR)) for i, n in enumerate(levels)]
    page = report([*records, street.warning(20, CLEAR)])
    assert [(t, e["Level"], e["Lasts"], e["Who"]) for t, e in page.table("episodes").items()] == [
        ("1.0 s", "CAUTION", "0.5 s", "4"),
        ("1.5 s", "WARNING", "2.0 s", "4"),
    ]
    assert [page.frame(t)["level"] for t in (0.5, 1.5, 4.5, 15)] == [CLEAR, WARNING, CLEAR, UNKNOWN]
    assert [run for run in page.data["levels"] if run[0] < 15 < run[1] and run[2] != UNKNOWN] == []


def test_an_hour_fits_and_keeps_a_warning_of_one_message(report):
    records = [street.warning(t, CLEAR, path=()) for t in np.arange(0, 3600, 0.9)]
    page = report([*records, street.warning(2345.67, WARNING, who=1)])
    assert len(page.data["frames"]) < 1600 and page.path.stat().st_size < 300_000
    assert (page.frame(2345.67)["t"], page.frame(2345.67)["level"]) == (2345.67, WARNING)
    assert [run[2] for run in page.data["levels"]] == [CLEAR, WARNING, CLEAR]


def test_a_jump_of_years_takes_no_time(report):
    page = report([street.ego(-START + 1), *(street.ego(t) for t in ticks(5))])
    assert 1 < len(page.data["frames"]) < 40


def test_health_names_the_input_that_fell_silent_or_was_bad(report):
    inputs = [street.warning(t, CLEAR) for t in ticks(9)] + [street.ego(t) for t in ticks(3)]
    inputs.append(street.leader(1.0, math.nan))
    published = OfflineHost(["visualizer"]).run(sorted(inputs, key=lambda record: record.time))
    page = report(inputs + [record for record in published if record.topic == "/diagnostics"])
    health = page.table("inputs")
    assert (health["warnings"]["Received"], health["warnings"]["Problems"]) == ("90", "none")
    assert health["ego/state"]["Problems"] == "5.0 s silent for 6 s"
    assert health["following"]["Dropped"] == "1"
    assert "the spacing is not a finite number" in health["following"]["Problems"]
    assert page.table("topics")["/ego/state"]["Rate (Hz)"] == "10.00"


def test_the_scene_and_the_grid_are_placed_by_their_poses(report):
    cube = new("visualization_msgs/Marker", type=1)
    cube.pose.position.x, cube.pose.orientation = 10.0, yaw_to_quaternion(math.pi / 2)
    cube.scale.x, cube.scale.y, cube.lifetime.sec = 4.0, 2.0, 1
    grid = new("nav_msgs/OccupancyGrid", header=header(START), data=np.int8([0, 0, 0, 0, 0, 90]))
    grid.info.width, grid.info.height, grid.info.resolution = 3, 2, 0.5
    grid.info.origin.position.y = 7.0
    scene = new("visualization_msgs/MarkerArray", markers=[cube])
    page = report(
        [Record(START, "truth/scene", scene), Record(START, "beacon_grid", grid), street.ego(1.9)]
    )
    shapes = {layer: parts for layer, _, _, parts, *_ in page.frame(0.5)["shapes"]}
    assert shapes["scenery"] == [[1100, -200, 1100, 200, 900, 200, 900, -200]]
    assert shapes["likelihood"] == [[100, 750, 150, 750, 150, 800, 100, 800]]
    assert not {"scenery", "likelihood"} & {shape[0] for shape in page.frame(1.5)["shapes"]}


def test_one_vehicle_of_several_is_shown_and_the_others_are_named(report):
    records = [street.ego(0, x=5), street.warning(0, WARNING, who=1), street.ego(0.5, x=5)]
    records = [record._replace(topic=f"car2/{record.topic}") for record in records]
    page = report([*records, street.ego(0, x=99, topic="car1/ego/state")])
    assert (page.frame(0.3)["vehicle"], page.frame(0.3)["level"]) == ([5, 0, 0], WARNING)
    assert "not shown: &#x27;/car1&#x27;" in page.html


def test_bad_messages_are_left_out_with_a_note(report):
    records = [street.ego(0, x=math.nan), street.warning(0, 7), street.ego(1, speed=math.inf)]
    page = report([*records, street.tracks(0, [person(1, math.inf, 0)])])
    for topic in ("ego/state", "warnings", "pedestrians"):
        assert f"{topic}: messages were left out" in page.html
    assert {frame["level"] for frame in page.data["frames"]} == {UNKNOWN}


def test_the_same_bag_gives_the_same_file(report):
    records = [street.ego(0), street.warning(0.5, WARNING, who=1)]
    assert report(records).html == report(records).html


@pytest.mark.parametrize(
    ("bag", "messages"),
    [("husky/test1.bag", 16806), ("novatel/bestpos.bag", 58), ("rosbag2/v4_sqlite_empty", 0)],
)
def test_a_bag_without_our_topics_lists_its_own(report, data, bag, messages):
    page = report(data / "bags" / bag)
    assert f"{messages:,} messages" in page.html and not page.data["frames"]
    if messages:
        assert sum(int(row["Messages"]) for row in page.table("topics").values()) == messages


def test_the_report_never_replaces_a_file_of_the_bag(pedsafe, tmp_path, capsys):
    bag = street.write_bag(tmp_path / "bag", [street.ego(0)])
    before = (bag / "metadata.yaml").read_text()
    assert pedsafe("report", bag, "-o", bag / "metadata.yaml") == 2
    assert pedsafe("report", tmp_path / "absent", "-o", tmp_path / "report.html") == 2
    assert "ends in .html" in capsys.readouterr().err
    assert (bag / "metadata.yaml").read_text() == before and not (tmp_path / "report.html").exists()


@given(st.lists(st.tuples(st.floats(0, 1e5), st.floats(-1e3, 1e3)), min_size=1))
def test_a_series_stays_short_and_keeps_its_extremes(samples):
    series = Series(max_steps=4)
    for t, value in samples:
        series.add(t, value)
    _, lows, highs = zip(*series.as_json()["points"], strict=True)
    values = [round(value, 3) for _, value in samples]
    assert len(lows) <= 4 and (min(lows), max(highs)) == (min(values), max(values))


def test_a_reel_keeps_evenly_spaced_frames_within_its_budget():
    reel = Reel(max_frames=1000, max_characters=500)
    for number in range(10_000):
        if reel.wants(number):
            reel.add(number, number, "x" * 10)
    times = list(reel.by_time())
    assert 25 <= len(times) <= 50 and len(set(np.diff(times))) == 1 and times[-1] > 9700


def test_quantiles_agree_with_numpy():
    errors, values = Errors(), np.random.default_rng(0).lognormal(size=5000)
    for value in values:
        errors.add(value)
    for share in (0.5, 0.95):
        assert errors.quantile(share) == pytest.approx(np.quantile(values, share), rel=0.01)


def test_it_names_its_source_and_says_what_is_simulated(demo, report):
    page = (demo / "report.html").read_text()
    assert "<h1>Replay of input</h1>" in page and "all its sensors are simulated" in page
    assert page.index("Why the level was unknown") < page.index('id="map"')
    assert "SIMULATED" not in report([street.ego(0)]).html


def test_it_gives_the_time_in_each_level(report):
    levels = [CLEAR] * 10 + [WARNING] * 20 + [UNKNOWN] * 11
    page = report([street.warning(i / 10, n, who=4 * (n > CLEAR)) for i, n in enumerate(levels)])
    for tile in ("2.0 s>WARNING, 50%, once", "1.0 s>CLEAR, 25%", "1.0 s>UNKNOWN, 25%"):
        assert tile in page.html.replace("</strong", "")
