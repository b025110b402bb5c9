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


@dataclass(frozen=True)
class SourceReport:
    t: float  # of the tracks
    status: SourceStatus
    tracks: Sequence[Track] = ()
    in_map: bool = False  # or else in base_link
    error_group: str = VEHICLE
    observer: str = ""


@dataclass(frozen=True)
class FusionStatus:
    sources: Sequence[SourceStatus]
    fault: str = ""
    existence: Mapping[int, float] = field(default_factory=dict)  # by pedestrian

    @property
    def faults(self) -> list[str]:
        found = [f"{each.source}: {each.fault}" for each in self.sources if each.fault]
        if not self.sources:
            found.append("no sensor gives positions in metres")
        return [*found, self.fault] if self.fault else found


def joined(*notes: str) -> str:
    return ", and ".join(filter(None, notes))
