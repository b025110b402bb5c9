from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.drives import newell_driver

from pedsafe_ros.following.model import ACCELERATION, SPEED
from pedsafe_ros.formats.driver_profile import profile_for

MODEL = profile_for("", "default").model


@pytest.mark.parametrize("model", [MODEL, MODEL.as_published()])
@pytest.mark.parametrize("dt", [0.01, 1.0, 5.0, 60.0])
def test_steady_following_stays_steady(model, dt):
    state = np.array([0, 20, 0, model.d + model.tau * 20, 20, 0, model.d])
    assert model.step(dt)[0] @ state == pytest.approx([20 * dt, *state[1:]], abs=1e-6)


@pytest.mark.parametrize("dt", [0.1, 1.0, 5.0])
def test_the_published_model_is_equation_6_at_any_step(dt):
    model = replace(MODEL, tau=1.9, relaxation=1.1, d=6.5).as_published()
    driver = newell_driver(1.9, 1.1, 6.5)
    exact = solve_ivp(
        lambda _, y: [driver(*y, 12.0), 12.0 - y[0]], (0, dt), [15.0, 30.0], rtol=1e-10, atol=1e-10
    ).y[:, -1]
    moved = model.step(dt)[0] @ [0, 15, driver(15, 30, 12), 30, 12, 0, 6.5]
    assert moved[[SPEED, ACCELERATION]] == pytest.approx([exact[0], driver(*exact, 12)], abs=1e-6)


def test_the_noise_of_a_step_solves_the_lyapunov_equation():
    drift, density = MODEL.dynamics()

    def growth(_, flat):
        covariance = flat.reshape(7, 7)
        return (drift @ covariance + covariance @ drift.T + density).ravel()

    exact = solve_ivp(growth, (0, 3.3), np.zeros(49), rtol=1e-9, atol=1e-12).y[:, -1]
    assert MODEL.step(3.3)[1].ravel() == pytest.approx(exact, abs=1e-6)
