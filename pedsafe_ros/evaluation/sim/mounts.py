"""Where the simulated sensors sit on the vehicle."""

import numpy as np

from pedsafe_ros.evaluation.sim import camera, lidar, optics
from pedsafe_ros.evaluation.sim.world import EPOCH, REAR_OVERHANG, Scenario, Vehicle
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.frames import transform_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, Record, new

ANTENNA_BEHIND_BUMPER = 2.0  # m; it is on the roof, above the driver
_ANCHOR_INSET, _ANCHOR_HEIGHT = 0.1, 0.6  # m; they are in the bumpers' corners


def anchors(vehicle: Vehicle) -> dict[str, tuple[float, float, float]]:
    ends = {"front": vehicle.front - _ANCHOR_INSET, "rear": _ANCHOR_INSET - REAR_OVERHANG}
    return {
        f"{end}_{side}": (x, sign * (vehicle.width / 2 - _ANCHOR_INSET), _ANCHOR_HEIGHT)
        for end, x in ends.items()
        for side, sign in (("left", 1), ("right", -1))
    }


def mounts(scenario: Scenario) -> Record:
    ego, cameras = scenario.ego, camera.cameras(scenario)
    looks = {camera.frame_of(name): optics.mount(own) for name, own in cameras.items()}
    axes = {frame: optics.camera_axes(heading, 0.0) for frame, (_, heading) in looks.items()}
    places = {
        **{frame: (forward, 0.0, optics.ABOVE) for frame, (forward, _) in looks.items()},
        "gnss": (0.0, 0.0, ego.height),
        "antenna": (ego.front - ANTENNA_BEHIND_BUMPER, 0.0, ego.height),
        lidar.FRAME: (lidar.FORWARD, 0.0, lidar.ABOVE),
        **(anchors(ego) if "uwb" in scenario.sensors else {}),
    }
    links = []
    for frame, place in places.items():
        mount = np.eye(4)
        mount[:3] = np.c_[axes.get(frame, np.eye(3)), place]
        links += transform_to_message(EPOCH, BASE_LINK, frame, mount).transforms
    return Record(EPOCH, topics.TF_STATIC.name, new(topics.TF_STATIC.type, transforms=links))
