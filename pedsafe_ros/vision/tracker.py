"""People on the ground, from one camera's frames and detections."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array
from pedsafe_ros.site import Site
from pedsafe_ros.sources import existence
from pedsafe_ros.sources.report import joined
from pedsafe_ros.track import Track
from pedsafe_ros.vision import association, birth, epipolar
from pedsafe_ros.vision.appearance import AppearanceModel, ColourSearch, coefficients, is_sought
from pedsafe_ros.vision.attitude import Attitude, MountCorrection
from pedsafe_ros.vision.box_check import BoxCheck
from pedsafe_ros.vision.boxes import BOX_HEIGHT, covered_shares
from pedsafe_ros.vision.camera import BOTTOM, TOP, Camera
from pedsafe_ros.vision.colour import BANDED
from pedsafe_ros.vision.detections import NEUTRAL_QUALITY, Detections, DetectorModel
from pedsafe_ros.vision.initiator import Initiator, Vehicle
from pedsafe_ros.vision.motion import ROAD, SURVEYED_GROUND, UNKNOWN_GROUND, Drive, Ground, Step
from pedsafe_ros.vision.projection import expected_figures, figures_of
from pedsafe_ros.vision.reporting import Viewpoint, report
from pedsafe_ros.vision.state import PLANAR, POSITION, SIZE, VELOCITY
from pedsafe_ros.vision.target import Target
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, Crowd, Layout

MAX_PEOPLE = 300
_PLAIN_GATE = 0.15  # of its height: how far a plain particle filter's box may be from a detection
_COLOUR_COVERED = 0.4  # of someone's box; with more hidden, colour would follow the occluder
_BESIDE = 0.1  # of a box's height; someone this little behind may hide it too
_SLOW_AFTER, _SLOW_TIME = 0.3, 2.0  # s; who stays behind an occluder has likely stopped
_RIDERS, _RIDING = 0.05, 6.0  # their share among newcomers, and their speed in m/s
_NO_SITE = Site()
_NOBODY = np.zeros(0, int)
_IDENTITY = np.eye(4)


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
        self._initiator = Initiator(settings, self.betas, self.rng)
        self._detector = DetectorModel(settings.confident_score, settings.box_margin)
        self._check = BoxCheck()
        self._appearance = AppearanceModel()
        self.looked = -math.inf  # when the detector last did
        self._ego: EgoState | None = None
        self._last_id = 0
        self._road_picture: tuple[Array, EgoState] | None = None  # see `catch_up`
        self.people: list[Target]
        self._set_camera(camera)

    def step(self, frame: Frame) -> list[Track]:
        """Take in a later frame. Tracks are in the frame of the camera's pose."""
        tracks = self.track(frame)
        self.catch_up()
        return tracks

    def track(self, frame: Frame) -> list[Track]:
        """As `step`, but it leaves to `catch_up` what this frame's tracks need not wait for."""
        self.catch_up()
        if frame.camera and not frame.camera.same_as(self.camera):
            self._set_camera(frame.camera)
        image = None if self.settings.histogram == "none" else frame.image
        self._predict(frame)
        if frame.image is not None and frame.ego and self._wants_road(frame.t):
            self._road_picture = (frame.image, replace(frame.ego, t=frame.t))
        if frame.detections is not None:
            seen = self._detector.interpret(frame.detections, self.camera.lens)
            moving = frame.ego is not None and frame.ego.moving
            self._check.add(self.t, frame.detections, seen, self.camera, moving)
            self._take_in(seen, image)
        if not self.people:
            return []
        if image is not None:
            self._search_by_colour(image)
        expected = self._expected(self.people)
        tracks, self.people = report(self.people, *expected, self._viewpoint(), self.t)
        return tracks

    def catch_up(self) -> None:
        """Learn the mount from the last frame's picture."""
        waiting, self._road_picture = self._road_picture, None
        if waiting:
            self.attitude.see_road(*waiting)

    def wants_picture(self, t: float, has_boxes: bool) -> bool:
        """Whether the picture of a frame at `t` would be used."""
        sought = has_boxes or any(is_sought(person, t, self.settings) for person in self.people)
        drifting = self.settings.histogram == "previous_frame" and bool(self.people)
        return (sought and self.settings.histogram != "none") or drifting or self._wants_road(t)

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

    def _wants_road(self, t: float) -> bool:
        return self.settings.estimate_tilt and self.attitude.flow.wants_picture(t, self._ego)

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
        if self.attitude.stated_ground is not (ground := self._kind_of_ground()):
            self.attitude = Attitude(self.camera, ground)
        if frame.ego:
            self.attitude.shake.on_vehicle()
        self.attitude.predict(dt, math.hypot(*drive.shift), self.people)
        if not self.people:
            return
        step = Step(dt, drive, self.attitude.ground, self.camera, settings.use_detections)
        crowd = self._crowd(frame.site) if settings.walking_model else None
        for index, person in enumerate(self.people):
            particles = person.particles
            draws = self.rng.random((len(particles), 4))  # three for a choice, and one for a jump
            if crowd:
                self.betas.wander(particles.betas, dt)
                chance = -math.expm1(-dt / STEP)
                crowd.choose(index, particles.states.T, particles.betas, chance, draws)
            if person.missed > _SLOW_AFTER:
                particles.states[VELOCITY] *= math.exp(-dt / _SLOW_TIME)
            step.apply(particles, draws[:, -1])
            person.mean, person.covariance = particles.moments()

    def _crowd(self, site: Site) -> Crowd:
        walkers = np.array([p.mean[PLANAR] for p in self.people])
        walkers[[not (p.id and p.likely_there) for p in self.people]] = np.nan
        return Crowd(walkers, Layout.of(site, self._ego) if self.camera.calibrated else Layout())

    def _viewpoint(self) -> Viewpoint:
        speed = self._ego.speed if self._ego else 0.0
        return Viewpoint(self.camera, self.attitude.ground, speed, self.settings.box_margin)

    def _expected(self, people: list[Target], slack: float = 0.0) -> tuple[Array, Array]:
        """Their figures, with covariances, if their places are less sure by `slack` metres."""
        means = np.array([p.mean for p in people]).reshape(-1, SIZE)
        covariances = np.array([p.covariance for p in people]).reshape(-1, SIZE, SIZE)
        if slack:
            covariances[:, POSITION, POSITION] += slack**2 * np.eye(2)
        return expected_figures(means, covariances, self.attitude.view)

    def _take_in(self, seen: Detections, image: Array | None) -> None:
        dt, self.looked = min(self.t - self.looked, 1.0), self.t
        colours = None
        if image is not None and self.settings.histogram == "robust" and len(seen):
            covers = seen.boxes[seen.quality > NEUTRAL_QUALITY]
            colours = BANDED.histograms(image, seen.boxes, covers)
        expected, covariances = self._expected(self.people)
        if not self.settings.use_detections:  # such a track ends once its box has drifted off
            slack = _PLAIN_GATE * (expected[:, BOTTOM] - expected[:, TOP])
            covariances = slack[:, None, None] ** 2 * _IDENTITY

        odds, rows, columns = np.zeros((len(self.people), len(seen))), _NOBODY, _NOBODY
        if odds.size:
            odds = self._motion_odds(seen, expected, covariances, dt)
            rows, columns = self._match(seen, odds, colours)
        if self.settings.estimate_tilt:
            found, pan = [self.people[row] for row in rows.tolist()], 0.0
            if found:
                pan = self.attitude.see_people(
                    found, seen[columns], expected[rows], covariances[rows], dt
                )
            self.attitude.realign(self.people, pan, dt)

        pairs = dict(zip(rows.tolist(), columns.tolist(), strict=True))
        self._update(seen, pairs, expected, colours, dt)
        for row, person in enumerate(self.people):
            own = odds[:, pairs[row]] if row in pairs else None
            association.renew_candidates(person, self.people, own, self.t)
        if len(pairs) < len(seen):
            self._initiate(seen, columns.tolist(), colours, odds)
        self._confirm()
        self._keep_nearest()

    def _motion_odds(
        self, seen: Detections, expected: Array, covariances: Array, dt: float
    ) -> Array:
        shaken = covariances + self.attitude.shake.covariance(dt)
        odds = association.motion_odds(self.people, expected, shaken, seen)
        if self._driven and (rows := [i for i, p in enumerate(self.people) if p.just_born]):
            new = [self.people[row] for row in rows]
            riding = association.motion_odds(new, *self._expected(new, _RIDING * dt), seen)
            odds[rows] = np.logaddexp(odds[rows], riding + math.log(_RIDERS))
        return odds

    def _match(self, seen: Detections, odds: Array, colours: Array | None) -> tuple[Array, Array]:
        """Rows of people and columns of detections that belong together."""
        if colours is None:
            return association.match(self.people, odds, seen)
        alike = coefficients(self.people, colours, len(seen))
        by_colour = self._appearance.log_odds(alike) * association.colour_trust(seen)
        rows, columns = association.match(self.people, odds + by_colour, seen)
        sure = np.array([self.people[row].id > 0 for row in rows], bool) & seen.clear[columns]
        self._appearance.learn(alike[rows[sure, None], columns[sure]])
        return rows, columns

    def _update(
        self,
        seen: Detections,
        pairs: dict[int, int],
        expected: Array,
        colours: Array | None,
        dt: float,
    ) -> None:
        """`pairs` has the detection's column for each row of somebody who was found."""
        hidden = []
        if len(pairs) < len(self.people):
            boxes, covers = self.camera.lens.boxes(expected), seen.boxes[list(pairs.values())]
            hidden = covered_shares(boxes, covers, _BESIDE).tolist()
        variances = seen.variances * self.attitude.ground.repeats(dt)
        for row, person in enumerate(self.people):
            if (column := pairs.get(row)) is None:
                person.undetected(dt, hidden[row])
                person.estimate(self.rng)
                continue
            if self.settings.use_detections:
                figure, cut = seen.figures[column], seen.cut[column]
                person.particles.update(self.attitude.view, figure, variances[column], cut)
            person.estimate(self.rng)
            self._credit(person, seen, column, colours, dt)

    def _credit(
        self, person: Target, seen: Detections, column: int, colours: Array | None, dt: float
    ) -> None:
        """What a detection tells besides the person's place."""
        clear = seen.clear[column]
        doubt = 0.0 if person.id else association.duplicate_evidence(seen, column, range(column))
        person.detected(self.t, dt, seen.logits.item(column), doubt, self.attitude.ground)
        person.scored(seen.quality.item(column))
        if clear and not any(seen.cut[column].tolist()):
            person.box_heights.append(seen.boxes.item(column, BOX_HEIGHT))
            self._detector.learn_jitter(person.box_heights)
        else:
            person.box_heights.clear()
        if colours is not None and (clear or person.colours is None):
            person.remember(colours[column])

    def _initiate(
        self, seen: Detections, taken: list[int], colours: Array | None, odds: Array
    ) -> None:
        vehicle = Vehicle(self._driven, self._ego is not None)
        for column, person in self._initiator.targets(self.t, seen, taken, self.attitude, vehicle):
            association.renew_candidates(person, self.people, odds[:, column], self.t)
            if colours is not None:
                person.remember(colours[column])
            self.people.append(person)

    def _keep_nearest(self) -> None:
        """Past the limit the farthest go, and first of all those who are not in view."""
        if len(self.people) > MAX_PEOPLE:
            camera = self.camera.position[:2]
            self.people.sort(key=lambda p: (p.misses > 0, math.dist(p.mean[POSITION], camera)))
            del self.people[MAX_PEOPLE:]

    def _confirm(self) -> None:
        for person in self.people:
            if person.log_odds >= existence.CONFIRMED and not person.misses:
                association.reidentify(person, self._appearance)
                if not person.id:
                    self._last_id += 1
                    person.id = self._last_id

    def _search_by_colour(self, image: Array) -> None:
        figures = figures_of(np.array([p.mean for p in self.people]), self.attitude.view)
        boxes = self.camera.lens.boxes(figures)
        covers = boxes[[bool(p.id) and not p.misses for p in self.people]]
        search = ColourSearch(self.settings, image, self.camera.lens, self.attitude.view, covers)
        covered = covered_shares(boxes, covers).tolist()
        for person, figure, share in zip(self.people, figures, covered, strict=True):
            in_sight = share < _COLOUR_COVERED or not self.settings.use_detections
            if in_sight and is_sought(person, self.t, self.settings):
                found = search.weigh(person, figure, self.rng)
                if found and not person.misses:
                    person.last_seen = self.t
        drifting = self.settings.histogram == "previous_frame"
        search.memorise([p for p in self.people if drifting or p.last_detected == self.t])


@cache
def warm_up(walking_model: bool = False) -> None:
    """Compile every kernel."""
    camera = replace(Camera.assumed((64, 64)), calibrated=True)
    tracker = Tracker(TrackerParameters(walking_model=walking_model), camera)
    image = np.zeros((64, 64, 3), np.uint8)
    found = np.array([[12, 29, 10, 27, 0.99], [42, 29, 10, 27, 0.99]])
    for t, detections in enumerate((found, found, None)):
        tracker.step(Frame(t / 10, detections, image))
    epipolar.epipolar_residuals(np.eye(3), np.eye(3), 0.0, 0.0)
