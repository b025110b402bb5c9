"""Real Lanelet2 maps, and the frames that vehicles drive them in."""

import math
import shutil

import numpy as np
import pytest
from pyproj import Geod, Proj
from support.bag_files import START, fixes, write_bag
from support.devices import Bench, fix_message

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.lane_bounds import straight_sides
from pedsafe_ros.formats.map_projection import MapProjection
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.messages import header, new

GROUPS = {
    "autoware_test_map": ["9918", "9896", "9874", "9838"],
    "autoware_vm_03": ["2339", "", "", "", ""],
    "lanelet2_example": [""] * 8,
}
UTM = Proj(proj="utm", zone=54, ellps="WGS84")
CORNERS = np.array([(0, 4), (12, 4), (0, 0), (12, 0)])
PLACE = np.array([403_760.0, 3_973_750.0])  # in that zone, where the grid is turned by 0.6 degrees


def write_map(path, local=None):
    """`local` is added to a corner to give its tags."""
    nodes = ""
    for name, corner in enumerate(CORNERS):
        lon, lat = UTM(*PLACE + corner, inverse=True)
        x, y = corner + (local or (0, 0))
        tags = f"<tag k='local_x' v='{x}'/><tag k='local_y' v='{y}'/>" * bool(local)
        nodes += f"<node id='{name}' lat='{lat}' lon='{lon}'>{tags}</node>"
    path.write_text(
        f"<osm>{nodes}<way id='5'><nd ref='0'/><nd ref='1'/></way>"
        "<way id='6'><nd ref='2'/><nd ref='3'/></way><relation id='7'>"
        "<member ref='5' role='left'/><member ref='6' role='right'/>"
        "<tag k='type' v='lanelet'/><tag k='subtype' v='crosswalk'/></relation></osm>"
    )
    return str(path)


def first_corner_from_vehicle(site, topic, make, **settings):
    """As crossing_intent has it."""
    bench = Bench(ego_state={"site": site, **settings}, crossing_intent={"site": site})
    for _ in range(25):
        bench.send(topic, make(bench.now()))
        bench.wait(0.1)
    ego = ego_from_message(bench.take(topics.EGO_STATE)[-1])
    (crosswalk,) = bench.nodes["crossing_intent"]._estimator.street.crosswalks
    assert "the site" not in bench.status("ego_state")["message"]
    return crosswalk.edges[0, 0] - (ego.x, ego.y)


def localised(x, y):
    def make(t):
        message = new(topics.ODOMETRY.type, header=header(t), child_frame_id="base_link")
        message.pose.pose.position.x, message.pose.pose.position.y = x, y
        return message

    return make


@pytest.mark.parametrize("name", GROUPS)
def test_a_real_map_has_its_crosswalks_and_signal_groups(data, name):
    site = read_site(data / "maps" / f"{name}.osm")
    assert [each.signal_group for each in site.crosswalks] == GROUPS[name]
    widths = np.linalg.norm(np.diff([each.edges for each in site.crosswalks], axis=2), axis=3)
    assert widths.min() > (3.5 if "autoware" in name else 1.0) and widths.max() < 8


def test_a_bound_that_goes_on_along_the_kerb_is_cut_at_the_corner():
    left, right = np.array([(0, 0.3), (0, 4), (12, 4)]), np.array([(12, 3.7), (12, 0), (0, 0)])
    assert straight_sides(left, right).tolist() == [[[0, 4], [12, 4]], [[12, 0], [0, 0]]]


@pytest.mark.parametrize("local", [None, (3760.0, 73750.0), (500.0, 0.0)])
def test_it_lines_up_with_a_vehicle_on_gnss(tmp_path, local):
    lon, lat = UTM(*PLACE + CORNERS[0], inverse=True)
    lon, lat, _ = Geod(ellps="WGS84").fwd(lon, lat, 180.0, 300.0)

    def fix(t):
        return fix_message(t, 0, 0, latitude=lat, longitude=lon)

    gap = first_corner_from_vehicle(write_map(tmp_path / "map.osm", local), topics.FIX, fix)
    assert gap == pytest.approx((0, 300), abs=0.02)


@pytest.mark.parametrize("settings", [{}, {"position_source": "odometry"}])
@pytest.mark.parametrize(
    ("local", "projector", "corner"),
    [
        (None, "", (3760, 73754)),
        ((3760.0, 73750.0), "", (3760, 73754)),
        ((500.0, 0.0), "projector_type: Local", (500, 4)),
        ((500.0, 0.0), "projector_type: MGRS\nmgrs_grid: 54SVE", (3760, 73754)),
        (None, "projector_type: LocalCartesianUTM\nmap_origin: ORIGIN", (2000, 1004)),
    ],
)
def test_it_lines_up_with_autowares_localiser(tmp_path, settings, local, projector, corner):
    lon, lat = UTM(*PLACE - (2000, 1000), inverse=True)
    if projector:
        text = projector.replace("ORIGIN", f"{{latitude: {lat}, longitude: {lon}}}")
        (tmp_path / "map_projector_info.yaml").write_text(text)
    site, drive = write_map(tmp_path / "map.osm", local), localised(corner[0] - 30, corner[1])
    gap = first_corner_from_vehicle(site, topics.ODOMETRY, drive, **settings)
    assert gap == pytest.approx((30, 0), abs=0.02)


def test_a_real_map_on_the_earth_agrees_with_its_latitudes_and_longitudes(data, tmp_path):
    shutil.copy(data / "maps/autoware_test_map.osm", tmp_path / "map.osm")
    (tmp_path / "site.yaml").write_text("lanelet2: map.osm\norigin: [35.9, 139.93]")
    direct, tagged = read_site(tmp_path / "site.yaml"), read_site(tmp_path / "map.osm")
    moved = tagged.in_frame(type(tagged.localiser.earth)(35.9, 139.93))
    for ours, theirs in zip(moved.crosswalks, direct.crosswalks, strict=True):
        assert ours.edges == pytest.approx(theirs.edges, abs=0.01)


def test_a_wrong_projector_is_named(tmp_path):
    (tmp_path / "map_projector_info.yaml").write_text("projector_type: MGSR")
    write_map(tmp_path / "map.osm")
    with pytest.raises(InputError, match=r"map_projector_info.yaml: .*did you mean 'MGRS'"):
        read_site(tmp_path / "map.osm")


@pytest.mark.parametrize(
    ("latitude", "status", "words"),
    [(-35.0, 2, "km from the drive"), (35.2, 2, "22 km from"), (35.02, 0, "2 km from")],
)
def test_a_site_far_from_the_drive(pedsafe, tmp_path, capsys, caplog, latitude, status, words):
    bag, site = write_bag(tmp_path / "bag", fixes()), tmp_path / "site.yaml"
    site.write_text(f"origin: [{latitude}, 139]\ndestinations: [[0, 0]]")
    assert pedsafe("replay", bag, "-o", tmp_path / "out", "--site", site) == status
    assert words in capsys.readouterr().err + caplog.text
    assert (tmp_path / "out/result").exists() == (status == 0)


def test_live_a_far_site_is_an_error_and_does_not_distort_the_map(tmp_path):
    (tmp_path / "site.yaml").write_text("origin: [-35, 139]\ndestinations: [[0, 0]]")
    bench = Bench(START, ego_state={"site": str(tmp_path / "site.yaml")})
    bench.send(topics.FIX, fix_message(START, 0, 0))
    bench.wait(0.5)
    ego, status = ego_from_message(bench.take(topics.EGO_STATE)[-1]), bench.status("ego_state")
    assert status["level"] == 2 and "km from the vehicle" in status["message"]
    assert math.hypot(ego.x, ego.y) < 1


def test_an_empty_projector_file_is_not_taken_for_none(tmp_path):
    (tmp_path / "map_projector_info.yaml").touch()
    with pytest.raises(InputError, match="projector_type"):
        MapProjection(tmp_path / "map.osm")
