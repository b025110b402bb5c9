"""Programs written against a release keep working, and what was stored with it opens."""

from pathlib import Path

import pytest
from support.devices import HOME, KEY
from support.interface import facts

from pedsafe_ros.devices.v2v_packet import decode, encode
from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.io.bags import open_bag
from pedsafe_ros.runtime.config import load_config
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.replay import replay

FIXTURES = Path(__file__).parent / "fixtures"
RELEASES = sorted((FIXTURES / "releases").glob("*/"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """A folder of what that release wrote. Its files are never written again."""
    return request.param


def test_the_first_release_is_held():
    assert "c06261d" in [folder.name for folder in RELEASES]


def test_every_function_flag_topic_message_and_parameter_is_still_there(release):
    released = set((release / "interface.txt").read_text().splitlines())
    assert len(released) > 500
    assert sorted(released - set(facts())) == []


def test_a_program_replays_that_releases_bag_with_its_config_and_site(release, tmp_path):
    config = load_config(release / "config.yaml", seed=1)
    outcome = replay(release / "drive", tmp_path, config)
    assert outcome.notes == []
    with open_bag(tmp_path / "result") as bag:
        last = list(bag.records(["warnings"]))[-1].message
        assert any(record.message.tracks for record in bag.records(["camera_tracks"]))
    assert last.level == last.WARNING


def test_that_releases_tracks_still_drive_the_nodes_after_them(release):
    host = OfflineHost(["pedestrian_fusion", "crossing_intent", "collision_warning"])
    with open_bag(release / "drive") as bag:
        records = bag.records(["ego/state", "camera_tracks", "beacon_tracks"])
        out = list(host.run(r._replace(topic=r.topic.lstrip("/")) for r in records))
    warnings = [record.message for record in out if record.topic == "warnings"]
    assert {warnings[0].CLEAR, warnings[0].WARNING} <= {warning.level for warning in warnings}


def test_that_releases_result_gives_tables_and_a_report(release, pedsafe, tmp_path):
    assert pedsafe("report", release / "drive", "-o", tmp_path / "report.html") == 0
    assert pedsafe("export", release / "drive", "-o", tmp_path) == 0
    for line in (release / "columns.txt").read_text().splitlines():
        name, columns = line.split(":")
        assert (tmp_path / name).read_text().startswith(columns)


def test_that_releases_packet_is_read_and_written_the_same(release):
    stored, frame = bytes.fromhex((release / "packet.hex").read_text()), LocalFrame(*HOME)
    assert [each.beacon for each in decode(stored, KEY, frame).observations] == ["tag"]
    assert encode(decode(stored, KEY, frame), KEY, frame) == stored


@pytest.mark.parametrize(
    ("node", "parameter", "file"),
    [
        ("crossing_intent", "site", "site_v1.yaml"),
        ("crossing_intent", "intent_model", "intent_model_v1.yaml"),
        ("car_following", "profile", "driver_profile_v1.yaml"),
    ],
)
def test_a_node_starts_with_a_version_1_file(node, parameter, file):
    config = load_config(None).with_values(node, **{parameter: str(FIXTURES / file)})
    assert getattr(OfflineHost([node], config).nodes[node].settings, parameter).endswith(file)
