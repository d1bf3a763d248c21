"""Grids over a controller's settings."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    ROOT,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    needs_mpi,
    query,
    refused,
    replay,
    run,
    warned,
    write,
)

SHORT = {
    "runs": 5,
    "simulation": {"duration": 2},
    "initial": {"attitude": "uniform"},
    "target": {"scale": {"uniform": [0.5, 1.5]}},
}
GAINS = {"type": "pid", "kp": {"grid": [50, 400, 3000]}, "kd": {"grid": [300, 2e3]}}


def sweeping(*controllers, **more):
    return SHORT | {"controllers": list(controllers)} | more


def rows_of(table, name):
    rows = table[table["controller"] == name].drop(columns=["controller", "status"])
    return rows.astype(float).reset_index(drop=True)


@pytest.mark.parametrize("where", [{}, {"backend": "cuda", "program": "koopmc-emulated"}])
@pytest.mark.parametrize(
    ("swept", "name", "alone"),
    [
        ({"type": "pakmpc", "horizon": {"grid": [3, 5]}}, "pakmpc[horizon=5]", {"horizon": 5}),
        (GAINS, "pid[kp=400,kd=2000]", {"kp": 400, "kd": 2000}),
        (
            {"type": "pid", "kd": [1, {"grid": [2, 3]}, {"grid": [4.5, 5]}]},
            "pid[kd.1=3,kd.2=4.5]",
            {"kd": [1, 3, 4.5]},
        ),
        (
            {"type": "dob", "slew_rate_deg": {"grid": [1, None]}},
            "dob[slew_rate_deg=1]",
            {"slew_rate_deg": 1},
        ),
        (
            {"type": "pd", "terminal": {"kappa": {"grid": [1e-7, 0.1]}}},
            "pd[terminal.kappa=1e-7]",
            {"terminal": {"kappa": 1e-7}},
        ),
    ],
)
def test_a_variant_is_the_controller_listed_alone(swept, name, alone, where):
    if where and swept["type"] == "pakmpc" and heavy.args[0]:
        pytest.skip("too slow when sanitized")
    table = export(run(sweeping("none", swept), **where))
    single = export(
        run(sweeping({"type": swept["type"], "name": "one", **alone}), output="b.db", **where)
    )
    assert rows_of(table, name).equals(rows_of(single, "one"))
    assert table["attitude_error"].nunique() > 2 * SHORT["runs"]
    if not where:
        assert replay("results.db", 2, "--controller", name).equals(replay("b.db", 2))


def test_a_sweep_reads_back_resumes_and_merges():
    config = sweeping(
        GAINS, {"type": "pd", "nominal_inertia": {"grid": [[300, 400, 500], [9, 9, 9]]}}
    )
    whole = exported(run(config))
    assert query("results.db", "PRAGMA user_version") == [(2,)]
    plan = koopmc("run", write(config), "--dry-run").stdout
    assert exported(run(plan, output="again.db")) == whole
    run(config, "--runs=2", output="grown.db")
    koopmc("run", write(config), "-o", "grown.db", "--resume")
    assert exported("grown.db") == whole
    parts = [run(config, f"--shard={i}/2", output=f"{i}.db") for i in (0, 1)]
    koopmc("merge", *parts, "-o", "merged.db")
    assert exported("merged.db") == whole
    other = ["--set", "controllers.pid.kd.grid.1=5"]
    assert (
        "cannot resume"
        in koopmc("run", write(config), "-o", "grown.db", "--resume", *other, status=2).stderr
    )
    assert query(run(sweeping("pid")), "PRAGMA user_version") == [(1,)]


@heavy
def test_the_summary_ranks_as_the_tune_section_says():
    plan = {
        "minimize": {"metric": "attitude_error", "quantile": 0.8},
        "subject_to": [{"metric": "control_effort", "max": 2e4}],
    }
    wanted = [{"metric": "peak_rate", "max": 0.2, "controller": "pid"}]
    config = sweeping(GAINS, "pd", tune=plan, simulation={"duration": 60}, requirements=wanted)
    by_name = export(run(config, status=1)).groupby("controller")
    errors, efforts = by_name["attitude_error"].quantile(0.8), by_name["control_effort"].median()
    found = findings("summary", "results.db")
    ranked = [found["controllers"][i] for i in found["ranking"]["order"]]
    feasible = errors[efforts <= 2e4].sort_values()
    assert 0 < len(feasible) < 7
    assert [one["name"] for one in ranked if one["meets_constraints"]] == list(feasible.index)
    assert [one["objective"]["value"] for one in ranked[: len(feasible)]] == pytest.approx(
        list(feasible)
    )
    assert len(found["requirements"]) == 6
    assert "breaks a constraint" in koopmc("summary", "results.db", status=1).stdout


@heavy
def test_a_large_sweep_is_told_in_a_few_lines_and_pictures():
    grid = {"grid": np.geomspace(100, 5000, 30).round(1).tolist()}
    config = sweeping({"type": "pid", "name": "<b>", "kp": grid, "kd": grid}, "pd")
    assert len(koopmc("run", write(config), "-o", "big.db").stdout.splitlines()) < 40
    assert len(koopmc("summary", "big.db").stdout.splitlines()) < 200
    assert len(findings("summary", "big.db")["controllers"]) == 901
    assert len(findings("compare", "big.db", "--baseline=pd")["comparisons"]) == 3
    koopmc("report", "big.db", "--figures=figures", "--format=svg")
    page = Path("report.html").read_text()
    assert len(re.findall("<tr", page)) < 100 and "<b>" not in page
    assert {"sweep-0.svg", "sweep-0-maps.svg"} <= {path.name for path in Path("figures").iterdir()}
    from koopmc import load

    ranking = load("big.db").ranking()
    assert list(ranking["rank"]) == list(range(1, 902)) and ranking["value"].is_monotonic_increasing


@needs_mpi
def test_ranks_share_a_sweep_too_large_for_bands():
    config = sweeping({"type": "pid", "kp": {"grid": list(range(1, 71))}}, runs=600)
    ranks = ["mpirun", "--oversubscribe", "-n", "2"]
    assert exported(run(config, launcher=ranks, output="ranks.db")) == exported(run(config))


def test_a_sweep_works_in_a_crafts_own_units():
    swept = {"type": "pid", "ki": {"grid": [0, 1e-3]}}
    options = ["--runs=3", "--set=simulation.duration=20", "--set=requirements=[]"]
    craft = ROOT / "configs/craft.yaml"
    table = export(run(craft, *options, f"--set=controllers=[{json.dumps(swept)}]"))
    alone = export(run(craft, *options, "--set=controllers=[{type: pid, ki: 1e-3}]"))
    assert rows_of(table, "pid[ki=0.001]").equals(rows_of(alone, "pid"))


@pytest.mark.parametrize(
    ("controller", "problem"),
    [
        ("{type: pid, kp: {grid: []}}", "controllers.0.kp: a grid lists its values"),
        ("{type: pid, kp: {grid: 5}}", "a grid lists its values"),
        ("{type: pid, kp: {grid: [1, 1.0]}}", "1 is in the grid twice"),
        ("{type: pid, kp: {grid: [1, -2]}}", "controllers.0.kp: -2 is out of range"),
        ("{type: pid, kp: {grid: [1], uniform: [1, 2]}}", "kp.uniform: unknown key"),
        ("{type: pid, kp: {uniform: [1, 2]}}", "can be `{grid"),
        ("{type: {grid: [pid, pd]}}", "only a setting can be a grid"),
        ("{type: pid, kpp: {grid: [1, 2]}}", "Did you mean 'kp'"),
        ("{type: pid, kp: {tune: [1, 2]}}", "use `koopmc tune`"),
        (f"{{kp: &a {{grid: {list(range(101))}}}, kd: *a, type: pid}}", "the limit is 10000"),
    ],
)
def test_a_bad_grid_is_refused_at_its_line(controller, problem):
    message = refused(f"runs: 2\ncontrollers:\n  - {controller}\n")
    assert problem in message and "campaign.yaml:3" in message


def test_a_grid_that_cannot_act_gets_one_warning():
    found = warned(sweeping("pd", {"type": "pid", "horizon": {"grid": [3, 4, 5]}}))
    assert (
        list(found) == ["controllers.1.horizon"]
        and found["controllers.1.horizon"].count("does not use") == 1
    )
