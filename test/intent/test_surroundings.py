"""Kerbs, approaching vehicles and companions."""

import math
from pathlib import Path

import numpy as np
import pytest
from support.warning_inputs import T0, ego_record, seen
from support.warning_node import REACH, warnings_of

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.sim.world import crosswalk
from pedsafe_ros.formats.intent_model import read_intent_model
from pedsafe_ros.formats.site import read_site
from pedsafe_ros.formats.tables import read_table
from pedsafe_ros.intent.edges import LANE, edges_near
from pedsafe_ros.intent.estimator import IntentEstimator, IntentParameters
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.intent.street import Street
from pedsafe_ros.intent.traffic import Traffic
from pedsafe_ros.risk.policy import Level
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Record
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.site import Phase
from pedsafe_ros.track import Source
from pedsafe_ros.vehicle import VehicleParameters

MODEL = read_intent_model()
KERB = np.array([[-20.0, 0.0], [20.0, 0.0]])  # the road is to the north


def car(x, y, speed, heading=0.0, yaw_rate=0.0):
    return Traffic.of(EgoState(T0, x, y, heading, speed, yaw_rate, np.eye(5)), VehicleParameters())


def walked(*walkers, crosswalks=(), board=None, **street):
    """The intent of the first, after each has walked 3 s to (x, y) at (vx, vy)."""
    estimator = IntentEstimator(
        MODEL, Street(crosswalks, board or SignalBoard(), **street), IntentParameters()
    )
    for t in np.linspace(-3, 0, 31):
        tracks = [
            seen(t, n, x + vx * t, y + vy * t, vx, vy) for n, (x, y, vx, vy) in enumerate(walkers)
        ]
        intents = estimator.update(T0 + t, tracks)
    return intents[0]


def stops(intent):
    return sum(p.probability for p in intent.paths if math.dist(*p.positions[-2:]) < 0.1)


@pytest.mark.parametrize("seed", range(20))
def test_a_vehicles_lane_agrees_with_driving_along_it(seed):
    rng = np.random.default_rng(seed)
    speed, heading = rng.choice([-1, 1]) * rng.uniform(2, 10), rng.uniform(-3, 3)
    traffic = car(*rng.normal(0, 50, 2), speed, heading, rng.normal(0, 0.02) * speed)
    (vehicle,), times = traffic.vehicles, np.arange(0, 6, 0.001)
    facing = np.exp(1j * (vehicle["heading"] + vehicle["curvature"] * abs(speed) * times))
    path = complex(vehicle["x"], vehicle["y"]) + np.cumsum(facing) * abs(speed) * 0.001
    place = path[3000] + 1j * facing[3000] * rng.choice([-1, 1]) * rng.uniform(2, 6)
    lane = edges_near(np.zeros((0, 2, 2)), traffic.vehicles, place.real, place.imag)[LANE]
    assert (lane["arrives"] + lane["leaves"]) / 2 == pytest.approx(3.0, abs=0.02)
    inward = complex(lane["inward_x"], lane["inward_y"])
    assert place + complex(lane["x"], lane["y"]) + 0.9 * inward == pytest.approx(
        path[3000], abs=0.05
    )


def test_some_stop_at_a_kerb_but_not_on_leaving_the_road_or_walking_along_it():
    toward, usual = (stops(walked((0, -4, 0, 1.4), kerbs=kerbs)) for kerbs in ((KERB,), ()))
    assert toward > usual + 0.2
    for walker in ((0, 3, 0, -1.4), (0, -1, 1.4, 0), (0, 1, 0, 1.4)):
        assert stops(walked(walker, kerbs=(KERB,))) == pytest.approx(usual, abs=0.03)


def test_people_give_way_to_a_vehicle_that_comes_but_not_to_one_far_off_or_past():
    comes, far, past, none = (
        stops(walked((0, -5, 0, 1.4), traffic=traffic))
        for traffic in (car(-20, 0, 5.0), car(-48, 0, 5.0), car(5, 0, 5.0), Traffic())
    )
    assert comes > 2 * none and max(far, past) < none + 0.03


def test_who_stands_beside_a_vehicles_way_is_likelier_to_go_once_it_has_passed():
    passes, none = (
        sum(
            p.probability * p.covariances[-1].trace()
            for p in walked((0, -2.5, 0, 0), traffic=t).paths
        )
        for t in (car(-5, 0, 5.0), Traffic())
    )
    assert passes > 2 * none


def test_somebody_who_plainly_walks_into_the_road_is_warned_of_in_time():
    host, levels = OfflineHost(["crossing_intent", "collision_warning"]), {}
    for t in np.arange(-5, -1.65, 0.1).round(1):
        host.feed(ego_record(t, x=10 * t - REACH))
        tracks = tracks_to_message(T0 + t, [seen(t, 1, 0, 1.4 * t, 0, 1.4)], Source.CAMERA)
        levels[t] = warnings_of(host.feed(Record(T0 + t, "pedestrians", tracks)))[-1].level
    assert (levels[-4.0], levels[-1.8]) == (Level.CLEAR, Level.WARNING)


@pytest.mark.parametrize("past_kerb", [1.0, 2.0, 4.0])
def test_walking_on_the_crosswalk_is_crossing_even_on_red(past_kerb):
    board, zebra = SignalBoard(10), crosswalk("a", "a", (0, 0), (0, 12))
    board.update(T0 - 3, {"a": SignalState(Phase.DONT_WALK, 10.0, 40.0)})
    assert walked((0, past_kerb, 0, 1.2), crosswalks=(zebra,), board=board).p_cross > 0.9


def test_companions_draw_a_path_along_but_bystanders_and_oncomers_do_not():
    def ahead(*others):
        return walked((0, 0, 1.2, 0), *others).paths[0].positions[12]

    assert ahead((0, 1, 1.2, 0.3))[1] > ahead()[1] + 0.2
    for others in ([(0, y, 0, 0) for y in (1, -1, 2)], [(0, 1, -1.2, 0.3)], [(0, 15, 1.2, 0.3)]):
        assert ahead(*others) == pytest.approx(ahead(), abs=0.02)


def test_the_command_takes_vehicles(pedsafe, tmp_path, capsys):
    times = np.arange(0, 3.01, 0.1).round(1)
    tracks, cars, output = (tmp_path / name for name in ("t.csv", "cars.csv", "out.csv"))
    tracks.write_text("t,id,x,y,sigma\n" + "".join(f"{t},a,0,{1.4 * t - 9},0.1\n" for t in times))
    cars.write_text(
        "t,id,x,y,heading,speed\n" + "".join(f"{t},c,{5 * t - 30},0,0,5\n" for t in times)
    )
    reached = []
    for words in ((), ("--vehicles", cars)):
        assert pedsafe("intent", tracks, "-o", output, *words) == 0
        reached.append(read_table(output, ["t", "y_3s"])["y_3s"][-1])
    assert reached[1] < reached[0] - 0.2
    cars.write_text("t,id,x,y,heading,speed\n0,c,0,0,90,5\n")
    assert pedsafe("intent", tracks, "-o", output, "--vehicles", cars) == 2
    assert "an angle in radians" in capsys.readouterr().err


def test_a_model_of_version_1_takes_the_shipped_values_that_it_lacks():
    old = read_intent_model(Path(__file__).parents[1] / "fixtures" / "intent_model_v1.yaml")
    assert old.behaviour.yield_odds == MODEL.behaviour.yield_odds


def test_a_real_maps_kerbs_have_its_lanes_on_their_left(data):
    site = read_site(data / "intent" / "xian" / "map.osm")
    points, (starts, ends) = np.vstack(site.lanes) @ (1, 1j), (np.array(site.kerbs) @ (1, 1j)).T
    nearest = points[np.abs(points - (starts + ends)[:, None] / 2).argmin(axis=1)]
    assert len(starts) > 20 and (((nearest - starts) / (ends - starts)).imag > 0).all()
