"""The site file of a node, kept in the frame that `ego/origin` announces."""

from pathlib import Path

from pedsafe_ros.formats.site import read_site
from pedsafe_ros.runtime.convert.ego import origin_from_message
from pedsafe_ros.runtime.messages import Message
from pedsafe_ros.site import Site


class SiteSource:
    def __init__(self, path: str | Path) -> None:
        """An empty `path` gives an empty site."""
        self._as_read = read_site(Path(path)) if path else Site()
        self.site = self._as_read

    def set_origin(self, message: Message) -> None:
        self.site = self._as_read.in_frame(origin_from_message(message))
