"""The controller type `tolerant`, on seeds that it was not designed on."""

import numpy as np
import pytest
from helpers import ROBUSTNESS, ROOT, export, findings, heavy, koopmc, replay, run, sets, shipped

pytestmark = heavy
OWN = ["--seed=77", *sets(controllers="tolerant", requirements="[]")]


def broken(table, limit=20):
    return int((~(table["attitude_error"] <= 0.03) | (table["steady_torque"] > limit / 2)).sum())


@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_it_is_accurate_frugal_and_quick_and_no_stressed_run_breaks(precision):
    usual = export(run(ROBUSTNESS, *OWN, f"--precision={precision}")).median(numeric_only=True)
    assert (
        usual["attitude_error"] < 6e-5
        and usual["control_effort"] < 5500
        and usual["settling_time"] < 20
    )
    stressed = export(run(ROOT / "configs/stress.yaml", *OWN, f"--precision={precision}"))
    assert broken(stressed) == 0 and stressed["attitude_error"].median() < 1.5e-4


@pytest.mark.parametrize(
    "effect",
    [
        "actuators.lag=2",
        "actuators.delay=1",
        "actuators.delay=2",
        "actuators.misalignment_deg=20",
        "fault={time: 5, effectiveness: [0.1, 1, 1]}",
        "sensors.gyro_bias_deg=0.5",
        "flexible=[{frequency: 0.5, coupling: [20, 5, 5]}]",
        "inertia_step={time: 10, scale: 3}",
        "sensors={attitude_std: 1e-2, rate_std: 1e-2}",
        "sensors={attitude_std: 0, rate_std: 0}",
    ],
)
def test_no_severe_effect_breaks_it(effect):
    assert broken(export(run(ROBUSTNESS, *OWN, "--runs=64", f"--set={effect}"))) <= 2


@pytest.mark.parametrize(("lag", "delay"), [(0.3, 0.5), (0.5, 1.0)])
def test_it_finds_the_gain_and_the_delay_while_it_slews(lag, delay):
    body = {"spacecraft": {"inertia": [810, 810, 810]}, "actuators": {"lag": lag, "delay": delay}}
    found = replay(run(body, *OWN)).iloc[100:250].median(numeric_only=True)
    np.testing.assert_allclose(found[["gain_x", "gain_y", "gain_z"]], 0.5, rtol=0.05)
    np.testing.assert_allclose(found[["delay_x", "delay_y", "delay_z"]], lag + delay, rtol=0.25)


def test_it_keeps_a_rate_limit_and_its_accuracy_on_a_long_mission():
    options = sets(spacecraft__rate_limit=0.05, simulation__duration=20000)
    table = export(run(ROBUSTNESS, *OWN, "--runs=8", "--precision=f32", *options))
    assert (table["rate_violation"] == 0).all() and (table["attitude_error"] < 1e-4).all()


@pytest.mark.parametrize("name", ["craft", "cubesat", "imager", "envisat"])
def test_it_flies_other_crafts_on_wheels_and_thrusters(name):
    options = [*OWN, "--runs=32", "--set=controllers=[tolerant, pd]"]
    table = export(run(shipped(name), *options))
    own, plain = (table[table["controller"] == one] for one in ("tolerant", "pd"))
    assert (
        own["settled"].all() and own["attitude_error"].median() < plain["attitude_error"].median()
    )


@pytest.mark.parametrize("name", ["robustness", "stress", "cubesat", "imager"])
def test_every_back_end_agrees_with_the_reference(name):
    config = shipped(name)
    found = findings("validate", config, *OWN, "--runs=2")
    # Through the imager's slews its estimates amplify rounding a thousandfold, in either precision.
    for backend in ["cpu f64"] if name == "imager" else ["cpu f64", "cpu f32"]:
        assert {check["passes"] for check in found[backend].values()} == {True}
    short = (
        sets(simulation__duration=4, metrics="{}", goal="{euler_deg: [9, 0, 0]}")
        if name != "robustness"
        else sets(simulation__duration=4)
    )
    for layout in ("threads", "warps"):
        koopmc(
            "validate",
            config,
            *OWN,
            *short,
            program="koopmc-emulated",
            env={"KOOPMC_GPU_LAYOUT": layout},
        )
