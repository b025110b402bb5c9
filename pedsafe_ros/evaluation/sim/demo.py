"""The demo: twenty seconds at a blind intersection.

The vehicle follows a car towards a green light. Somebody crosses against red from behind a
stopped lorry, and the driver brakes for them. Meanwhile a runner takes the flashing green on the
left, and a third person waits at the far kerb as the vehicle drives on past. A child
with no beacon crosses the side road out of sight, and is seen by the car that waits there.
"""

from collections.abc import Iterator

from pedsafe_ros.evaluation.sim import junction
from pedsafe_ros.evaluation.sim.engine import simulate
from pedsafe_ros.evaluation.sim.junction import EAST, LANE, NORTH, WEST
from pedsafe_ros.evaluation.sim.motion import Motion, Route, steady
from pedsafe_ros.evaluation.sim.world import USUAL_SENSORS, Pedestrian, Scenario, Vehicle
from pedsafe_ros.runtime.messages import Record

HIDDEN, WAITING, RUNNER, STROLLER, CHILD = range(1, 6)  # ids on truth/pedestrians
BEACONS = {HIDDEN: "6C1DEBA41680", WAITING: "6C1DEBA4239B", RUNNER: "6C1DEBA45E07"}
DEMO_SITE = junction.SITE

_CONFLICT = 11.0  # s, when the hidden person would be hit if the driver did not brake
_CROSSING_X = -9.8


def demo_scenario() -> Scenario:
    lane = Route(0.0, LANE, EAST)
    driver = [(9.85, 9.0), (11.65, 0.0), (13.2, 0.0), (17.2, 8.0)]
    bumper_at_braking = _CROSSING_X - 9.0 * (_CONFLICT - 9.85)
    ego = Vehicle(Motion(lane, driver, (9.85, bumper_at_braking - 3.6)))
    leader = Vehicle(Motion(lane, [(0.0, 9.0), (9.0, 9.2), (14.0, 11.0)], (0.0, -88.0)), "leader")
    hidden = steady(_CROSSING_X, LANE, NORTH, 1.4, _CONFLICT)
    runner = Motion(
        Route(0.0, 7.0, WEST), [(9.0, 1.4), (10.0, 3.2), (14.6, 3.2), (16.0, 1.2)], (9.0, -11.5)
    )
    people = [
        Pedestrian(HIDDEN, hidden, BEACONS[HIDDEN], 1.74, (205, 55, 45)),
        Pedestrian(
            WAITING, steady(9.0, -4.6, NORTH), BEACONS[WAITING], 1.66, (45, 110, 200), (60, 50, 40)
        ),
        Pedestrian(RUNNER, runner, BEACONS[RUNNER], 1.80, (240, 200, 40), (20, 20, 20)),
        Pedestrian(
            STROLLER, steady(-48.0, 5.2, WEST, 1.2), "", 1.70, (60, 160, 90), (110, 105, 95)
        ),
        Pedestrian(CHILD, steady(0.0, -10.0, EAST, 1.1, 6.5), "", 1.25, (240, 120, 170)),
    ]
    return Scenario(
        duration=20.0,
        ego=ego,
        people=lambda _: people,
        vehicles=[leader, *junction.waiting_traffic()],
        buildings=junction.BUILDINGS,
        roads=junction.ROADS,
        site=DEMO_SITE,
        signals=junction.signals(flashing_starts=8.5),
        sensors=(*USUAL_SENSORS, "sight"),
    )


def demo_records(seed: int = 0) -> Iterator[Record]:
    """The seed changes the sensors' errors, not the story. The nodes need only the site."""
    return simulate(demo_scenario(), seed)
