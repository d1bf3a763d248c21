"""`koopmc tune`."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import (
    BUILD,
    ROBUSTNESS,
    command,
    export,
    findings,
    heavy,
    koopmc,
    run,
    shipped,
    write,
)

pytestmark = pytest.mark.skipif(
    "KOOPMC_WITH_PAGMO" not in (BUILD / "compile_commands.json").read_text(),
    reason="built without pagmo",
)
SMALL = {"runs": 8, "simulation": {"duration": 60}, "initial": {"attitude": "uniform"}}
QUICK = SMALL | {"runs": 2, "simulation": {"duration": 1}}


def tuned(config, *options, **how):
    return findings("tune", write(config), "-o", "tuned.yaml", "--overwrite", *options, **how)


def messages(found):
    return {one["key"]: one["message"] for one in found["warnings"]}


@heavy
def test_a_tuned_pid_is_accurate_on_runs_that_it_has_not_seen():
    found = tuned(ROBUSTNESS, "--runs=16", "--set=controllers=[pid]", "--set=tune.evaluations=300")
    (pid,) = found["controllers"]
    (objective,) = pid["objectives"]
    assert pid["evaluations"] == 300 and objective["high"] < 1e-4
    seen = export(run(Path("tuned.yaml")))
    assert seen["attitude_error"].median() == pytest.approx(objective["in_search"], rel=1e-12)
    fresh = export(
        run(Path("tuned.yaml"), f"--seed={found['fresh_seed']}", f"--runs={found['fresh_runs']}")
    )
    assert fresh["attitude_error"].median() == pytest.approx(objective["value"], rel=1e-12)
    assert not set(fresh["q0"]) & set(seen["q0"])


def test_it_is_seeded_and_no_controller_sways_another():
    config = QUICK | {"controllers": ["pid", "dob"], "tune": {"evaluations": 41}}
    both = tuned(config, "--threads=2")["controllers"]
    assert [one["evaluations"] for one in both] == [41, 41]
    assert tuned(config | {"controllers": ["dob"]}, "--threads=1")["controllers"] == both[1:]
    assert tuned(config, "--seed=2")["controllers"][0]["settings"] != both[0]["settings"]
    on_gpu = tuned(config, "--backend=cuda", program="koopmc-emulated")
    assert on_gpu["backend"] == "cuda" and on_gpu["controllers"][0]["failed"] == 0


def test_a_search_of_no_given_size_fills_the_gpu_and_keeps_its_generations():
    how = {"program": "koopmc-emulated", "env": {"KOOPMC_EMULATOR_MULTIPROCESSORS": "8"}}
    config = QUICK | {"controllers": ["pid"]}

    def search(plan):
        return tuned(config | plan, "--backend=cuda", **how)["controllers"][0]

    wide = search({})  # 24 blocks, and so twice the 12 candidates
    assert wide["evaluations"] == 400
    assert wide["settings"] == search({"tune": {"population": 24, "evaluations": 400}})["settings"]
    assert search({"tune": {"population": 12}})["evaluations"] == 200


@heavy
def test_every_type_has_ranges_that_act_on_any_craft():
    types = [one["type"] for one in findings("keys")["controllers"]]
    types = [name for name in types if name not in ("none", "network")]
    options = [
        f"--set=controllers={types}",
        "--runs=2",
        "--set=tune={evaluations: 3, fresh_runs: 2}",
    ]
    for config in (ROBUSTNESS, shipped("cubesat")):
        found = tuned(config, *options, "--set=simulation.duration=40", "--set=requirements=[]")
        assert all(one["ranges"] and one["not_designed"] == 0 for one in found["controllers"])
        assert "tune.minimize" not in messages(found)
        assert "does not use" not in koopmc("run", "tuned.yaml", "--dry-run").stderr


def test_ranges_choose_what_is_tuned_and_a_value_stays():
    controllers = [
        {"type": "pid", "ki": 0},
        {"type": "dob", "kp": [1, {"tune": [10, 20]}, 3]},
        {"type": "nonadaptive", "horizon": {"tune": [2, 6]}},
        "none",
    ]
    found = tuned(QUICK | {"controllers": controllers, "tune": {"evaluations": 5}})["controllers"]
    assert [list(one["ranges"]) for one in found] == [
        ["kp", "kd", "slew_rate"],
        ["kp.1"],
        ["horizon"],
        [],
    ]
    more = {"evaluations": 2, "add_default_ranges": True}
    (wider,) = findings("tune", write(QUICK | {"controllers": controllers[2], "tune": more}))[
        "controllers"
    ]
    assert list(wider["ranges"]) == ["horizon", "state_weight", "input_weight"]
    assert (
        found[2]["settings"]["horizon"] in range(2, 7) and "ki: 0" in Path("tuned.yaml").read_text()
    )
    run(Path("tuned.yaml"))


@heavy
def test_constraints_bind_and_edges_and_failures_are_named():
    pid = {"type": "pid", "kp": {"tune": [10, 3000]}, "kd": {"tune": [100, 3000]}, "ki": 0}
    config = SMALL | {"controllers": [pid]}

    def bounded(effort):
        return config | {
            "tune": {"evaluations": 80, "subject_to": [{"metric": "control_effort", "max": effort}]}
        }

    free = tuned(config | {"tune": {"evaluations": 80}})
    assert free["controllers"][0]["medians"]["control_effort"]["value"] > 8000
    tuned(bounded(4000))
    assert 3000 < export(run(Path("tuned.yaml")))["control_effort"].median() <= 4000
    done = koopmc("tune", write(bounded(1e-3)), "-o", "never.yaml", status=1)
    assert "fails on the fresh runs" in done.stderr and "No candidate met" in done.stderr
    assert "controllers.0.kp: for 'pid' it ended on the edge" in done.stderr
    assert "fails" in done.stdout and "(edge)" in done.stdout


@heavy
def test_the_edge_of_a_range_is_given_as_the_setting_is():
    craft = {
        "defaults": "craft",
        "runs": 4,
        "spacecraft": {"inertia": [20, 17, 15], "torque_limit": 1},
        "simulation": {"duration": 100},
        "disturbance": {"amplitude": 0.01, "frequency": 0.1},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "controllers": [{"type": "pid", "kd": 250, "ki": 0, "slew_rate": 0.1}],
    }
    warning = koopmc("tune", write(craft), "-o", "tuned.yaml").stderr
    highest = json.loads(re.search(r"of its range, \[.*?\] to (\[.*?\])", warning)[1])
    assert f"kp: {highest}".replace(".0", "") in Path("tuned.yaml").read_text()


@heavy
def test_a_failure_rate_is_that_of_the_requirements():
    requirement = {"metric": "settling_time", "max": 30, "controller": "pid"}
    plan = {"minimize": "failure_rate", "evaluations": 100}
    found = tuned(SMALL | {"controllers": ["pid"], "requirements": [requirement], "tune": plan})
    (objective,) = found["controllers"][0]["objectives"]
    run(Path("tuned.yaml"), f"--seed={found['fresh_seed']}", "--runs=64", status=1)
    (verdict,) = findings("summary", "results.db")["requirements"]
    assert objective["in_search"] == 0 and objective["value"] == verdict["failures"] / 64


@heavy
def test_two_objectives_give_fronts_and_their_plot():
    plan = {"minimize": ["attitude_error", {"metric": "control_effort"}], "evaluations": 100}
    requirement = {"metric": "peak_rate", "max": 0.3, "controller": "dob"}
    found = tuned(
        SMALL | {"controllers": ["pid", "dob"], "tune": plan, "requirements": requirement}
    )
    for one in found["controllers"]:
        errors, efforts = (
            [point["objectives"][k]["in_search"] for point in one["front"]] for k in (0, 1)
        )
        assert len(errors) > 3 and errors == sorted(errors) and efforts == sorted(efforts)[::-1]
    assert "median control effort" in Path("tuned-front.svg").read_text()
    run(Path("tuned.yaml"), status=1)
    assert len(findings("summary", "results.db")["requirements"]) == len(
        found["controllers"][1]["front"]
    )


def test_it_survives_candidates_that_cannot_be_designed_or_diverge():
    lmi = {
        "type": "pd",
        "state_weight": {"tune": [1e-300, 1e15]},
        "input_weight": {"tune": [1e-300, 1e15]},
    }
    (pd,) = tuned(QUICK | {"controllers": [lmi], "tune": {"evaluations": 40}})["controllers"]
    assert 0 < pd["not_designed"] < 40 and pd["failed"] == 0
    lost = QUICK | {"controllers": ["pid"], "tune": {"evaluations": 40}}
    found = tuned(lost, "--set=initial.rate={uniform: [100, 200]}")
    assert found["controllers"][0]["objectives"][0]["value"] is None
    assert "chose none" in messages(found)["tune.minimize"]


@heavy
def test_ctrl_c_keeps_the_best_so_far():
    config = write(SMALL | {"controllers": ["pid", "dob"], "tune": {"evaluations": 10**6}})
    with subprocess.Popen(
        command("tune", config, "-o", "best.yaml", "--progress", "-q"), stderr=subprocess.PIPE
    ) as child:
        assert b"runs" in os.read(child.stderr.fileno(), 100)
        child.send_signal(signal.SIGINT)
        assert b"best settings so far" in child.stderr.read()
    assert child.returncode == 130 and "was stopped" in Path("best.yaml").read_text()
    assert set(export(run(Path("best.yaml")))["controller"]) == {"pid", "dob"}


def test_the_tuned_file_keeps_names_and_finds_its_cases_from_another_folder():
    Path("cases.csv").write_text("target_scale\n0.7\n1.2\n")
    Path("out").mkdir()
    named = {"type": "pid", "name": "007: #a, 'b' é"}
    config = write(
        QUICK
        | {"name": "1e3", "cases": "cases.csv", "controllers": named, "tune": {"evaluations": 2}}
    )
    koopmc("tune", config, "-o", "out/tuned.yaml")
    assert "exists" in koopmc("tune", config, "-o", "out/tuned.yaml", status=2).stderr
    table = export(run(Path("out/tuned.yaml")))
    assert set(table["controller"]) == {named["name"]} and set(table["target_scale"]) == {0.7, 1.2}
    assert findings("summary", "results.db")["campaign"]["config"]["name"] == "1e3"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("controllers: {type: pid, kp: {tune: [5, 1]}}", "the low end must be below"),
        ("controllers: {type: pid, kp: {tune: [-5, 1]}}", "-5 is out of range"),
        ("controllers: {type: pid, kp: {tune: 5}}", "give the range to search"),
        ("controllers: {horizon: {tune: [1.5, 9]}}", "not a whole number"),
        ("controllers: none", "no controller has a setting left"),
        ("tune: {minimize: {metric: attitude_eror}}", "Did you mean 'attitude_error'"),
        ("tune: {minimize: [rate_error, peak_rate, impulse]}", "one objective or two"),
        ("tune: {minimize: {metric: failure_rate, quantile: 0.5}}", "a rate has no quantile"),
        ("tune: {minimize: rate_violation}", "always 0 without"),
        ("tune: {subject_to: [{metric: impulse}]}", "give a `max`"),
        ("tune: {minimize: {metric: impulse, quantile: 95}}", "at most 1"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(text, problem):
    assert problem in koopmc("tune", write(text), "-o", "never.yaml", status=2).stderr
    assert not Path("never.yaml").exists()


@heavy
@pytest.mark.parametrize("in_process", [False, True])
def test_python_gets_a_configuration_that_runs(in_process, monkeypatch):
    import koopmc as package

    if in_process:
        pytest.importorskip("koopmc._core")
        monkeypatch.delenv("KOOPMC_COMMAND")
    config = SMALL | {"controllers": ["dob"], "tune": {"evaluations": 30}}
    with pytest.warns(package.KoopmcWarning, match="no input is drawn"):
        package.tune(config | {"initial": {}}, progress=False)
    found = package.tune(config)
    errors = package.evaluate(found.config)["attitude_error"]
    assert errors.median() == pytest.approx(found["controllers"][0]["objectives"][0]["in_search"])
