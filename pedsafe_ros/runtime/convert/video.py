"""H.264 and H.265 packets as Image messages, by PyAV."""

import sys
from collections.abc import Iterator
from typing import Any

from pedsafe_ros.errors import BadMessage, InputError
from pedsafe_ros.formats.pictures import MAX_PIXELS
from pedsafe_ros.runtime.convert.images import image_to_message
from pedsafe_ros.runtime.messages import Message, new

_CODECS = {"h264": ("264", "avc"), "hevc": ("265", "hevc")}  # and what encoders' names hold
_MOST_WAITING = 64  # packets whose pictures the decoder still holds


class VideoStream:
    """Of FFMPEGPacket or Foxglove's CompressedVideo. It needs every packet, in order."""

    def __init__(self) -> None:
        try:
            import av
        except ImportError:
            raise InputError(
                f"H.264 and H.265 topics need PyAV: {sys.executable} -m pip install av"
            ) from None
        self._av = av
        self._context: Any = None
        self._headers: dict[int, Message] = {}
        self._count = 0

    def images(self, message: Message) -> Iterator[Message]:
        """None before the first key frame; and later than their packets where frames reorder."""
        self._open(message.encoding if hasattr(message, "encoding") else message.format)
        if not len(message.data):  # which would tell the decoder that the stream has ended
            raise BadMessage("the packet is empty")
        packet = self._av.Packet(message.data.tobytes())
        packet.pts = self._count = self._count + 1
        self._headers[self._count] = _header_of(message)
        self._headers.pop(self._count - _MOST_WAITING, None)
        try:
            frames = self._context.decode(packet)
        except self._av.FFmpegError:
            raise BadMessage("the packet cannot be decoded; waiting for a key frame") from None
        for frame in frames:
            if frame.is_corrupt:
                raise BadMessage("the picture is damaged, as after a lost packet")
            if header := self._headers.pop(frame.pts, None):
                yield image_to_message(frame.to_ndarray(format="bgr24"), header)

    def _open(self, encoding: str) -> None:
        name = encoding.partition(";")[0].lower()
        codec = next((c for c, signs in _CODECS.items() if any(s in name for s in signs)), None)
        if codec is None:
            raise BadMessage(f"the video's encoding '{encoding}' is not H.264 or H.265")
        if self._context is None or self._context.name != codec:
            self._context = self._av.CodecContext.create(codec, "r")
            self._context.options = {"max_pixels": str(MAX_PIXELS)}
            self._context.thread_type = "SLICE"  # threads by frame would each delay by one


def _header_of(message: Message) -> Message:
    if hasattr(message, "header"):
        return message.header
    return new("std_msgs/Header", stamp=message.timestamp, frame_id=message.frame_id)
