"""People on the ground, from one camera's frames and detections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.site import Site
from pedsafe_ros.sources import existence
from pedsafe_ros.sources.report import joined
from pedsafe_ros.track import Track
from pedsafe_ros.vision import association, birth
from pedsafe_ros.vision.appearance import ColourSearch, Likeness, coefficients
from pedsafe_ros.vision.attitude import Attitude, MountCorrection
from pedsafe_ros.vision.box_check import BoxCheck
from pedsafe_ros.vision.camera import BOTTOM, TOP, Camera
from pedsafe_ros.vision.colour import BANDED
from pedsafe_ros.vision.detections import (
    NEUTRAL_QUALITY,
    Detections,
    DetectorModel,
    covered_shares,
    overlaps,
)
from pedsafe_ros.vision.motion import ROAD, SURVEYED_GROUND, UNKNOWN_GROUND, Drive, Ground, Step
from pedsafe_ros.vision.particles import SIZE, Particles, Z, expected_figures
from pedsafe_ros.vision.reporting import Viewpoint, report
from pedsafe_ros.vision.target import EVIDENCE, Target
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, Crowd, Layout

MAX_PEOPLE = 300
# Log odds of existing, like the evidence below. Only a vehicle's motion can prove a weak box right.
_WORTH_A_TRACK, _WORTH_A_TRACK_DRIVING = -1.1, -3.0
_MISFIT_EVIDENCE = 0.1  # against a new box, for each unit by which its size fits nobody's
_MAX_MISFIT = 15.0  # so that a wrong calibration delays tracks and does not prevent them
_DUPLICATE_EVIDENCE = 3.0
_PLAIN_GATE = 0.15  # of its height: how far a plain particle filter's box may be from a detection
_PLAIN_SPEED_SIGMA = 1.0  # m/s
_COLOUR_TIME = 0.5  # s for which colour stands in for a detector that looks and finds nothing
_COLOUR_COVERED = 0.4  # of someone's box; with more hidden, colour would follow the occluder
_CUT_VARIANCE = 100.0  # times the usual, for an edge at the picture's border
_BESIDE = 0.1  # of a box's height; someone this little behind may hide it too
_SLOW_AFTER, _SLOW_TIME = 0.3, 2.0  # s; who stays behind an occluder has likely stopped
_RIDERS, _RIDING = 0.05, 6.0  # their share among newcomers, and their speed in m/s
_NO_SITE = Site()


@dataclass(frozen=True)
class Frame:
    t: float
    detections: Array | None = None  # N x 5: left, top, width, height, score; None if not looked
    image: Array | None = None  # BGR
    ego: EgoState | None = None
    camera: Camera | None = None  # if it may have changed
    site: Site = _NO_SITE


class Tracker:
    def __init__(self, settings: TrackerParameters, camera: Camera, road: Ground = ROAD) -> None:
        self.settings, self._road = settings, road
        self.t = -math.inf
        self.rng = np.random.default_rng(settings.seed)
        self.betas = birth.BetaPrior(settings, self.rng)
        self._detector = DetectorModel(settings.confident_score, settings.box_margin)
        self._check = BoxCheck()
        self._likeness = Likeness()
        self.looked = -math.inf  # when the detector last did
        self._ego: EgoState | None = None
        self._last_id = 0
        self.people: list[Target]
        self._set_camera(camera)

    def step(self, frame: Frame) -> list[Track]:
        """Take in a later frame. Tracks are in the frame of the camera's pose."""
        if frame.camera and not frame.camera.same_as(self.camera):
            self._set_camera(frame.camera)
        image = None if self.settings.histogram == "none" else frame.image
        self._predict(frame)
        if frame.image is not None and frame.ego and self.wants_road(frame.t):
            self.attitude.see_road(frame.image, replace(frame.ego, t=frame.t))
        if frame.detections is not None:
            seen = self._detector.interpret(frame.detections, self.camera.lens)
            moving = frame.ego is not None and frame.ego.moving
            self._check.add(self.t, frame.detections, seen, self.camera, moving)
            self._take_in(seen, image)
        if image is not None and self.people:
            self._search_by_colour(image)
        tracks, self.people = report(self.people, *self._expected(), self._viewpoint(), self.t)
        return tracks

    def wants_road(self, t: float) -> bool:
        """Whether a picture would tell of the mount, even with nobody in it."""
        return self.settings.estimate_tilt and self.attitude.flow.wants_picture(t, self._ego)

    @property
    def fault(self) -> str:
        """Why the last detections cannot be believed; empty if they can."""
        return self._check.fault(self.looked)

    @property
    def mount_correction(self) -> MountCorrection | None:
        """None where the mount is not learned: off a vehicle, or without `estimate_tilt`."""
        learned = self.attitude.ground.driven and self.settings.estimate_tilt
        return self.attitude.correction if learned else None

    @property
    def note(self) -> str:
        return joined(self._detector.scale.note, self.attitude.correction.note)

    def _set_camera(self, camera: Camera) -> None:
        """Forgets everyone, since their places were reckoned through the old one."""
        self.camera = camera
        self.people = []
        self._driven = False  # whether the vehicle's motion has ever come with a frame
        self.attitude = Attitude(camera, self._kind_of_ground())

    def _kind_of_ground(self) -> Ground:
        if not self.camera.calibrated:
            return UNKNOWN_GROUND
        return self._road if self._driven else SURVEYED_GROUND

    def _predict(self, frame: Frame) -> None:
        settings = self.settings
        dt = min(frame.t - self.t, settings.max_unseen)
        drive = Drive.between(self._ego, frame.ego, dt)
        self.t, self._ego = frame.t, frame.ego
        self._driven |= frame.ego is not None
        self.people = [p for p in self.people if not p.forgotten(self.t, settings.max_unseen)]
        if self.attitude.stated_ground != (ground := self._kind_of_ground()):
            self.attitude = Attitude(self.camera, ground)
        if frame.ego:
            self.attitude.shake.on_vehicle()
        self.attitude.predict(dt, math.hypot(*drive.shift), self.people)
        if not self.people:
            return
        step = Step(dt, drive, self.attitude.ground, settings.use_detections)
        walkers = np.array([p.mean[:4] for p in self.people])
        walkers[[not (p.id and p.likely_there) for p in self.people]] = np.nan
        crowd = Crowd(walkers, self._layout(frame.site))
        for index, person in enumerate(self.people):
            particles = person.particles
            draws = self.rng.random((len(particles.states), 4))
            if settings.walking_model:
                self.betas.wander(particles.betas, dt)
                crowd.choose(
                    index, particles.states, particles.betas, -math.expm1(-dt / STEP), draws
                )
            if person.missed > _SLOW_AFTER:
                particles.states[:, 2:4] *= math.exp(-dt / _SLOW_TIME)
            step.apply(particles, self.camera.position, draws[:, 3])
            person.mean, person.covariance = particles.moments()

    def _viewpoint(self) -> Viewpoint:
        speed = self._ego.speed if self._ego else 0.0
        return Viewpoint(self.camera, self.attitude.ground, speed, self.settings.box_margin)

    def _layout(self, site: Site) -> Layout:
        if not self.camera.calibrated or (self._ego and not self._ego.heading_known):
            return Layout()
        destinations = np.array(site.destinations, float).reshape(-1, 2)
        walls = np.array(site.walls, float).reshape(-1, 2, 2)
        if self._ego:
            origin, turn = (self._ego.x, self._ego.y), rotation(self._ego.heading)
            return Layout((destinations - origin) @ turn, (walls - origin) @ turn)
        return Layout(destinations, walls)

    def _expected(self, slack: float = 0.0) -> tuple[Array, Array]:
        """Everyone's figure and its covariance, if their place is less sure by `slack` metres."""
        means = np.array([p.mean for p in self.people]).reshape(-1, SIZE)
        covariances = np.array([p.covariance for p in self.people]).reshape(-1, SIZE, SIZE)
        covariances[:, :2, :2] += slack**2 * np.eye(2)
        return expected_figures(means, covariances, self.attitude.view)

    def _take_in(self, seen: Detections, image: Array | None) -> None:
        dt, self.looked = min(self.t - self.looked, 1.0), self.t
        colours = None
        if image is not None and self.settings.histogram == "robust":
            covers = seen.boxes[seen.quality > NEUTRAL_QUALITY]
            colours = BANDED.histograms(image, seen.boxes, covers)
        expected, covariances = self._expected()
        if not self.settings.use_detections:  # such a track ends once its box has drifted off
            slack = _PLAIN_GATE * (expected[:, BOTTOM] - expected[:, TOP])
            covariances = slack[:, None, None] ** 2 * np.eye(4)

        shake = self.attitude.shake.covariance(dt)
        odds = association.motion_odds(self.people, expected, covariances + shake, seen)
        if self._driven and any(person.just_born for person in self.people):
            riding = association.motion_odds(self.people, *self._expected(_RIDING * dt), seen)
            rows = np.array([person.just_born for person in self.people])
            odds[rows] = np.logaddexp(odds[rows], riding[rows] + math.log(_RIDERS))
        alike = coefficients(self.people, colours, len(seen))
        rows, columns = association.match(self.people, odds, self._likeness.log_odds(alike), seen)
        lessons = np.array([self.people[row].id > 0 for row in rows], bool) & seen.clear[columns]
        self._likeness.learn(alike[np.ix_(rows[lessons], columns[lessons])])
        if self.settings.estimate_tilt:
            self._follow_camera(rows, seen[columns], expected[rows], covariances[rows], dt)

        hidden = covered_shares(self.camera.lens.boxes(expected), seen.boxes[columns], _BESIDE)
        pairs = dict(zip(rows.tolist(), columns.tolist(), strict=True))
        for row, person in enumerate(self.people):
            if row in pairs:
                self._update(person, seen, pairs[row], colours, dt)
            else:
                person.undetected(dt, hidden[row])
                person.settle(self.rng)
        for row, person in enumerate(self.people):
            own = odds[:, pairs[row]] if row in pairs else None
            association.renew_claims(person, self.people, own, self.t)
        self._start(seen, columns.tolist(), colours, odds)
        self._confirm()
        self._keep_nearest()

    def _follow_camera(
        self, rows: Array, seen: Detections, expected: Array, covariances: Array, dt: float
    ) -> None:
        """Learn its shake and the ground's plane from the people in these rows."""
        innovations = association.innovations_of(expected, seen.figures, seen.cut)
        variances = seen.variances * np.where(seen.cut, _CUT_VARIANCE, 1)
        spreads = covariances + variances[:, None] * np.eye(4)
        pan = self.attitude.follow_shake(innovations, spreads, dt)
        if self.attitude.ground.known:
            whole = seen.clear & ~seen.cut.any(axis=1)
            people = [self.people[row] for row in rows[whole]]
            self.attitude.see_people(
                people, seen.figures[whole], variances[whole], expected[whole], dt
            )
        self.attitude.settle(
            [(person.particles, person.mean[:2]) for person in self.people], pan, dt
        )

    def _update(
        self, person: Target, seen: Detections, column: int, colours: Array | None, dt: float
    ) -> None:
        clear, cut = seen.clear[column], seen.cut[column]
        if self.settings.use_detections:
            variances = seen.variances[column] * self.attitude.ground.repeats(dt)
            person.particles.update(self.attitude.view, seen.figures[column], variances, cut)
        person.settle(self.rng)
        doubt = 0.0 if person.id else _duplicate_evidence(seen, column, range(column))
        person.detected(self.t, dt, seen.logits[column], doubt, self.attitude.ground)
        person.scored(seen.quality[column])
        if clear and not cut.any():
            person.box_heights.append(seen.boxes[column, 3])
            self._detector.learn_jitter(person.box_heights)
        else:
            person.box_heights.clear()
        if colours is not None and (clear or person.colours is None):
            person.remember(colours[column])

    def _start(
        self, seen: Detections, taken: list[int], colours: Array | None, odds: Array
    ) -> None:
        for column, log_odds in enumerate(EVIDENCE.at_birth(seen.logits).tolist()):
            if column in taken:
                continue
            log_odds -= _duplicate_evidence(seen, column, taken)
            if log_odds <= (_WORTH_A_TRACK_DRIVING if self._driven else _WORTH_A_TRACK):
                continue
            placed = birth.place(
                seen.figures[column],
                seen.variances[column],
                seen.cut[column],
                self.attitude.view,
                self.attitude.ground,
            )
            log_odds -= _MISFIT_EVIDENCE * min(placed.misfits.min(), _MAX_MISFIT)
            person = Target(self._first_particles(placed), self.t, log_odds, seen.quality[column])
            association.renew_claims(person, self.people, odds[:, column], self.t)
            if colours is not None:
                person.remember(colours[column])
            self.people.append(person)
            taken.append(column)

    def _keep_nearest(self) -> None:
        """Past the limit the farthest go, and first of all those who are not in view."""
        if len(self.people) > MAX_PEOPLE:
            place = self.camera.position[:2]
            self.people.sort(key=lambda p: (p.misses > 0, math.dist(p.mean[:2], place)))
            del self.people[MAX_PEOPLE:]

    def _first_particles(self, placed: birth.Placed) -> Particles:
        betas = self.betas.draw()
        if self.settings.use_detections:
            return birth.mixture_particles(placed, betas, self.attitude.forward, bool(self._ego))
        state = placed.states[placed.misfits.argmin()]
        particles = birth.plain_particles(state[:4], _PLAIN_SPEED_SIGMA, betas, self.rng)
        particles.states[:, Z] = 0.0 if self.attitude.ground.known else state[Z]
        return particles

    def _confirm(self) -> None:
        for person in self.people:
            if person.log_odds >= existence.CONFIRMED and not person.misses:
                association.reunite(person, self._likeness)
                if not person.id:
                    self._last_id += 1
                    person.id = self._last_id

    def _search_by_colour(self, image: Array) -> None:
        figures = self._expected()[0]
        boxes = self.camera.lens.boxes(figures)
        covers = boxes[[bool(p.id) and not p.misses for p in self.people]]
        search = ColourSearch(self.settings, image, self.camera.lens, self.attitude.view, covers)
        covered = covered_shares(boxes, covers)
        for person, figure, share in zip(self.people, figures, covered, strict=True):
            unseen = self.t - person.last_seen
            wanted = person.id and 0 < unseen <= _COLOUR_TIME and share < _COLOUR_COVERED
            if wanted or not self.settings.use_detections:
                found = search.weigh(person, figure, self.rng)
                if found and not person.misses:
                    person.last_seen = self.t
        drifting = self.settings.histogram == "previous_frame"
        search.memorise([p for p in self.people if drifting or p.last_detected == self.t])


def _duplicate_evidence(seen: Detections, column: int, others: Sequence[int]) -> float:
    """Against a box that lies within another's, and so may be a second one of that person."""
    box = seen.boxes[column]
    inside = overlaps(box[None], seen.boxes[list(others)]).max(initial=0) / (box[2] * box[3])
    return float(_DUPLICATE_EVIDENCE * inside**2)


@cache
def warm_up() -> None:
    """Compile every kernel."""
    tracker = Tracker(TrackerParameters(), replace(Camera.assumed((64, 64)), calibrated=True))
    image, found = np.zeros((64, 64, 3), np.uint8), np.array([[27, 29, 10, 27, 0.99]])
    for t, detections in enumerate((found, found, None)):
        tracker.step(Frame(t / 10, detections, image))
