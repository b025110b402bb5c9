"""A tree of frames, such as that of `/tf_static`."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message, header, new

_FOOTPRINT = "base_footprint"
_WORLD, _VEHICLE = (MAP, "odom", "world"), ("odom", BASE_LINK, _FOOTPRINT)


class StaticFrames:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, message: Message) -> None:
        """Take in a TFMessage."""
        self._parents |= {
            ends_of(link)[1]: (ends_of(link)[0], matrix_of(link)) for link in message.transforms
        }

    def with_links(self, links: dict[str, tuple[str, Array]]) -> "StaticFrames":
        """A copy with more: by child, its parent and parent_from_child."""
        copy = StaticFrames()
        copy._parents = links | self._parents
        return copy

    def transform(self, target: str, source: str) -> Array | None:
        """The 4 x 4 target_from_source, or None if the frames are not linked."""
        from_target, from_source = self._ancestors(target), self._ancestors(source)
        # The nearest shared one, so that no link above it can change the last digits.
        shared = next((frame for frame in from_source if frame in from_target), None)
        return None if shared is None else np.linalg.inv(from_target[shared]) @ from_source[shared]

    def on_vehicle(self, bases: Sequence[str], frame: str) -> Array | None:
        """base_link_from_frame for the first of `bases` that is linked, with z from the ground.

        The ground is at base_footprint if there is one, and otherwise at base_link.
        """
        for base in bases:
            footprint = base.removesuffix(BASE_LINK) + _FOOTPRINT
            pose, base_on_ground = self.transform(base, frame), self.transform(footprint, base)
            if pose is not None:
                pose[2, 3] += 0.0 if base_on_ground is None else base_on_ground[2, 3]
                return pose
            if (pose := self.transform(footprint, frame)) is not None:
                return pose
        return None

    def root_of(self, frame: str) -> str:
        return list(self._ancestors(frame))[-1]

    def _ancestors(self, frame: str) -> dict[str, Array]:
        """ancestor_from_frame for each, from the frame itself up. A broken tree may hold a loop."""
        frame = frame.lstrip("/")
        found = {frame: np.eye(4)}
        while frame in self._parents and self._parents[frame][0] not in found:
            parent, parent_from_child = self._parents[frame]
            found[parent], frame = parent_from_child @ found[frame], parent
        return found


def ends_of(link: Message) -> tuple[str, str]:
    """Its parent and child."""
    return link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")


def places_vehicle(link: Message) -> bool:
    """Whether it is one of REP 105's links, which say where a vehicle is."""
    parent, child = (name.rpartition("/")[2] for name in ends_of(link))
    return parent in _WORLD and child in _VEHICLE


def transform_to_message(t: float, parent: str, child: str, parent_from_child: Array) -> Message:
    """A TFMessage of one link."""
    link = new("geometry_msgs/TransformStamped", header=header(t, parent), child_frame_id=child)
    shift, turn = link.transform.translation, link.transform.rotation
    shift.x, shift.y, shift.z = parent_from_child[:3, 3].tolist()
    turn.x, turn.y, turn.z, turn.w = Rotation.from_matrix(parent_from_child[:3, :3]).as_quat()
    return new("tf2_msgs/TFMessage", transforms=[link])


def values_of(link: Message) -> tuple[float, ...]:
    """Its translation and then its quaternion, checked."""
    shift, turn = link.transform.translation, link.transform.rotation
    values = (shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w)
    if not math.isfinite(sum(values)):
        raise BadMessage(f"the transform to {link.child_frame_id} is not finite")
    if math.hypot(*values[3:]) < 0.5:
        raise BadMessage(f"the transform to {link.child_frame_id} has no rotation")
    return values


def matrix_of(link: Message) -> Array:
    values, matrix = values_of(link), np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(values[3:]).as_matrix(), values[:3]
    return matrix
