import csv
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.tables import read_numbers, read_table, write_table

FINITE = st.floats(allow_nan=False, allow_infinity=False)
SECONDS = st.floats(max_value=1e11, allow_infinity=False)  # more may be milliseconds since 1970
TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0\ufffd"), min_size=1, max_size=8)
RISKY = st.text("=+-@'\" ,;\t\r\n#1a", min_size=1, max_size=5)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.csv"


def read(file, content):
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(file, ("t", "id", "x"), ("lateral_sigma",), text=("id",))


@given(
    rows=st.lists(st.tuples(SECONDS, FINITE), min_size=1, max_size=8, unique_by=lambda r: r[0]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    dialect=st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), (", ", ".")]),
    header=st.sampled_from([("t", "id", "x"), ("T", " ID ", "X"), ("t (s)", "Id", "x [m]")]),
    title=st.sampled_from([[], ["Café walk, 2024; run 3", ""], ["sep=;"], ["# t, id, x"]]),
    quote=st.sampled_from(["", '"']),
    gap=st.sampled_from([None, 0, 2]),
)
def test_saved_forms_read_like_the_clean_one(
    file, rows, encoding, end, dialect, header, title, quote, gap
):
    delimiter, mark = dialect

    def number(value):
        return repr(value).removesuffix(".0").replace(".", mark)

    cells = [header, *((number(t), f"p{i}", number(x)) for i, (t, x) in enumerate(rows))]
    lines = [*title]
    for row in cells:
        lines.append(delimiter.join(f"{quote}{cell}{quote}" for cell in row))
        lines += [] if gap is None else [delimiter * gap]
    table = read(file, end.join(lines).encode(encoding))
    expected = sorted((t, f"p{i}", x) for i, (t, x) in enumerate(rows))
    assert list(zip(table["t"], table["id"], table["x"], strict=True)) == expected
    assert np.isnan(table["lateral_sigma"]).all()
    assert all(name in lines[n - 1] for name, n in zip(table["id"], table.lines, strict=True))


@given(st.one_of(st.binary(max_size=60), st.text('01.,;"\n\r e-#a', max_size=40).map(str.encode)))
def test_any_rows_give_finite_numbers_or_a_message(file, content):
    try:
        table = read(file, b"t,id,x\n1,a,2\n" + content)
    except InputError as error:
        assert re.match(rf"{re.escape(str(file))}: line \d+: ", str(error))
    else:
        assert np.isfinite(table["t"]).all() and np.isfinite(table["x"]).all()


@given(st.lists(st.tuples(st.one_of(TEXT, RISKY), FINITE), min_size=1, max_size=6))
def test_written_text_is_no_formula_and_reads_back(file, rows):
    write_table(file, ("id", "x"), rows)
    table = read_table(file, ("id", "x"), text=("id",))
    assert list(zip(table["id"], table["x"], strict=True)) == rows
    with file.open(newline="", encoding="utf-8") as lines:
        for cell, _ in csv.reader(lines):
            assert cell[0] not in "=+-@\t\r" or math.isfinite(float(cell))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("t,id,x\n", "no rows"),
        ("1,a,2\n", "expected a header"),
        ("t,idd,x\n1,a,2\n", "line 1: no column 'id'.*'idd'"),
        ("t,id,x,X\n1,a,2,3\n", "two columns 'x'"),
        ("t,id,x (deg)\n1,a,2\n", "the unit 'deg' is not known; expected one of m, "),
        ("t,id,x\n1,a,2,5\n", "line 2: has 4 cells.*decimal comma"),
        ("t,id,x\n1,a,2\n\n2,a", "line 4: has 2 cells"),
        ("t,id,x\n1,a,\n", "line 2: x has no value"),
        ("t,id,x\n1,,2\n", "line 2: id has no value"),
        ("t,id,x\n1,a,2 m\n", "line 2: x '2 m' is not a plain number"),
        ("t,id,x\n# note\n#2,a,2\n#DIV/0!,a,2\n", "line 4: t '#DIV/0!' is not a plain number"),
        ("t,id,x\n1,a,1_0\n", "not a plain number"),
        ("t,id,x\n1,a,inf\n", "not a plain number"),
        ("t,id,x\n1,a,1e999\n", "too large"),
        ("t;id;x\n1,5;a;1.234\n", "line 2: t '1,5' has a comma, but '1.234' has a point"),
        ('t,id,x\n1,a,"1,234"\n', "thousands"),
        ('t,id,x\n1,"a,2\n2,b,3\n', "line 2: a quotation mark is not closed"),
        (b"t,id,x\n1,Jos\xe9,2\n", "line 2: .*save the file as UTF-8"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_faults_are_named(file, content, message):
    with pytest.raises(InputError, match=message):
        read(file, content)


def test_a_misspelt_optional_column_is_pointed_out(file, caplog):
    read(file, "t,id,x,lateral_sgima\n1,a,2,3\n")
    assert "is 'lateral_sgima' meant?" in caplog.text


def test_joined_files_and_respelt_ids(file):
    table = read(file, "t,id,x,Lateral Sigma\n1,7,2,NA\n\ufefft,id,x,Lateral Sigma\n2,7.0,3,4\n")
    assert table["id"].tolist() == ["7", "7"]
    np.testing.assert_equal(table["lateral_sigma"], [np.nan, 4.0])


@pytest.mark.parametrize(
    "content",
    [
        "2,-1,10.5\n1,-1,3\n",
        "frame,id,left\r\n2, -1, 10.5\r\n\r\n1, -1, 3",
        "2;-1;10,5\n1;-1;3\n",
        " 2  -1  10.5\n 1  -1   3\n",
        "2\t-1\t10,5\n1\t-1\t3\n",
    ],
)
def test_rows_without_a_header(file, content):
    file.write_text(content)
    table = read_numbers(file, ("frame", "id"), ("left", "score"))
    np.testing.assert_equal(
        list(table.columns.values()), [[2, 1], [-1, -1], [10.5, 3], [np.nan] * 2]
    )


def test_rows_without_a_header_may_be_none_but_not_ragged(file):
    file.write_text("")
    assert len(read_numbers(file, ("frame", "id"))) == 0
    file.write_text("1,2,3\n2,3\n")
    with pytest.raises(InputError, match="line 2: has 2 cells; expected 3"):
        read_numbers(file, ("frame", "id"))


def test_a_unit_of_another_kind_is_named(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("t,x (px)\n1,2\n")
    read_table(tmp_path / "a.csv", ["t", "x"])
    assert "'px' is no unit of x" in caplog.text
