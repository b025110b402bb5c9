"""Where a message's sensor sits on the vehicle."""

from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.frames import StaticFrames
from pedsafe_ros.runtime.messages import BASE_LINK, Message

_MOST_SENSORS = 64


class Mounts:
    def __init__(self, base: str = BASE_LINK) -> None:
        """`base` is this vehicle's base_link where several share a tf tree."""
        self._bases = (base, BASE_LINK)
        self._frames = StaticFrames()
        self._found: dict[str, Array | None] = {}

    def add(self, message: Message) -> None:
        """Take in `/tf_static`."""
        self._frames.add(message)
        self._found.clear()

    def of(self, message: Message) -> Array | None:
        """The 4 x 4 base_link_from_sensor of the message's frame, if tf links the two."""
        frame = message.header.frame_id.lstrip("/")
        if frame not in self._found:
            if len(self._found) >= _MOST_SENSORS:
                self._found.clear()
            mounts = (self._frames.transform(base, frame) for base in self._bases)
            self._found[frame] = next((mount for mount in mounts if mount is not None), None)
        return self._found[frame]
