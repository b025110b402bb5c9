"""Markers and the annotated image over real DDS, in this distribution's layout of Marker."""

import time

import numpy as np
from support.street import person

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import header
from pedsafe_ros.track import Source


def test_a_viewer_that_joins_late_sees_a_person_come_and_go(probe, start):
    start(["visualizer"], namespace="car1")
    arrays = probe.listen(topics.MARKERS, "car1")
    images = probe.listen(topics.ANNOTATED_IMAGE, "car1")

    def send():
        people = tracks_to_message(time.time(), [person(1, 8.0, -2.0)], Source.CAMERA)
        probe.publish(topics.PEDESTRIANS, people, "car1")
        image = image_to_message(np.zeros((480, 640, 3), np.uint8), header(time.time(), "camera"))
        probe.publish(topics.IMAGE, image, "car1")

    def people():
        return [marker for array in arrays for marker in array.markers if marker.ns == "people"]

    probe.wait_until(lambda: people() and images, "a person and a picture", send)
    assert [(point.x, point.y) for point in people()[0].points] == [(8, -2)]
    assert (images[0].width, images[0].height) == (400, 300)
    probe.wait_until(lambda: people()[-1].action == people()[-1].DELETE, "the person's deletion")
