from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod

from pedsafe_ros.ego.frame import LocalFrame
from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.site import read_site, write_site
from pedsafe_ros.runtime.convert.ego import origin_to_message
from pedsafe_ros.runtime.convert.site import SiteSource

FIXTURE = Path(__file__).parents[1] / "fixtures" / "site_v1.yaml"
EDGES = "[[[0, 0], [0, 4]], [[12, 0], [12, 4]]]"


@pytest.fixture
def read(tmp_path):
    def read(text, name="site.yaml"):
        (tmp_path / name).write_text(text)
        return read_site(tmp_path / name)

    return read


def degrees(east, north):
    """By a geodesic, which the reader does not use."""
    azimuth, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(139.7, 35.6, azimuth, distance)
    return latitude, longitude


def test_version_1_opens_and_survives_writing(tmp_path):
    write_site(tmp_path / "copy.yaml", read_site(FIXTURE))
    for site in (read_site(FIXTURE), read_site(tmp_path / "copy.yaml")):
        assert [(c.id, c.signal_group) for c in site.crosswalks] == [("north", "2"), ("7", "")]
        assert site.crosswalks[0].edges.tolist() == [[[0, 0], [0, 4]], [[12, 0], [12, 4]]]
        assert site.crosswalks[1].edges[0, 0] == pytest.approx([0, -11.1], abs=0.1)
        assert (site.origin, site.destinations) == ((35.6, 139.7), ((-5, 2),))
        assert np.array(site.walls).tolist() == [[[-3, 6], [-3, 20]], [[-3, 20], [-15, 20]]]


def test_latitude_and_longitude_need_no_origin(read):
    corners = [[degrees(0, 0), degrees(0, 4)], [degrees(12, 0), degrees(12, 4)]]
    edges = [[{"latitude": a, "longitude": b} for a, b in edge] for edge in corners]
    site = read(f"crosswalks: [{{id: a, edges: {edges}}}]")
    assert site.origin == pytest.approx((35.6, 139.7))
    assert site.crosswalks[0].edges.ravel() == pytest.approx([0, 0, 0, 4, 12, 0, 12, 4], abs=0.01)


def test_a_nodes_site_moves_with_the_origin_of_map(tmp_path):
    origin = origin_to_message(LocalFrame(*degrees(100, -50)), 0.0)
    source = SiteSource(str(FIXTURE))
    for _ in range(2):
        source.set_origin(origin)
        assert source.site.crosswalks[0].edges[1, 1] == pytest.approx([-88, 54], abs=0.01)
        assert source.site.destinations[0] == pytest.approx((-105, 52), abs=0.01)
        assert source.site.walls[0][0] == pytest.approx([-103, 56], abs=0.01)

    (tmp_path / "local.yaml").write_text("destinations: [[1, 2]]")
    local = SiteSource(tmp_path / "local.yaml")
    local.set_origin(origin)
    assert local.site.destinations == ((1, 2),)
    assert SiteSource("").site.crosswalks == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("crosswalk: []", "did you mean 'crosswalks'"),
        (f"crosswalks: [{{id: a, signal_grop: 1, edges: {EDGES}}}]", "did you mean 'signal_group'"),
        ("version: 2", "reads version 1"),
        ("format: route", "expected 'site'"),
        ("", "expected 'key: value' lines"),
        (f"crosswalks: [{{edges: {EDGES}}}]", "entry 1: has no id"),
        (f"crosswalks: [{{id: no, edges: {EDGES}}}]", "put it in quotes"),
        (f"crosswalks: [{{id: 1, edges: {EDGES}}}, {{id: 1.0, edges: {EDGES}}}]", "2 have the id"),
        ("crosswalks: [{id: a, edges: [[[0, 0], [0, 4]]]}]", "two kerb lines"),
        (
            "crosswalks: [{id: a, edges: [[[5, 9], [5, 9.001]], [[5.002, 9], [5.002, 9.001]]]}]",
            "degrees are written",
        ),
        ("destinations: [[1, .nan]]", "entry 1: expected a number"),
        ("destinations: [[1, 2], {latitude: 3, longitude: 4}]", "needs an 'origin'"),
        ("origin: {latitude: 139.7, longitude: 35.6}", "latitude: expected a number from -90"),
        ("walls: [[[1, 2], [1, 2]]]", "a point is repeated"),
    ],
)
def test_a_wrong_site_names_its_cause(read, text, cause):
    with pytest.raises(InputError, match=f"site.yaml: .*{cause}"):
        read(text)


def osm(local=False, painted=False):
    """A crosswalk 12 m by 4 m whose right side is drawn backwards, and a road."""
    nodes = ""
    for name, (x, y) in enumerate([(0, 4), (6, 4), (12, 4), (12, 0), (0, 0)], 1):
        latitude, longitude = degrees(x, y)
        tags = f"<tag k='local_x' v='{x + 500}'/><tag k='local_y' v='{y}'/>" * local
        nodes += f"<node id='{name}' lat='{latitude}' lon='{longitude}'>{tags}</node>"
    paint = "<tag k='type' v='zebra_marking'/>" * painted
    sides = "<member type='way' ref='10' role='left'/><member type='way' ref='11' role='right'/>"
    return f"""<osm>{nodes}
      <way id='10'><nd ref='1'/><nd ref='2'/><nd ref='3'/>{paint}</way>
      <way id='11'><nd ref='4'/><nd ref='5'/>{paint}</way>
      <relation id='20'>{sides}<member type='relation' ref='30' role='regulatory_element'/>
        <tag k='type' v='lanelet'/><tag k='subtype' v='crosswalk'/></relation>
      <relation id='21'>{sides}<tag k='type' v='lanelet'/><tag k='subtype' v='road'/></relation>
      <relation id='30'><tag k='type' v='regulatory_element'/><tag k='subtype' v='traffic_light'/>
      </relation></osm>"""


@pytest.mark.parametrize("painted", [False, True])
def test_a_crosswalk_lanelet_with_its_light(read, painted):
    site = read(osm(painted=painted), "map.osm").in_frame(LocalFrame(35.6, 139.7))
    (crosswalk,) = site.crosswalks
    assert (crosswalk.id, crosswalk.signal_group) == ("20", "30")
    assert crosswalk.edges.ravel() == pytest.approx([0, 4, 0, 0, 12, 4, 12, 0], abs=0.01)


def test_local_tags_are_map_coordinates_unless_a_site_file_gives_an_origin(read):
    site = read(osm(local=True), "map.osm")
    assert site.origin is None and site.crosswalks[0].edges[0, 0].tolist() == [500, 4]
    site = read("lanelet2: map.osm\norigin: [35.6, 139.7]\nsignal_groups: {20: 12/3}")
    assert site.crosswalks[0].edges[0, 0] == pytest.approx([0, 4], abs=0.01)
    assert site.crosswalks[0].signal_group == "12/3"


def test_a_road_lanelet_is_a_lane_with_its_kerb_and_a_broken_one_is_named(read, caplog):
    text = osm(True).replace("<nd ref='5'/>", "<nd ref='5'/><tag k='type' v='curbstone'/>")
    site = read(text, "map.osm")
    assert site.lanes[0][[0, -1]].tolist() == [[500, 2], [512, 2]]
    assert [kerb.tolist() for kerb in site.kerbs] == [[[500, 0], [512, 0]]]
    assert not read(text.replace("<nd ref='2'/>", "<nd ref='99'/>"), "map.osm").lanes
    assert "node 99 is referred to but missing; the lane is left out" in caplog.text


def test_kerbs_and_lanes_survive_writing(read, tmp_path):
    site = read("kerbs: [[[0, 0], [5, 0], [9, 1]]]\nlanes: [[[0, 2], [5, 2], [9, 3]]]")
    write_site(tmp_path / "again.yaml", site)
    again = read_site(tmp_path / "again.yaml")
    assert np.array(again.kerbs).tolist() == [[[0, 0], [5, 0]], [[5, 0], [9, 1]]]
    assert again.lanes[0].tolist() == [[0, 2], [5, 2], [9, 3]]


def test_a_single_zebra_line_is_the_middle_of_a_crosswalk(read):
    text = osm(True, True).replace("'crosswalk'", "'walkway'")
    (crosswalk,) = read(text.replace("id='10'", "id='10' action='delete'"), "map.osm").crosswalks
    assert crosswalk.edges.tolist() == [[[512, -2], [512, 2]], [[500, -2], [500, 2]]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</osm>", "", "not valid XML"),
        ("'lanelet'", "'area'", "has no lanelet with subtype=crosswalk"),
        ("<nd ref='3'/>", "<nd ref='99'/>", "node 99 is referred to but missing"),
        ("role='right'", "role='left'", "relation 20: expected one left and one right"),
        ("<node id='1' lat='", "<node id='1' lat='x", "node 1: has no valid lat and lon"),
        ("ref='11'", "ref='10'", "crosswalk 20: has no width"),
    ],
)
def test_a_wrong_map_names_its_cause(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(osm().replace(old, new), "map.osm")


def test_the_zebra_ways_of_xian_lie_on_the_crosswalks_of_its_site_file(data):
    listed = read_site(data / "intent/xian/site.yaml").crosswalks
    mapped = read_site(data / "intent/xian/map.osm")
    assert mapped.origin is None and len(mapped.crosswalks) == 4
    kerbs = np.concatenate([crosswalk.edges.mean(axis=1) for crosswalk in mapped.crosswalks])
    for crosswalk in listed:
        for kerb in crosswalk.edges.mean(axis=1):
            assert np.linalg.norm(kerbs - kerb, axis=1).min() < 2
