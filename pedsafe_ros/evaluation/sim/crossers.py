"""People who meet a flashing green, by rules that share nothing with the intent models.

Each has a pace, a nerve and a reaction time of their own, and walks through waypoints under a
social-force drive. The signal and the distances are those of Hashimoto et al. (2016).
"""

import math

import numpy as np

from pedsafe_ros.geometry import Array
from pedsafe_ros.intent.recording import UNLABELLED, Recording
from pedsafe_ros.intent.signals import SignalBoard, SignalState
from pedsafe_ros.intent.street import Street
from pedsafe_ros.site import Crosswalk, Phase

CROSSWALK = Crosswalk("A", "1", np.array([[[-2.5, 0], [2.5, 0]], [[-2.5, 16], [2.5, 16]]]))
WALK, FLASHING, CYCLE = 35.0, 10.0, 90.0  # s
RATE = 13.0  # Hz

_DRIVE = 0.5  # s in which velocity relaxes to the wanted one
_LONGEST = 14.0  # s that a person is followed


def flashing_green(people: int, seed: int, easing: bool = True) -> Recording:
    """True positions, one person a signal cycle, with their decisions as labels.

    With `easing`, those who will wait slow down on deciding; without, only at the kerb.
    """
    random = np.random.default_rng(seed)
    board = SignalBoard(timeout=CYCLE, memory=math.inf)
    tracks = []
    for person in range(people):
        start = person * CYCLE
        for offset, phase in (
            (0.0, Phase.WALK),
            (WALK, Phase.FLASHING),
            (WALK + FLASHING, Phase.DONT_WALK),
        ):
            board.update(start + offset, {"1": SignalState(phase, 0.0)})
        tracks.append(_person(random, easing, onset=start + WALK))
    t, x, y, decisions = np.concatenate(tracks).T
    ids = np.repeat([f"P{person}" for person in range(people)], [len(track) for track in tracks])
    positions, sigmas, motions = np.column_stack([x, y]), 0 * t, np.full(len(t), UNLABELLED)
    street = Street((CROSSWALK,), board)
    return Recording(street, t, ids, positions, sigmas, motions, decisions.astype(int))


def _person(random: np.random.Generator, easing: bool, onset: float) -> Array:
    """Rows of time, x, y, and 1 once they are going to wait. The flashing begins at `onset`."""
    pace = float(np.clip(random.normal(1.35, 0.2), 0.8, 2.0))
    kind = random.choice(("green", "onset", "late"), p=(0.15, 0.6, 0.25))
    if kind == "onset":
        t = -random.uniform(2.0, 4.0)
        distance = random.uniform(2.5, 12.0) - t * pace
    else:
        t = random.uniform(-30.0, -15.0) if kind == "green" else random.uniform(0.0, 12.0)
        distance = max(random.normal(7.6, 2.0), 4.0)
    # The time to the kerb, counted from the onset, against the latest that this person dares.
    waits = t + distance / pace > random.lognormal(math.log(5.5), 0.55)
    reaction = random.lognormal(math.log(0.7), 0.35)
    if waits:
        later = pace * (random.uniform(0.6, 0.9) if easing else 1.0)
    else:
        later = (
            random.uniform(2.4, 3.6) if random.random() < 0.35 else pace * random.uniform(1, 1.35)
        )
    braking = random.uniform(0.4, 1.0)  # m/s^2

    lane, bearing = random.uniform(-1.8, 1.8), random.uniform(-1.1, 1.1)
    corner = np.array([lane, -random.uniform(0.5, 2.0)])
    far_side = np.array([lane + random.normal(0, 1), 16.0])
    direction = np.array([math.sin(bearing), math.cos(bearing)])
    position = corner - (distance + corner[1]) * direction
    velocity = direction * (later if t > reaction else pace)
    goal, veer, stride = corner, np.zeros(2), random.uniform(0, 2 * math.pi)
    rows: list[tuple[float, ...]] = []
    while len(rows) < _LONGEST * RATE and position[1] < 4.0:
        speed = math.hypot(*velocity)
        stride += 2 * math.pi * 0.9 / RATE
        sway = 0.025 * math.sin(stride) * np.array([-velocity[1], velocity[0]]) / max(speed, 1.0)
        rows.append((onset + t, *(position + sway), waits and t >= 0))
        gap, wanted = math.dist(goal, position), later if t > reaction else pace
        if waits:
            wanted = min(wanted, math.sqrt(2 * braking * max(gap - 0.3 - speed * _DRIVE, 0.0)))
        elif gap < 1.0:
            goal, gap = far_side, math.dist(far_side, position)
        veer += -veer / (2 * RATE) + random.normal(0, 0.06 / math.sqrt(RATE), 2)
        velocity += (wanted * ((goal - position) / gap + veer) - velocity) / (_DRIVE * RATE)
        position, t = position + velocity / RATE, t + 1 / RATE
    return np.array(rows)
