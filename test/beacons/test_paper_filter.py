import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.beacons.scoring import track_of
from pedsafe_ros.beacons.observation import Observation
from pedsafe_ros.beacons.paper_filter import likelihood, walk_kernel
from pedsafe_ros.evaluation.sim.beacon_experiment import FLEETS, GOOD, observe, papers_walk


def equation_7(o, x, y):
    """Straight from the paper, by Simpson's rule over the car's true position."""
    shift = np.linspace(-5, 5, 161) * o.position_sigma
    east = np.asarray(x)[..., None] - (o.x + shift * math.cos(o.heading))
    north = np.asarray(y)[..., None] - (o.y + shift * math.sin(o.heading))
    distance = np.hypot(east, north)
    turn = np.angle((east + 1j * north) * np.exp(-1j * (o.heading + o.bearing)))
    density = stats.norm.pdf(shift, 0, o.position_sigma) * stats.norm.pdf(turn, 0, o.bearing_sigma)
    if o.has_range:
        density = density * stats.norm.pdf(o.range, distance, o.range_sigma_ratio * distance)
    return integrate.simpson(density, x=shift)


@pytest.mark.parametrize(
    ("heading", "bearing", "sigma", "distance", "tolerance"),
    [
        (0.0, 0.5, 10.0, 20.0, 0.002),
        (math.pi, 3.1, 5.0, 25.0, 0.002),  # the bearings wrap
        (-math.pi / 2, -1.0, 2.0, math.nan, 0.01),
        (0.7, -0.9, 10.0, 20.0, 0.03),  # interpolated
        (0.7, -0.9, 0.01, 20.0, 0.002),
    ],
)
def test_likelihood_is_equation_7(heading, bearing, sigma, distance, tolerance):
    o = Observation(0, "p", "c", 1.2, -2.1, heading, sigma, 0, bearing, 0.26, distance, 0.5)
    cells = np.arange(-24.5, 25)
    x, y = np.meshgrid(cells, cells)
    expected = equation_7(o, x, y)
    clear = np.hypot(x - o.x, y - o.y) > (0 if o.has_range else 12)  # a bare wedge has an apex
    error = np.abs(likelihood(o, cells, cells, 1.0) - expected)[clear]
    assert error.max() < tolerance * expected.max()


def test_walk_kernel_is_the_subgrid_walk():
    counts = np.zeros((3, 3))
    for x, y, dx, dy in np.ndindex(5, 5, 3, 3):
        counts[(y + dy - 1) // 5 + 1, (x + dx - 1) // 5 + 1] += 1
    assert walk_kernel(1.0, 0.2) == pytest.approx(counts / counts.sum())


@pytest.mark.parametrize("time_series", [False, True])
def test_estimates_are_those_of_a_direct_implementation(time_series):
    observations = observe(FLEETS[4], GOOD, seed=1, duration=0.6)
    x, y = np.meshgrid(np.arange(-24.5, 5), np.arange(-12.5, 22))
    stay, side, corner = 13**2 / 15**2, 13 / 15**2, 1 / 15**2
    belief = np.ones(x.shape)
    for t, track in track_of(observations, preset="paper", time_series=time_series).items():
        padded = np.pad(belief if time_series else np.ones(x.shape), 1, mode="edge")
        belief = sum(
            (stay, side, corner)[abs(i - 1) + abs(j - 1)] * padded[i : i + 35, j : j + 30]
            for i, j in np.ndindex(3, 3)
        )
        for o in observations:
            if o.t == pytest.approx(t):
                belief = belief * equation_7(o, x, y)
        assert track.state[:2].tolist() == [x.flat[belief.argmax()], y.flat[belief.argmax()]]


def test_grid_follows_somebody_out_of_its_first_extent():
    observations = observe(["c71", "c91", "c72"], replace(GOOD, gnss=0.0), 0, duration=20)
    tracks = track_of(observations, preset="paper", cell_size=0.2)  # 20 m wide
    assert math.dist(tracks[20.0].state[:2], papers_walk(20)) < 3
