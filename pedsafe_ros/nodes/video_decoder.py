"""Turns a camera's H.264 or H.265 stream into pictures, once for all the nodes that read them."""

from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert.video import VideoStream
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.runtime.source_names import CameraName


class VideoDecoderNode(Node):
    name = "video_decoder"
    Settings = CameraName
    serves = topics.CAMERA
    outputs = (topics.IMAGE,)

    def __init__(self, host: Host, settings: CameraName) -> None:
        super().__init__(host, settings)
        self._stream = VideoStream()

    @on(topics.FFMPEG_VIDEO, stamps="any")  # frames that refer to later ones come out of order
    @on(topics.FOXGLOVE_VIDEO, stamps="any")
    def on_packet(self, message: Message) -> None:
        for image in self._stream.images(message):
            self.health.counts["pictures"] += 1
            self.publish(topics.IMAGE, image)

    @every(1.0)
    def check_input(self) -> None:
        heard = self.spoken(topics.FFMPEG_VIDEO, topics.FOXGLOVE_VIDEO)
        text = "no key frame has come yet" if heard else "no video received"
        self.health.note("input", "" if self.health.counts["pictures"] else text)
