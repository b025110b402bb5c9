"""The one link of tf by which ego_state hangs the vehicle's tree under `map`, as REP 105 asks."""

import math
from collections import deque

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.runtime.convert.ego import yaw_to_quaternion
from pedsafe_ros.runtime.convert.frames import StaticFrames, ends_of, matrix_of, values_of
from pedsafe_ros.runtime.messages import MAP, Message, header, new, time_of

_SILENCE = 3.0  # s after which a link of /tf no longer counts
_LONGEST_LAG = 0.5  # s by which the state is moved to the stamp of the odometry's link
_MOST_LINKS, _ECHOES = 256, 200


class Placement:
    """A frame has one parent. So the link goes to the root of the tree: `odom`, if there is one."""

    def __init__(self, static: StaticFrames, base: str) -> None:
        self.by_another = False  # whether another node links the vehicle to map
        self._static, self._base = static, base
        self._links: dict[str, tuple[float, Message]] = {}  # by child, with its arrival
        self._own: deque[tuple[float, tuple[float, ...]]] = deque(maxlen=_ECHOES)

    def add(self, message: Message, now: float) -> None:
        """Take in `/tf`, on which this node's own links come back too."""
        for link in message.transforms:
            (parent, child), values = ends_of(link), values_of(link)
            is_echo = parent == MAP and (time_of(link), values) in self._own
            if not is_echo and (child in self._links or len(self._links) < _MOST_LINKS):
                self._links[child] = (now, link)

    def message(self, state: EgoState) -> Message:
        """None if the vehicle is in map already."""
        above = self._links_above(state.t)
        frames = self._static.with_links(
            {child: (ends_of(link)[0], matrix_of(link)) for child, link in above.items()}
        )
        self.by_another = frames.transform(MAP, self._base) is not None
        if self.by_another:
            return None
        root = frames.root_of(self._base)
        base_from_root = frames.on_vehicle([self._base], root)
        assert base_from_root is not None
        stamp = min(map(time_of, above.values()), default=state.t)
        then = state.moved_to(stamp) if 0 < abs(stamp - state.t) < _LONGEST_LAG else state
        (forward_x, *_, x), (forward_y, *_, y), (*_, z), _ = base_from_root.tolist()
        pose = then.pose @ Pose2D(x, y, math.atan2(forward_y, forward_x))
        link = new("geometry_msgs/TransformStamped", header=header(state.t), child_frame_id=root)
        link.transform.translation = new("geometry_msgs/Vector3", x=pose.x, y=pose.y, z=state.z + z)
        link.transform.rotation = yaw_to_quaternion(pose.heading)
        self._own.append((time_of(link), values_of(link)))
        return new("tf2_msgs/TFMessage", transforms=[link])

    def _links_above(self, now: float) -> dict[str, Message]:
        """Those of /tf between base_link and its root, by child."""
        found: dict[str, Message] = {}
        frame = self._static.root_of(self._base)
        while frame in self._links and frame not in found:
            arrival, link = self._links[frame]
            if now - arrival > _SILENCE:
                break
            found[frame], frame = link, self._static.root_of(ends_of(link)[0])
        return found
