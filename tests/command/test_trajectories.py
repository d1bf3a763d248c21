import platform
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import (
    BUILD,
    DATA,
    FAULTS,
    HEADLINE,
    LAUNCHER,
    ROBUSTNESS,
    STATE,
    TORQUE,
    export,
    findings,
    frame,
    heavy,
    koopmc,
    replay,
    run,
    sets,
)
from scipy.spatial.transform import Rotation

METRICS = {
    "pakmpc": [0.0019267272, 0.0004249323912, 10045.98966, 26.6],
    "nonadaptive": [0.001927435294, 0.0004248170588, 10461.72461, 26.1],
    "sign-flip": [0.009448418888, 0.0003929228087, 14061.71, 28.1],
}

on_x86 = pytest.mark.skipif(platform.machine() != "x86_64" or LAUNCHER != [], reason="not x86-64")


def assert_matches(steps, case):
    expected = pd.read_csv(DATA / f"reference/{case}.csv")
    expected = expected[expected.t <= steps.t.max()]
    found = steps.iloc[(expected.t * 10).round().astype(int)]
    np.testing.assert_allclose(found[STATE], expected[STATE], atol=1e-12, rtol=0)
    np.testing.assert_allclose(found[TORQUE], expected[TORQUE], atol=1e-10, rtol=0)
    np.testing.assert_allclose(found.mu, expected.mu, atol=1e-11, rtol=0)
    np.testing.assert_allclose(found.delta_b_norm, expected.delta_b_norm, atol=1e-16, rtol=0)


@heavy
@pytest.mark.parametrize("case", METRICS)
@pytest.mark.parametrize(
    "where", ["reference", "cpu", "cuda", "threads", "forward", "reversed", "shuffled"]
)
def test_every_back_end_matches_the_independent_trajectories(case, where):
    how = {}
    if where == "cuda" and not (device := findings("devices")["cuda"])["available"]:
        pytest.skip(device["reason"])
    if where not in ("reference", "cpu", "cuda"):
        warps = {"KOOPMC_GPU_LAYOUT": "warps", "KOOPMC_EMULATOR_ORDER": where}
        how = {"program": "koopmc-emulated", "env": {} if where == "threads" else warps}
    results = run(DATA / f"reference/{case}.yaml", backend="cuda" if how else where, **how)
    assert_matches(replay(results, **how), case)
    np.testing.assert_allclose(export(results)[HEADLINE].iloc[0], METRICS[case], rtol=1e-8)


@heavy
def test_single_precision_keeps_error_and_effort_within_a_thousandth():
    double, single = (
        export(run(ROBUSTNESS, "--runs=64", "--precision", p)) for p in ("f64", "f32")
    )
    np.testing.assert_allclose(single[HEADLINE[:3]], double[HEADLINE[:3]], rtol=1e-3)
    assert not single.control_effort.equals(double.control_effort)


@heavy
def test_each_of_the_papers_controllers_reaches_the_goal():
    six = "[pakmpc, nonadaptive, dcm, edmd, kmae, inmpc]"
    runs = export(run(ROBUSTNESS, "--runs=64", *sets(controllers=six)))
    assert (runs.attitude_error < 0.03).groupby(runs.controller).mean().min() >= 0.95


@heavy
@pytest.mark.parametrize(("estimator", "error"), [({"torque_std": 0}, 0.03), ({}, 0.1)])
def test_offset_free_learns_the_inertia_and_the_disturbance(estimator, error):
    # Only changes of torque tell the moments from the products of inertia, and from d. The default
    # filter doubts those changes, and so starts 64% off and gets less near.
    controller = {"type": "offset-free", "estimator": estimator}
    steps = replay(run({"controllers": [controller], "target": {"holds": "none"}}))
    np.testing.assert_allclose(
        steps[["jxx", "jyy", "jzz"]].iloc[300], [986.1, 573.2, 1116], rtol=error
    )
    late = steps[steps.t > 60]
    assert np.std(late.dy + 0.2 * np.sin(0.1 * late.t)) < 0.03


@heavy
def test_offset_free_bears_a_late_actuator_because_it_doubts_its_torque():
    config = {
        "actuators": {"delay": 0.3, "lag": 0.3},
        "controllers": [
            "pakmpc",
            "offset-free",
            {"type": "offset-free", "name": "trusting", "estimator": {"torque_std": 0}},
        ],
    }
    plain, doubting, trusting = export(run(config)).attitude_error
    assert 3 * doubting < plain
    assert not trusting < plain


def test_dcm_does_not_stall_at_a_half_turn():
    config = {"controllers": "dcm", "initial": {"attitude": [0, 0, 1, 0], "rate": 0}}
    steps = replay(run(config, *sets(simulation__duration=3)))
    assert abs(steps.wy.iloc[-1]) > 0.09


@heavy
def test_a_rate_limit_holds_and_a_run_that_starts_outside_it_recovers():
    config = {
        "spacecraft": {"rate_limit": 0.05},
        "initial": {"rate": {"grid": [[0, 0, 0], [0.1, 0, -0.08]]}},
        "controllers": [{"nominal_inertia": [986.1, 573.2, 1116]}, "pd"],
    }
    runs = export(results := run(config))
    assert runs.rate_violation[0] < 1e-3 < 0.04 < runs.rate_violation[1]
    assert runs.rate_violation[2] == pytest.approx(0.05)
    assert replay(results, 1)[STATE[4:]][50:].abs().max().max() < 0.051
    assert runs.settled.all()


@heavy
def test_enforcing_the_terminal_set_counts_the_steps_out_of_reach():
    controllers = [{"name": word, "terminal": {"set": word}} for word in ("monitor", "enforce")]
    monitor, enforce = export(run({"controllers": controllers})).itertuples()
    assert monitor.terminal_set_missed == 0
    assert 0 < enforce.terminal_set_missed * 0.1 < enforce.terminal_entry_time < 60
    assert enforce.control_effort != monitor.control_effort


def test_replay_reproduces_the_stored_metrics():
    results = run(ROBUSTNESS, "--runs=5", *sets(simulation__duration=40, controllers="[none, pd]"))
    stored = export(results).iloc[7]
    steps = replay(results, 3, "--controller=pd")
    error = np.linalg.norm(steps[STATE[1:4]], axis=1)
    assert stored.attitude_error == pytest.approx(np.sqrt(np.mean(error[300:] ** 2)), rel=1e-13)
    assert stored.control_effort == pytest.approx(0.1 * (steps[TORQUE] ** 2).sum().sum(), rel=1e-13)
    assert stored.settling_time == pytest.approx(
        0.1 * (np.flatnonzero(error > 0.05 * error[0])[-1] + 1)
    )
    assert stored.saturation_time == pytest.approx(
        0.1 * (steps[TORQUE].abs() == 20).any(axis=1).sum()
    )
    angle = np.degrees(2 * np.arcsin(error)) * np.sign(steps.q0)
    pointing = steps[STATE[1:4]].mul(angle / error, axis=0)[300:]
    assert stored.ape_deg == pytest.approx(pointing.abs().max().max())
    assert stored.mpe_deg == pytest.approx(pointing.mean().abs().max())
    assert stored.rpe_deg == pytest.approx((pointing - pointing.mean()).abs().max().max())


@pytest.mark.parametrize("window", [30, 7.3, 1.3])
def test_windows_overlap_and_cover_the_whole_steady_part(window):
    results = run(
        FAULTS / "window-leaves-a-rest.yaml", "--runs=3", f"--set=metrics.window={window}"
    )
    for stored in export(results).itertuples():
        q = replay(results, stored.run)[STATE[:4]].to_numpy()[1500:]
        pointing = Rotation.from_quat(np.roll(q, -1, axis=1)).as_rotvec(degrees=True)
        width = round(10 * window)
        windows = np.lib.stride_tricks.sliding_window_view(pointing, width, axis=0)
        means = windows.mean(axis=2, keepdims=True)
        for found, each in [
            (stored.mpe_deg, np.abs(means)),
            (stored.rpe_deg, np.abs(windows - means)),
        ]:
            sliding = each.max(axis=(1, 2))
            assert max(sliding[0], sliding[-1], 0.98 * sliding.max()) <= found * (1 + 1e-12)
            assert found <= sliding.max() * (1 + 1e-12)


@heavy
def test_a_rate_is_judged_by_the_spacecrafts_limit_and_else_by_the_controllers():
    results = run(FAULTS / "controller-own-rate-limit.yaml", status=1)
    assert findings("summary", results)["requirements"][0]["verdict"] == "refuted"
    assert export(results).rate_violation[0] == pytest.approx(
        replay(results)[STATE[4:]].abs().max().max() - 0.05
    )
    results = run("controllers: {type: pd, rate_limit: 0.05}")
    assert export(results).rate_violation[0] == pytest.approx(
        replay(results)[STATE[4:]].abs().max().max() - 0.05
    )


def test_validate_checks_every_metric_and_fails_if_it_compared_no_run():
    options = [
        ROBUSTNESS,
        "--backend=cpu",
        "--runs=1",
        *sets(simulation__duration=0.4, controllers="pd"),
    ]
    checks = findings("validate", *options)["cpu f64"]
    metrics = export(run(ROBUSTNESS, *options[2:])).columns[4:20]
    assert all(checks[f"pd: {name}"]["passes"] for name in metrics)
    done = koopmc("validate", *options, "--set=initial.rate=50", status=1)
    assert "not compared" in done.stdout and "nothing to compare" in done.stderr


def test_the_models_open_loop_error_falls_with_their_order():
    errors = frame(koopmc("predict", "-", input="simulation: {duration: 5}"))
    final = errors[errors.t == 5].pivot(index="order", columns="model", values="error")
    assert (final.loc[3] < final.loc[1] / 3).all()


@heavy
@on_x86
@pytest.mark.parametrize(("cpu", "instruction_set"), [("Nehalem", "sse2"), ("Haswell", "avx2")])
def test_one_binary_serves_older_processors(cpu, instruction_set):
    if not shutil.which("qemu-x86_64"):
        pytest.skip("needs qemu-user")
    how = {"launcher": ["qemu-x86_64", "-cpu", cpu]}
    assert findings("devices", **how)["cpu"]["instruction_set"] == instruction_set
    results = run(DATA / "reference/sign-flip.yaml", *sets(simulation__duration=5), **how)
    assert_matches(replay(results, **how), "sign-flip")


@on_x86
def test_no_function_built_for_a_wider_instruction_set_can_replace_a_plain_one():
    objects = list(BUILD.glob("**/koopmc_cpu_kernels.dir/**/*_avx*.o"))
    assert objects
    for path in objects:
        symbols = subprocess.check_output(
            ["nm", "-C", "--defined-only", path], text=True
        ).splitlines()
        assert [s for s in symbols if " W " in s and "xsimd::" not in s] == []


@heavy
@on_x86
@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs Valgrind")
def test_the_command_can_be_profiled_under_valgrind():
    how = {"launcher": ["valgrind", "--tool=none", "--quiet"]}
    assert len(export(run(ROBUSTNESS, "--runs=2", *sets(simulation__duration=0.2), **how))) == 6
