"""The stream of a 3D detector on the roof, which looks all round."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.sim.detector import POINTRCNN, Detector, Difficulty
from pedsafe_ros.evaluation.sim.noise import ticks
from pedsafe_ros.evaluation.sim.world import EPOCH, Scenario, crosses
from pedsafe_ros.evaluation.standard_messages import detections_3d
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import Record, header

FRAME = "lidar"
FORWARD, ABOVE = 0.8, 1.75  # m from base_link
FAR = 30.0  # m, at which a person's smallness is 1
PERIOD, LATENCY = 0.1, 0.05  # s
_SIZE = (0.8, 0.7, 1.75)  # m, of a person's cuboid
_SHARES = np.array([0.2, 0.45, 0.7, 0.95])  # of a person's height, at which they are looked at
_GHOST_RANGES = (5.0, 50.0)  # m
_LABELLED_VIEW = 1.4  # rad; KITTI's false detections were counted in the camera's view


def lidar_records(scenario: Scenario, rng: Generator) -> Iterator[Record]:
    all_round = POINTRCNN._replace(ghosts=POINTRCNN.ghosts * math.tau / _LABELLED_VIEW)
    detector = Detector(all_round, rng)
    for t in ticks(rng, PERIOD, scenario.duration):
        ego = scenario.ego.motion.at(t)
        origin, facing = complex(*ego.ahead(FORWARD)), np.exp(1j * ego.heading)

        def somewhere(origin: complex = origin) -> Array:
            return np.array(
                origin + rng.uniform(*_GHOST_RANGES) * np.exp(1j * rng.uniform(0, math.tau))
            )

        rays = {p.id: complex(*p.motion.at(t)[:2]) - origin for p in scenario.people(t)}
        shown = visible_shares(scenario, t)
        people = {person: Difficulty(abs(ray) / FAR, shown[person]) for person, ray in rays.items()}
        found = detector.detect(t, people)
        scored = [
            (rays[person] * (1 + complex(*errors) / abs(rays[person])), score)
            for person, (errors, score) in found.items()
        ]
        scored += [(complex(place) - origin, score) for place, score in detector.ghosts(somewhere)]
        cuboids = (
            (
                "Pedestrian",
                score,
                ((ray / facing).real, (ray / facing).imag, _SIZE[2] / 2 - ABOVE, *_SIZE, 0.0),
            )
            for ray, score in scored
        )
        message = detections_3d(header(EPOCH + t, FRAME), cuboids)
        yield Record(EPOCH + t + LATENCY, topics.DETECTIONS_3D.name, message)


def visible_shares(scenario: Scenario, t: float) -> dict[int, float]:
    people = scenario.people(t)
    bodies = [person.block(person.motion.at(t)) for person in people]
    points = np.reshape(
        [(b.x, b.y, share * b.height) for b in bodies for share in _SHARES], (-1, 3)
    )
    origin = np.array([*scenario.ego.motion.at(t).ahead(FORWARD), ABOVE])
    hidden = crosses(origin, points, bodies + scenario.obstacles(t))
    hidden[np.arange(len(points)), np.arange(len(points)) // len(_SHARES)] = False  # their own body
    shares = 1 - hidden.any(axis=1).reshape(-1, len(_SHARES)).mean(axis=1)
    return {person.id: share for person, share in zip(people, shares.tolist(), strict=True)}
