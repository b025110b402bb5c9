"""The truth topics of a real drive, from the vehicle's poses and the labels around it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.track import Source, Track

PEDESTRIANS, CYCLISTS, VEHICLES = topics.TRUE_PEOPLE.name, "truth/cyclists", "truth/vehicles"
EGO = topics.TRUE_EGO.name
STRIDE = 5  # frames to either side over which a velocity is taken: 1 s at 10 Hz, or two steps
LABEL = np.dtype([("frame", int), ("id", int), ("place", float, 2), ("height", float)])


def true_tracks(
    ego: Sequence[EgoState], labels: Array, span: int = STRIDE
) -> dict[int, list[Track]]:
    """In map, by frame. `labels` are of `LABEL`, with places in base_link."""
    tracks = defaultdict(list)
    for number in np.unique(labels["id"]).tolist():
        rows = labels[labels["id"] == number]
        frames = rows["frame"]
        times = np.array([ego[frame].t for frame in frames])
        places = np.array(
            [ego[f].pose.apply(xy) for f, xy in zip(frames, rows["place"], strict=True)]
        )
        for index, frame in enumerate(frames.tolist()):
            near = np.abs(frames - frame) <= span
            velocity = np.zeros(2)
            if near.sum() > 1:
                velocity = np.polyfit(times[near] - times[index], places[near], 1)[0]
            state, exact = np.r_[places[index], velocity], np.zeros((4, 4))
            height = rows["height"][index]
            track = Track(number, Source.CAMERA, ego[frame].t, state, exact, height=height)
            tracks[frame].append(track)
    return tracks
