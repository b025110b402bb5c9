"""One 3D detector as a source: its people, its coverage, its faults and the vehicle ahead."""

import math

import numpy as np

from pedsafe_ros.ego.odometer import Odometer
from pedsafe_ros.geometry import Array, Pose2D
from pedsafe_ros.objects.detections import Objects
from pedsafe_ros.objects.field_of_view import FieldOfView
from pedsafe_ros.objects.leader import Leader, find_leader
from pedsafe_ros.objects.tracker import PEOPLE, VEHICLES, ObjectTracker
from pedsafe_ros.parameters import parameter
from pedsafe_ros.sources import existence
from pedsafe_ros.sources.classes import PERSON_WORDS, VEHICLE_CLASSES, ClassCheck
from pedsafe_ros.sources.existence import ScoreScale
from pedsafe_ros.sources.faults import Repetition, Suspicion
from pedsafe_ros.sources.report import SourceReport, SourceStatus
from pedsafe_ros.track import Source, transformed
from pedsafe_ros.vehicle import VehicleParameters

MAX_OBJECTS = 300  # of people, and of vehicles, in one frame; the nearest are kept
_FARTHEST = 300.0  # m
_OFF_GROUND, _SLOPE = 3.0, 0.15  # m, and m for each metre of range, that a centre may be off z = 0
_CONFIDENT = 1.3  # the logit of a score of 0.79
_VEHICLE_SIGMA = 0.25  # m
_LEADER_CONE = (8.0, 0.5)  # m, and m for each metre ahead, within which vehicles are tracked

_FAULTS = {
    "misplaced": "its objects are far from the vehicle or the ground, and are all discarded "
    "(check their frame and units)",
    "weak": "its people's scores are all under 0.1, and are discarded",
    "jumping": "its people jump from one frame to the next (check their frame, units and stamps)",
}


class ObjectParameters(VehicleParameters):
    person_classes: tuple[str, ...] = parameter(
        PERSON_WORDS, "The classes that are people, in any letter case"
    )
    vehicle_classes: tuple[str, ...] = parameter(
        VEHICLE_CLASSES, "The classes that can be the vehicle ahead, in any letter case"
    )
    object_reach: float = parameter(
        35.0, "How far from the sensor the detector finds people", "m", gt=0, le=_FARTHEST
    )
    object_field_of_view: float = parameter(
        0.0,
        "The whole angle about the sensor's axis in which it does; 0 starts with 80 and widens "
        "it to where objects are reported",
        "degrees",
        ge=0,
        le=360,
    )
    object_sigma: float = parameter(
        0.07, "Error of a person's position along each axis, beyond what is stated", "m", gt=0, le=5
    )


class ObjectSource:
    def __init__(self, name: str, settings: ObjectParameters) -> None:
        self.odometer = Odometer()
        self._name, self._settings = name, settings
        self._people = ObjectTracker(PEOPLE, settings.object_sigma)
        self._vehicles = ObjectTracker(VEHICLES, max(settings.object_sigma, _VEHICLE_SIGMA))
        self._vehicle_classes = [name.lower() for name in settings.vehicle_classes]
        self._view = FieldOfView(math.radians(settings.object_field_of_view), settings.object_reach)
        self._scale = ScoreScale()
        self._classes = ClassCheck(settings.person_classes)
        self._repetition = Repetition()
        self._signs = {name: Suspicion() for name in _FAULTS}
        self._had_people = False

    @property
    def t(self) -> float:
        return self._people.t

    def step(
        self, t: float, found: Objects, base_from_theirs: Array, base_from_sensor: Array
    ) -> tuple[SourceReport, Leader | None]:
        """Take in a later frame. There is no leader without the vehicle's state."""
        self._repetition.add(t, found.centres.tobytes(), self.odometer.moving)
        found = self._plausible(t, found.transformed(base_from_theirs))
        logits = self._scale.logits(found.scores)
        people = self._classes.people(t, found.classes.tolist(), found.person_shaped)
        people |= (found.classes == "") & found.person_shaped
        usable = logits > existence.LEAST_LOGIT
        usable_people = people & usable
        if people.any():
            self._signs["weak"].add(t, not usable_people.any())

        pose = self.odometer.pose_at(t)
        rows = _nearest(found, usable_people)
        tracks = self._people.step(t, found[rows].transformed(pose.matrix), logits[rows])
        self._check_continuity(t, bool((logits[rows] > _CONFIDENT).any()))
        status = SourceStatus(
            self._name,
            Source.OBJECTS,
            evidence=t,
            fault=self._fault(t, overloaded=len(rows) < usable_people.sum()),
            note=self._scale.note,
            coverage=[self._view.coverage(base_from_sensor, found.centres[usable])],
        )
        report = SourceReport(t, status, transformed(tracks, pose.inverse()))
        return report, self._leader(t, found[usable], logits[usable], pose)

    def _plausible(self, t: float, found: Objects) -> Objects:
        """Those that can be where they are said to be."""
        ranges = np.hypot(*found.centres[:, :2].T)
        on_ground = np.abs(found.centres[:, 2]) < _OFF_GROUND + _SLOPE * ranges
        plausible = np.flatnonzero(on_ground & (ranges < _FARTHEST))
        if len(found):
            self._signs["misplaced"].add(t, not len(plausible))
        return found[plausible]

    def _check_continuity(self, t: float, has_people: bool) -> None:
        if has_people and self._had_people:
            self._signs["jumping"].add(t, not self._people.continued)
        self._had_people = has_people

    def _fault(self, t: float, overloaded: bool) -> str:
        if self._repetition.frozen:
            return "its objects are frozen while the vehicle moves"
        if overloaded:
            return f"it reports over {MAX_OBJECTS} people, and the farthest are dropped"
        faults = (text for name, text in _FAULTS.items() if self._signs[name].raised(t))
        return next(faults, self._classes.fault(t))

    def _leader(self, t: float, found: Objects, logits: Array, pose: Pose2D) -> Leader | None:
        x, y = found.centres[:, :2].T
        ahead = (x > 0) & (np.abs(y) < _LEADER_CONE[0] + _LEADER_CONE[1] * x)
        rows = _nearest(found, ahead & np.isin(found.classes, self._vehicle_classes))
        tracks = self._vehicles.step(t, found[rows].transformed(pose.matrix), logits[rows])
        if (ego := self.odometer.at(t)) is None:
            return None
        vehicles = [(v, self._vehicles.length_of(v)) for v in transformed(tracks, pose.inverse())]
        return find_leader(vehicles, ego, self._settings.vehicle_front)


def _nearest(found: Objects, wanted: Array) -> Array:
    rows = np.flatnonzero(wanted)
    return rows[np.argsort(np.hypot(*found.centres[rows, :2].T), kind="stable")[:MAX_OBJECTS]]
