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
_IDENTITY = np.eye(4)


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
        above_target, above_source = self._ancestors(target), self._ancestors(source)
        if set(above_target).isdisjoint(above_source):
            return None
        # The nearest shared one, so that no link above it can change the last digits.
        shared = next(frame for frame in above_source if frame in above_target)
        from_source = self._chained(above_source[: above_source.index(shared)])
        if shared == above_target[0]:
            return from_source
        from_target = self._chained(above_target[: above_target.index(shared)])
        return np.asarray(np.linalg.inv(from_target) @ from_source)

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
        return self._ancestors(frame)[-1]

    def _ancestors(self, frame: str) -> list[str]:
        """From the frame itself up. A broken tree may hold a loop."""
        found = [frame.lstrip("/")]
        while found[-1] in self._parents:
            parent, _ = self._parents[found[-1]]
            if parent in found:
                break
            found.append(parent)
        return found

    def _chained(self, frames: list[str]) -> Array:
        """From the first of some successive ancestors to the parent of the last."""
        matrix = _IDENTITY.copy()
        for frame in frames:
            _, parent_from_child = self._parents[frame]
            matrix = parent_from_child @ matrix
        return matrix


def ends_of(link: Message) -> tuple[str, str]:
    """Its parent and child."""
    return link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")


def places_vehicle(link: Message) -> bool:
    """Whether it is one of REP 105's links, which say where a vehicle is."""
    parent, child = ends_of(link)
    return parent.rpartition("/")[2] in _WORLD and child.rpartition("/")[2] in _VEHICLE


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
    if math.hypot(turn.x, turn.y, turn.z, turn.w) < 0.5:
        raise BadMessage(f"the transform to {link.child_frame_id} has no rotation")
    return values


def matrix_of(link: Message) -> Array:
    values, matrix = values_of(link), _IDENTITY.copy()
    matrix[:3, :3], matrix[:3, 3] = rotation_of(link.transform.rotation), values[:3]
    return matrix


def rotation_of(q: Message) -> Array:
    """The 3 x 3 matrix of a quaternion of any length but zero."""
    length = math.hypot(q.x, q.y, q.z, q.w)
    x, y, z, w = q.x / length, q.y / length, q.z / length, q.w / length
    xx, yy, zz, ww = x * x, y * y, z * z, w * w
    return np.array(
        [
            [xx - yy - zz + ww, 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), yy - xx - zz + ww, 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), zz - (xx + yy) + ww],
        ]
    )
