import os
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_file, check_output
from pedsafe_ros.formats.tables import write_table
from pedsafe_ros.formats.yaml_files import read_versioned, read_yaml, write_versioned


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("yaml") / "file.yaml"


@pytest.mark.parametrize(
    "content",
    [
        b"a:\n  b: 1e-3\n  c: [010, -.5]\n",
        b"a:\r\n\tb:\t1E-3\r\n\tc: [10, -0.5]\t# note\r\n",
        "a:\n\xa0\xa0b: 0.001\n\xa0\xa0c: [10, -0.5]".encode("utf-16"),
        "# 30° wide\na: {b: 0.001, c: [10, -0.5]}\n---\n".encode("cp1252"),
        b"%YAML:1.0\n---\na: !!opencv-matrix\n  b: 1.e-3\n  c: [10., -0.5]\n",
    ],
)
def test_saved_forms_read_alike(file, content):
    file.write_bytes(content)
    assert read_yaml(file) == {"a": {"b": 0.001, "c": [10, -0.5]}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a: 1\nb: 2\na: 3\n", "line 3: 'a' is already given on line 1"),
        (b"a: 1\nb: 0,5\n", "line 2: 0,5 has a comma; write 0.5"),
        (b"a:\n  b: 1\n\tc: 2\n", "line 3: is indented with a tab"),
        (b"a: [1, 2\nb: 3\n", "line 2: .* from line 1"),
        (b"a: 1\nb: caf\xe9\n", "line 2: .*save the file as UTF-8"),
        (b"a: 1\n---\na: 2\n", "2 documents"),
        (b"a: \x07\n", "line 1: holds a control character"),
        (b"a: !!python/name:os.getcwd\n", "line 1"),
    ],
)
def test_faults_are_named(file, content, message):
    file.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_yaml(file)


@given(st.lists(st.one_of(st.floats(allow_nan=False), st.text("01e.,-: \tné"), st.integers())))
def test_what_is_written_reads_back(file, values):
    write_versioned(file, "kind", 1, {"values": values, "map": {"k": values and values[0]}})
    assert read_versioned(file, "kind", 2)["values"] == values


def test_a_newer_file_is_refused(file):
    write_versioned(file, "kind", 3, {})
    with pytest.raises(InputError, match="up to version 2"):
        read_versioned(file, "kind", 2)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_table(path, ["x"], ([1 / x] for x in (1, 0)))
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_inputs_and_recordings_are_not_overwritten(tmp_path):
    source, link, recording = tmp_path / "in.csv", tmp_path / "link.csv", tmp_path / "drive.mcap"
    source.touch()
    recording.touch()
    link.symlink_to(source)
    for output, cause in {
        link: "also an input",
        tmp_path: "holds the input",
        recording: "recording",
        source / "out.csv": "is a file",
    }.items():
        with pytest.raises(InputError, match=cause):
            check_output(output, source)


def test_links_and_pipes_stay_what_they_are(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write_table(tmp_path / "link", ["x"], [[1]])
    assert (tmp_path / "real").read_text() == "x\n1\n"
    os.mkfifo(tmp_path / "pipe")
    with atomic_file(tmp_path / "pipe"):
        pass
    assert stat.S_ISFIFO((tmp_path / "pipe").stat().st_mode)
