"""`replay` and `export`, as a user runs them."""

import csv
import filecmp
import multiprocessing
import os
import shutil

import numpy as np
import pytest
from support.bag_files import START, fix, fixes, read_bag, write_bag, write_ros2

from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.recordings import batch, workers
from pedsafe_ros.recordings.report import write_report
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.messages import Record, header, new, to_stamp


def observations(t):
    """Two standing receivers hear a beacon at (10, 10), whose name a spreadsheet would run."""
    heard = [
        new(
            "pedsafe_ros/BeaconObservation",
            stamp=to_stamp(t),
            beacon="=1+1",
            receiver=f"r{x}",
            x=x,
            position_sigma=0.1,
            lateral_sigma=0.1,
            bearing=float(np.arctan2(10, 10 - x)),
            bearing_sigma=0.03,
            range=float(np.hypot(10, 10 - x)),
            range_sigma_ratio=0.1,
            rssi=np.nan,
        )
        for x in (0.0, 20.0)
    ]
    unknown = {"origin_latitude": np.nan, "origin_longitude": np.nan}
    return new(
        "pedsafe_ros/BeaconObservationArray", header=header(t), observations=heard, **unknown
    )


@pytest.fixture(scope="module")
def street(tmp_path_factory, pedsafe):
    """A replayed bag whose stamps are an hour off."""
    folder = tmp_path_factory.mktemp("street")
    truth = Record(START, "/truth/pedestrians", new("pedsafe_ros/TrackArray", header=header(START)))
    heard = [Record(t, "/heard", observations(t - 3600)) for t, _, _ in fixes()]
    write_ros2(folder / "input", [truth, *heard])
    assert pedsafe("replay", folder / "input", "-o", folder / "out") == 0
    return folder


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def summary(folder):
    with (folder / "summary.csv").open() as file:
        return {row["folder"]: row["status"] for row in csv.DictReader(file)}


def test_the_result_holds_outputs_truth_and_what_was_done_to_the_inputs(street):
    records = read_bag(street / "out/result")
    (person,) = [r.message for r in records if r.topic == "/pedestrians"][-1].tracks
    assert np.hypot(person.x - 10, person.y - 10) < 1
    assert {"/truth/pedestrians", "/markers", "/warnings"} <= {r.topic for r in records}
    assert "3600.000 s behind" in records[-1].message.status[0].values[0].value
    assert "3600.000 s behind" in (street / "out/report.html").read_text()


def test_two_runs_give_the_same_bytes(street, tmp_path, pedsafe):
    assert pedsafe("replay", street / "input", "-o", tmp_path) == 0
    assert contents(tmp_path / "result") == contents(street / "out/result")


def test_exported_tables_match_the_bag_and_feed_the_commands(street, tmp_path, pedsafe):
    assert pedsafe("export", street / "out/result", "-o", tmp_path) == 0
    table = read_table(tmp_path / "pedestrians.csv", ("t", "x", "var_y", "beacon"), text=["beacon"])
    tracks = [t for r in read_bag(street / "out/result", ["pedestrians"]) for t in r.message.tracks]
    assert table["x"].tolist() == [track.x for track in tracks]
    assert table["var_y"].tolist() == [track.covariance[5] for track in tracks]
    assert set(table["beacon"]) == {"=1+1"}
    assert ",'=1+1," in (tmp_path / "pedestrians.csv").read_text()
    assert pedsafe("locate", tmp_path / "beacon_observations.csv", "-o", tmp_path / "a.csv") == 0
    assert pedsafe("intent", tmp_path / "pedestrians.csv", "-o", tmp_path / "b.csv") == 0


def test_a_table_left_from_another_export_is_named(tmp_path, pedsafe, caplog):
    empty = Record(START, "/pedestrians", new("pedsafe_ros/TrackArray", header=header(START)))
    words = ("export", write_bag(tmp_path / "bag", [empty]), "-o", tmp_path)
    assert pedsafe(*words) == 0 and "left from before" not in caplog.text
    (tmp_path / "pedestrians.csv").write_text("t,id,x,y\n0,1,2,3\n")
    assert pedsafe(*words) == 0 and "not from this bag: pedestrians.csv" in caplog.text


def test_a_result_is_never_written_over_its_input_or_a_recording(street, tmp_path, pedsafe, capsys):
    shutil.copytree(street / "out/result", tmp_path / "ours/result")
    write_ros2(tmp_path / "theirs/result", fixes())
    before = contents(tmp_path)
    assert pedsafe("replay", tmp_path / "ours/result", "-o", tmp_path / "ours") == 2
    assert "also an input" in capsys.readouterr().err
    assert pedsafe("replay", street / "input", "-o", tmp_path / "theirs") == 2
    assert "not a bag that pedsafe wrote" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_model_takes_the_place_of_recorded_detections(data, tmp_path, pedsafe, capsys):
    t, _, image = read_bag(data / "bags/fiducials", ["raspicam_node/image/compressed"])[0]
    boxes = Record(t, "/boxes", new("pedsafe_ros/DetectionArray", header=image.header))
    bag = write_bag(tmp_path / "b", [Record(t, "/camera", image), boxes])
    assert pedsafe("replay", bag, "-o", tmp_path) == 0
    assert "person_detector" not in capsys.readouterr().out
    assert pedsafe("replay", bag, "-o", tmp_path, "--model", data / "camera/yolox_nano.onnx") == 0
    assert len(read_bag(tmp_path / "result", ["detections"])) == 1


def test_a_bag_that_feeds_no_node(tmp_path, pedsafe, capsys):
    write_bag(tmp_path / "b", [Record(START, "/chat", new("std_msgs/String"))])
    assert pedsafe("replay", tmp_path / "b", "-o", tmp_path / "out") == 2
    assert "feeds no node" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_messages_that_a_node_drops_are_told(tmp_path, pedsafe, caplog):
    records = fixes()
    records[5] = records[5]._replace(message=fix(records[4].time))
    assert pedsafe("replay", write_bag(tmp_path / "b", records), "-o", tmp_path) == 0
    assert "ego_state dropped 1 of 15 on gnss/fix" in caplog.text


def test_the_husky_result_follows_its_fixes(data, tmp_path, pedsafe):
    """On the bag cut to its first eighth, to be quick."""
    whole = (data / "bags/husky/test1.bag").read_bytes()
    (tmp_path / "cut.bag").write_bytes(whole[: len(whole) // 8])
    assert pedsafe("replay", tmp_path / "cut.bag", "-o", tmp_path) == 0
    origin, *states = read_bag(tmp_path / "result", ["ego/origin", "ego/state"])
    path = np.array([(t, m.pose.pose.position.x, m.pose.pose.position.y) for t, _, m in states])
    degrees = np.array(
        [(t, m.longitude, m.latitude) for t, _, m in read_bag(tmp_path / "cut.bag", ["fix"])]
    )
    metres = 111_200 * np.array([np.cos(np.radians(origin.message.latitude)), 1])
    truth = (degrees[:, 1:] - (origin.message.longitude, origin.message.latitude)) * metres
    estimate = np.transpose([np.interp(degrees[:, 0], path[:, 0], path[:, i]) for i in (1, 2)])
    assert np.ptp(truth, axis=0).max() > 10
    assert np.sqrt(np.mean(np.sum((estimate - truth) ** 2, axis=1))) < 1.5


@pytest.fixture
def fleet(tmp_path):
    for name in ("monday/run", "tuesday/run"):
        write_bag(tmp_path / "bags" / name, fixes(count=4))
    (tmp_path / "bags/broken.mcap").write_bytes(b"nothing")
    return tmp_path / "bags"


def test_a_batch_outlives_a_bad_bag_and_reruns_only_what_changed(fleet, pedsafe):
    out, site = fleet / "out", fleet / "site.yaml"

    def statuses(*options):
        assert pedsafe("replay", fleet, "-o", out, "-j", 1, *options) == 1
        found = summary(out)
        assert found.pop("broken") == "failed"
        return [found.pop("monday-run"), found.pop("tuesday-run"), *found]

    assert statuses() == ["done", "done"]
    assert statuses() == ["skipped", "skipped"]
    write_bag(fleet / "monday/run", fixes(count=5))
    assert statuses() == ["done", "skipped"]
    (out / "tuesday-run/report.html").unlink()
    assert statuses() == ["skipped", "done"]
    assert statuses("--force") == ["done", "done"]
    assert statuses("--seed", 5) == ["done", "done"]
    site.write_text("crosswalks: []\n")
    assert statuses("--seed", 5, "--site", site) == ["done", "done"]
    site.write_text("crosswalks: []  # edited\n")
    assert statuses("--seed", 5, "--site", site) == ["done", "done"]


def test_a_change_in_the_map_that_a_site_names_is_a_change_of_inputs(fleet):
    (fleet / "site.yaml").write_text("lanelet2: map.osm\n")
    config = Config().with_values("/**", site=str(fleet / "site.yaml"))
    job = batch.Job(fleet / "monday/run", fleet / "out", config)
    digests = set()
    for text in ("<osm/>", "<osm/>", "<osm></osm>"):
        (fleet / "map.osm").write_text(text)
        digests.add(batch._inputs_digest(job))
    assert len(digests) == 2


class Fatal:
    """Ends the process that unpickles it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_processes_give_the_same_result_and_the_death_of_one_fails_one_bag(fleet, tmp_path):
    first, second = batch.plan(fleet.glob("*/run"), tmp_path, Config())
    doomed = batch.Job(first.bag, tmp_path / "doomed", Fatal())
    reports = {r.job.folder: r for r in workers.run_locally([doomed, first], processes=2)}
    assert "process died" in reports[doomed.folder].notes[0]
    assert reports[first.folder].status == batch.run_job(second).status == "done"
    assert contents(first.folder / "result") == contents(second.folder / "result")
    assert not multiprocessing.active_children()


def test_a_dask_cluster(fleet, tmp_path, pedsafe):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        assert (
            pedsafe("replay", fleet, "-o", tmp_path, "--scheduler", cluster.scheduler_address) == 1
        )
    assert summary(tmp_path) == {"broken": "failed", "monday-run": "done", "tuesday-run": "done"}
    assert read_bag(tmp_path / "monday-run/result", ["ego/origin"])[0].message.latitude == 35.0


def test_a_replays_report_is_that_of_its_stored_result(demo, tmp_path):
    write_report(demo / "result", tmp_path / "again.html", demo / "demo_site.yaml")
    assert filecmp.cmp(tmp_path / "again.html", demo / "report.html", shallow=False)
