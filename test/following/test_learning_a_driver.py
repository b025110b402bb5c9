from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from support.drives import drive, newell_driver, noisy, stop_and_go, write_log

from pedsafe_ros.following.em import Evidence, improve
from pedsafe_ros.following.log import Log
from pedsafe_ros.following.smoother import smooth
from pedsafe_ros.formats.driver_profile import profile_for, read_profile
from pedsafe_ros.formats.following_log import read_log

START = profile_for("", "default").model


def test_the_smoother_agrees_with_conditioning_one_big_gaussian():
    random = np.random.default_rng(1)
    steps, size = 6, 3
    transition, offset = random.normal(0, 0.6, (size, size)), random.normal(size=size)
    noise, variances = np.cov(random.normal(size=(size, 9))), np.array([0.3, 0.1, 0.5])
    values = np.where(random.random((steps, size)) < 0.4, np.nan, random.normal(size=(steps, size)))

    from_kicks = np.linalg.inv(np.eye(steps * size) - np.kron(np.eye(steps, k=-1), transition))
    mean = from_kicks @ np.tile(offset, steps)
    covariance = from_kicks @ np.kron(np.eye(steps), noise) @ from_kicks.T
    seen = np.isfinite(values.ravel())
    spread = (covariance + np.diag(np.tile(variances, steps)))[np.ix_(seen, seen)]
    gain = covariance[:, seen] @ np.linalg.inv(spread)
    blocks = (covariance - gain @ covariance[seen]).reshape(steps, size, steps, size)
    measured, k = values.ravel()[seen], np.arange(steps)

    found = smooth(values, variances, (offset, noise), transition, offset, noise)
    assert found.means.ravel() == pytest.approx(mean + gain @ (measured - mean[seen]))
    assert found.covariances == pytest.approx(blocks[k, :, k])
    assert found.lagged == pytest.approx(blocks[k[1:], :, k[:-1]])
    assert found.log_likelihood == pytest.approx(
        multivariate_normal(mean[seen], spread).logpdf(measured)
    )


def random_driver(seconds, tau, relaxation, d, lapse, acceleration_noise, leader_noise):
    """Equation (6) with a departure from it that comes and goes, in small Euler steps."""
    dt, rows = 0.02, []
    driver = newell_driver(tau, relaxation, d)
    position, speed, spacing, leader_speed, push, departure = 0, 15, d + 15 * tau, 15, 0, 0
    kicks = np.random.default_rng(2).normal(0, dt**0.5, (round(seconds / dt), 2)).tolist()
    for step, (own, ahead) in enumerate(kicks):
        rows.append((step * dt, position, speed, spacing, leader_speed))
        acceleration = driver(speed, spacing, leader_speed) + departure
        position += (speed + acceleration * dt / 2) * dt
        spacing += (leader_speed - speed + (push - acceleration) * dt / 2) * dt
        speed, leader_speed = speed + acceleration * dt, leader_speed + push * dt
        departure += -departure / lapse * dt + acceleration_noise * own
        push += (-push / 2 + 0.02 * (15 - leader_speed)) * dt + leader_noise * ahead
    return Log(*np.array(rows[::10]).T)


@pytest.mark.parametrize(
    "start", [START, replace(START, relaxation=1.5, lapse=0.9, sensitivity=1.7)]
)
def test_known_parameters_are_recovered(start):
    """The second start is the mirror of the truth, with T and lapse changed over."""
    known = {"tau": 1.8, "relaxation": 0.9, "d": 6.0, "lapse": 1.5}
    known |= {"acceleration_noise": 0.3, "leader_noise": 0.5}
    sigmas = (0.3, 0.05, 0.2, 0.1)
    *_, (model, _) = improve(start, Evidence.of([noisy(random_driver(1500, **known), sigmas)]))
    assert {name: getattr(model, name) for name in known} == pytest.approx(known, rel=0.15)
    assert model.tau == pytest.approx(1.8, rel=0.03)
    assert model.sigmas == pytest.approx(sigmas, rel=0.05)


def test_the_likelihood_never_falls_on_a_real_drive_with_dropouts(data):
    log, _ = read_log(data / "following/cats/1118_4_car4_human.csv")
    start = replace(START, tau=3.0, relaxation=0.3, speed_sigma=1.0, acceleration_noise=3.0)
    likelihoods = [likelihood for _, likelihood in improve(start, Evidence.of([log]), 15)]
    assert len(likelihoods) == 15
    assert (np.diff(likelihoods) > 0).all()


def test_a_fitted_profile_predicts_its_driver_better(pedsafe, tmp_path):
    driver = newell_driver(1.7, 0.8, 5.0)
    queue = noisy(drive(150, stop_and_go, driver, 12.0)).rows(slice(None, None, 2))
    road = noisy(drive(150, driver=driver), seed=1).rows(slice(None, None, 2))
    road.spacing[300] += 30  # an outlier
    logs = [write_log(tmp_path / f"{i}.csv", log) for i, log in enumerate((queue, road))]
    assert pedsafe("fit", "following", *logs, "-o", tmp_path / "driver.yaml") == 0
    model = read_profile(tmp_path / "driver.yaml").model
    assert (model.tau, model.relaxation, model.d) == pytest.approx((1.7, 0.8, 5.0), rel=0.2)

    truth = drive(60, lambda t: 15 + 4 * np.sin(t / 4), driver)
    unseen = write_log(tmp_path / "unseen.csv", noisy(truth, seed=2))
    errors = []
    for options in ([], ["--profile", tmp_path / "driver.yaml"]):
        assert pedsafe("follow", unseen, "-o", tmp_path / "out.csv", *options) == 0
        predicted = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["speed_3s"]
        errors.append(np.abs(predicted[:-30] - truth.speed[30:]).mean())
    assert errors[1] < 0.8 * errors[0]


def test_too_little_following_is_refused(pedsafe, tmp_path, capsys):
    log = write_log(tmp_path / "short.csv", drive(10))
    assert pedsafe("fit", "following", log, "-o", tmp_path / "driver.yaml") == 2
    assert "short.csv: only 10 s of driving behind a leader" in capsys.readouterr().err
    assert not (tmp_path / "driver.yaml").exists()
