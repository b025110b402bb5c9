"""The fixed mounts of `/tf_static`."""

import numpy as np
from scipy.spatial.transform import Rotation

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.messages import Message, header, new


class StaticFrames:
    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, message: Message) -> None:
        """Take in a TFMessage."""
        self._parents |= {
            link.child_frame_id.lstrip("/"): (link.header.frame_id.lstrip("/"), matrix_of(link))
            for link in message.transforms
        }

    def with_links(self, links: dict[str, tuple[str, Array]]) -> "StaticFrames":
        """A copy with more: by child, its parent and parent_from_child."""
        copy = StaticFrames()
        copy._parents = links | self._parents
        return copy

    def transform(self, target: str, source: str) -> Array | None:
        """The 4 x 4 target_from_source, or None if the frames are not linked."""
        (root, root_from_target), (other, root_from_source) = map(self._to_root, (target, source))
        return np.linalg.inv(root_from_target) @ root_from_source if root == other else None

    def _to_root(self, frame: str) -> tuple[str, Array]:
        frame, root_from_frame = frame.lstrip("/"), np.eye(4)
        for _ in self._parents:  # bounded, since a broken tree may hold a loop
            if frame in self._parents:
                frame, parent_from_child = self._parents[frame]
                root_from_frame = parent_from_child @ root_from_frame
        return frame, root_from_frame


def transform_to_message(t: float, parent: str, child: str, parent_from_child: Array) -> Message:
    """A TFMessage of one link."""
    link = new("geometry_msgs/TransformStamped", header=header(t, parent), child_frame_id=child)
    shift, turn = link.transform.translation, link.transform.rotation
    shift.x, shift.y, shift.z = parent_from_child[:3, 3].tolist()
    turn.x, turn.y, turn.z, turn.w = Rotation.from_matrix(parent_from_child[:3, :3]).as_quat()
    return new("tf2_msgs/TFMessage", transforms=[link])


def matrix_of(link: Message) -> Array:
    shift, turn = link.transform.translation, link.transform.rotation
    position, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
    require_finite(f"the transform to {link.child_frame_id}", position, quaternion)
    if np.linalg.norm(quaternion) < 0.5:
        raise BadMessage(f"the transform to {link.child_frame_id} has no rotation")
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(quaternion).as_matrix(), position
    return matrix
