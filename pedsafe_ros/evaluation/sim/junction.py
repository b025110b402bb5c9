"""The blind, signalised intersection of the demo and of several trials.

The main road runs east, with one lane each way and a turning lane on its western arm. Traffic
keeps to the right. Buildings stand close to all four corners.
"""

import math

from pedsafe_ros.evaluation.sim.motion import steady
from pedsafe_ros.evaluation.sim.world import (
    ORIGIN,
    Signal,
    SignalPlan,
    Vehicle,
    building,
    crosswalk,
    road,
)
from pedsafe_ros.site import Site

EAST, NORTH, WEST, SOUTH = 0.0, math.pi / 2, math.pi, -math.pi / 2
LANE = -1.75  # m, y of the eastbound lane
KERB = 3.75  # m from the middle of a road

SITE = Site(
    crosswalks=(
        crosswalk("west", "main", (-9.0, -7.0), (-9.0, KERB)),
        crosswalk("east", "main", (9.0, -KERB), (9.0, KERB)),
        crosswalk("north", "side", (-KERB, 7.0), (KERB, 7.0)),
        crosswalk("south", "side", (-KERB, -10.0), (KERB, -10.0)),
    ),
    origin=ORIGIN,
)
ROADS = (road(-200, 200, -KERB, KERB), road(-90, 0, -7, -KERB), road(-KERB, KERB, -100, 100))
BUILDINGS = (
    building(-70, -12, -40, -10.5, 12.0),
    building(-70, -12, 9.5, 40),
    building(8, 60, -40, -12.5),
    building(8, 60, 9.5, 40, 15.0),
)


def signals(flashing_starts: float) -> dict[str, Signal]:
    """The main road has green. The crosswalks beside it flash from that time on."""
    side = SignalPlan(flashing_starts - 25.0)
    return {
        "side": side.at,
        "main": SignalPlan(side.walk_starts + 40.0, walk=22.0, dont_walk=45.0).at,
    }


def waiting_traffic() -> list[Vehicle]:
    """A lorry, a van and a bus in the turning lane, and a car at each of the red lights."""
    lorry_front, lane = -11.5, -5.3
    return [
        Vehicle(steady(lorry_front - 9.1, lane, EAST), "lorry", 10.0, 2.5, 3.2, (222, 222, 214)),
        Vehicle(steady(lorry_front - 16.6, lane, EAST), "", 6.0, 2.1, 2.5, (196, 150, 48)),
        Vehicle(steady(lorry_front - 30.1, lane, EAST), "", 12.0, 2.5, 3.1, (70, 130, 160)),
        Vehicle(steady(1.9, -16.5, NORTH), "south", colour=(150, 50, 50)),
        Vehicle(steady(-1.9, 13.5, SOUTH), "north", colour=(60, 120, 80)),
    ]
