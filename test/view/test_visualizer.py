import dataclasses
import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import street
from support.street import CLEAR, START, UNKNOWN, WARNING, person

from pedsafe_ros.evaluation.sim import truth
from pedsafe_ros.formats.site import write_site
from pedsafe_ros.intent.signals import SignalState
from pedsafe_ros.resources import CONFIG_DIR
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.images import image_from_message, image_to_message
from pedsafe_ros.runtime.convert.signals import signals_to_message
from pedsafe_ros.runtime.messages import Record, builtin_types, header
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.site import Crosswalk, Phase, Site
from pedsafe_ros.view import palette


class Screen:
    """The visualizer, and what a viewer that ignores lifetimes would show of its output."""

    def __init__(self, unwanted=(), **settings):
        config = Config({"/**": {"marker_period": 0.1, **settings}})
        self.host = OfflineHost(["visualizer"], config, unwanted=unwanted)
        self.markers, self.published = {}, []

    def show(self, *records, until):
        published = [out for record in records for out in self.host.feed(record)]
        published += self.host.advance(START + until)
        self.published += published
        for _, topic, array in published:
            if topic == "markers":
                assert len({(m.ns, m.id) for m in array.markers}) == len(array.markers)
                for marker in array.markers:
                    self.markers[marker.ns, marker.id] = marker
        self.markers = {key: m for key, m in self.markers.items() if m.action != m.DELETE}
        return self

    def layer(self, name, kind=None):
        found = [marker for marker in self.markers.values() if marker.ns == name]
        return [m for m in found if kind is None or m.type == getattr(m, kind)]

    def points(self, name, kind=None):
        return np.array([(p.x, p.y) for m in self.layer(name, kind) for p in m.points])

    def text(self, name):
        return " ".join(marker.text for marker in self.layer(name)).strip()

    def on(self, topic):
        return [record.message for record in self.published if record.topic == topic]


def rgb(marker):
    return tuple(round(255 * c) for c in (marker.color.r, marker.color.g, marker.color.b))


def everything(t):
    people = [person(7, 20.0, -3.0)]
    return [
        street.ego(t),
        street.tracks(t, people),
        street.intents(t, people),
        street.warning(t, WARNING, who=7),
        street.bearing(t, 30.0, 10.0, math.pi, math.pi / 2, 8.0),
        street.leader(t, 12.0),
    ]


def test_each_thing_is_drawn_where_it_is():
    screen = Screen(vehicle_front=7.0).show(*everything(0), until=0.15)
    assert screen.points("people").tolist() == [[20, -3]]
    assert rgb(screen.layer("people")[0]) == palette.RED[:3]
    assert screen.text("labels") == "7 walks, cross 80%"
    assert screen.points("paths")[[0, -1]].tolist() == [[20, -3], [20, 1]]
    assert screen.points("bearings") == pytest.approx(np.array([[30, 10], [30, 2]]))
    assert screen.layer("other vehicles")[0].pose.position.x == pytest.approx(30)
    (leader,), (vehicle,) = screen.layer("leader", "CUBE"), screen.layer("vehicle")
    assert vehicle.pose.position.x + vehicle.scale.x / 2 == pytest.approx(7)
    assert leader.pose.position.x - leader.scale.x / 2 == pytest.approx(7 + 12)
    assert screen.text("warning") == "WARNING 2.0 s"


def test_the_vehicle_and_its_leader_ride_on_base_link():
    screen = Screen().show(street.ego(0, 100, 50, 2.0), street.leader(0, 12.0), until=0.15)
    for marker, x in ((screen.layer("vehicle")[0], 1.35), (screen.layer("leader")[0], 17.85)):
        assert marker.frame_locked and marker.header.frame_id == "base_link"
        at, turn = marker.pose.position, marker.pose.orientation
        assert (at.x, at.y, turn.z) == pytest.approx((x, 0, 0), abs=1e-9)


def test_the_ellipse_holds_95_percent():
    covariance = np.eye(4)
    covariance[:2, :2] = [[4.0, 1.5], [1.5, 1.0]]
    track = dataclasses.replace(person(1, 5, 5), covariance=covariance)
    outline = Screen().show(street.tracks(0, [track]), until=0.15).points("ellipses") - 5
    squares = np.einsum("ni,ij,nj->n", outline, np.linalg.inv(covariance[:2, :2]), outline)
    assert 1 - np.exp(-squares / 2) == pytest.approx(0.95, abs=1e-4)


def test_the_envelope_follows_a_turn_as_far_as_the_stopping_distance():
    angles = np.linspace(0, math.pi / 2, 60)
    arc = 10 * np.column_stack([np.sin(angles), 1 - np.cos(angles)])
    screen = Screen().show(street.warning(0, CLEAR, path=arc, stopping=8.0), until=0.15)
    triangles = screen.points("envelope", "TRIANGLE_LIST").reshape(-1, 3, 2)
    assert np.linalg.norm(triangles - (0, 10), axis=2).ravel() == pytest.approx(10, abs=1.02)
    areas = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) / 2
    assert areas.min() > 0, "RViz lights only faces that run counter-clockwise"
    assert areas.sum() == pytest.approx(8.0 * 2, rel=0.02)


def test_a_person_who_has_gone_is_deleted():
    screen = Screen().show(street.tracks(0, [person(1, 5, 5), person(2, 9, 9)]), until=0.15)
    assert screen.text("labels") == "1 2"
    screen.show(street.tracks(0.15, [person(2, 9, 9)]), until=0.25)
    assert screen.text("labels") == "2"
    assert screen.points("people").tolist() == [[9, 9]]


def test_silence_clears_the_screen_and_reads_as_unknown():
    screen = Screen().show(*everything(0), street.warning(0.01, CLEAR), until=0.5)
    assert screen.text("warning") == "CLEAR"
    assert all(0 < m.lifetime.sec + m.lifetime.nanosec / 1e9 <= 1 for m in screen.markers.values())
    screen.show(until=1.25)
    assert [m.text for m in screen.markers.values()] == ["UNKNOWN\nno warning received"]


def test_a_late_clear_is_not_shown_as_clear():
    late = street.warning(0, CLEAR)._replace(time=START + 3)
    assert Screen().show(late, until=3.15).text("warning").startswith("UNKNOWN")


@pytest.mark.parametrize("level", [UNKNOWN, 9])
def test_an_unknown_level_is_never_green(level):
    screen = Screen().show(street.warning(0, CLEAR), street.warning(0.05, level), until=0.15)
    assert screen.text("warning").startswith("UNKNOWN")
    assert {rgb(marker) for marker in screen.markers.values()} == {palette.GREY[:3]}


def test_a_crosswalk_has_its_signals_colour_while_that_is_fresh(tmp_path):
    edges = np.array([[[0, 0], [4, 0]], [[0, 8], [4, 8]]], float)
    write_site(tmp_path / "site.yaml", Site((Crosswalk("west", "g", edges),)))
    screen = Screen(site=str(tmp_path / "site.yaml"))
    for t, phase, color in ((0, Phase.WALK, palette.GREEN), (1, Phase.DONT_WALK, palette.RED)):
        signals = signals_to_message(START + t, {"g": SignalState(phase)})
        screen.show(Record(START + t, "signals", signals), until=t + 0.5)
        assert [rgb(marker) for marker in screen.layer("crosswalks")] == [color[:3]]
    stripes = screen.points("crosswalks")
    assert (*stripes.min(axis=0), *stripes.max(axis=0)) == (0, 0, 4, 8)
    assert rgb(screen.show(until=4).layer("crosswalks")[0]) == palette.GREY[:3]


def test_without_a_pose_people_are_drawn_around_the_vehicles_last_place():
    around = street.tracks(2, [person(1, 10, 0)], frame="base_link")
    screen = Screen().show(street.ego(0, 100, 50, math.pi / 2), around, until=2.15)
    assert screen.points("people") == pytest.approx(np.array([[100, 60]]))
    assert {marker.header.frame_id for marker in screen.markers.values()} == {"map"}


def numbers(message):
    """Every float in a message, as (holder, key)."""
    if isinstance(message, np.ndarray) and message.dtype.kind == "f":
        yield from ((message, index) for index in {0, len(message) - 1} if len(message))
    elif isinstance(message, list):
        for item in message:
            yield from numbers(item)
    elif dataclasses.is_dataclass(message):
        for name, value in vars(message).items():
            yield from [(vars(message), name)] if isinstance(value, float) else numbers(value)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e300, 1e11])
def test_no_bad_number_reaches_a_marker(bad):
    for place in range(len(list(numbers([record.message for record in everything(0)])))):
        records = everything(0)
        holder, key = list(numbers([record.message for record in records]))[place]
        holder[key] = bad
        array = Screen().show(*records, until=0.15).on("markers")[-1]
        assert all(abs(holder[key]) < 1e9 for holder, key in numbers(array)), key
        builtin_types().store.serialize_cdr(array, array.__msgtype__)


def test_a_bad_message_is_named_in_diagnostics():
    screen = Screen().show(street.tracks(0, [person(1, math.nan, 0)]), until=1.05)
    assert "pedestrians: dropped: track 1" in screen.on("/diagnostics")[0].status[0].message


@given(st.text(max_size=400))
def test_any_reason_is_short_ascii(reason):
    text = Screen().show(street.warning(0, UNKNOWN, reason=reason), until=0.15).text("warning")
    assert text.isascii() and len(text) <= 160


def test_a_crowd_takes_few_markers_at_ten_a_second():
    crowd = [person(i + 1, i % 30, i // 30) for i in range(600)]
    screen = Screen().show(street.intents(0, crowd), until=0.55)
    assert len(screen.on("markers")) == 5
    assert len(screen.points("people")) == 600 and len(screen.markers) < 50


def frame(t, shade):
    image = image_to_message(np.full((600, 800, 3), shade, np.uint8), header(START + t, "camera"))
    return Record(START + t, "camera/image_raw", image)


def test_nothing_is_made_that_nobody_reads():
    screen = Screen(unwanted=[topics.MARKERS, topics.ANNOTATED_IMAGE])
    screen.show(*everything(0), frame(0, 0), until=1.5)
    assert {record.topic for record in screen.published} == {"/diagnostics"}


def test_a_warning_shows_at_once_with_boxes_on_the_image_that_they_were_found_in():
    boxed = street.tracks(0.2, [person(3, 9, 0, box=(400, 200, 100, 300))], "camera_tracks")
    fused = street.tracks(0.4, [person(7, 9, 0, camera_id=3)])
    records = [frame(0, 10), frame(0.2, 20), frame(0.3, 30), boxed._replace(time=START + 0.35)]
    screen = Screen().show(*records, fused, street.warning(0.4, WARNING, who=7), until=0.55)
    published = [record for record in screen.published if record.topic == "annotated_image"]
    assert [record.time - START for record in published] == pytest.approx([0.4, 0.5])
    picture = image_from_message(published[0].message)
    assert picture.shape == (300, 400, 3)
    assert picture[200, 225].tolist() == [20, 20, 20]
    assert tuple(picture[200, 200, ::-1]) == tuple(picture[200, 250, ::-1]) == palette.RED[:3]
    assert (records[1].message.data == 20).all(), "the received image is shared with other nodes"


def test_a_silent_cameras_picture_is_replaced_once():
    assert not Screen().show(street.ego(0), until=5).on("annotated_image")
    pictures = Screen().show(frame(0, 200), until=10).on("annotated_image")
    shades = [int(image_from_message(picture)[-1, -1, 0]) for picture in pictures]
    assert shades[:-1] == [200] * (len(shades) - 1) and shades[-1] != 200 and len(shades) <= 5


def test_the_rviz_config_shows_our_topics_by_relative_names_in_standard_displays():
    manager = yaml.safe_load((CONFIG_DIR / "pedsafe.rviz").read_text())["Visualization Manager"]
    shown = {d["Topic"]["Value"]: d["Class"] for d in manager["Displays"] if "Topic" in d}
    assert shown == {
        topics.MARKERS.name: "rviz_default_plugins/MarkerArray",
        topics.BEACON_GRID.name: "rviz_default_plugins/Map",
        topics.ANNOTATED_IMAGE.name: "rviz_default_plugins/Image",
        truth.SCENE: "rviz_default_plugins/MarkerArray",
    }
    assert not any(name.startswith("/") for name in shown)
    assert manager["Global Options"]["Fixed Frame"] == "map"


def test_a_warning_between_two_timers_is_shown_at_once_and_rides_on_the_vehicle():
    screen = Screen(marker_period=2.0).show(
        street.ego(0, x=50.0), street.warning(0, CLEAR), until=0.1
    )
    screen.show(street.warning(0.2, WARNING), until=0.2)
    (text,) = screen.layer("warning")
    assert (text.text, text.frame_locked, text.header.frame_id) == ("WARNING", True, "base_link")
    assert -5 < text.pose.position.x < 0
    assert screen.show(street.warning(0.3, CLEAR), until=0.3).text("warning") == "CLEAR"


def test_without_the_vehicles_frame_the_level_is_in_map():
    (text,) = Screen().show(street.warning(0, WARNING), until=0).layer("warning")
    assert text.header.frame_id == "map"


def test_the_picture_never_says_clear_and_a_visualizer_that_ends_leaves_nothing():
    screen = Screen().show(street.ego(0), frame(0, 99), street.warning(0, CLEAR), until=0.55)
    assert all((picture.data == 99).all() for picture in screen.on("annotated_image"))
    screen.host.nodes["visualizer"].close()
    assert not screen.show(street.ego(0.55), until=0.55).markers
    assert image_from_message(screen.on("annotated_image")[-1])[-1, -1, 0] != 99
