"""What really happened, on topics that no node reads."""

import math
from collections.abc import Iterator

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.evaluation.sim.lidar import visible_shares
from pedsafe_ros.evaluation.sim.optics import View
from pedsafe_ros.evaluation.sim.world import EPOCH, Block, Scenario
from pedsafe_ros.geometry import wrap_angle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.ego import ego_to_message, yaw_to_quaternion
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import Message, Record, header, new
from pedsafe_ros.track import Source, Track

PEDESTRIANS, EGO, SCENE = topics.TRUE_PEOPLE.name, topics.TRUE_EGO.name, topics.TRUE_SCENE.name
PERIOD = 0.1  # s
_CUBE = 1


def truth_records(scenario: Scenario) -> Iterator[Record]:
    for tick in range(round(scenario.duration / PERIOD)):
        t = tick * PERIOD
        x, y, heading, speed, yaw_rate, _ = scenario.ego.motion.at(t)
        ego = EgoState(EPOCH + t, x, y, wrap_angle(heading), speed, yaw_rate, np.zeros((5, 5)))
        people = tracks_to_message(
            EPOCH + t, true_tracks(scenario, t), Source.CAMERA | Source.BEACON
        )
        yield Record(EPOCH + t, EGO, ego_to_message(ego))
        yield Record(EPOCH + t, PEDESTRIANS, people)
        yield Record(EPOCH + t, SCENE, _scene(scenario, t))


def true_tracks(scenario: Scenario, t: float) -> list[Track]:
    """`sources` has CAMERA while any part of the person is in a camera's or lidar's sight."""
    in_sight = {projection.person.id for projection in View(scenario, t).projections(scenario, t)}
    if "lidar" in scenario.sensors:
        in_sight |= {person for person, share in visible_shares(scenario, t).items() if share}
    tracks = []
    for person in scenario.people(t):
        x, y, heading, speed, *_ = person.motion.at(t)
        sources = Source.CAMERA if person.id in in_sight else Source.NONE
        sources |= Source.BEACON if person.beacon else Source.NONE
        state = np.array([x, y, speed * math.cos(heading), speed * math.sin(heading)])
        exact = np.zeros((4, 4))
        tracks.append(
            Track(person.id, sources, EPOCH + t, state, exact, person.beacon, height=person.height)
        )
    return tracks


def _scene(scenario: Scenario, t: float) -> Message:
    groups = {
        "roads": scenario.roads,
        "buildings": scenario.buildings,
        "vehicles": [vehicle.block(t) for vehicle in scenario.vehicles],
    }
    markers = [
        _cube(t, group, index, block)
        for group, blocks in groups.items()
        for index, block in enumerate(blocks)
    ]
    return new("visualization_msgs/MarkerArray", markers=markers)


def _cube(t: float, group: str, index: int, block: Block) -> Message:
    marker = new(
        "visualization_msgs/Marker", header=header(EPOCH + t), ns=group, id=index, type=_CUBE
    )
    place, size, colour = marker.pose.position, marker.scale, marker.color
    place.x, place.y = float(block.x), float(block.y)
    place.z = block.height / 2 - 0.05  # roads lie under everything else that is drawn
    marker.pose.orientation = yaw_to_quaternion(block.heading)
    size.x, size.y, size.z = float(block.length), float(block.width), max(block.height, 0.02)
    colour.r, colour.g, colour.b = (channel / 255 for channel in block.colour)
    colour.a = 0.6 if group == "buildings" else 1.0
    return marker
