"""A route is recorded by one live node and used by the next."""

import time

from support.drives import ego_record

from pedsafe_ros.formats.route import read_route
from pedsafe_ros.runtime import topics

SPEED = 50.0  # m/s, to keep the test short


def driver(probe):
    """A function that publishes the state of a vehicle that sets off now."""
    probe.advertise(topics.EGO_STATE)
    began = time.time()

    def publish():
        now = time.time()
        probe.publish(topics.EGO_STATE, ego_record(now, SPEED * (now - began), SPEED).message)

    return publish


def test_a_route_is_saved_at_shutdown_and_timed_on_the_next_drive(probe, start, tmp_path):
    path = tmp_path / "route.yaml"
    times = probe.listen(topics.TRAVEL_TIME)
    first = start(["car_following"], {"car_following": {"route": str(path), "record_route": True}})
    probe.wait_until(lambda: len(times) >= 7, "the first drive", driver(probe))
    first.stop()
    assert read_route(path).length > 4 * SPEED

    start(["car_following"], {"car_following": {"route": str(path)}})
    timed = probe.wait_until(
        lambda: next((each for each in times if each.on_route), None), "a match", driver(probe)
    )
    assert timed.past_trips == 1
    assert timed.earliest <= timed.remaining_distance / SPEED <= timed.latest
