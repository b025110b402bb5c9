"""The node, as its inputs come late, out of step or not at all."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import yaml
from support.filming import LENS, Figure, detect, driving, mounted, picture, seen_from
from support.outside_types import detections_2d

from pedsafe_ros.evaluation.standard_messages import camera_info
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.config import Config
from pedsafe_ros.runtime.convert.camera_info import camera_info_from_message
from pedsafe_ros.runtime.convert.detections import detections_to_message
from pedsafe_ros.runtime.convert.ego import ego_to_message
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.messages import Record, header, time_of
from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.track import Source
from pedsafe_ros.vision.timeline import Picture, Timeline
from pedsafe_ros.vision.tracker import Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

CAMERA = mounted()
TIMES = 100 + np.arange(30) / 10


def walker(t):
    return Figure(10, 1.2 * (t - 101.5))


def info(t=99.9, lens=LENS):
    return Record(t, topics.CAMERA_INFO.name, camera_info(header(t, "optical"), lens))


def mount(parent="map", t=99.9):
    link = transform_to_message(t, parent, "optical", CAMERA.ground_from_optical)
    return Record(t, topics.TF_STATIC.name, link)


def images(times=TIMES, delay=0.0):
    return [
        Record(
            t + delay,
            topics.IMAGE.name,
            image_to_message(picture([walker(t)], CAMERA), header(t, "optical")),
        )
        for t in times
    ]


def detections(times=TIMES, delay=0.04, figure=walker):
    return [
        Record(
            t + delay,
            topics.DETECTIONS.name,
            detections_to_message(header(t, "optical"), detect([figure(t)], CAMERA)),
        )
        for t in times
    ]


def run(*records, **values):
    """The records of camera_tracks, and every diagnostic text."""
    host = OfflineHost(["camera_tracker"], Config({"camera_tracker": values}))
    out = list(host.run(sorted(records, key=lambda record: record.time)))
    texts = [r.message.status[0].message for r in out if r.topic == topics.DIAGNOSTICS.name]
    return [r for r in out if r.topic == topics.CAMERA_TRACKS.name], texts


def error(record):
    (track,), truth = record.message.tracks, walker(time_of(record.message))
    return np.hypot(track.x - truth.x, track.y - truth.y)


def test_a_fixed_camera_needs_neither_pictures_nor_a_vehicle():
    out, texts = run(info(), mount(), *detections())
    assert [time_of(r.message) for r in out] == pytest.approx(TIMES)
    assert {(r.message.header.frame_id, r.message.sources) for r in out} == {("map", Source.CAMERA)}
    assert max(map(error, out)) < 0.3
    assert set(texts) == {"OK"}


def test_a_jump_of_the_vehicle_s_fix_moves_people_and_gives_them_no_speed():
    states = [replace(driving(t - 100, 8), t=t, y=2.0 * (t > 101.5)) for t in TIMES]
    ego = [Record(state.t, topics.EGO_STATE.name, ego_to_message(state)) for state in states]
    standing = detections(figure=lambda t: seen_from(driving(t - 100, 8), 35, 3))
    tracks = [r.message.tracks[0] for r in run(info(), mount("base_link"), *ego, *standing)[0]]
    assert (tracks[14].y, tracks[-1].y, tracks[-1].x) == pytest.approx((3, 5, 35), abs=0.5)
    assert max(abs(track.vy) for track in tracks[5:]) < 0.2


def test_without_the_vehicle_s_pose_tracks_are_in_base_link():
    out, texts = run(info(), mount("base_link"), *detections())
    assert {r.message.header.frame_id for r in out} == {"base_link"}
    assert "pose is unknown" in texts[-1]


@pytest.mark.parametrize(
    ("info_at", "mount_at", "cause"), [(101.5, 99, "CameraInfo"), (99, 101.5, "/tf_static")]
)
def test_until_the_calibration_comes_there_are_no_metres(info_at, mount_at, cause):
    out, texts = run(info(info_at), mount(t=mount_at), *images(), *detections())
    assert (out[10].message.sources, out[-1].message.sources) == (0, Source.CAMERA)
    (early,) = out[10].message.tracks
    assert np.isnan(early.x) and early.box.width > 0
    assert error(out[-1]) < 0.3
    assert cause in texts[0] and texts[-1] == "OK"


def test_a_file_stands_in_for_camera_info_and_is_scaled_to_the_pictures(tmp_path):
    document = {
        "image_width": 1280,
        "image_height": 720,
        "camera_matrix": {"data": [1000, 0, 640, 0, 1000, 360, 0, 0, 1]},
        "distortion_coefficients": {"data": []},
        "pose": {"position": [0, 0, 1.5], "orientation": [-0.5, 0.5, -0.5, 0.5]},
    }
    (tmp_path / "camera.yaml").write_text(yaml.safe_dump(document))
    out, _ = run(*images(), *detections(), camera=str(tmp_path / "camera.yaml"))
    assert max(map(error, out)) < 0.3


def test_binning_and_a_region_of_interest_are_applied():
    message = camera_info(header(0), LENS)
    message.binning_x = message.binning_y = 2
    message.roi.x_offset, message.roi.width, message.roi.height = 100, 400, 360
    assert camera_info_from_message(message).lens == replace(
        LENS, width=200, height=180, fx=250, fy=250, cx=110, cy=90, distortion=(0.0,) * 5
    )


def test_an_uncalibrated_driver_s_zeros_are_named():
    record = info()
    record.message.k[:] = 0
    out, texts = run(record, mount(), *detections())
    assert out[-1].message.sources == 0
    assert "no focal length" in texts[0]


def test_a_slow_detector_s_gaps_are_filled_by_colour_without_waiting_for_it():
    out, _ = run(info(), mount(), *images(), *detections(TIMES[::5], delay=0.45))
    stamps = np.array([time_of(r.message) for r in out])
    assert len(out) >= 26 and (np.diff(stamps) > 0).all()
    assert max(r.time - t for r, t in zip(out, stamps, strict=True)) < 0.25
    assert {track.id for r in out for track in r.message.tracks} == {1}
    assert max(map(error, out[12:])) < 0.4


def test_detections_that_overtake_their_frame_give_the_same_tracks():
    def places(image_delay):
        out, _ = run(
            info(),
            mount(),
            *images(TIMES[:1]),
            *images(TIMES[1:], image_delay),
            *detections(np.delete(TIMES, 9), 0.005),
        )
        return [(track.x, track.y) for r in out for track in r.message.tracks]

    assert places(0.01) == places(0.0)


def test_a_picture_is_decoded_before_its_detections_come_and_only_if_it_is_of_use():
    timeline = Timeline(Tracker(TrackerParameters(), CAMERA), 0.15, Frame)
    early, decoded = [], set()

    def decode(t):
        decoded.add(t)
        return picture([walker(t)], CAMERA)

    for frame, t in enumerate(TIMES):
        timeline.add_picture(Picture(t, 1, partial(decode, t)))
        timeline.prepare()
        early.append(t in decoded)
        timeline.add_detections(t, detect([walker(t)] * (frame < 10), CAMERA))
    assert all(early[2:10])
    assert decoded.isdisjoint(TIMES[16:])


def test_a_dead_detector_is_not_an_empty_street():
    out, texts = run(info(), mount(), *images(), *detections(TIMES[:3]))
    assert (out[-1].message.sources, out[-1].message.lost_sources) == (0, Source.CAMERA)
    assert "detector: silent" in texts[-1]


def test_a_broken_image_is_named_and_its_detections_still_count():
    broken = images()
    broken[25].message.encoding = "32FC1"
    out, texts = run(info(), mount(), *broken, *detections())
    assert len(out) == len(TIMES)
    assert "32FC1" in texts[-1]


def test_an_outside_detector_s_people_are_tracked_and_its_cars_are_not():
    def record(t):
        human, car = detect([walker(t), Figure(12, -5)], CAMERA)
        message = detections_2d(header(t), {"human": human, "car": car})
        return Record(t, topics.OUTSIDE_DETECTIONS.name, message)

    out, _ = run(info(), mount(), *map(record, TIMES), person_classes=["human"])
    assert len(out) == len(TIMES)
    assert max(map(error, out)) < 0.3
