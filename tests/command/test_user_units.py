"""koopmc-units has examples/own-units and tests/user_units.hpp, on the CPU and an emulated GPU."""

import platform
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    HEADLINE,
    ROOT,
    SANITIZED,
    STATE,
    attitudes,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    replay,
    run,
    sets,
    write,
)
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

PLAIN = {"env": {"KOOPMC_ISA": "sse2" if platform.machine() == "x86_64" else "neon"}}
UNITS = PLAIN | {"program": "koopmc-units"}
BACKENDS = ["cpu", "cuda", "reference"]
EXAMPLE = ROOT / "examples/own-units/campaign.yaml"
# Its controllers are flown in units far from SI.
CRAFT = {
    "defaults": "craft",
    "runs": 3,
    "spacecraft": {"inertia": [2e4, 3e4, 4e4], "torque_limit": 0.5},
    "simulation": {"duration": 40, "step": 2},
    "initial": {"euler_deg": [9, 0, {"uniform": [20, 90]}], "rate": [0.01, 0.002, -0.003]},
    "controllers": ["pd", "sliding-mode"],
}
SHAKEN = CRAFT | {"torques": {"shaker": {"amplitude": {"uniform": [0.1, 0.3]}}}}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_users_torque_acts_as_the_same_built_in_one(backend):
    own = CRAFT | {"torques": {"shaker": {"amplitude": 0.3, "frequency": 0.2}}}
    built_in = CRAFT | {"disturbance": {"amplitude": [0.3, 0, 0], "frequency": 0.2}}
    found, expected, without = (
        export(run(config, backend=backend, **UNITS))[HEADLINE] for config in (own, built_in, CRAFT)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert not np.allclose(found, without, rtol=1e-3)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_torque_sees_the_rate_and_the_inertia_in_si_units(backend):
    config = CRAFT | {
        "controllers": "none",
        "initial": {"rate": [0, 0.01, 0]},
        "torques": {"shaker": {"drag": 0.01}},
    }
    steps = replay(run(config, backend=backend, **UNITS), **UNITS)
    np.testing.assert_allclose(steps.wy, 0.01 * np.exp(-0.01 * steps.t), rtol=1e-8)


@pytest.mark.parametrize("backend", BACKENDS)
def test_users_metrics_see_si_units_and_their_keys(backend):
    path = run(CRAFT, *sets(metrics__late_motion__factor=3), backend=backend, **UNITS)
    runs = export(path)
    np.testing.assert_allclose(runs["order"], -runs.control_effort, rtol=1e-12)
    steady = replay(path, 1, **UNITS).iloc[15:]
    expected = np.sqrt(3 * (steady.t * np.linalg.norm(steady[STATE[4:]], axis=1)).sum())
    assert runs.late_motion[2] == pytest.approx(expected, rel=1e-12)


def test_the_magnetic_torque_changes_the_momentum_as_a_dipole_field_does():
    dipole, period = np.array([300, -200, 100]), 400
    keys = dict(zip(["dipole_x", "dipole_y", "dipole_z"], dipole.tolist(), strict=True))
    config = CRAFT | {
        "runs": 1,
        "controllers": "none",
        "simulation": {"duration": 150, "step": 0.5},
        "torques": {"magnetic": keys | {"period": period}},
    }
    steps = replay(run(config, **UNITS), **UNITS)
    latitude = 2 * np.pi * steps.t / period
    up = np.column_stack([np.cos(latitude), 0 * latitude, np.sin(latitude)])
    moment = np.array([0, 0, -2.4e-5])  # the Earth's points south
    field = 3 * (up @ moment)[:, None] * up - moment
    impulse = cumulative_trapezoid(np.cross(attitudes(steps).apply(dipole), field), steps.t, axis=0)
    momentum = attitudes(steps).apply(steps[STATE[4:]].to_numpy() * [2e4, 3e4, 4e4])
    np.testing.assert_allclose(momentum[1:] - momentum[0], impulse, atol=1e-4 * abs(impulse).max())


@heavy
def test_the_example_measures_its_cone_and_agrees_on_every_back_end():
    options = ["--set=controllers=pd", "--set=simulation.duration=30"]
    path = run(EXAMPLE, "--runs=16", "--strict", *options, status=1, **UNITS)
    runs = export(path)
    assert 0 < (runs.keep_out_deg > 0).sum() < 16
    sun = Rotation.from_euler("ZY", [60, -28], degrees=True).apply([1, 0, 0])
    for index in range(16):
        angles = np.degrees(
            np.arccos(attitudes(replay(path, index, **UNITS)).apply([1, 0, 0]) @ sun)
        )
        assert runs.keep_out_deg[index] == pytest.approx(max(0, 25 - angles.min()), abs=1e-10)
    checks = findings("validate", EXAMPLE, "--runs=2", *options, **UNITS)
    assert checks["cuda f32"]["pd: keep_out_deg"]["passes"]
    assert all(check["passes"] for backend in checks.values() for check in backend.values())


def test_a_plain_command_reads_and_merges_such_files_and_says_what_it_cannot_do():
    config = SHAKEN | {"requirements": {"metric": "order", "min": -1e9, "probability": 0.1}}
    whole = run(config, "--set=controllers=pd", output="whole.db", **UNITS)
    assert exported(whole) == koopmc("export", whole, **UNITS).stdout
    summary = findings("summary", whole)
    assert summary["controllers"][0]["metrics"]["keep_out_deg"]["unit"] == "deg"
    assert summary["requirements"][0]["verdict"] == "demonstrated"
    for shard in "01":
        run(config, "--set=controllers=pd", f"--shard={shard}/2", output=f"{shard}.db", **UNITS)
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert exported("merged.db") == exported(whole)
    assert "no user's torque" in koopmc("replay", whole, "--run=0", status=2).stderr
    if not SANITIZED:
        koopmc("report", whole)
        assert "keep_out_deg" in Path("report.html").read_text()


def test_files_cross_between_the_plain_command_and_one_with_users_units():
    config = write(CRAFT | {"controllers": "pd"})
    more = ["run", config, "--runs=4", "--resume", "--backend=cpu", "-o"]
    run(Path(config), output="plain.db", **PLAIN)
    run(Path(config), output="own.db", **UNITS)
    koopmc(*more, "plain.db", **UNITS)
    assert list(export("plain.db").run) == [0, 1, 2, 3] and "order" not in export("plain.db")
    koopmc(*more, "plain.db", "--runs=5", **PLAIN)
    assert "built without" in koopmc(*more, "own.db", status=2, **PLAIN).stderr
    pd.testing.assert_frame_equal(replay("own.db", **PLAIN), replay("own.db", **UNITS))
    compared = findings("compare", "own.db", "plain.db")["comparisons"][0]["metrics"]
    assert "order" not in compared and compared["control_effort"]["tied"] == 3


def test_a_negative_metric_is_compared_by_its_difference():
    path = run(CRAFT, "--runs=12", "--set=controllers=[pd, none]", **UNITS)
    found = findings("compare", path)["comparisons"][0]["metrics"]["order"]
    assert found["ratio"]["value"] is None and found["lost"] == 12
    assert f"none less pd is {found['difference']['value']:.3g}" in found["sentence"]


def test_what_is_not_a_number_counts_against_the_run():
    config = CRAFT | {"requirements": {"metric": "late_motion", "max": 1e9}}
    path = run(config, *sets(metrics__late_motion__factor=-1), status=1, **UNITS)
    assert (export(path).late_motion == np.inf).all()
    path = run(CRAFT | {"torques": {"broken": None}}, **UNITS)
    assert set(export(path).status) == {"diverged"}
    assert findings("summary", path)["controllers"][0]["causes"][0]["key"] == "torques"


def test_a_torques_keys_can_come_from_cases_once_it_is_on():
    Path("cases.csv").write_text("torques_shaker_amplitude\n0.1\n0.2\n")
    config = CRAFT | {"cases": "cases.csv", "runs": 1, "controllers": "pd"}
    assert "which is off" in koopmc("run", write(config), status=2, **UNITS).stderr
    path = run(config | {"torques": {"shaker": {}}}, **UNITS)
    assert list(export(path).torques_shaker_amplitude) == [0.1, 0.2]
    replay(path, 1, **UNITS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"torques": {"magnetik": {}}}, "Did you mean 'magnetic'"),
        ({"torques": {"shaker": {"drag": -1}}}, "torques.shaker.drag: -1 is out of range"),
        ({"metrics": {"keep_out_deg": {"half_angel_deg": 3}}}, "Did you mean 'half_angle_deg'"),
    ],
)
def test_bad_input_names_its_remedy(change, message):
    assert message in koopmc("run", write(CRAFT | change), status=2, **UNITS).stderr


def test_a_controller_that_was_not_built_again_flies_with_them_on_the_cpu_alone():
    config = CRAFT | {"controllers": "dcm", "torques": {"shaker": {"drag": 0.01}}}
    found, expected = (
        export(run(config, backend=backend, output=f"{backend}.db", **UNITS))
        for backend in ("cpu", "reference")
    )
    columns = [*HEADLINE, "keep_out_deg"]
    np.testing.assert_allclose(found[columns], expected[columns], rtol=1e-8)
    plain = export(run(CRAFT | {"controllers": "dcm"}, **UNITS))
    assert (abs(plain.control_effort / found.control_effort - 1) > 1e-3).all()
    refused = koopmc("run", write(config), "--backend=cuda", "-o", "gpu.db", status=3, **UNITS)
    assert "KOOPMC_TYPES" in refused.stderr


@heavy
def test_users_units_fly_an_equipped_craft_with_no_change():
    config = {
        "defaults": "craft",
        "simulation": {"duration": 60},
        "spacecraft": {"inertia": [90, 80, 60]},
        "wheels": {"axes": np.eye(3).tolist(), "momentum_limit": 50, "torque_limit": [5, 6, 7]},
        "orbit": {"period": 600},
        "goal": [{"frame": "orbit"}, {"time": 2, "frame": "orbit", "euler_deg": [40, 0, 10]}],
        "initial": {"euler": 0},
        "torques": {"magnetic": {"dipole_x": 100}},
        "controllers": "sliding-mode",
    }
    found = export(run(config, **UNITS))
    assert found.settled[0] == 1 and found.rate_error[0] < 0.1 * 2 * np.pi / 600
    assert export(run(config | {"torques": {}}, **UNITS)).impulse[0] != found.impulse[0]
    checks = findings("validate", write(config), "--set=simulation.duration=4", **UNITS)
    assert all(check["passes"] for backend in checks.values() for check in backend.values())
