"""`replay` on a bag that brings its own types: another detector's boxes, and a signal's phases."""

import pytest
from support.bag_files import START, read_bag, write_ros2
from support.filming import LENS, Figure, detect, mounted
from support.outside_types import detections_2d, outside_types, spatem, traffic_lights

from pedsafe_ros.evaluation.standard_messages import camera_info
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import Record, header
from pedsafe_ros.site import Phase

CAMERA = mounted()
SITE = "crosswalks: [{id: A, signal_group: 3, edges: [[[8, 0], [12, 0]], [[8, 12], [12, 12]]]}]"
SIGNALS = {
    "/etsi_its_conversion/spatem_ts/out": lambda t, green: spatem(6 if green else 3),
    "/perception/traffic_signals": lambda t, green: traffic_lights(t, [(3 if green else 1, 2, 1)]),
}


def recording(topic):
    """Someone walks onto the crosswalk, whose light turns from red to green after 1.5 s."""
    mount = transform_to_message(START, "map", "optical", CAMERA.ground_from_optical)
    yield Record(START, "/tf_static", mount)
    for n in range(30):
        t, figures = START + n / 10, [Figure(10, -2 + 0.14 * n), Figure(14, -6)]
        boxes = dict(zip(("person", "car"), detect(figures, CAMERA), strict=True))
        yield Record(t, topic, SIGNALS[topic](t, n >= 15))
        yield Record(t, "/front/camera_info", camera_info(header(t, "optical"), LENS))
        yield Record(t + 0.03, "/front/yolo", detections_2d(header(t, "optical"), boxes))


@pytest.mark.parametrize(("topic", "storage"), list(zip(SIGNALS, ("SQLITE3", "MCAP"), strict=True)))
def test_boxes_and_phases_reach_the_intents(pedsafe, tmp_path, topic, storage):
    # Recorded on another clock than the stamps', which replay must mend for every type.
    records = (record._replace(time=record.time + 100) for record in recording(topic))
    bag = write_ros2(tmp_path / "bag", records, storage, store=outside_types().store)
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "config.yaml").write_text("/**: {ros__parameters: {site: site.yaml}}")
    assert pedsafe("replay", bag, "-o", tmp_path / "out", "--config", tmp_path / "config.yaml") == 0

    records = read_bag(tmp_path / "out" / "result", ["/intents"])
    (early,), (late,) = (
        [r.message.intents for r in records if r.time <= START + 100 + seconds][-1]
        for seconds in (1.4, 3)
    )
    assert (early.crosswalk, early.phase) == ("A", Phase.DONT_WALK)
    assert (late.crosswalk, late.phase) == ("A", Phase.WALK)
    assert (late.pedestrian.x, late.pedestrian.y) == pytest.approx((10, 2), abs=0.4)
