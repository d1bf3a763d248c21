"""A verdict checks its own numerics, in every command that gives one."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    FAULTS,
    ROOT,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    query,
    run,
    sets,
    shipped,
    write,
)

pytestmark = heavy
FROZEN = FAULTS / "f32-attitude-freezes.yaml"
SHORTER = "--set=simulation.duration=600"
# Half a substep of delay is lost, which takes a tenth off the overshoot.
COARSE = {
    "defaults": "craft",
    "runs": 32,
    "spacecraft": {"inertia": [100, 120, 80], "torque_limit": 50},
    "simulation": {"duration": 60, "step": 0.5},
    "initial": {"euler_deg": [{"uniform": [9.9, 10]}, 0, 0]},
    "actuators": {"delay": 0.2},
    "controllers": [{"type": "pid", "kp": 60, "kd": 70, "ki": 0}],
}


def judged(config, *options):
    """The first verdict, and the keys of the warnings that `run` gave and `summary` repeats."""
    done = koopmc("run", write(config), "-o", "results.db", "--overwrite", *options, status=(0, 1))
    summary = findings("summary", "results.db")
    assert all(one["message"] in done.stderr for one in summary["warnings"])
    verdicts = summary["requirements"]
    assert (done.returncode == 0) == all(one["verdict"] == "demonstrated" for one in verdicts)
    return verdicts[0], [one["key"] for one in summary["warnings"]]


def test_an_attitude_that_freezes_in_f32_demonstrates_nothing():
    verdict, warnings = judged(FROZEN, "--precision=f32")
    assert (verdict["verdict"], warnings) == ("undecided", ["--precision"])
    assert verdict["failures"] == 0 and verdict["doubt"]["key"] == "--precision"
    koopmc("report", "results.db")
    assert "numerics leave it in doubt" in Path("report.html").read_text()
    verdict, warnings = judged(FROZEN)
    assert (verdict["verdict"], warnings) == ("refuted", [])
    assert export("results.db").rpe_deg.median() == pytest.approx(1.7e-4, rel=0.05)


def test_a_refutation_by_rounding_is_withheld_too_and_validate_sees_it():
    config = FAULTS / "f32-validate-passes.yaml"
    verdict, warnings = judged(config, "--precision=f32")
    assert (verdict["verdict"], verdict["failures"], warnings) == ("undecided", 16, ["--precision"])
    for options in ([], ["--set=requirements=[]"]):
        found = json.loads(koopmc("validate", config, "--json", *options, status=1).stdout)
        assert not found["cpu f32"]["pid: rpe_deg against its size and bounds"]["passes"]
        assert all(check["passes"] for check in found["cpu f64"].values())


def test_a_goal_that_spins_for_a_day_keeps_its_phase_in_f32():
    verdict, warnings = judged(FAULTS / "f32-long-spin.yaml", "--precision=f32", "--full-audit")
    assert (verdict["verdict"], warnings) == ("demonstrated", [])
    assert export("results.db").ape_deg.median() == pytest.approx(0.003, abs=5e-4)


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_jitter_between_two_steps_is_seen(backend):
    verdict, _ = judged(FAULTS / "jitter-between-steps.yaml", f"--backend={backend}", "--runs=8")
    assert verdict["verdict"] == "refuted"
    amplitude = np.degrees(0.1 / (2 * (20 * np.pi) ** 2))
    assert export("results.db").rpe_deg.to_numpy() == pytest.approx(amplitude, rel=0.02)


@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_a_verdict_that_the_substeps_decide_is_withheld(precision):
    coarse = export(run(COARSE)).overshoot.max()
    fine = export(run(COARSE, "--set=simulation.substeps=15")).overshoot.min()
    assert fine > 1.1 * coarse
    bound = {"metric": "overshoot", "max": (coarse + fine) / 2, "probability": 0.9}
    config = COARSE | {"requirements": [bound]}
    verdict, warnings = judged(config, f"--precision={precision}")
    assert verdict["verdict"] == "undecided" and verdict["doubt"]["key"] == "simulation.substeps"
    assert "--precision" not in warnings
    verdict, warnings = judged(config, "--set=simulation.substeps=15")
    assert (verdict["verdict"], warnings) == ("refuted", [])


def test_a_slow_instability_gets_a_warning_and_fails_strict():
    config = FAULTS / "slow-instability.yaml"
    verdict, warnings = judged(config)
    assert (verdict["verdict"], warnings) == ("demonstrated", ["simulation.duration"])
    run(config, "--strict", status=1)
    assert judged(config, "--set=simulation.duration=3000")[0]["failures"] == 64
    assert judged(config, "--set=actuators.delay=0")[1] == []


@pytest.mark.parametrize("precision", ["f64", "f32"])
@pytest.mark.parametrize("name", ["starter", "craft", "cubesat", "envisat", "imager", "robustness"])
def test_it_is_quiet_on_the_shipped_configurations(name, precision):
    options = ["--runs=64", f"--precision={precision}", "--full-audit"]
    if name in ("craft", "robustness"):
        options += sets(requirements="{metric: ape_deg, max: 5, probability: 0.9}")
    assert judged(shipped(name), *options)[1] == []


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "effect",
    [
        {
            "thrusters": {"minimum_pulse": 0.02},
            "disturbance": {"amplitude": 0.01, "frequency": 0.3},
        },
        {"sensors": {"attitude_std": 1e-3, "rate_std": 1e-3, "gyro_random_walk": 1e-4}},
    ],
)
def test_it_is_quiet_on_chaos_and_noise_at_the_edge_of_a_verdict(effect, seed):
    config = effect | {
        "defaults": "craft",
        "seed": seed,
        "runs": 38,  # which demonstrate 0.9 with one violation, and not with two
        "spacecraft": {"inertia": [100, 120, 80], "torque_limit": 2},
        "simulation": {"duration": 400, "step": 0.2},
        "initial": {"euler_deg": {"uniform": [-10, 10]}},
        "metrics": {"settling_band": 0.02},
        "controllers": ["dob" if seed % 2 else "pd"],
    }
    largest = export(run(config)).ape_deg.nlargest(2).mean()
    bound = {"metric": "ape_deg", "max": largest, "probability": 0.9}
    verdict, warnings = judged(config | {"requirements": [bound]}, "--full-audit")
    assert (verdict["verdict"], verdict["failures"], warnings) == ("demonstrated", 1, [])


def test_a_doubt_outlasts_merging_and_extending_and_changes_no_row():
    options = [SHORTER, "--precision=f32"]
    for index in range(2):
        run(FROZEN, *options, f"--shard={index}/2", output=f"{index}.db")
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert findings("summary", "merged.db")["requirements"][0]["verdict"] == "undecided"
    assert exported("merged.db") == exported(run(FROZEN, *options, "--set=requirements=[]"))
    longer = koopmc("run", FROZEN, *options, "--runs=32", "-o", "merged.db", "--resume", status=1)
    assert "--precision" in longer.stderr


def test_an_audit_that_a_kill_cut_off_is_made_up_for():
    options = [FROZEN, SHORTER, "--precision=f32"]
    run(*options, status=1)
    pending = json.dumps({"pending": True, "skipped": 0, "growth": [], "doubts": []})
    query("results.db", f"UPDATE campaign SET value = '{pending}' WHERE key = 'audit'")
    assert "not audited" in koopmc("summary", "results.db", status=(0, 1)).stdout
    assert "--precision" in koopmc("run", *options, "-o", "results.db", "--resume", status=1).stderr


def test_tune_and_search_are_audited():
    options = [FROZEN, SHORTER, "--precision=f32"]
    tuned = findings("tune", *options, *sets(tune="{evaluations: 24, fresh_runs: 16}"))
    assert tuned["requirements"][0]["verdict"] != "demonstrated"
    found = findings("search", *options, "--samples=100", "--repetitions=2", "--levels=1")
    assert [one["key"] for one in found["warnings"]] == ["--precision"]


def test_a_python_law_is_audited_on_request_and_is_otherwise_not_trusted_in_f32():
    package = pytest.importorskip("koopmc")
    pytest.importorskip("koopmc._core")
    config = COARSE | {"actuators": {}, "controllers": []}
    config["requirements"] = [{"metric": "ape_deg", "max": 0.011, "probability": 0.9}]
    config["sensors"] = {"attitude_std": 1e-6, "rate_std": 1e-6}
    how = {"controllers": {"mine": lambda t, q, w: -60 * q[:, 1:] - 70 * w}, "progress": False}
    plain = package.run(config, **how).findings
    assert (
        plain["requirements"][0]["verdict"] == "demonstrated" and "not audited" in plain["notes"][0]
    )
    with pytest.warns(package.KoopmcWarning, match="--precision"):
        single = package.run(config, precision="f32", **how).findings
    assert single["requirements"][0]["verdict"] == "undecided"
    full = package.run(config, precision="f32", full_audit=True, **how).findings
    assert full["requirements"][0]["verdict"] == "demonstrated" and full["notes"] == []


def test_a_small_search_gives_no_interval():
    config = ROOT / "configs/rare-failure.yaml"
    small = ["--samples=200", "--repetitions=3", "--overwrite", "-o", "worst.db"]
    found = findings("search", config, *small, "--plot=search.png")
    assert found["probability"]["low"] is None and found["probability"]["high"] is None
    assert [one["key"] for one in found["warnings"]] == ["--samples"]
    assert "no interval" in koopmc("search", config, *small).stdout
    koopmc("report", "worst.db")
    assert "--samples" in Path("report.html").read_text()
    enough = findings("search", config, "--overwrite")
    assert enough["probability"]["low"] < 1.4e-5 < enough["probability"]["high"]
    assert enough["warnings"] == []
