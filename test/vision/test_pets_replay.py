"""A bag made from the PETS video, through detector, tracker, fusion and intent."""

from itertools import islice

import cv2
import numpy as np
import yaml

from pedsafe_ros.evaluation.standard_messages import camera_info
from pedsafe_ros.formats.calibration import read_camera
from pedsafe_ros.formats.mot import read_truth
from pedsafe_ros.formats.video import open_footage
from pedsafe_ros.recordings.bags import BagWriter, open_bag
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.messages import Record, header, new, time_of

START, FIRST, LAST, FPS = 1000.0, 241, 310, 7


def write_bag(path, folder):
    camera = read_camera(folder / "camera.yaml")
    with BagWriter(path) as bag:
        mount = transform_to_message(START, "map", "optical", camera.ground_from_optical)
        bag.write(Record(START, "/tf_static", mount))
        for n, image in enumerate(islice(open_footage(folder).images(), FIRST - 1, LAST)):
            t = START + n / FPS
            stamp, jpeg = header(t, "optical"), cv2.imencode(".jpg", image)[1].ravel()
            bag.write(Record(t, "/pets/camera_info", camera_info(stamp, camera.lens)))
            frame = new("sensor_msgs/CompressedImage", header=stamp, format="jpeg", data=jpeg)
            bag.write(Record(t, "/pets/image/compressed", frame))


def test_people_and_their_paths_match_the_truth(data, pedsafe, tmp_path):
    folder = data / "camera" / "PETS09-S2L1"
    write_bag(tmp_path / "pets", folder)
    values = {"model": str(data / "camera" / "yolox_nano.onnx")}
    config = tmp_path / "config.yaml"
    config.write_text(yaml.safe_dump({"person_detector": {"ros__parameters": values}}))
    assert pedsafe("replay", tmp_path / "pets", "-o", tmp_path / "out", "--config", config) == 0

    truth = {
        n: {row[0]: row[5:] for row in rows} for n, rows in read_truth(folder / "gt.txt").items()
    }
    with open_bag(tmp_path / "out" / "result") as bag:
        messages = [record.message for record in bag.records(["intents"])]
    now, predicted, unmoved, ids = [], [], [], set()
    for message in messages:
        frame = FIRST + round((time_of(message) - START) * FPS)
        intents = intents_from_message(message)
        for person, place in truth[frame].items() if intents and frame > FIRST + FPS else ():
            intent = min(intents, key=lambda i: np.hypot(*(i.pedestrian.state[:2] - place)))
            now.append(np.hypot(*(intent.pedestrian.state[:2] - place)))
            ids.add(intent.pedestrian.id)
            if (later := truth[frame + FPS].get(person)) is not None:
                path = max(intent.paths, key=lambda path: path.probability)
                predicted.append(np.hypot(*(path.positions[round(1 / path.step)] - later)))
                unmoved.append(np.hypot(*(place - later)))
    assert len(now) > 300
    assert np.median(now) < 0.3 and np.mean(np.array(now) < 1) > 0.9
    assert len(ids) <= 2 + len({person for n in range(FIRST, LAST) for person in truth[n]})
    assert np.mean(predicted) < 0.8 * np.mean(unmoved)
