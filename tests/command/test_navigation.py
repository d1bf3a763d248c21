"""The sensors' errors, the blinded tracker and the filter."""

import numpy as np
import pytest
from helpers import attitudes, export, heavy, koopmc, replay, run, write
from mission_helpers import ORBIT, changed, flown, vectors
from scipy.linalg import solve_discrete_are

on_both = pytest.mark.parametrize("backend", ["cpu", "reference"])
STILL = {
    "defaults": "craft",
    "simulation": {"duration": 4000, "step": 0.5},
    "spacecraft": {"inertia": [120, 110, 80], "torque_limit": 0.2},
    "initial": {"attitude": [1, 0, 0, 0]},
    "sensors": {"attitude_std": 1e-5, "rate_std": 4e-6, "gyro_random_walk": 2e-8},
    "navigation": {"filter": "mekf"},
    "metrics": {"settling_band": 0.01},
    "controllers": "none",
}


def farrenkopf(sample, noise, walk, period):
    """The steady σ of the angle after a sample, for densities of the gyro's noise and walk."""
    u, v = walk * period**1.5 / sample, noise * period**0.5 / sample
    root = np.sqrt(u**2 * (4 + v**2) + u**4 / 12)
    x = -(u**2 / 2 + root + np.sqrt((u**2 / 2 + root) ** 2 - 4 * u**2)) / 2
    return sample * np.sqrt(1 - (u / x) ** 2)


def test_farrenkopfs_formula_solves_the_riccati_equation():
    noise = np.array([[4 + 1 / 3, -1 / 2], [-1 / 2, 1]])
    before = solve_discrete_are(np.array([[1, 0], [-1, 1]]), np.eye(2)[:, :1], noise, 9)[0, 0]
    assert farrenkopf(3, 2, 1, 1) == pytest.approx(np.sqrt(before * 9 / (before + 9)))


@heavy
@pytest.mark.parametrize("period, precision", [(0.5, "f64"), (2, "f64"), (2, "f32")])
def test_the_filter_reaches_farrenkopfs_steady_state(period, precision):
    sensors = {"attitude_period": period, "gyro_bias_deg": {"normal": [0, 1e-3]}}
    config = changed(STILL, sensors=sensors)
    results = run(config, "--runs=64", "--strict", f"--precision={precision}")
    wanted = farrenkopf(2e-5, 4e-6 * 0.5**0.5, 2e-8, period)
    sampled = replay(results).query(f"t > 3000 and t % {period} == 0")
    np.testing.assert_allclose(vectors(sampled, "sigma"), wanted, rtol=2e-3)
    assert f"{3600 * np.degrees(wanted):.4g}" in koopmc("run", write(config), "--dry-run").stdout
    believed = np.sqrt((vectors(replay(results).query("t >= 3000"), "sigma") ** 2).sum(1).mean())
    found = np.sqrt((export(results).knowledge_error_deg ** 2).mean())
    assert found == pytest.approx(np.degrees(believed), rel=0.03)


@heavy
@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_its_errors_lie_within_its_own_three_sigma_through_slews_and_blindness(precision):
    sensors = {
        "attitude_std": [1e-5, 1e-5, 8e-5],
        "attitude_period": 1,
        "attitude_delay": {"choice": [0, 0.5, 2]},
        "gyro_bias_deg": {"normal": [0, 0.01]},
        "gyro_scale_error": {"normal": [0, 1e-3]},
        "tracker": {"max_rate_deg": 0.3},
    }
    goals = [{"time": 200, "euler_deg": [100, 0, 30]}, {"time": 600, "euler_deg": [0, -60, 0]}]
    config = changed(
        STILL, sensors=sensors, goal=goals, controllers="pd", simulation={"duration": 1000}
    )
    results = run(config, "--runs=24", f"--precision={precision}")
    runs = [replay(results, index) for index in range(24)]
    ratios = np.array([vectors(one, "knowledge") / vectors(one, "sigma") for one in runs])
    blind = np.array([one.tracker_blind == 1 for one in runs])
    assert 0.05 < blind.mean() < 0.5 and (np.abs(ratios) < 3).mean() > 0.99
    assert 0.6 < ratios[blind].std() < 1.3 and 0.8 < ratios[~blind].std() < 1.1
    drawn = export(results).filter(like="sensors_gyro_bias").to_numpy()
    learnt = np.array([vectors(one, "gyro_bias")[-1] for one in runs])
    assert np.abs(learnt - drawn).max() < 0.02 * np.abs(drawn).max()


@on_both
def test_without_a_filter_the_knowledge_error_is_the_sensors(backend):
    config = changed(STILL, navigation=None, sensors={"gyro_random_walk": None})
    row = export(run(config, backend=backend)).iloc[0]
    assert row.knowledge_error_deg == pytest.approx(np.degrees(2e-5 * 3**0.5), rel=0.03)
    assert 3.3 < row.ake_deg / np.degrees(2e-5) < 4.8
    same = export(run(changed(config, sensors={"attitude_std": [1e-5] * 3}), backend=backend))
    assert same.ake_deg[0] == pytest.approx(row.ake_deg, rel=1e-9)


@on_both
def test_the_noise_of_each_axis_is_about_the_body_axes_and_an_offset_stays(backend):
    sensors = {"attitude_std": [0, 2e-5, 8e-5], "attitude_bias_deg": [0.01, 0, -0.02]}
    sensors["tracker"] = {"max_rate_deg": 10}
    config = changed(STILL, sensors=sensors, navigation=None, initial={"attitude": [0.5] * 4})
    errors = vectors(flown(config, backend=backend), "knowledge")
    np.testing.assert_allclose(errors.std(0), [0, 4e-5, 16e-5], rtol=0.03, atol=1e-7)
    np.testing.assert_allclose(np.degrees(errors.mean(0)), [0.01, 0, -0.02], atol=4e-4)


@on_both
@pytest.mark.parametrize("navigation", [None, {"filter": "mekf", "rate_std": 1e-3}])
def test_the_sun_blinds_the_tracker_and_the_gyro_then_drifts(navigation, backend):
    tracker = {"boresight": [1, 0, 0], "sun_exclusion_deg": 30}
    config = changed(
        STILL
        | {
            "sensors": {
                "attitude_std": 0,
                "rate_std": 0,
                "gyro_scale_error": 1e-3,
                "tracker": tracker,
            }
        },
        orbit=ORBIT | {"gravity_gradient": False},
        initial={"rate_deg": [0, 1, 0]},
        simulation={"duration": 720},
        navigation=navigation,
    )
    steps = flown(config, backend=backend)
    np.testing.assert_array_equal(steps.tracker_blind, steps.sun_x > np.cos(np.radians(30)))
    longest = steps.tracker_blind.groupby((steps.tracker_blind == 0).cumsum()).sum().max() * 0.5
    assert longest > 30
    assert np.degrees(steps.knowledge_y.max()) == pytest.approx(1e-3 * longest, rel=1e-3)
    assert np.abs(steps.knowledge_y[steps.tracker_blind == 0]).max() < 1e-9


def test_the_controller_flies_on_the_estimate():
    sensors = {"gyro_bias_deg": 0.01, "attitude_bias_deg": [0.02, 0, 0]}
    config = changed(STILL, sensors=sensors, controllers="pd", simulation={"duration": 1000})
    held = attitudes(flown(config)[-500:]).as_rotvec(degrees=True).mean(0)
    np.testing.assert_allclose(held, [-0.02, 0, 0], atol=1e-3)  # the filter's 3σ
    assert export(run(changed(config, navigation=None))).ape_deg[0] > 0.05


def test_a_run_from_cases_replays_with_what_the_filter_assumed_of_them_all():
    write("sensors.gyro_bias_x,sensors.rate_std\n1e-5,1e-6\n-3e-4,9e-6\n", "cases.csv")
    config = changed(STILL, cases="cases.csv", controllers="pd", simulation={"duration": 50})
    assert replay(run(config), 0).sigma_x.notna().all()
