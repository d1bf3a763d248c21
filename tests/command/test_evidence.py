"""Requirements as engineers write them, stopping when decided, and the doubt in a comparison."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    export,
    exported,
    findings,
    frame,
    koopmc,
    query,
    refused,
    replay,
    run,
    sets,
    write,
)
from scipy import integrate, stats

import koopmc as package

# The body coasts for one step, so peak_rate is even from 0 to 1, and each chance is known.
COASTING = {
    "runs": 20000,
    "simulation": {"duration": 0.1},
    "initial": {"rate": [{"uniform": [0, 1]}, 0, 0]},
    "defaults": "craft",
    "spacecraft": {"inertia": [1000, 1000, 1000], "torque_limit": 1},
    "controllers": ["none"],
}
POINTING = {
    "runs": 60,
    "simulation": {"duration": 40, "substeps": 2},
    "initial": {"euler_deg": {"normal": [0, 3]}, "rate_deg": {"uniform": [-0.2, 0.2]}},
    "metrics": {"window": 2, "settling_band": 0.01},
    "controllers": ["pid", "dob"],
}


def requiring(most, probability=0.99, **more):
    wanted = {"metric": "peak_rate", "max": most, "probability": probability} | more
    return COASTING | {"requirements": [wanted]}


def verdict(results="results.db"):
    return findings("summary", results)["requirements"][0]


@pytest.mark.parametrize("bounds", [{"max": 0.97}, {"max": None, "min": 0.03}])
def test_achieved_is_the_tightest_bound_that_would_be_demonstrated(bounds):
    craft = requiring(1, 0.9, **bounds) | {"runs": 200}
    found = verdict(run(craft))
    end, sign = ("max", 1) if bounds["max"] else ("min", -1)
    assert (
        found["margin"] == pytest.approx(sign * (bounds[end] - found["achieved"]))
        and found["margin"] > 0
    )
    for shift, status in ((0, 0), (-1e-9, 1)):
        run(craft, f"--set=requirements.0.{end}={found['achieved'] + sign * shift}", status=status)
    assert verdict()["margin"] == pytest.approx(-1e-9, rel=1e-3)
    assert verdict(run(craft, "--runs=21", status=1))["achieved"] is None


def test_a_bound_that_is_just_met_has_a_margin_of_plus_zero():
    never = COASTING | {"runs": 900, "requirements": [{"metric": "saturation_time", "max": 0}]}
    assert str(float(verdict(run(never))["margin"])) == "0.0"


def test_a_requirement_on_one_axis_judges_that_axis_alone():
    wanted = {"id": 1.10, "text": "<Blur> & co", "metric": "ape_deg", "axis": "z", "max": 0.004}
    text = write(POINTING | {"requirements": [wanted | {"probability": 0.9}]})
    Path(text).write_text(Path(text).read_text().replace("1.1,", "1.10,"))
    runs = export(run(Path(text), status=(0, 1)))
    for index in ("ape", "mpe", "rpe", "ake"):
        by_axes = runs[[f"{index}_deg_{axis}" for axis in "xyz"]]
        assert (
            by_axes.max(axis=1).equals(runs[f"{index}_deg"])
            and by_axes.idxmax(axis=1).nunique() > 1
        )
    steady = replay(run(Path(text), "--set=simulation.substeps=1", output="1.db", status=(0, 1)))[
        300:
    ]
    assert export("1.db")["ape_deg_z"][0] == pytest.approx(
        np.degrees(2 * steady["q3"].abs().max()), rel=1e-6
    )
    found = verdict()
    assert [found[key] for key in ("id", "text", "metric", "axis")] == [
        "1.10",
        "<Blur> & co",
        "ape_deg",
        "z",
    ]
    assert found["failures"] == (runs.query("controller == 'pid'")["ape_deg_z"] > 0.004).sum()
    assert query("results.db", "PRAGMA user_version") == [(3,)]
    koopmc("validate", text, "--runs=1", "--backend=cpu")
    tuned = findings("tune", text, "--runs=4", "--set=tune.evaluations=2")
    assert tuned["requirements"][0]["id"] == tuned["config"]["requirements"][0]["id"] == "1.10"

    koopmc("report", "results.db", "--figures=figures", "--format=svg")
    page = Path("report.html").read_text()
    opening = page.split("<h2>Comparison")[0]
    assert html.escape("<Blur> & co") in opening and "Achieved" in opening and "<img" in opening
    assert re.search("initial.rate_deg</code></td><td>uniform from -0.2 to 0.2</td><td>deg/s", page)
    assert {"trade-off.svg", "ratios.svg", "pointing.svg"} < {
        one.name for one in Path("figures").iterdir()
    }


def test_an_axis_of_a_metric_that_has_none_is_refused():
    message = refused(requiring(1, axis="x"))
    assert "requirements.0.axis" in message and "rpe_deg" in message


def test_a_campaign_stops_when_it_is_decided_at_the_same_run_on_any_threads():
    craft = requiring(0.94, 0.9)
    rows = exported(run(craft, "--until-decided", "--threads=1"))
    found = verdict()
    assert found["verdict"] == "demonstrated" and found["failures"] > 0 and found["runs"] < 5000
    assert findings("summary", "results.db")["complete"]
    assert exported(run(craft, "--until-decided", "--threads=3")) == rows
    assert len(package.run(craft, until_decided=True, progress=False).runs) == found["runs"]

    failures, successes = found["failures"], found["runs"] - found["failures"]
    edge = 1 - found["success"]["low"]
    ratio = integrate.quad(
        lambda share: share**failures * ((1 - share * edge) / (1 - edge)) ** successes, 0, 1
    )
    assert ratio[0] / 2 == pytest.approx(10, rel=1e-6)

    refuted = verdict(run(requiring(0.8), "--until-decided", status=1))
    assert refuted["verdict"] == "refuted" and refuted["runs"] == 32
    capped = verdict(run(craft, "--until-decided", "--runs=40", status=1))
    assert capped["verdict"] == "undecided" and capped["runs"] == 40


def test_a_resumed_campaign_stops_where_an_unbroken_one_does_and_keeps_its_bounds():
    craft = requiring(0.94, 0.9)
    whole = exported(run(craft, "--until-decided", output="whole.db"))
    resume = ["run", write(craft), "-o", "results.db", "--resume"]
    run(craft, "--runs=32", status=1)
    assert query("results.db", "PRAGMA user_version") == [(1,)]
    for _ in range(2):
        koopmc(*resume, "--until-decided")
        assert exported("results.db") == whole
    assert query("results.db", "PRAGMA user_version") == [(3,)]
    koopmc(*resume, "--runs=6000")
    koopmc("merge", "results.db", run(craft, "--runs=6000", output="fixed.db"), "-o", "joined.db")
    assert verdict("joined.db")["success"] == verdict()["success"]
    assert verdict()["success"]["low"] < verdict("fixed.db")["success"]["low"]


def test_stopping_early_is_refused_where_its_bounds_do_not_hold():
    assert "requirement" in refused(COASTING, "--until-decided")
    assert "sampling: random" in refused(requiring(1) | {"sampling": "sobol"}, "--until-decided")
    assert "--shard" in refused(requiring(1), "--until-decided", "--shard=0/2")


def test_equivalence_and_tails_follow_from_the_paired_runs():
    kinds = [
        {"type": "pid", "name": name, "kp": kp} for name, kp in (("a", 200), ("b", 203), ("c", 400))
    ]
    results = run(POINTING | {"runs": 200, "controllers": kinds})
    errors = export(results).pivot(index="run", columns="controller", values="attitude_error")
    near, far = (
        pair["metrics"]["attitude_error"]
        for pair in findings("compare", results, "--equivalent=5", "--quantile=0.9")["comparisons"]
    )
    assert near["equivalence"]["equivalent"] and "They are within 5%" in near["sentence"]
    assert not far["equivalence"]["equivalent"] and "not shown to be within 5%" in far["sentence"]
    ratios = errors["b"] / errors["a"]
    outside = max((ratios > 1.05).sum(), (ratios < 1 / 1.05).sum())
    assert near["equivalence"]["p_value"] == pytest.approx(
        stats.binom.cdf(outside, 200, 0.5), rel=1e-9, abs=0
    )
    tail = far["tail_difference"]
    assert tail["value"] == pytest.approx(errors["c"].quantile(0.9) - errors["a"].quantile(0.9))
    assert tail["low"] < tail["value"] < tail["high"]
    table = frame(koopmc("compare", results, "--equivalent=5", "--format=csv"))
    in_python = package.compare(results, equivalent=5)
    for found in (
        table.set_index(["controller", "metric"])["equivalent"],
        in_python["equivalence_equivalent"],
    ):
        assert found["b", "attitude_error"] and not found["c", "attitude_error"]
    koopmc("compare", results, "--equivalent=-5", status=2)


def test_repeated_searches_widen_the_interval_and_the_best_is_written():
    craft = POINTING | {"runs": 4, "tune": {"evaluations": 12, "fresh_runs": 64, "repeats": 4}}
    found = findings("tune", write(craft), "-o", "tuned.yaml")
    each = np.log(
        [[one["objectives"][0]["value"] for one in own["repeats"]] for own in found["controllers"]]
    )
    for own, values in zip(found["controllers"], each, strict=True):
        objective = own["objectives"][0]
        assert own["settings"] == own["repeats"][values.argmin()]["settings"]
        low, high = stats.t.interval(0.95, 3, values.mean(), values.std(ddof=1) * np.sqrt(1.25))
        assert objective["low"] <= np.exp(low) * (1 + 1e-9) and objective["high"] == pytest.approx(
            np.exp(high)
        )
        assert objective["typical"]["value"] == pytest.approx(np.exp(values.mean()))
    paired = np.exp(stats.ttest_rel(each[1], each[0]).confidence_interval())
    assert [objective["ratio"]["low"], objective["ratio"]["high"]] == pytest.approx(paired)

    flown = export(run(Path("tuned.yaml"), f"--seed={found['fresh_seed']}", "--runs=64"))
    assert flown.query("controller == 'dob'")["attitude_error"].median() == pytest.approx(
        objective["value"]
    )
    once = findings("tune", "campaign.yaml", "--set=tune.repeats=1")
    assert once["controllers"][0]["settings"] == found["controllers"][0]["repeats"][0]["settings"]
    assert "typical search" in koopmc("tune", "campaign.yaml", "--overwrite").stdout
    both = sets(tune__minimize="[attitude_error, control_effort]")
    assert "tune.repeats" in koopmc("tune", "campaign.yaml", *both, "--overwrite", status=2).stderr
