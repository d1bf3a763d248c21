"""The plant against public data and analytic cases."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, STATE, TORQUE, attitudes, export, replay, run
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.parametrize("backend", ["reference", "cpu"])
RATE = STATE[4:]


def fly(backend, duration=2, **sections):
    """By default a sphere at rest, far from the goal, which `pd` turns with −20 N·m about x."""
    config = {
        "simulation": {"duration": duration, "substeps": 10},
        "spacecraft": {"inertia": 1000},
        "target": {"holds": "none"},
        "initial": {"euler_deg": [150, 0, 0], "rate": 0},
        "disturbance": {"scale": 0},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "controllers": "pd",
    }
    return replay(run(config | sections, backend=backend))


def test_nasa_tumbling_brick(backend):
    path = ROOT / "../shared/data/rigid-body/Atmos_02_sim_01.csv"
    if not path.exists():
        pytest.skip("NASA's check case is not in ../shared")
    nasa = pd.read_csv(path)
    inertia = [0.00189422, 0.006211019, 0.007194665]
    steps = fly(
        backend,
        simulation={"duration": 30.1, "substeps": 40},
        controllers="none",
        spacecraft={"inertia": inertia},
        initial={"euler": 0, "rate_deg": [10, 20, 30]},
    )
    steps = steps.iloc[(nasa.time * 10).round().astype(int)]
    axes = ("Roll", "Pitch", "Yaw")
    rates = nasa[[f"bodyAngularRateWrtEi_deg_s_{axis}" for axis in axes]]
    np.testing.assert_allclose(np.degrees(steps[RATE]), rates, atol=1e-8, rtol=0)
    local = Rotation.from_euler(
        "ZYX",
        nasa[[f"eulerAngle_deg_{axis}" for axis in axes[::-1]]].to_numpy(copy=True),
        degrees=True,
    )
    earth = Rotation.from_rotvec(
        np.outer(7.292115e-5 * nasa.time + np.radians(nasa.longitude_deg), [1, 0, 0])
    )
    assert np.degrees(((earth * local).inv() * attitudes(steps)).magnitude()).max() < 1e-7


def test_a_free_body_keeps_its_angular_momentum(backend):
    inertia = np.array([[986, 40, -70], [40, 573, 30], [-70, 30, 1116]])
    steps = fly(
        backend,
        50,
        controllers="none",
        spacecraft={"inertia": inertia.tolist()},
        initial={"rate": [0.2, -0.3, 0.1]},
    )
    momentum = attitudes(steps).apply(steps[RATE].to_numpy() @ inertia)
    assert np.ptp(momentum, axis=0).max() < 1e-10 * np.linalg.norm(momentum[0])


def test_disturbance(backend):
    steps = fly(backend, 20, controllers="none", disturbance={"scale": 2, "phase": [0, 1, 0]})
    np.testing.assert_allclose(
        steps.wy, -0.4 / 100 * (np.cos(1) - np.cos(0.1 * steps.t + 1)), atol=1e-15, rtol=0
    )


def test_actuator_lag(backend):
    steps = fly(backend, actuators={"lag": 0.4})
    np.testing.assert_allclose(
        steps.wx, -0.02 * (steps.t - 0.4 * (1 - np.exp(-steps.t / 0.4))), atol=1e-11, rtol=0
    )


def test_command_delay(backend):
    steps = fly(backend, actuators={"delay": 0.37})
    np.testing.assert_allclose(steps.wx, -0.02 * np.maximum(steps.t - 0.37, 0), atol=1e-14, rtol=0)


def test_scale_error_and_misalignment(backend):
    steps = fly(
        backend, 0.2, actuators={"scale_error": [0.1, 0, 0], "misalignment_deg": [0, 0, 30]}
    )
    np.testing.assert_allclose(
        steps[RATE].iloc[1], -0.0022 * np.array([np.sqrt(0.75), 0.5, 0]), atol=1e-16, rtol=0
    )


def test_loss_of_effectiveness(backend):
    steps = fly(backend, fault={"time": 0.7, "effectiveness": [0.25, 1, 1]})
    np.testing.assert_allclose(
        steps.wx, -0.02 * (steps.t - 0.75 * np.maximum(steps.t - 0.7, 0)), atol=1e-14, rtol=0
    )


def test_a_step_in_inertia_keeps_the_momentum(backend):
    steps = fly(
        backend,
        controllers="none",
        initial={"rate": [0.1, 0, 0]},
        inertia_step={"time": 1, "scale": [1, 3, 1]},
    )
    np.testing.assert_allclose(steps.wx, np.where(steps.t < 1, 0.1, 0.05), atol=1e-15, rtol=0)


def test_a_flexible_mode_rings_at_the_coupled_frequency(backend):
    steps = fly(backend, flexible=[{"frequency": 3, "damping": 0, "coupling": [20, 0, 0]}])
    ringing = 3 / np.sqrt(1 - 400 / 1000)
    expected = -0.02 * (steps.t + 400 / 600 * np.sin(ringing * steps.t) / ringing)
    np.testing.assert_allclose(steps.wx, expected, atol=1e-8, rtol=0)


def measured_rates(steps):
    """From the unsaturated PD law, with its published gains."""
    return (steps[TORQUE].to_numpy() + 97.263882 * steps[STATE[1:4]].to_numpy()) / -221.025191


def test_gyro_bias_random_walk_and_white_noise(backend):
    def errors(**sensors):
        steps = fly(
            backend,
            simulation={"duration": 100},
            initial={"euler": 0, "rate": 0},
            sensors={"attitude_std": 0, "rate_std": 0} | sensors,
        )
        return measured_rates(steps) - steps[RATE].to_numpy()

    np.testing.assert_allclose(
        errors(gyro_bias=[1e-3, 0, -2e-3]), [[1e-3, 0, -2e-3]] * 1000, atol=1e-10, rtol=0
    )
    assert np.diff(errors(gyro_random_walk=1e-4), axis=0).std() == pytest.approx(
        1e-4 * 0.1**0.5, rel=0.05
    )
    assert errors(rate_std=1e-3).std() == pytest.approx(1e-3, rel=0.05)


def test_failed_runs_get_a_status_and_stay_in_the_results(backend):
    config = {
        "simulation": {"duration": 1},
        "spacecraft": {"inertia": [1000, 500, 1300], "servicer_inertia": 600},
        "target": {"scale": {"grid": [9, 1]}},
        "initial": {"rate": {"grid": [[0, 0, 0], [50, 0, 0]]}},
    }
    runs = export(run(config, backend=backend))
    assert list(runs.status) == ["invalid_body", "invalid_body", "ok", "diverged"]
    assert list(runs.control_effort.isna()) == [True, True, False, True]
