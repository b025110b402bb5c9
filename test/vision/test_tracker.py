"""The tracker in small filmed scenes, whose truth is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.filming import BLUE, RED, Figure, detect, driving, mounted, picture, seen_from

from pedsafe_ros.track import transformed
from pedsafe_ros.vision.camera import Camera, Lens
from pedsafe_ros.vision.tracker import MAX_PEOPLE, Frame, Tracker
from pedsafe_ros.vision.tracker_parameters import TrackerParameters

CAMERA = mounted()
NOBODY = np.zeros((0, 5))


def tracker_of(camera=CAMERA, **values):
    return Tracker(TrackerParameters(**values), camera)


def drive_past(speed, height, seed, yaw_rate=0.0, true_camera=CAMERA, **values):
    """Someone crosses at 1.4 m/s, 2.5 s ahead. Gives each frame's track, true state and range."""
    tracker, rng, found = tracker_of(seed=seed, **values), np.random.default_rng(seed), []
    for t in np.arange(20) / 10:
        ego, truth = driving(t, speed, yaw_rate), np.array([2.5 * speed + 6, 1.4 * t - 2, 0, 1.4])
        figure = seen_from(ego, *truth[:2], height)
        tracks = tracker.step(Frame(t, detect([figure], true_camera, rng), None, ego))
        found += [(track, truth, figure.x) for track in transformed(tracks, ego.pose)]
    return found


@pytest.mark.parametrize("height", [1.15, 1.75])
@pytest.mark.parametrize(("speed", "yaw_rate"), [(3, 0.15), (12, 0.0), (20, 0.0)])
def test_from_a_vehicle_place_velocity_and_height_are_found(speed, yaw_rate, height):
    found = drive_past(speed, height, 0, yaw_rate)
    assert len(found) >= 19  # confirmed by the second frame
    assert {track.id for track, _, _ in found} == {1}
    track, truth, distance = found[-1]
    assert np.hypot(*(track.state - truth)[:2]) < (0.04 if height > 1.5 else 0.12) * distance
    assert track.state[3] == pytest.approx(1.4, abs=0.35)
    assert track.height == pytest.approx(height, abs=0.15)


def test_the_covariance_holds_the_error_and_grows_with_range():
    heights = np.random.default_rng(1).normal(1.72, 0.09, 12)
    found = [each for seed, height in enumerate(heights) for each in drive_past(12, height, seed)]
    errors = np.array([track.state - truth for track, truth, _ in found])
    covariances = np.array([track.covariance for track, _, _ in found])
    squares = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=1)
    assert (squares < 9.49).mean() > 0.9
    assert squares.mean() > 0.4  # and not by being vague
    far = np.array([distance > 25 for _, _, distance in found])
    assert covariances[far, 0, 0].mean() > 3 * covariances[~far, 0, 0].mean()


def test_a_waiting_child_does_not_drift_into_a_far_adult():
    tracker, rng = tracker_of(), np.random.default_rng(0)
    for t in np.arange(60) / 10:
        found = detect([Figure(30, -3, 1.2)], CAMERA, rng)
        tracks = tracker.step(Frame(t, found, None, driving(t, 0)))
    assert tracks[0].state[0] == pytest.approx(30, abs=4)  # an adult would be at 43 m


def test_a_pitch_that_the_calibration_lacks_is_learned():
    tracker, people = tracker_of(), [Figure(x, x / 2 - 9, 1.72) for x in (14, 18, 24, 30)]
    for t in np.arange(40) / 10:
        tracks = tracker.step(Frame(t, detect(people, mounted(pitch=0.025)), None, driving(t, 0)))
    assert tracker.attitude.correction.pitch == pytest.approx(0.025, abs=0.007)
    # A level camera would put the last at 60 m.
    assert sorted(track.state[0] for track in tracks) == pytest.approx([14, 18, 24, 30], rel=0.08)


@pytest.mark.parametrize("pitch", [0.026, -0.026])
def test_one_person_whom_the_vehicle_approaches_shows_the_pitch(pitch):
    tracker, rng = tracker_of(), np.random.default_rng(0)
    for t in np.arange(40) / 10:
        ego = driving(t, 8)
        person = seen_from(ego, 40, 2 + 0.3 * t)
        tracks = tracker.step(Frame(t, detect([person], mounted(pitch=pitch), rng), None, ego))
    assert tracker.attitude.correction.pitch == pytest.approx(pitch, abs=0.008)
    assert tracks[0].state[0] == pytest.approx(person.x, rel=0.08)


@pytest.mark.parametrize(
    ("start", "velocity"), [((15, -1), (6, 0)), ((15, -1), (10, 0)), ((30, -9), (0, 8))]
)
def test_a_rider_keeps_one_id_and_gets_their_speed(start, velocity):
    tracker, rng, tracks = tracker_of(), np.random.default_rng(0), []
    for t in np.arange(20) / 10:
        ego = driving(t, 8)
        found = detect([seen_from(ego, *np.add(start, np.multiply(t, velocity)))], CAMERA, rng)
        tracks += tracker.step(Frame(t, found, None, ego))
    assert {track.id for track in tracks} == {1} and not tracks[0].velocity_measured
    assert tracks[-1].state[2:] == pytest.approx(velocity, abs=0.8)
    assert tracks[-1].velocity_measured


def test_a_box_that_holds_a_bicycle_from_the_side_is_followed():
    tracker = tracker_of()
    for t in np.arange(15) / 10:
        found = detect([Figure(14, 4 * t - 3)], CAMERA, score=0.75)
        found[:, :3] += np.outer(found[:, 3], (-0.4, 0, 0.8))
        tracks = tracker.step(Frame(t, found, None, driving(t, 0)))
    assert [track.state[3] for track in tracks] == pytest.approx([4], abs=0.5)


def test_someone_whose_feet_are_below_the_picture_is_placed():
    tracker = tracker_of()
    for t in np.arange(10) / 10:
        tracks = tracker.step(Frame(t, detect([Figure(2.6, 0.5)], CAMERA)))
    assert tracks[0].state[:2] == pytest.approx([2.6, 0.5], abs=0.4)  # the box ends at 4.2 m


def test_distortion_is_undone():
    camera = mounted(4, 0.35, Lens(640, 360, 400, 400, 320, 180, "plumb_bob", (-0.3, 0.08, 0, 0)))
    tracker = tracker_of(camera)
    for t in np.arange(5) / 10:
        tracks = tracker.step(Frame(t, detect([Figure(9, 6.5)], camera)))
    assert tracks[0].state[:2] == pytest.approx([9, 6.5], abs=0.35)


def test_colour_tells_who_comes_out_where_after_seconds_out_of_sight():
    def last_left_id(swap):
        tracker = tracker_of()
        for t in np.arange(60) / 10:
            side = (0.2 + 0.8 * abs(3 - t)) * (-1 if swap and t > 3 else 1)
            people = [Figure(10, side, colour=RED), Figure(10, -side, colour=BLUE)] * int(
                abs(side) > 1.2
            )
            tracks = tracker.step(Frame(t, detect(people, CAMERA), picture(people, CAMERA)))
        assert {track.id for track in tracks} == {1, 2}
        return max(tracks, key=lambda track: track.state[1]).id

    assert last_left_id(swap=True) != last_left_id(swap=False)


def test_someone_hidden_by_another_is_still_reported():
    tracker, errors = tracker_of(), []
    for t in np.arange(50) / 10:
        near, far = Figure(5, 0), Figure(14, 1.2 * t - 3.5)
        hidden = abs(far.y) < 0.6
        tracks = tracker.step(Frame(t, detect([near] if hidden else [near, far], CAMERA)))
        errors += [abs(track.state[1] - far.y) for track in tracks if hidden and track.id == 2]
    assert len(errors) >= 6
    assert max(errors) < 0.4
    assert {track.id for track in tracks} == {1, 2}


def test_colour_follows_a_turn_between_detector_frames():
    def error(**values):
        tracker = tracker_of(**values)
        for frame in range(20):
            person = Figure(10, 0.13 * min(frame, 22 - frame))
            found = detect([person], CAMERA) if frame <= 10 else None
            tracks = tracker.step(Frame(frame / 10, found, picture([person], CAMERA)))
        return abs(tracks[0].state[1] - person.y)

    assert error() < 0.3 < 1.0 < error(histogram="none")


def test_the_paper_s_filter_follows_by_colour_alone():
    tracker = tracker_of(preset="paper", colour_c=20.0)
    for t in np.arange(20) / 10:
        person = Figure(8, t - 1, 1.6)
        found = detect([person], CAMERA) + np.array([8 * (t > 0), 0, 0, 0, 0])
        tracks = tracker.step(Frame(t, found, picture([person], CAMERA)))
    assert [(track.id, round(track.height, 6)) for track in tracks] == [(1, 1.6)]
    assert tracks[0].state[1] == pytest.approx(person.y, abs=0.3)


def test_a_post_that_scores_poorly_is_no_person_but_a_walker_is():
    tracker = tracker_of()
    for t in np.arange(40) / 10:
        doubtful = detect([Figure(12, 3), Figure(12, -1.3 * t)], CAMERA, score=0.56)
        tracks = tracker.step(
            Frame(t, np.vstack([detect([Figure(8, 4), Figure(8, -4)], CAMERA), doubtful]))
        )
    assert sorted(round(track.state[1]) for track in tracks) == [-5, -4, 4]


def test_a_detector_with_low_scores_can_be_declared():
    found = detect([Figure(10, 0)], CAMERA, score=0.35)
    assert not tracker_of().step(Frame(0, found))
    assert tracker_of(confident_score=0.35).step(Frame(0, found))


def test_without_calibration_there_are_boxes_and_no_metres():
    tracker = tracker_of(Camera.assumed(None))
    for t in np.arange(20) / 10:
        found = detect([Figure(8 + t, t)], mounted(5, 0.4))
        (track,) = tracker.step(Frame(t, found))
    assert track.id == 1
    assert track.box == pytest.approx(found[0, :4], abs=4)
    assert np.isnan([*track.state, track.height]).all()


def test_tracks_end_and_their_number_is_limited():
    tracker, rng = tracker_of(), np.random.default_rng(0)
    for t in (0, 0.1):
        corners = rng.uniform(0, 340, (1000, 2)) * (1.8, 1)
        tracker.step(Frame(t, np.column_stack([corners, np.tile([3, 8, 0.99], (1000, 1))])))
    assert MAX_PEOPLE / 2 < len(tracker.people) <= MAX_PEOPLE
    assert tracker.step(Frame(7, NOBODY)) == tracker.people == []


SIDES = st.floats(1e-3, 3000)
BOXES = st.tuples(st.floats(-900, 900), st.floats(-900, 900), SIDES, SIDES, st.floats(-1, 2))


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(1e-4, 9), st.lists(BOXES, max_size=4)), max_size=5), st.booleans()
)
def test_any_boxes_give_finite_tracks(frames, moving):
    tracker, t, image = tracker_of(), 0.0, picture([], CAMERA)
    for dt, boxes in frames * 2:
        t += dt
        frame = Frame(t, np.reshape(boxes, (-1, 5)), image, driving(t, 15) if moving else None)
        for track in tracker.step(frame):
            assert np.isfinite([*track.state, *(track.box or ())]).all()
            assert np.linalg.eigvalsh(track.covariance).min() > 0
