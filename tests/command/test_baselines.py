"""pid, dob and steady_torque."""

import json

import numpy as np
import pytest
from helpers import (
    ROBUSTNESS,
    TORQUE,
    export,
    findings,
    heavy,
    koopmc,
    query,
    refused,
    replay,
    run,
    shipped,
    warned,
    write,
)

pytestmark = heavy
QUIET = {"sensors": {"attitude_std": 0, "rate_std": 0}, "target": {"holds": "none"}}


def test_pid_is_its_formula():
    gains = {"kp": [30, 40, 50], "kd": 200, "ki": [1, 2, 3]}
    start = {"attitude": [-0.99, 0.1, -0.05, 0.08], "rate": [0.01, 0, 0]}
    steps = replay(run(QUIET | {"initial": start, "controllers": {"type": "pid", **gains}}))
    error = -steps[["q1", "q2", "q3"]].to_numpy()
    integral = 0.1 * (np.cumsum(error, axis=0) - error)
    expected = -error * gains["kp"] - 200 * steps[["wx", "wy", "wz"]] - integral * gains["ki"]
    np.testing.assert_allclose(steps[TORQUE], expected, atol=1e-10)


def test_the_integral_rests_at_the_limit_and_the_slew_rate_holds():
    turn = QUIET | {"initial": {"euler_deg": [170, 0, 0], "rate": 0}, "disturbance": {"scale": 0}}
    pid = {"type": "pid", "kp": 2000, "kd": 3000, "ki": 700}
    steps = replay(run(turn | {"controllers": pid}))
    assert (steps["tx"][:20] == -20).all() and (steps["dx"][:20] == 0).all()
    assert export("results.db")["peak_rate"][0] > 0.2
    (slewed,) = export(run(turn | {"controllers": pid | {"slew_rate_deg": 3}})).itertuples()
    assert (
        slewed.peak_rate == pytest.approx(np.radians(3), rel=0.01) and slewed.attitude_error < 1e-6
    )


def test_both_cancel_a_steady_disturbance_that_a_pd_cannot():
    controllers = [{"type": "pid", "name": "pd", "ki": 0}, "pid", "dob"]
    steady = {"amplitude": [1, -2, 0.5], "frequency": 0, "phase_deg": 90}
    table = export(
        run(
            QUIET | {"disturbance": steady, "controllers": controllers},
            "--set=simulation.duration=400",
        )
    )
    assert table["attitude_error"][0] == pytest.approx(5.25**0.5 / 200, rel=1e-3)
    assert (table["attitude_error"][1:] < 1e-6).all()
    np.testing.assert_allclose(table["steady_torque"], 5.25**0.5, rtol=1e-3)
    last = replay("results.db", 0, "--controller=dob").iloc[-1]
    np.testing.assert_allclose(last[["dx", "dy", "dz"]], steady["amplitude"], rtol=1e-4)


@pytest.mark.parametrize("name", ["stress", "craft", "cubesat", "imager"])
def test_every_back_end_agrees_with_the_reference(name):
    options = ["--set=controllers=[pid, dob]", "--set=requirements=[]", "--runs=2"]
    koopmc("validate", shipped(name), *options)
    short = ["--set=simulation.duration=5", "--set=controllers=[{type: pid, slew_rate: 0.1}, dob]"]
    koopmc("validate", ROBUSTNESS, *short, program="koopmc-emulated")


def test_steady_torque_exposes_a_limit_cycle():
    ringing = {"type": "pid", "name": "ringing", "kp": 100, "kd": 30000}
    config = {
        "runs": 12,
        "initial": {"euler_deg": {"uniform": [-1, 1]}},
        "controllers": ["dob", ringing],
    }
    table = export(run(config, "--set=metrics.settling_band=0.03"))
    steps = replay("results.db", 0, "--controller=ringing")
    assert table["steady_torque"][1] == pytest.approx(
        np.sqrt((steps[TORQUE][1500:] ** 2).sum(axis=1).mean())
    )
    assert table["steady_torque"][1] > 20 > 2 > table["steady_torque"][0]
    assert table["attitude_error"][1] < 0.03
    (pair,) = findings("compare", "results.db")["comparisons"]
    assert pair["metrics"]["steady_torque"]["significant"]


def test_settings_that_cannot_act_are_named():
    assert "controllers.0.input_weight" in warned(
        {"controllers": {"type": "pid", "input_weight": 1}}
    )
    assert "controllers.0.ki" in warned({"controllers": {"type": "dob", "ki": 1}})
    assert "must be above 0" in refused({"controllers": {"type": "pid", "kd": 0, "slew_rate": 1}})


def test_a_released_files_own_pid_is_not_taken_for_the_built_in_one():
    run({"simulation": {"duration": 1}, "controllers": "pid"})
    ((text,),) = query("results.db", "SELECT value FROM campaign WHERE key = 'config'")
    config = json.loads(text)
    del config["controllers"][0]["builtin"]
    query("results.db", f"UPDATE campaign SET value = '{json.dumps(config)}' WHERE key = 'config'")
    assert "no user's type 'pid'" in koopmc("replay", "results.db", "--run=0", status=2).stderr
    resumed = koopmc(
        "run",
        write({"simulation": {"duration": 1}, "controllers": "pid"}),
        "-o",
        "results.db",
        "--resume",
        status=2,
    )
    assert "cannot resume" in resumed.stderr
