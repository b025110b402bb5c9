"""How a driver who does not react goes on: the speed and the curvature of each future."""

import math
from typing import Any

import numpy as np

from pedsafe_ros.compiled import kernel
from pedsafe_ros.fitted import FittedValues, positive
from pedsafe_ros.geometry import Array
from pedsafe_ros.risk.controls import MAX_CURVATURE, MIN_SPEED, Controls

SIDEWAYS_LIMIT = 4.0  # m/s^2; drivers do not choose to turn harder


class DriverModel(FittedValues):
    """Pedals and wheel go on as they move now, for a while. Then any turn may end."""

    acceleration_time: float = positive(3.0, "For which an acceleration lasts", "s")
    acceleration_sigma: float = positive(0.3, "Of its change", "m/s^2")
    acceleration_share: float = positive(0.2, "More of that, as a share of the acceleration")

    winding_time: float = positive(1.0, "For which the wheel goes on turning", "s", 0.3)
    winding_gain: float = positive(1.4, "Times its present rate, at a corner's speed")
    corner_gain: float = positive(1.2, "More of that, once in a corner")
    winding_hold: float = positive(0.8, "A turn that tightens lasts at least so long", "s")
    late_damping: float = positive(0.7, "Of both, late in a corner")
    corner_curvature: float = positive(0.012, "Midway between a straight road and a corner", "1/m")
    corner_speed: float = positive(7.0, "Above this speed, corners are rare", "m/s", 0.3)
    ending_rate: float = positive(1.0, "A turn begins to end, while the wheel is unsteady", "1/s")
    steady_ending_rate: float = positive(0.15, "The same in a steady bend", "1/s", 0)
    steady_share: float = positive(0.3, "Of the curvature; a smaller change is steady", "", 0)
    ending_time: float = positive(1.0, "To straighten the wheel", "s", 0.3)

    sideways_sigma: float = positive(0.05, "Growth of the sideways acceleration's error", "m/s^3")
    curvature_sigma: float = positive(0.001, "And of the curvature's", "1/(m s)")
    curvature_share: float = positive(0.07, "More of that, as a share of the curvature", "1/s")
    bend_share: float = positive(0.01, "The part of it that a steady bend has", "1/s", 0)
    winding_sigma: float = positive(0.15, "And for the wheel's motion")
    braking_sigma: float = positive(0.001, "And for each m/s^2, at a corner's speed", "s/m^2")
    error_age: float = positive(0.5, "The present curvature is as unsure as a forecast so old", "s")
    spread: float = positive(1.0, "Scales all of those, so that 95% regions hold 95%", "", 0)
    tail: float = positive(0.7, "How much commoner large changes are than under a normal law")

    turn_in_rate: float = positive(0.8, "An indicated turn begins, at a corner's speed", "1/s")
    turn_curvature: float = positive(0.08, "Of that turn", "1/m", 0.3)


@kernel
def distances(model: Any, now: Controls, times: Array, deviates: Array) -> Array:
    """[future, time], for a normal deviate a future. Negative when reversing."""
    found = np.zeros((len(deviates), len(times)))
    if abs(now.speed) < MIN_SPEED:  # or everyone who crosses at a red light would be a threat
        return found
    sigma = math.hypot(model.acceleration_sigma, model.acceleration_share * now.acceleration)
    for i in range(1, len(times)):
        dt, t = times[i] - times[i - 1], (times[i] + times[i - 1]) / 2
        usual = abs(now.speed) + now.acceleration * _lasting(t, model.acceleration_time)
        for future in range(len(deviates)):
            speed = max(usual + deviates[future] * sigma * t, 0.0)
            found[future, i] = found[future, i - 1] + math.copysign(speed * dt, now.speed)
    return found


@kernel
def curvatures(model: Any, now: Controls, times: Array, deviates: Array, waits: Array) -> Array:
    """[future, time], over the step up to each time.

    Each future has a normal deviate for its steering, and an exponential one for when the turn
    ends or an indicated one begins.
    """
    square = max(now.speed**2, 1.0)
    slow = 1 / (1 + (square / model.corner_speed**2) ** 2)
    corner = _sharpness(model, now.curvature)
    late = _sharpness(model, now.past_curvature / 2)
    gain = model.winding_gain * slow + model.corner_gain * corner
    winding = gain * now.winding / (1 + model.late_damping * late)
    earliest_end = model.winding_hold * corner if winding * now.curvature > 0 else 0.0
    change = now.wobble**2 + (now.winding * model.ending_time) ** 2
    unsteady = change / (change + (model.steady_share * now.curvature) ** 2 + 1e-12)
    ending_rate = model.steady_ending_rate + model.ending_rate * unsteady
    sigma = math.sqrt(
        model.sideways_sigma**2 / (square**2 + model.corner_speed**4)
        + slow * (model.curvature_sigma**2 + (model.braking_sigma * now.acceleration) ** 2)
        + (model.curvature_share * now.curvature) ** 2 * unsteady
        + (model.bend_share * now.curvature) ** 2
        + (model.winding_sigma * now.winding) ** 2
    )
    tightest = min(max(SIDEWAYS_LIMIT / square, 1.2 * abs(now.curvature)), MAX_CURVATURE)
    # The indicator stays on through a turn, and then announces no further one.
    turn_in_rate = model.turn_in_rate * slow * (1 - late)
    turn_in_rate *= abs(now.indicator) * (now.speed > 0)
    errors = model.spread * sigma * np.sinh(model.tail * deviates) / model.tail
    found = np.zeros((len(deviates), len(times)))
    for i in range(1, len(times)):
        t = (times[i] + times[i - 1]) / 2
        wound = now.curvature + winding * _lasting(t, model.winding_time)
        if wound * now.curvature < 0:  # out of a corner, the wheel stops at straight ahead
            wound *= 1 - corner
        for future in range(len(deviates)):
            ends = earliest_end + waits[future] / ending_rate
            curvature = wound * (1 - _ramp((t - ends) / model.ending_time))
            if turn_in_rate * t > waits[future]:
                lacking = max(model.turn_curvature - now.indicator * curvature, 0.0)
                turned_in = _ramp((t - waits[future] / turn_in_rate) / model.ending_time)
                curvature += now.indicator * lacking * turned_in
            curvature += errors[future] * (t + model.error_age)
            found[future, i] = min(max(curvature, -tightest), tightest)
    return found


@kernel
def _lasting(t: float, time_constant: float) -> float:
    """The integral of a fading exponential."""
    return time_constant * (1 - math.exp(-t / time_constant))


@kernel
def _sharpness(model: Any, curvature: float) -> float:
    """0 on a straight road and 1 in a corner."""
    return float(curvature**2 / (curvature**2 + model.corner_curvature**2))


@kernel
def _ramp(share: float) -> float:
    return min(max(share, 0.0), 1.0)
