"""Each moving car of a DUT clip as a scenario: real motion, for simulated sensors."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pedsafe_ros.evaluation.drives.recorded_motion import Recorded, crowd, tracks_in, walks_in
from pedsafe_ros.evaluation.sim.world import REAR_OVERHANG, Scenario, Vehicle, varied
from pedsafe_ros.formats.dut import Clip, Columns
from pedsafe_ros.geometry import Array

_SHORTEST = 5.0  # m, and s, of a drive that is worth a bag
_AXLE = Vehicle.length / 2 - REAR_OVERHANG  # m from a car's middle back to its rear axle


def dut_scenarios(clip: Clip, rng: Generator) -> Iterator[tuple[str, Scenario]]:
    """With the name of each car."""
    cars = {name: _rear_axle(clip.cars, rows) for name, rows in tracks_in(clip.cars).items()}
    walks = walks_in(clip.people)
    for name, car in cars.items():
        start, duration = float(car.times[0]), float(np.ptp(car.times))
        if min(duration, math.dist(*(car.at(t)[:2] for t in car.times[[0, -1]]))) >= _SHORTEST:
            vehicles = {other: Vehicle(replace(each, start=start)) for other, each in cars.items()}
            ego, people = vehicles.pop(name), crowd(walks, start, duration, rng)
            yield name, varied(Scenario(duration, ego, people, list(vehicles.values())), rng)


def _rear_axle(cars: Columns, rows: Array) -> Recorded:
    """It trails the middle without slipping, so that wheels and gyro agree with the places."""
    middles = cars["x"][rows] + 1j * cars["y"][rows]
    facings = [np.exp(1j * cars["heading"][rows[0]])]
    for step in np.diff(middles):
        facings.append(facings[-1] * np.exp(1j * (step / facings[-1]).imag / _AXLE))
    return Recorded.through(cars["t"][rows], middles - _AXLE * np.array(facings), np.angle(facings))
