"""Where a bag that we wrote came from. Its metadata keeps that, and its report says it."""

from typing import Any, NamedTuple

_PREFIX = "pedsafe_ros_"  # of the keys in the metadata's custom_data

SCENE = "The scene and all its sensors are simulated."
SENSORS = "The people's motion is real, and the sensors are simulated."


class Provenance(NamedTuple):
    source: str = ""  # the name of the bag that was replayed
    simulated: str = ""  # a sentence on what is; empty if nothing is known to be

    @classmethod
    def of(cls, metadata: dict[str, Any]) -> "Provenance":
        custom = metadata.get("custom_data")
        found = custom if isinstance(custom, dict) else {}
        return cls(*(str(found.get(_PREFIX + name, "")) for name in cls._fields))

    def custom_data(self) -> dict[str, str]:
        return {_PREFIX + name: text for name, text in self._asdict().items() if text}
