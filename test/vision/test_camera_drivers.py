"""People are in the right place, or the cause is named, whatever a camera's driver sends."""

import math
import sys
from dataclasses import replace
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg
from scipy.spatial.transform import Rotation
from support.bag_files import read_bag, write_bag
from support.collisions import BOXES, T0, Drive, broken

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.evaluation.standard_messages import vision_types
from pedsafe_ros.formats.pictures import BitDepth
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.known_types import KNOWN_TYPES
from pedsafe_ros.recordings.replay import replay
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.frames import matrix_of, transform_to_message
from pedsafe_ros.runtime.convert.images import image_from_message, image_to_message
from pedsafe_ros.runtime.convert.mounts import Mounts
from pedsafe_ros.runtime.convert.video import VideoStream
from pedsafe_ros.runtime.graph import vehicle_graph
from pedsafe_ros.runtime.messages import Record, Types, header, new, new_typestore, time_of
from pedsafe_ros.runtime.offline import OfflineHost

DRIVE = Drive(aside=4.0)
INFO = "camera/camera_info"


def edited(topic, edit, records=None):
    records = records or DRIVE.records()
    for record in records:
        if record.topic == topic:
            edit(record.message)
    return records


def outcome(records, **settings):
    """The mean error of the person's place while they are near, and what the node says."""
    host = OfflineHost(["ego_state", "camera_tracker"], Config({"/**": settings}))
    reports = [r.message for r in host.run(records) if r.topic == "source_reports"]
    errors = [
        math.dist((each.track.x, each.track.y), DRIVE.person(time_of(report) - T0))
        for report in reports
        for each in report.objects
        if 4 < time_of(report) - T0 < 5
    ]
    health = host.nodes["camera_tracker"].health
    said = " ".join(text for _, text in health.problems(host.now()))
    return (np.mean(errors) if errors else math.inf), said


@pytest.fixture(scope="module")
def usual():
    error, said = outcome(DRIVE.records())
    assert error < 1 and not said
    return pytest.approx(error, abs=0.05)


def as_of_a_distorted_lens(info):
    info.k[[0, 4]], info.d = 1150.0, np.array([-0.35, 0.1, 0, 0, 0])


def test_rectified_pictures_take_the_projection_matrix_and_its_rotation(usual):
    turn = Rotation.from_rotvec([0.0, 0.05, 0.0]).as_matrix()

    def turned(message):
        matrix = matrix_of(message.transforms[0])
        matrix[:3, :3] = matrix[:3, :3] @ turn
        message.transforms = transform_to_message(
            T0, "base_link", "camera_optical", matrix
        ).transforms

    records = edited("/tf_static", turned, edited(INFO, as_of_a_distorted_lens))
    edited(INFO, lambda info: setattr(info, "r", turn.ravel()), records)
    assert outcome(records)[0] > 1.5
    assert outcome(records, pictures="rectified") == (usual, "")
    assert outcome(records, topics={"camera/image_raw": "/front/image_rect_color"}) == (usual, "")


@pytest.mark.parametrize("topic", ["/front/image_rect", "/front/image_raw"])
def test_replay_tells_a_rectified_topic_by_its_name(tmp_path, topic):
    image = image_to_message(
        np.full((72, 128, 3), 99, np.uint8), header(T0 + 0.001, "camera_optical")
    )
    records = sorted([*DRIVE.records(), Record(T0 + 0.001, topic, image)], key=lambda r: r.time)
    bag = write_bag(tmp_path / "bag", records[:40], vision_types())
    with open_bag(bag) as opened:
        config = require_inputs(opened, Config()).configured(Config())
    assert config.values("camera_tracker").get("pictures") == (
        "rectified" if "rect" in topic else None
    )


@pytest.mark.parametrize(("matrix", "size"), [(2, 2), (1, 2), (2, 1), (1, 1)])
def test_binning_is_applied_once_whatever_the_driver_has_binned_already(usual, matrix, size):
    def binned(info):
        info.binning_x = info.binning_y = 2
        info.k[:6] *= matrix
        info.width, info.height = info.width * size, info.height * size

    error, said = outcome(edited(INFO, binned))
    assert error == usual and ("binning is not applied" in said) == (matrix + size < 4)


def test_a_matrix_of_another_size_is_refused():
    error, said = outcome(broken(DRIVE.records(), INFO, "scaled", 0.5))
    assert error == math.inf and "is that of another size" in said


def of_the_side_camera(info):
    info.header = header(time_of(info), "side_optical")
    info.k[[0, 4]] = 400.0


def test_another_cameras_info_is_refused_or_passed_over(usual):
    records = replace(DRIVE, cameras={"camera": 0.0, "side": 1.0}).records()
    error, said = outcome(edited(INFO, of_the_side_camera, records))
    assert error == math.inf and "'camera_optical', which is another camera" in said
    mixed = [
        r._replace(topic=r.topic.replace("side/camera_info", INFO))
        for r in replace(DRIVE, cameras={"camera": 0.0, "side": 1.0}).records()
    ]
    error, said = outcome(mixed)
    assert error < 1 and not said


@pytest.mark.parametrize(("frame", "doubted"), [("base_link", False), ("", False), ("usb", True)])
def test_boxes_in_a_frame_that_is_no_camera_are_used(usual, frame, doubted):
    def stamp(boxes):
        boxes.header = header(time_of(boxes), frame)

    error, said = outcome(edited(BOXES, stamp))
    assert error == usual and ("is it this camera's?" in said) == doubted


def test_mounts_come_from_tf_too(usual):
    assert outcome([r._replace(topic=r.topic.replace("_static", "")) for r in DRIVE.records()]) == (
        usual,
        "",
    )


def test_a_link_that_moves_is_no_mount_until_it_rests():
    mounts, known = Mounts(), []
    for t in np.arange(0, 6, 0.5):
        pose = Pose2D(2.0, 0.0, np.clip(t - 1, 0, 1))
        mounts.add_moving(transform_to_message(t, "base_link", "pan", pose.matrix))
        known.append(mounts.of_frame("pan") is not None)
    assert known == [True] * 3 + [False] * 5 + [True] * 4
    assert mounts.of_frame("pan") == pytest.approx(pose.matrix)


def test_the_ground_is_at_base_footprint(usual):
    def raised(message):
        for link in message.transforms:
            link.transform.translation.z -= 0.6
        up = np.eye(4) + 0.6 * np.outer(np.eye(4)[2], np.eye(4)[3])
        message.transforms += transform_to_message(T0, "base_footprint", "base_link", up).transforms

    assert outcome(edited("/tf_static", raised)) == (usual, "")


def test_a_time_offset_moves_the_cameras_stamps(usual):
    records = broken(DRIVE.records(), BOXES, "shifted", -0.3)
    assert outcome(records)[0] > 2 and outcome(records, camera_time_offset=0.3) == (usual, "")


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize("packed", [False, True])
def test_any_depth_in_sixteen_bits_gives_the_picture_and_a_covered_lens_black(bits, packed):
    def message(grey):
        wide = grey.astype("<u2") << (bits - 8)
        if packed:
            return new(
                topics.COMPRESSED_IMAGE.type,
                format="png",
                data=cv2.imencode(".png", wide)[1].ravel(),
            )
        size = {"height": 16, "width": 16, "step": 32}
        return new(topics.IMAGE.type, encoding="mono16", data=wide.view(np.uint8).ravel(), **size)

    grey, depth = np.arange(256).reshape(16, 16), BitDepth()
    assert (image_from_message(message(grey), depth)[..., 0] == grey).all()
    assert (image_from_message(message(grey // 16), depth)[..., 0] == grey // 16).all()


@pytest.fixture(scope="module")
def types():
    store = new_typestore()
    for topic in topics.VIDEOS:
        store.register(get_types_from_msg(KNOWN_TYPES[topic.type], topic.type))
    return Types(store)


def filmed(types, form, encoder, frames):
    """With frames that refer to later ones, so that packets and pictures differ in order."""
    context = av.CodecContext.create(encoder, "w")
    context.height, context.width = frames[0].shape[:2]
    context.pix_fmt, context.time_base = "yuv420p", Fraction(1, 10)
    context.options = {"g": "8", "crf": "12", "x265-params": "log-level=none:pools=none"}
    packets = []
    for index, pixels in enumerate(frames):
        frame = av.VideoFrame.from_ndarray(pixels, format="bgr24")
        frame.pts = index
        packets += context.encode(frame)
    for packet in [*packets, *context.encode(None)]:
        stamped, data = (
            header(T0 + packet.pts / 10, "optical"),
            np.frombuffer(bytes(packet), np.uint8),
        )
        if form is topics.FFMPEG_VIDEO:
            yield types.new(form.type, header=stamped, encoding=encoder, data=data)
        else:
            kind = f"h{encoder[-3:]}"
            yield types.new(
                form.type, timestamp=stamped.stamp, frame_id="optical", format=kind, data=data
            )


@pytest.mark.parametrize("form", topics.VIDEOS)
@pytest.mark.parametrize("encoder", ["libx264", "libx265"])
def test_video_gives_each_picture_under_its_own_stamp(types, form, encoder):
    frames = [np.full((64, 96, 3), 20 + 9 * index, np.uint8) for index in range(24)]
    stream = VideoStream()
    images = [
        image for packet in filmed(types, form, encoder, frames) for image in stream.images(packet)
    ]
    stamps = [round(10 * (time_of(image) - T0)) for image in images]
    assert stamps == list(range(len(images))) and len(images) >= 20
    for index, image in enumerate(images):
        assert image_from_message(image).mean() == pytest.approx(20 + 9 * index, abs=4)


def test_bad_video_is_named(types, monkeypatch):
    for encoding, size, cause in (
        ("vp9", 9, "not H.264"),
        ("h264", 0, "empty"),
        ("h264", 9, "key frame"),
    ):
        packet = types.new(
            topics.FFMPEG_VIDEO.type, encoding=encoding, data=np.ones(size, np.uint8)
        )
        with pytest.raises(BadMessage, match=cause):
            list(VideoStream().images(packet))
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match="pip install av"):
        VideoStream()


def test_replay_finds_people_in_a_video_topic_and_stores_no_raw_frames(types, tmp_path, data):
    video = cv2.VideoCapture(str(next((data / "camera/PETS09-S2L1").glob("*.[am][vp][i4]"))))
    packets = filmed(types, topics.FFMPEG_VIDEO, "libx264", [video.read()[1] for _ in range(10)])
    records = [Record(T0 + 0.3 + n / 10, "/cam/image_raw/ffmpeg", p) for n, p in enumerate(packets)]
    config = Config({"person_detector": {"model": str(data / "camera/yolox_nano.onnx")}})
    done = replay(write_bag(tmp_path / "bag", records, types), tmp_path, config)
    assert "video_decoder" in done.nodes and "/camera/image_raw" not in done.messages
    assert len(read_bag(tmp_path / "result", ["detections"])[-1].message.detections) >= 3


def test_a_vehicle_runs_a_decoder_for_each_camera_that_sends_video():
    shared = {"cameras": ["front", "rear"], "topics": {"rear/video": "/rear/h264"}}
    assert [n for n in vehicle_graph(Config({"/**": shared}), {}).nodes if "video" in n] == [
        "video_decoder_rear"
    ]
    assert "video_decoder" not in vehicle_graph(Config(), {}).nodes
