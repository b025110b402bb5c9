import hashlib
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import cv2
import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
from support.outside_types import detections_2d

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.models import cached_model, choose_provider, load_detector
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.detections import (
    detections_from_message,
    outside_detections_from_message,
)
from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.messages import Record, header
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.vision.detector import DetectorParameters

CELLS = 8 * 8 + 4 * 4 + 2 * 2  # of a 64 x 64 input


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def network(path, fixed, by_first_channel, batch=True):
    """A model whose output is `fixed` plus the mean of its first channel times the other array."""
    constants = {
        "fixed": np.float32([fixed] if batch else fixed),
        "gain": np.float32([by_first_channel] if batch else by_first_channel),
        "zero": np.int64([0]),
    }
    graph = helper.make_graph(
        [
            helper.make_node("Gather", ["images", "zero"], ["channel"], axis=1),
            helper.make_node("ReduceMean", ["channel"], ["mean"], keepdims=0),
            helper.make_node("Mul", ["mean", "gain"], ["varying"]),
            helper.make_node("Add", ["varying", "fixed"], ["output"]),
        ],
        "toy",
        [helper.make_tensor_value_info("images", onnx.TensorProto.FLOAT, [1, 3, 64, 64])],
        [helper.make_tensor_value_info("output", onnx.TensorProto.FLOAT, None)],
        [numpy_helper.from_array(value, name) for name, value in constants.items()],
    )
    onnx.save(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8), path
    )
    return str(path)


def yolov8(path):
    fixed, gain = np.zeros((2, 6, CELLS))
    fixed[:4, 5], gain[4, 5] = (20, 28, 8, 16), 1
    fixed[:5, 6] = (21, 28, 8, 16, 0.3)  # the same person again
    fixed[:, 7] = (50, 28, 8, 16, 0, 0.9)  # another class
    return network(path, fixed, gain)


def yolox(path, raw):
    fixed, gain = np.zeros((2, CELLS, 7))
    cell = 3 * 8 + 2
    fixed[cell, :5] = (0.5, 0.5, 0, np.log(2), 1) if raw else (20, 28, 8, 16, 1)
    gain[cell, 5] = 1 / 255
    return network(path, fixed, gain)


def with_own_suppression(path, yolov7=False):
    fixed, gain = np.zeros((2, 300, 6))
    fixed[0, :4], gain[0, 4] = (16, 20, 24, 36), 1
    fixed[1] = (40, 20, 48, 36, 0.9, 2)  # another class
    if yolov7:
        fixed, gain = (
            np.pad(each[:, [0, 1, 2, 3, 5, 4]], ((0, 0), (1, 0))) for each in (fixed, gain)
        )
    return network(path, fixed, gain, batch=not yolov7)


@pytest.mark.parametrize(
    ("make", "score"),
    [
        (yolov8, 0.8),
        (partial(yolox, raw=True), 0.4),
        (partial(yolox, raw=False), 0.4),
        (with_own_suppression, 0.8),
        (partial(with_own_suppression, yolov7=True), 0.8),
    ],
)
def test_each_family_gets_its_colour_order_scale_and_boxes(tmp_path, make, score):
    detect = load_detector(DetectorParameters(model=make(tmp_path / "model.onnx")))
    found = detect(np.full((128, 128, 3), (102, 0, 204), np.uint8))
    np.testing.assert_allclose(found, [[32, 40, 16, 32, score]], rtol=1e-3)


def test_a_gpu_is_taken_where_there_is_one_and_a_stated_provider_must_exist():
    tensorrt, cuda, cpu = (f"{name}ExecutionProvider" for name in ("Tensorrt", "CUDA", "CPU"))
    assert choose_provider("", [tensorrt, cuda, cpu]) == cuda
    assert choose_provider("", ["AzureExecutionProvider", cpu]) == cpu
    assert choose_provider("tensorRT", [tensorrt, cuda, cpu]) == tensorrt
    with pytest.raises(InputError, match="has no 'CUDA', only CPU"):
        choose_provider("CUDA", [cpu])


def test_the_fallback_says_on_the_terminal_that_it_is_unfit(tmp_path):
    cv2.imwrite(str(tmp_path / "1.png"), np.zeros((16, 16, 3), np.uint8))
    command = ["track", tmp_path, "--fps", "10", "-o", tmp_path / "out.txt"]
    done = subprocess.run([sys.executable, "-m", "pedsafe_ros", *command], capture_output=True)
    assert b"unfit for driving" in done.stderr.splitlines()[0]


def test_other_files_are_refused_with_the_cause(tmp_path):
    (tmp_path / "text.onnx").write_text("hello")
    other = network(tmp_path / "other.onnx", np.zeros((300, 9)), np.zeros((300, 9)))
    for model, cause in [(other, r"shape \[1, 300, 9\]"), (tmp_path / "text.onnx", "not a usable")]:
        with pytest.raises(InputError, match=cause):
            load_detector(DetectorParameters(model=str(model)))


@pytest.mark.parametrize(
    ("model", "frames", "least"), [("yolox_nano.onnx", 20, 0.8), ("", 3, 0.6)], ids=["yolox", "hog"]
)
def test_the_node_finds_the_people_in_pets(data, model, frames, least):
    folder = data / "camera/PETS09-S2L1"
    truth = np.loadtxt(folder / "gt.txt", delimiter=",")
    settings = {"model": model and str(data / "camera" / model), "min_score": 0.6}
    host = OfflineHost(["person_detector"], Config({"person_detector": settings}))
    video = cv2.VideoCapture(str(folder / "vtest.avi"))
    hits = people = boxes = 0
    for frame in range(1, 10 * frames + 1):
        image = video.read()[1]
        if frame % 10 == 0:
            message = image_to_message(image, header(frame))
            published = host.feed(Record(frame, topics.IMAGE.name, message))
            found = detections_from_message(published[-1].message)
            present = truth[truth[:, 0] == frame, 2:6]
            hits += sum(any(iou(p, box) > 0.5 for box in found) for p in present)
            people, boxes = people + len(present), boxes + len(found)
    assert hits / people > least and hits / boxes > least
    status = host.nodes["person_detector"].health.status("", host.now())
    assert ("get-model" in status.message) == (model == "")


def iou(a, b):
    sides = np.minimum(a[:2] + a[2:4], b[:2] + b[2:4]) - np.maximum(a[:2], b[:2])
    shared = sides.clip(0).prod()
    return shared / (a[2] * a[3] + b[2] * b[3] - shared)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    httpd = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
    yield f"http://127.0.0.1:{httpd.server_port}"
    httpd.shutdown()
    httpd.server_close()


def test_get_model_checks_the_download_and_becomes_the_default(tmp_path, server, pedsafe, capsys):
    yolov8(tmp_path / "model.onnx")
    digest = hashlib.sha256((tmp_path / "model.onnx").read_bytes()).hexdigest()
    assert pedsafe("get-model", "--url", f"{server}/absent.onnx") == 2
    assert pedsafe("get-model", "--url", f"{server}/model.onnx") == 2
    errors = capsys.readouterr().err
    assert "404" in errors and "SHA-256" in errors
    assert not any(cached_model().parent.iterdir())

    assert pedsafe("get-model", "--url", f"{server}/model.onnx", "--sha256", digest) == 0
    assert len(load_detector(DetectorParameters())(np.full((64, 64, 3), 255, np.uint8))) == 1
    assert pedsafe("get-model", "--url", f"{server}/absent.onnx", "--sha256", digest) == 0


def test_outside_detections_come_with_their_class_in_lower_case():
    box = (45, 40, 10, 40, 0.7)
    message = detections_2d(header(0), {"Person": box, "car": box})
    classes, rows = outside_detections_from_message(message)
    assert (classes, rows.tolist()) == (["person", "car"], [list(box)] * 2)
    message.detections[0].bbox.size_x = np.nan
    with pytest.raises(BadMessage):
        outside_detections_from_message(message)
