import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.drives import drive, follow, newell_driver, noisy, stop_and_go

from pedsafe_ros.following.log import Log

TRUTH = drive(100)


def column(estimates, name):
    return np.array([getattr(estimate, name) for estimate in estimates])


def forecasts(estimates, name="speed"):
    return column(column(estimates, "forecast"), name)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def without(log, *names):
    return replace(log, **{name: np.full(len(log.t), np.nan) for name in names})


def alone(speed):
    t = np.arange(len(speed)) / 10
    return without(Log(t, t, np.array(speed, float), t, t), "position", "spacing", "leader_speed")


def test_acceleration_and_the_leaders_speed_come_from_range_alone():
    estimates = follow(without(noisy(TRUTH), "leader_speed"))
    assert rms((column(estimates, "acceleration") - np.gradient(TRUTH.speed, 0.1))[30:]) < 0.15
    assert rms((column(estimates, "leader_speed") - TRUTH.leader_speed)[30:]) < 0.45


@pytest.mark.parametrize(
    ("preset", "every"),
    [("default", 1), ("default", 10), ("default", 50), ("paper", 1), ("paper", 10)],
)
@pytest.mark.parametrize("missing", [(), ("position", "leader_speed")])
def test_it_beats_constant_speed_at_any_rate(preset, every, missing):
    rows = np.arange(0, len(TRUTH.t) - 50, every)
    predicted = forecasts(follow(without(noisy(TRUTH), *missing).rows(rows), preset=preset))
    later = TRUTH.speed[rows + 30]
    assert rms(predicted[:, 5] - later) < 0.9 * rms(TRUTH.speed[rows] - later)


def test_the_leaders_speed_helps_even_without_a_range():
    estimates = follow(without(noisy(TRUTH), "spacing"))
    blind = follow(without(noisy(TRUTH), "spacing", "leader_speed"))
    errors = [rms(forecasts(each)[:-30, 5] - TRUTH.speed[30:]) for each in (estimates, blind)]
    assert errors[0] < errors[1]
    assert np.isnan(column(estimates, "spacing")).all()


def test_noisy_sensors_are_learned():
    estimates = follow(noisy(TRUTH, (1.5, 0.3, 1.0, 0.5)))
    assert rms((column(estimates, "acceleration") - np.gradient(TRUTH.speed, 0.1))[200:]) < 0.35
    assert rms((column(estimates, "spacing") - TRUTH.spacing)[200:]) < 0.5


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_steady_car_without_a_leader_stays_steady(preset):
    for estimate in follow(alone([13.0] * 100), preset=preset):
        assert estimate.forecast.speed == pytest.approx(13.0)
        assert estimate.forecast.travel == pytest.approx(6.5 * np.arange(1, 11))
        assert not estimate.has_leader and math.isnan(estimate.time_to_collision)


def test_emergency_braking_is_not_taken_for_outliers():
    speed = np.clip(20 - 9 * (np.arange(100) / 10 - 5), 0, 20)
    estimates = follow(alone(speed))
    assert np.abs(column(estimates, "speed") - speed).max() < 0.6
    assert estimates[55].acceleration < -7
    assert estimates[60].forecast.speed[-1] == 0
    assert 11**2 / 18 < estimates[60].forecast.travel[-1] < 10  # drivers ease off: it errs long
    assert estimates[-1].forecast.travel[-1] < 0.5


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_stop_and_go_never_reverses(preset):
    estimates = follow(noisy(drive(80, stop_and_go)), preset=preset)
    assert forecasts(estimates).min() == column(estimates, "speed").min() == 0
    assert (np.diff(forecasts(estimates, "travel")) >= -1e-12).all()
    assert math.inf in column(estimates, "time_headway")


def test_single_outliers_leave_no_trace():
    clean = noisy(TRUTH).rows(slice(400))
    values = clean.values
    values[[100, 150, 200, 250, 300], [0, 1, 2, 2, 3]] += [80, 15, -15, 60, -12]
    spiked = forecasts(follow(Log(clean.t, *values.T)))
    assert np.abs(spiked - forecasts(follow(clean))).max() < 0.6


def test_a_cut_in_is_a_new_leader_within_two_readings():
    log = without(noisy(TRUTH).rows(slice(300)), "leader_speed")
    log.spacing[200:] -= 12
    estimates = follow(log)
    assert column(estimates, "spacing")[201:] == pytest.approx(TRUTH.spacing[201:300] - 12, abs=0.4)
    assert column(estimates, "leader_speed")[210:] == pytest.approx(
        TRUTH.leader_speed[210:300], abs=1.0
    )


def test_the_leader_is_predicted_through_a_dropout_and_then_given_up():
    log = noisy(TRUTH).rows(slice(300))
    log.spacing[100:200] = log.leader_speed[100:200] = np.nan
    estimates = follow(log)
    assert abs(estimates[115].spacing - TRUTH.spacing[115]) < 1
    assert estimates[115].covariance[2, 2] > 10 * estimates[99].covariance[2, 2]
    assert [estimates[row].has_leader for row in (135, 145, 200)] == [True, False, True]


def test_headway_and_time_to_collision():
    t = np.arange(40) / 10
    last = follow(Log(t, 20 * t, 20 + 0 * t, 60 - 5 * t, 15 + 0 * t))[-1]
    assert last.time_headway == pytest.approx(40.5 / 20, rel=0.02)
    assert last.time_to_collision == pytest.approx(40.5 / 5, rel=0.02)


@pytest.mark.parametrize(("tau", "d"), [(0.9, 4.0), (2.0, 7.0)])
def test_the_driver_is_learned_while_driving(tau, d):
    truth = drive(300, stop_and_go, newell_driver(tau, tau / 2, d), spacing=d + 4 * tau)
    log = noisy(truth).rows(slice(None, None, 2))
    adapted, fixed = follow(log), follow(log, adapt=False)
    assert adapted[-1].tau == pytest.approx(tau, abs=0.15)
    assert adapted[-1].d == pytest.approx(d, abs=0.8)
    later = truth.speed[::2][1015:]
    assert rms(forecasts(adapted)[1000:-15, 5] - later) < rms(forecasts(fixed)[1000:-15, 5] - later)


def reading(most):
    return st.one_of(st.floats(0, most), st.just(math.nan))


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.0, 1e-4, 0.1, 1.0, 5.0, 1e6]),
            reading(1e6),
            st.floats(-150, 150),
            st.one_of(reading(1000), st.just(math.inf)),
            reading(150),
        ),
        min_size=1,
        max_size=40,
    ),
    st.sampled_from(["default", "paper"]),
)
def test_no_sequence_of_readings_makes_it_diverge(rows, preset):
    steps, *columns = np.array(rows).T
    for estimate in follow(Log(np.cumsum(steps), *columns), preset=preset):
        assert 0.3 <= estimate.tau <= 5
        assert np.isfinite(list(vars(estimate.forecast).values())).all()
        assert estimate.forecast.speed.min() >= 0
        assert np.linalg.eigvalsh(np.nan_to_num(estimate.covariance)).min() > -1e-6
