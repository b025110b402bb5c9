"""Newell's car-following model as a linear state-space model, for any time step.

Equation numbers are those of Miyata and Miyagi, "Dynamic Travel Time Estimation Using Kalman
Filter".
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

from pedsafe_ros.geometry import Array

POSITION, SPEED, ACCELERATION, SPACING, LEADER_SPEED, LEADER_ACCELERATION, D = range(7)
STATES = 7
OBSERVED = (POSITION, SPEED, SPACING, LEADER_SPEED)

HARDEST_BRAKING = 10.0  # m/s^2

LIMITS = {
    "tau": (0.3, 5.0),
    "relaxation": (0.1, 10.0),
    "d": (0.5, 30.0),
    "sensitivity": (0.05, 3.0),
    "lapse": (0.1, 300.0),
    "leader_memory": (0.1, 30.0),
    "position_noise": (0.003, 10.0),
    "acceleration_noise": (0.01, 10.0),
    "spacing_noise": (0.003, 10.0),
    "leader_noise": (0.01, 10.0),
    "position_sigma": (0.003, 30.0),
    "speed_sigma": (0.003, 10.0),
    "spacing_sigma": (0.003, 10.0),
    "leader_speed_sigma": (0.003, 10.0),
}

_LONGEST_STEP = 0.5  # s; longer ones are doubled up, as Van Loan's method overflows on them


def follows(speed: Array | float, spacing: Array | float) -> Array | bool:
    """Whether the leader is near enough to be what sets the spacing."""
    return spacing < 20 + 4 * speed


@dataclass(frozen=True)
class NewellModel:
    """Each `_noise` is the sigma that white noise adds to its state in one second: Q."""

    tau: float  # s, the time gap
    relaxation: float  # s, T
    d: float  # m, the spacing at a standstill
    sensitivity: float  # to the difference in speed, as a share of what (6) implies
    lapse: float  # s for which a departure from (6) lasts
    leader_memory: float  # s for which the leader's acceleration lasts; 0 if it has none
    position_noise: float
    acceleration_noise: float
    spacing_noise: float
    leader_noise: float  # of its acceleration, or of its speed if it has none
    position_sigma: float  # this and the next three are R
    speed_sigma: float
    spacing_sigma: float
    leader_speed_sigma: float
    d_noise: float = 0.0

    @property
    def sigmas(self) -> tuple[float, float, float, float]:
        return self.position_sigma, self.speed_sigma, self.spacing_sigma, self.leader_speed_sigma

    def dynamics(self, following: bool = True) -> tuple[Array, Array]:
        """A and the density of w, in dx/dt = A x + w."""
        drift, noise = np.zeros((STATES, STATES)), np.zeros(STATES)
        drift[POSITION, SPEED] = drift[SPEED, ACCELERATION] = 1
        noise[[POSITION, ACCELERATION]] = self.position_noise, self.acceleration_noise
        if not following:
            drift[ACCELERATION, ACCELERATION] = -1 / self.relaxation
            return drift, np.diag(noise**2)

        drift[SPACING, [SPEED, LEADER_SPEED]] = -1, 1
        noise[[SPACING, D]] = self.spacing_noise, self.d_noise
        if self.leader_memory:
            drift[LEADER_SPEED, LEADER_ACCELERATION] = 1
            drift[LEADER_ACCELERATION, LEADER_ACCELERATION] = -1 / self.leader_memory
        noise[LEADER_ACCELERATION if self.leader_memory else LEADER_SPEED] = self.leader_noise

        # (6): a = ((s - d) / tau - v) / T. The acceleration moves with that target, and what
        # is left between them dies away.
        target = np.zeros(STATES)
        target[[SPACING, D, SPEED]] = np.array([1, -1, -self.tau]) / (self.tau * self.relaxation)
        drift[ACCELERATION] = target @ drift
        drift[ACCELERATION, [SPEED, LEADER_SPEED]] *= self.sensitivity
        drift[ACCELERATION] += target / self.lapse
        drift[ACCELERATION, ACCELERATION] -= 1 / self.lapse
        return drift, np.diag(noise**2)

    def step(self, dt: float, following: bool = True) -> tuple[Array, Array]:
        """The exact F and Q of a step of `dt` seconds."""
        if dt > _LONGEST_STEP:
            half, noise = self.step(dt / 2, following)
            return half @ half, half @ noise @ half.T + noise
        drift, density = self.dynamics(following)
        blocks = np.zeros((2 * STATES, 2 * STATES))
        blocks[:STATES, :STATES], blocks[:STATES, STATES:] = -drift, density
        blocks[STATES:, STATES:] = drift.T
        blocks = expm(blocks * dt)
        transition = blocks[STATES:, STATES:].T
        noise = transition @ blocks[:STATES, STATES:]
        return transition, (noise + noise.T) / 2

    def as_published(self) -> "NewellModel":
        """With the states of (10): (6) holds at once, d wanders, and the leader keeps its speed."""
        return replace(
            self,
            sensitivity=1.0,
            lapse=0.1,
            d_noise=self.acceleration_noise * self.tau * self.relaxation,
            leader_memory=0.0,
            leader_noise=self.leader_noise * self.leader_memory,
        )
