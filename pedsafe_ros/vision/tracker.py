"""People on the ground, from one camera's frames and detections."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pedsafe_ros.ego.state import EgoState
from pedsafe_ros.geometry import Array, rotation
from pedsafe_ros.site import Site
from pedsafe_ros.track import Source, Track
from pedsafe_ros.vision import birth, colour
from pedsafe_ros.vision.association import match, misses_of
from pedsafe_ros.vision.attitude import Attitude
from pedsafe_ros.vision.camera import BOTTOM, COLUMN, TOP, WIDTH, Camera
from pedsafe_ros.vision.motion import ROAD, SURVEYED_GROUND, UNKNOWN_GROUND, Drive, Step
from pedsafe_ros.vision.particles import HEIGHT, SIZE, Particles, X, Y, Z
from pedsafe_ros.vision.person import CONFIRMED, Person, evidence_of
from pedsafe_ros.vision.sightings import DetectorModel, Sightings, covered_shares, overlaps
from pedsafe_ros.vision.tracker_parameters import TrackerParameters
from pedsafe_ros.vision.walking import STEP, Crowd, Layout

MAX_PEOPLE = 300
_BIRTH_EVIDENCE = -0.25
_MISFIT_EVIDENCE = 0.03
_BOX_MISSED = 0.3
_BOX_SIGMA = 0.35
_REPORTED_UNSEEN = 0.5
_SHOWN_EVIDENCE = 0.0
_OUTSIDE = 0.3
_COAST_COEFFICIENT = 0.8
_SHAPE_TRUST = 0.6
_DUPLICATE = 0.6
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
    def __init__(self, settings: TrackerParameters, camera: Camera) -> None:
        self.settings = settings
        self.t = -math.inf
        self._rng = np.random.default_rng(settings.seed)
        self._betas = birth.BetaPrior(settings, self._rng)
        self._palette = colour.BANDED if settings.histogram == "robust" else colour.RGB
        self._detector = DetectorModel(settings.confident_score)
        self._looked = -math.inf  # when the detector last did
        self._ego: EgoState | None = None
        self.last_id = 0
        self.set_camera(camera)

    def set_camera(self, camera: Camera) -> None:
        """Forgets everyone, since their places were reckoned through the old one."""
        self.camera = camera
        self.people: list[Person] = []
        self.attitude = Attitude(camera)

    def step(self, frame: Frame) -> list[Track]:
        """Take in a later frame. Tracks are in the frame of the camera's pose."""
        if frame.camera and not frame.camera.same_as(self.camera):
            self.set_camera(frame.camera)
        image = None if self.settings.histogram == "none" else frame.image
        self._predict(frame)
        view = self.attitude.view()
        expected, covariances = self._expected(view)
        matched: set[int] = set()
        covers = self.camera.lens.boxes(expected[[p.misses == 0 for p in self.people]])
        if frame.detections is not None:
            seen = self._detector.sightings(frame.detections, self.camera.lens)
            matched, covers = self._take_in(seen, image, expected, covariances)
        if image is not None:
            for index, person in enumerate(self.people[: len(expected)]):
                if index not in matched or not self.settings.use_detections:
                    self._weigh_by_colour(person, image, covers, frame.detections is None)
        return self._report()

    def add(self, particles: Particles, evidence: float) -> Person:
        self.people.append(Person(particles, self.t, evidence))
        return self.people[-1]

    def _predict(self, frame: Frame) -> None:
        dt = min(frame.t - self.t, self.settings.max_unseen)
        self.people = [
            p for p in self.people if frame.t - p.last_detected <= self.settings.max_unseen
        ]
        self._ground = ROAD if frame.ego else SURVEYED_GROUND
        if not self.camera.calibrated:
            self._ground = UNKNOWN_GROUND
        drive = Drive.between(self._ego, frame.ego, dt)
        self.t, self._ego = frame.t, frame.ego
        if not self.people:
            return
        step = Step(dt, drive, self._ground, self.settings.use_detections)
        walkers = np.array(
            [p.mean[:4] if p.id and p.misses < 3 else np.full(4, np.nan) for p in self.people]
        )
        crowd = Crowd(walkers, self._layout(frame.site))
        for index, person in enumerate(self.people):
            particles = person.particles
            draws = self._rng.random((len(particles.states), 4))
            if self.settings.walking_model:
                self._betas.wander(particles.betas, dt)
                crowd.choose(
                    index, particles.states, particles.betas, -math.expm1(-dt / STEP), draws
                )
            step.apply(particles, math.dist(person.mean[:2], self.camera.position[:2]), draws[:, 3])

    def _layout(self, site: Site) -> Layout:
        destinations = np.array(site.destinations, float).reshape(-1, 2)
        walls = np.array(site.walls, float).reshape(-1, 2, 2)
        if not self.camera.calibrated or (self._ego and not self._ego.heading_known):
            return Layout()
        if self._ego:
            origin, turn = (self._ego.x, self._ego.y), rotation(self._ego.heading)
            return Layout((destinations - origin) @ turn, (walls - origin) @ turn)
        return Layout(destinations, walls)

    def _expected(self, view: Array) -> tuple[Array, Array]:
        found = [person.particles.expected_figure(view) for person in self.people]
        return np.reshape([f[0] for f in found], (-1, 4)), np.reshape(
            [f[1] for f in found], (-1, 4, 4)
        )

    def _take_in(
        self, seen: Sightings, image: Array | None, expected: Array, covariances: Array
    ) -> tuple[set[int], Array]:
        dt, self._looked = min(self.t - self._looked, 1.0), self.t
        colours = likeness = None
        if image is not None and len(seen) and self._palette.robust:
            colours = self._palette.histograms(image, seen.boxes, seen.boxes[seen.quality > 0.3])
            if self.people:
                blank = np.zeros_like(colours[0])
                known = np.array([blank if p.colours is None else p.colours for p in self.people])
                likeness = colour.bhattacharyya(known, colours)
        shake = self.attitude.shake_covariance(dt)
        pairs = (
            match(self.people, expected, covariances + shake, seen, likeness)
            if self.people and len(seen)
            else []
        )
        rows, columns = [p[0] for p in pairs], [p[1] for p in pairs]
        if self.settings.estimate_tilt and pairs:
            misses = misses_of(expected[rows], seen.figures[columns], seen.cut[columns])
            variances = seen.variances[columns] * (1 + 100 * np.abs(seen.cut[columns]))
            pan = self.attitude.follow_shake(
                misses, covariances[rows] + variances[:, None] * np.eye(4), dt
            )
            feet = np.array([self.people[row].mean[[X, Y, Z]] for row in rows])
            self._turn(
                pan, self.attitude.follow_tilt(feet[[self.people[row].id > 0 for row in rows]], dt)
            )
        view = self.attitude.view()
        for row, column in pairs:
            person = self.people[row]
            if self.settings.use_detections:
                person.particles.update(
                    view, seen.figures[column], seen.variances[column], seen.cut[column]
                )
                person.settle(self._rng)
            person.detected(self.t, dt, seen.quality[column], seen.covered[column])
            clear = seen.quality[column] > 0.4 and seen.covered[column] < 0.3
            if clear and not seen.cut[column].any():
                person.box_heights.append(seen.boxes[column, 3])
                if len(person.box_heights) == 3:
                    self._detector.learn_jitter(person.box_heights)
            else:
                person.box_heights.clear()
            if colours is not None and (clear or person.colours is None):
                person.remember(colours[column])
        covers = seen.boxes[columns]
        hidden = covered_shares(self.camera.lens.boxes(expected), covers, 0.1)
        for row, person in enumerate(self.people):
            if row not in rows:
                person.undetected(dt, 1 - min(1.0, 1.5 * hidden[row]) * 0.9)
        self._start(seen, columns, colours, view)
        return set(rows), covers

    def _turn(self, pan: float, rise: Array) -> None:
        transition, offset = np.eye(SIZE), np.zeros(SIZE)
        transition[:2, :2] = transition[2:4, 2:4] = rotation(-pan)
        transition[Z, :2] = -rise
        pivot = self.camera.position[:2]
        offset[:2], offset[Z] = pivot - transition[:2, :2] @ pivot, rise @ pivot
        for person in self.people:
            person.particles.move(transition, offset, np.zeros((SIZE, SIZE)))

    def _start(self, seen: Sightings, taken: list[int], colours: Array | None, view: Array) -> None:
        taken = list(taken)
        for column in np.flatnonzero(evidence_of(seen.quality) > _BIRTH_EVIDENCE):
            if column in taken or len(self.people) >= MAX_PEOPLE:
                continue
            box = seen.boxes[column]
            areas = np.minimum(seen.boxes[taken, 2] * seen.boxes[taken, 3], box[2] * box[3])
            shared = (overlaps(box[None], seen.boxes[taken])[0] / areas).max(initial=0)
            placed = birth.place(
                seen.figures[column], seen.variances[column], seen.cut[column], view, self._ground
            )
            evidence = evidence_of(seen.quality[column]) - _MISFIT_EVIDENCE * min(
                placed[2].min(), 15
            )
            evidence -= _DUPLICATE * shared**2
            if evidence <= _BIRTH_EVIDENCE:
                continue
            if self.settings.use_detections:
                particles = birth.mixture_particles(
                    placed, self._betas.draw(), None if self._ego else self.attitude.forward
                )
            else:
                walker = placed[0][placed[2].argmin(), :4]
                particles = birth.plain_particles(
                    walker, np.array([0.1, 0.1, 1, 1]), self._betas.draw(), self._rng
                )
            person = self.add(particles, evidence)
            if colours is not None:
                person.remember(colours[column])
            taken.append(column)

    def _weigh_by_colour(self, person: Person, image: Array, covers: Array, unlooked: bool) -> None:
        view, particles, lens = self.attitude.view(), person.particles, self.camera.lens
        if not self._palette.robust:
            if person.colours is not None:
                found = self._palette.histograms(
                    image, lens.boxes(particles.figures(view)), rows=18
                )
                likeness = np.nan_to_num(colour.bhattacharyya(found, person.colours[None])[:, 0])
                particles.log_weights += colour.log_likelihood(
                    likeness, self.settings.colour_form, self.settings.colour_c
                )
                person.settle(self._rng)
            person.colours = self._palette.histograms(
                image, lens.boxes(particles.expected_figure(view)[0][None]), rows=18
            )[0]
            return
        if person.colours is None or not person.id or self.t - person.last_seen > 0.5:
            return
        figure = particles.expected_figure(view)[0]
        if covered_shares(lens.boxes(figure[None]), covers)[0] > 0.4:
            return
        height = figure[BOTTOM] - figure[TOP]
        particles.scatter(view, (height * np.array([0.05, 0.2, 0.2, 10])) ** 2, self._rng)
        found = self._palette.histograms(
            image, lens.boxes(particles.figures(view)), covers, rows=18
        )
        likeness = np.nan_to_num(colour.bhattacharyya(found, person.colours[None])[:, 0])
        if likeness.max() > _COAST_COEFFICIENT:
            particles.log_weights += colour.log_likelihood(
                np.maximum(likeness, _COAST_COEFFICIENT - 0.1),
                self.settings.colour_form,
                self.settings.colour_c,
            )
            person.settle(self._rng)
            if unlooked:
                person.last_seen = self.t

    def _report(self) -> list[Track]:
        view, lens = self.attitude.view(), self.camera.lens
        expected, covariances = self._expected(view)
        heights = expected[:, BOTTOM] - expected[:, TOP]
        expected[:, WIDTH] += (1 - _SHAPE_TRUST) * (0.36 * heights - expected[:, WIDTH])
        boxes = lens.boxes(expected)
        inside = overlaps(boxes, np.array([[0, 0, *lens.size]]))[:, 0] / boxes[:, 2] / boxes[:, 3]
        tracks, kept = [], []
        for index, person in enumerate(self.people):
            if person.evidence < _BIRTH_EVIDENCE - 0.2 or (not person.id and person.misses > 2):
                continue
            if person.misses and inside[index] < _OUTSIDE:
                continue
            kept.append(person)
            person.mean, person.covariance = person.particles.moments()
            if not person.id and person.evidence >= CONFIRMED:
                self.last_id += 1
                person.id = self.last_id
            if not person.id or person.evidence < _SHOWN_EVIDENCE:
                continue
            sure = (
                math.sqrt(covariances[index, COLUMN, COLUMN]) < _BOX_SIGMA * expected[index, WIDTH]
            )
            shown = not person.misses or (
                sure
                and person.missed < _BOX_MISSED * min(person.evidence / 3, 1)
                and inside[index] > 0.8
            )
            if shown or self.t - person.last_seen <= _REPORTED_UNSEEN:
                tracks.append(self._track(person, boxes[index] if shown else None))
        self.people = kept
        return tracks

    def _track(self, person: Person, box: Array | None) -> Track:
        metres = 1.0 if self.camera.calibrated else math.nan
        return Track(
            id=person.id,
            sources=Source.CAMERA,
            last_seen=person.last_seen,
            state=person.mean[:4] * metres,
            covariance=person.covariance[:4, :4] * metres,
            camera_id=person.id,
            height=float(person.mean[HEIGHT] * metres),
            box=None if box is None else tuple(box.tolist()),
        )


def in_map(track: Track, ego: EgoState) -> Track:
    """A track of base_link in map. The error of the vehicle's own pose is left out."""
    turn = np.zeros((4, 4))
    turn[:2, :2] = turn[2:, 2:] = rotation(ego.heading)
    state = turn @ track.state + (ego.x, ego.y, 0, 0)
    return replace(track, state=state, covariance=turn @ track.covariance @ turn.T)


@cache
def warm_up() -> None:
    """Compile every kernel."""
    tracker = Tracker(TrackerParameters(), Camera.assumed((64, 64)))
    image, found = np.zeros((64, 64, 3), np.uint8), np.array([[20, 10, 12, 32, 0.99]])
    for t, detections in enumerate((found, found, None)):
        tracker.step(Frame(t / 10, detections, image))
