import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.devices import rmc, sentence

from pedsafe_ros.devices.nmea import NmeaReader
from pedsafe_ros.devices.nmea_log import read_nmea_log
from pedsafe_ros.ego.measurements import Fix, GroundVelocity, Heading, is_position
from pedsafe_ros.ego.parameters import EgoParameters
from pedsafe_ros.errors import BadMessage

SETTINGS = EgoParameters()
BODIES = [
    "GPGGA,101500.00,3330.0000,S,07045.0000,W,1,08,2.0,10.0,M,30.0,M,,",
    "GNRMC,101500.00,A,3330.0000,S,07045.0000,W,10.0,90.0,010624,,,A,V",
    "GNGNS,101500.00,3330.0000,S,07045.0000,W,NAN,08,2.0,10.0,30.0,,,V",
    "GPGLL,3330.0000,S,07045.0000,W,101500.00,A,A",
    "GPVTG,180.0,T,,M,10.0,N,18.5,K,A",
    "GPGST,101500.00,1.0,,,,0.3,0.4,1.0",
    "HEHDT,30.0,T",
    "GNTHS,30.0,A",
]


def read(*bodies):
    reader = NmeaReader(SETTINGS)
    return [measurement for body in bodies for measurement in reader.read(sentence(body))]


@pytest.mark.parametrize("body", BODIES[:4])
def test_each_position_sentence(body):
    assert (read(body)[0].latitude, read(body)[0].longitude) == (-33.5, -70.75)


def test_an_epoch_gives_one_fix_and_one_velocity():
    fix, velocity, *headings = read(*BODIES)
    assert isinstance(fix, Fix) and fix.covariance[0, 0] == (2.0 * SETTINGS.gnss_sigma) ** 2
    assert isinstance(velocity, GroundVelocity)
    assert (velocity.east, velocity.north) == pytest.approx((5.144, 0), abs=1e-3)
    assert [(type(h), h.heading) for h in headings] == [(Heading, math.radians(60))] * 2
    assert read(BODIES[0], BODIES[4])[1].north == pytest.approx(-5.144, abs=1e-3)


def test_stated_errors_and_rtk_set_the_covariance():
    assert read(BODIES[5], BODIES[0])[0].covariance == pytest.approx(np.diag([0.16, 0.09]))
    assert read(BODIES[0].replace(",1,08", ",4,08"))[0].covariance[0, 0] < 0.01


@pytest.mark.parametrize(
    "body",
    [
        BODIES[0].replace(",1,08", ",0,08"),
        BODIES[0].replace("3330.0", "0000.0").replace("07045.0", "00000.0"),
        BODIES[1].replace(",A,3330", ",V,3330"),
        BODIES[1].replace(",A,V", ",N,V"),
        BODIES[2].replace("NAN", "NNN"),
        BODIES[3].replace("A,A", "V,N"),
        "GNTHS,30.0,V",
    ],
)
def test_what_is_marked_invalid_gives_nothing(body):
    assert read(body) == []


@given(
    st.sampled_from(BODIES),
    st.integers(1, 14),
    st.sampled_from(
        [
            "",
            "nan",
            "inf",
            "-1",
            "1e400",
            "0",
            "99999999",
            "N",
            "EW",
            "310299",
            "246000",
            "1.2.3",
            " ",
        ]
    ),
)
def test_any_field_may_hold_anything(body, index, text):
    fields = body.split(",")
    fields[1 + index % (len(fields) - 1)] = text
    with suppress(BadMessage):
        for found in read(BODIES[3].replace("101500", "101459"), ",".join(fields)):
            assert all(np.isfinite(value).all() for value in vars(found).values())
            assert not isinstance(found, Fix) or is_position(found.latitude, found.longitude)


@given(st.sampled_from(BODIES[:4]), st.integers(0, 80), st.characters(max_codepoint=255))
def test_a_damaged_sentence_never_gives_another_position(body, index, character):
    line = sentence(body)
    for damaged in (line[:index], line[:index] + character + line[index + 1 :]):
        with suppress(BadMessage):
            for fix in NmeaReader(SETTINGS).read(damaged)[:1]:
                assert (fix.latitude, fix.longitude) == (-33.5, -70.75)


@pytest.mark.parametrize("dated", [0, 1, 2])
def test_time_runs_on_through_midnight_whenever_the_date_comes(tmp_path, dated):
    lines = []
    for i, (time, date) in enumerate(
        [("235959", "310524"), ("000000", "010624"), ("000001", "010624")]
    ):
        bodies = BODIES[: 1 + (i == dated)]
        lines += [sentence(b.replace("101500", time).replace("010624", date)) for b in bodies]
    (tmp_path / "log").write_text("".join(lines))
    fixes = [m for m in read_nmea_log(tmp_path / "log", SETTINGS) if isinstance(m, Fix)]
    assert [fix.t for fix in fixes] == [1717199999, 1717200000, 1717200001]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\r\n", "\r").encode(),
        lambda text: text.replace("$", "12:00:01.5 $").encode(),
        lambda text: text.replace("\r\n", ",1717243200000\n").encode(),
        lambda text: text.encode().replace(b"\n", b"\n\xb5b\x01\x07\x00\xff$\x80"),
        lambda text: text.replace("\r\n", "").encode(),
    ],
)
def test_logs_as_people_save_them(pedsafe, tmp_path, saved):
    text = "".join(rmc(s, 5 * s, 0, 5.0, 90) for s in range(10))
    for name, content in {"clean": text.encode(), "saved": saved(text)}.items():
        (tmp_path / name).write_bytes(content)
        assert pedsafe("ego", tmp_path / name, "-o", tmp_path / f"{name}.csv") == 0
    rows = (tmp_path / "saved.csv").read_text()
    assert rows == (tmp_path / "clean.csv").read_text() and rows.count("\n") == 11


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected NMEA sentences"),
        ("t,x,y\n0,1,2\n", "expected NMEA sentences"),
        (sentence("GPRMC,,V,,,,,,,,,,N"), "never had a fix"),
        (f"${BODIES[0]}*00\n", "line 1: a GGA sentence has a wrong or no checksum"),
    ],
)
def test_a_log_without_a_fix_says_why(pedsafe, tmp_path, capsys, text, cause):
    (tmp_path / "log").write_text(text)
    assert pedsafe("ego", tmp_path / "log", "-o", tmp_path / "out.csv") == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out.csv").exists()


def test_a_fix_in_a_log_takes_no_heading_from_later_in_its_second(tmp_path):
    later = BODIES[0].replace("101500", "101501")
    bodies = [BODIES[0], "HEHDT,30.0,T", "HEHDT,35.0,T", "HEHDT,40.0,T", later, "HEHDT,45.0,T"]
    (tmp_path / "log").write_text("\n".join(map(sentence, bodies)))
    headings = [m for m in read_nmea_log(tmp_path / "log", SETTINGS) if isinstance(m, Heading)]
    assert [(h.t % 60, round(math.degrees(h.heading))) for h in headings] == [(0, 60), (1, 45)]
