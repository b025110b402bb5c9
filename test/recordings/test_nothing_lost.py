"""No output takes the place of a user's file, and no input grows without bound."""

import bz2
import os
import signal
import struct
import tracemalloc

import lz4.frame
import pytest
import zstandard
from support.bag_files import START, fixes, write_bag

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import claimed, uninterrupted
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.report import RunningReport
from pedsafe_ros.recordings.storage import files
from pedsafe_ros.recordings.storage.compression import TooLarge, decompress
from pedsafe_ros.recordings.storage.mcap import MAGIC
from pedsafe_ros.runtime.messages import Record, header, new

PACKERS = {"zstd": zstandard.compress, "lz4": lz4.frame.compress, "bz2": bz2.compress}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def bag(tmp_path):
    phases = [new("pedsafe_ros/SignalPhase", group="1")]
    signals = new("pedsafe_ros/SignalPhaseArray", header=header(START), phases=phases)
    return write_bag(tmp_path / "bag", [Record(START, "/signals", signals), *fixes()])


@pytest.mark.parametrize(
    ("command", "bags", "name", "text"),
    [
        ("export", 1, "signals.csv", "t,group,phase,age,remaining\n0,1,walk,0,9\n"),
        ("replay", 1, "report.html", "<title>My thesis</title>"),
        ("replay", 2, "summary.csv", "a,b\n"),
    ],
)
def test_a_users_file_is_kept_and_our_own_is_replaced(
    pedsafe, bag, tmp_path, capsys, command, bags, name, text
):
    words = [command, *[bag, write_bag(tmp_path / "other", fixes())][:bags], "-o", tmp_path / "out"]
    words += ["-j", 1] * (bags > 1)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text(text)
    assert pedsafe(*words) == 2
    assert f"{name}: exists and is not one that pedsafe wrote" in capsys.readouterr().err
    assert contents(tmp_path / "out") == {tmp_path / "out" / name: text.encode()}
    (tmp_path / "out" / name).unlink()
    assert [pedsafe(*words), pedsafe(*words)] == [0, 0]


def test_a_second_replay_into_a_folder_in_use_is_refused(pedsafe, bag, tmp_path, capsys):
    with claimed(tmp_path / "out"):
        assert pedsafe("replay", bag, "-o", tmp_path / "out") == 2
    assert "another run is writing there" in capsys.readouterr().err
    assert not contents(tmp_path / "out") and pedsafe("replay", bag, "-o", tmp_path / "out") == 0


def test_ctrl_c_during_the_report_leaves_the_old_bag_and_report(
    pedsafe, bag, tmp_path, monkeypatch
):
    assert pedsafe("replay", bag, "-o", tmp_path / "out") == 0
    before = contents(tmp_path / "out")
    monkeypatch.setattr(RunningReport, "write", lambda *_: os.kill(os.getpid(), signal.SIGINT))
    other = write_bag(tmp_path / "other", fixes(count=5))
    assert pedsafe("replay", other, "-o", tmp_path / "out") == 130
    assert contents(tmp_path / "out") == before


def test_ctrl_c_waits_for_the_two_renames():
    done = []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        done.append(True)
    assert done


@pytest.mark.parametrize("name", PACKERS)
def test_unpacking_stops_at_the_stated_size(name):
    packed = PACKERS[name](bytes(20_000_000))
    tracemalloc.start()
    with pytest.raises(TooLarge, match="past its stated 1000 bytes"):
        decompress(packed, name, 1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000
    assert decompress(packed, name, 20_000_000) == bytes(20_000_000)
    with pytest.raises(TooLarge, match="over the limit"):
        decompress(packed, name, 2**40)


def test_such_a_chunk_is_named(tmp_path):
    packed = zstandard.compress(bytes(10_000_000))
    body = struct.pack("<QQQII4sQ", 0, 1, 1000, 0, 4, b"zstd", len(packed)) + packed
    (tmp_path / "a.mcap").write_bytes(MAGIC + struct.pack("<BQ", 6, len(body)) + body)
    with open_bag(tmp_path / "a.mcap", quiet=True) as bag:
        assert "the chunk at byte 8 unpacks past its stated 1000 bytes" in bag.losses()[0]


def test_a_compressed_file_has_a_limit_too(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "LARGEST", 10**6)
    (tmp_path / "a.mcap.zstd").write_bytes(zstandard.compress(MAGIC + bytes(10_000_000)))
    with pytest.raises(InputError, match="over 200 times"), open_bag(tmp_path / "a.mcap.zstd"):
        pass


@pytest.mark.parametrize("name", ["table_3.csv", "calibration.png"])
def test_evaluate_intent_keeps_a_users_file(pedsafe, tmp_path, capsys, name):
    (tmp_path / name).write_text("mine, drawn with Matplotlib")
    assert pedsafe("evaluate", "intent", "-o", tmp_path) == 2
    assert name in capsys.readouterr().err
    assert contents(tmp_path) == {tmp_path / name: b"mine, drawn with Matplotlib"}
