"""The one thing that cameras, 3D detectors and the beacon localiser all give the fusion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pedsafe_ros.geometry import Array
from pedsafe_ros.parameters import Parameters, parameter
from pedsafe_ros.track import Source, Track

VEHICLE = "vehicle"  # the error group of whatever is placed from this vehicle's own pose
BEACONS = "beacons"  # the beacon localiser's name as a source
EGO = "ego"  # the name on the status of the vehicle's own sensors


class SourceParameters(Parameters):
    sources: tuple[str, ...] = parameter(
        (),
        "The sources that must work for CLEAR, beside any that have reported. The launch files "
        "and replay add those that the config, their arguments or the bag name",
    )


@dataclass(frozen=True)
class SourceStatus:
    """Fields are those of SourceStatus.msg.

    Texts hold no semicolon and no changing number, so that they can be joined and counted.
    """

    source: str
    kind: Source = Source.NONE
    evidence: float = -math.inf
    fault: str = ""
    note: str = ""
    carriers_only: bool = False
    coverage_unknown: bool = False
    coverage: Sequence[Array] = ()  # polygons, N x 2

    @property
    def is_peer(self) -> bool:
        """It only adds people: it need not work, and its coverage makes nothing CLEAR."""
        return Source.PEER in self.kind


@dataclass(frozen=True)
class SourceReport:
    t: float  # of the tracks
    status: SourceStatus
    tracks: Sequence[Track] = ()
    in_map: bool = False  # or else in base_link
    error_group: str = VEHICLE
    observer: str = ""

    @property
    def is_first_hand(self) -> bool:
        """Whether a sensor of this vehicle saw these people itself."""
        return not (self.status.is_peer or self.status.carriers_only or self.observer)


@dataclass(frozen=True)
class FusionStatus:
    sources: Sequence[SourceStatus]
    fault: str = ""
    existence: Mapping[int, float] = field(default_factory=dict)  # by pedestrian

    @property
    def own(self) -> list[SourceStatus]:
        return [each for each in self.sources if not each.is_peer]

    @property
    def faults(self) -> list[str]:
        found = [f"{each.source}: {each.fault}" for each in self.own if each.fault]
        if not self.own:
            found.append("no sensor gives positions in metres")
        return [*found, self.fault] if self.fault else found


def joined(*notes: str) -> str:
    return ", and ".join(filter(None, notes))
