"""Holds `summary` and `compare` to SciPy, on results files whose metrics the tests write."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from helpers import FAULTS, ROBUSTNESS, export, findings, heavy, koopmc, replay, run, sets
from scipy import stats

RANDOM = np.random.default_rng(1)


def results_with(*columns, requirements=()):
    """A controller for each column of efforts. An infinite value is a run that diverged."""
    config = {
        "runs": len(columns[0]),
        "simulation": {"duration": 0.1},
        "initial": {"rate": {"uniform": [0, 0.1]}},
        "controllers": [{"type": "none", "name": name} for name in "abc"[: len(columns)]],
        "requirements": list(requirements),
    }
    path = run(config, status=(0, 1))
    with closing(sqlite3.connect(path)) as database, database:
        for controller, values in enumerate(columns):
            rows = [("ok", float(v)) if np.isfinite(v) else ("diverged", None) for v in values]
            sql = "UPDATE results SET status=?, control_effort=? WHERE run=? AND controller=?"
            database.executemany(sql, [(*row, index, controller) for index, row in enumerate(rows)])
    return path


def effort(part):
    return part["metrics"]["control_effort"]


def ends(estimate):
    return [np.nan if estimate[key] is None else estimate[key] for key in ("low", "high")]


@pytest.mark.parametrize(
    "values",
    [RANDOM.exponential(size=500), RANDOM.integers(0, 5, 80), RANDOM.normal(size=7)],
    ids=["smooth", "tied", "few"],
)
def test_means_quantiles_and_correlations(values):
    found = effort(findings("summary", path := results_with(values))["controllers"][0])
    assert found["mean"]["value"] == pytest.approx(values.mean())
    assert ends(found["mean"]) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    for probability, estimate in found["quantiles"].items():
        assert estimate["value"] == pytest.approx(np.quantile(values, float(probability)))
        interval = stats.quantile_test(values, p=float(probability)).confidence_interval()
        np.testing.assert_array_equal(ends(estimate), [interval.low, interval.high])
    assert found["rank_correlations"]["wy"] == pytest.approx(
        stats.spearmanr(values, export(path).wy).statistic, abs=1e-6
    )
    assert values[found["worst"][0]["run"]] == values.max()


def test_a_failed_run_is_worse_than_any_value():
    summary = findings("summary", results_with([1, np.inf, 2, 3, np.inf], [np.inf] * 5))
    some, every = summary["controllers"]
    assert some["statuses"]["diverged"] == 2 and every["failed"] == 5
    assert (
        effort(some)["quantiles"]["0.5"]["value"],
        effort(some)["mean"]["value"],
        effort(some)["mean_of_finite"],
    ) == (3, None, 2)
    assert effort(every)["quantiles"]["0.05"]["value"] is None
    assert some["metrics"]["settling_time"]["not_finite"] == 5
    assert "inf" in koopmc("summary", "results.db").stdout


def test_one_run():
    path = results_with([4], [5])
    assert effort(findings("summary", path)["controllers"][0])["quantiles"]["0.5"] == {
        "value": 4,
        "low": None,
        "high": None,
    }
    assert effort(findings("compare", path)["comparisons"][0])["p_value"] == 1


@pytest.mark.parametrize(
    ("probability", "confidence", "failures", "needed"),
    [(0.9973, 0.9, 0, 852), (0.9973, 0.9, 1, 1440), (0.9973, 0.9, 2, 1970), (0.95, 0.95, 0, 59)],
)
def test_both_sides_of_each_run_count(probability, confidence, failures, needed):
    requirement = {
        "metric": "control_effort",
        "max": 1,
        "probability": probability,
        "confidence": confidence,
    }
    for runs, verdict in [(needed - 1, "undecided"), (needed, "demonstrated")]:
        path = results_with(
            [np.inf, 2][:failures] + [1] * (runs - failures), requirements=[requirement]
        )
        (found,) = findings("summary", path)["requirements"]
        assert (found["verdict"], found["runs_needed"]) == (verdict, needed)
        bound = (
            stats.binomtest(runs - failures, runs, alternative="greater")
            .proportion_ci(confidence)
            .low
        )
        assert found["success"]["low"] == pytest.approx(bound)
        koopmc("summary", path, status=int(runs < needed))


def test_run_gates_on_its_requirements_and_agrees_with_summary():
    requirement = "{metric: settling_time, max: 60, probability: 0.5}"
    arguments = [
        ROBUSTNESS,
        "--runs=25",
        "--overwrite",
        "-o",
        "r.db",
        *sets(requirements=requirement, simulation__duration=80),
    ]
    assert "demonstrated" in koopmc("run", *arguments, "--set=controllers=pd").stdout
    table = koopmc("run", *arguments, "--set=controllers=[pd, none]", status=1).stdout
    assert "refuted" in table
    quantiles = findings("summary", "r.db")["controllers"][0]["metrics"]["attitude_error"][
        "quantiles"
    ]
    assert f"{quantiles['0.5']['value']:.3g} ({quantiles['0.95']['value']:.3g})" in table


@pytest.mark.parametrize("runs", [101, pytest.param(70_000, marks=heavy)])
def test_a_runs_own_quantiles_are_right_whether_or_not_its_scores_fit_in_memory(runs):
    flight = sets(simulation__duration=0.2, controllers="[pd, pid]")
    table = koopmc("run", ROBUSTNESS, f"--runs={runs}", "-o", "r.db", *flight).stdout.splitlines()
    for name, own in export("r.db").groupby("controller"):
        (line,) = (line for line in table if line.startswith(f"{name} "))
        assert str((own.settled == 0).sum()) in line.split()
        assert "{:.3f} ({:.3f})".format(*own.attitude_error.quantile([0.5, 0.95])) in line
        assert "{:.0f} ({:.0f})".format(*own.control_effort.quantile([0.5, 0.95])) in line


@pytest.mark.parametrize(
    ("differences", "method"),
    [
        (RANDOM.normal(0.3, size=30), "exact"),
        (RANDOM.normal(0.1, size=300), "approx"),
        (RANDOM.integers(-3, 5, 200), "approx"),
        (np.array([0, 1, 1, -1, 2, 2, 3, 0, -2, 3]), stats.PermutationMethod()),
    ],
    ids=["exact", "large", "ties-and-zeros", "few-ties"],
)
def test_paired_comparison(differences, method):
    base = np.full(len(differences), 8.0)
    found = effort(findings("compare", results_with(base, base + differences))["comparisons"][0])
    signs = stats.binomtest(int((differences < 0).sum()), int((differences != 0).sum()))
    assert found["p_value"] == pytest.approx(signs.pvalue)
    assert found["wilcoxon_p_value"] == pytest.approx(
        stats.wilcoxon(differences, method=method).pvalue
    )
    for key, values in [("difference", differences), ("ratio", 1 + differences / 8)]:
        interval = stats.quantile_test(values).confidence_interval()
        assert [found[key]["value"], *ends(found[key])] == pytest.approx(
            [np.median(values), interval.low, interval.high]
        )
    assert ends(found["share_won"]) == pytest.approx(
        stats.binomtest(int((differences < 0).sum()), len(base)).proportion_ci()
    )


def test_failures_holm_and_the_sentence():
    base = np.r_[np.full(2, np.inf), np.linspace(10, 11, 58)]
    lower = np.r_[5, np.full(12, np.inf), 0.8 * base[13:]]
    pairs = findings("compare", results_with(base, lower, base))["comparisons"]
    assert pairs[0]["failures"]["p_value"] == pytest.approx(stats.binomtest(1, 12).pvalue)
    tests = [
        test
        for pair in pairs
        for test in (pair["failures"], pair["unsettled"], *pair["metrics"].values())
    ]
    tests.sort(key=lambda test: test["p_value"])
    holm = np.maximum.accumulate(
        [min(1, (len(tests) - i) * test["p_value"]) for i, test in enumerate(tests)]
    )
    assert [test["p_adjusted"] for test in tests] == pytest.approx(holm)
    assert "equal in every run" in effort(pairs[1])["sentence"]
    text = koopmc("compare", results_with(base[2:], 0.8 * base[2:]), "--baseline=b").stdout
    assert "control_effort: a is 25% higher than b in the median run" in text


def test_two_files_are_compared_only_if_they_share_their_draws():
    short = ["--runs=20", *sets(simulation__duration=1, controllers="pd")]
    run(ROBUSTNESS, *short, output="a.db")
    run(ROBUSTNESS, *short, "--runs=30", *sets(spacecraft__torque_limit=1), output="b.db")
    (pair,) = findings("compare", "a.db", "b.db")["comparisons"]
    assert (pair["runs"], effort(pair)["won"]) == (20, 20)
    run(ROBUSTNESS, *short, *sets(initial__rate="{normal: [0, 1]}"), output="c.db")
    assert "wx differs" in koopmc("compare", "a.db", "c.db", status=2).stderr


def test_bands_are_the_percentiles_of_the_runs():
    path = run(ROBUSTNESS, "--runs=400", *sets(simulation__duration=0.5, controllers="pd"))
    bands = findings("summary", path)["controllers"][0]["bands"]
    rates = np.linalg.norm(export(path)[["wx", "wy", "wz"]], axis=1)
    for probability, values in bands["rate"].items():
        assert values[0] == pytest.approx(
            np.quantile(rates, float(probability), method="inverted_cdf"), rel=0.016
        )


DRIFT = """
simulation: {duration: 0.2}
spacecraft: {inertia: 500}
target: {holds: none}
disturbance: {scale: 0}
controllers: none
"""


def test_sobol_indices_of_a_known_sum():
    """At its second step the body's rate is 0.1 plus a small term that the disturbance sets."""
    options = sets(
        initial__rate="[{normal: [0.1, 1e-4]}, 0, 0]",
        disturbance="{amplitude: [{normal: [0, 1]}, 0, 0], frequency: 0, phase_deg: 90}",
    )
    found = findings("sensitivity", "-", "--runs=2000", *options, input=DRIFT)["none"]["metrics"][
        "rate_error"
    ]
    for key, share in [("initial.rate", 0.2), ("disturbance.amplitude", 0.8), ("sensor noise", 0)]:
        assert [index["value"] for index in found[key].values()] == pytest.approx(
            [share, share], abs=0.07
        )


@heavy
def test_search_finds_a_known_rare_probability_and_its_worst_cases_replay():
    """|ω|² is chi-squared, so the failure region surrounds the origin on every side."""
    limit = 0.01 * np.sqrt(stats.chi2(3).isf(1e-5))
    options = sets(
        initial__rate="{normal: [0, 0.01]}", requirements=f"{{metric: peak_rate, max: {limit}}}"
    )
    found = findings("search", "-", "-o", "worst.db", *options, input=DRIFT)
    assert 5e-6 < found["probability"]["low"] < 1e-5 < found["probability"]["high"] < 2e-5
    assert found["runs"] < 120_000
    worst = found["worst"][0]
    assert np.linalg.norm(
        replay("worst.db", worst["run"])[["wx", "wy", "wz"]], axis=1
    ).max() == pytest.approx(worst["value"])
    assert worst["value"] > limit
    assert "not a random sample" in koopmc("summary", "worst.db").stdout


def test_search_says_so_when_nothing_fails():
    options = sets(initial__rate="{uniform: [0, 0.01]}", requirements="{metric: peak_rate, max: 1}")
    text = koopmc(
        "search", "-", "--samples=100", "--repetitions=2", "--levels=3", *options, input=DRIFT
    ).stdout
    assert "probability 0 " in text and "met no failure" in text


@pytest.mark.parametrize(
    ("differences", "words"),
    [
        (np.r_[np.full(210, -0.01), np.full(190, 5)], "no difference"),  # Wilcoxon calls it higher
        (np.r_[np.full(225, -0.01), np.full(175, 5)], "may be chance"),
        (np.r_[np.full(260, -0.01), np.full(140, 5)], "0.125% lower"),
        (
            np.r_[np.full(204, -0.01), np.zeros(196)],
            "lower in 51% of the runs and higher in 0%. The",
        ),
    ],
)
def test_a_sentence_agrees_with_its_own_figures(differences, words):
    base = np.full(len(differences), 8.0)
    pair = findings("compare", results_with(base, base + differences))["comparisons"][0]
    assert words in effort(pair)["sentence"]


@heavy
def test_the_angle_is_the_strongest_driver_and_noise_is_none():
    path = run(ROBUSTNESS, "--runs=300", *sets(controllers="pd", simulation__duration=60))
    runs = export(path)
    np.testing.assert_allclose(
        runs.initial_angle_deg, np.degrees(2 * np.arccos(runs.q0.abs())), atol=1e-11, rtol=0
    )
    found = effort(findings("summary", path)["controllers"][0])
    assert found["drivers"][0] == "initial_angle_deg"
    assert "disturbance_scale" in found["rank_correlations"].keys() - found["drivers"]
    assert (
        "ρ"
        not in koopmc("summary", results_with(RANDOM.normal(size=300)))
        .stdout.split("control_effort")[1]
        .split("\n")[0]
    )


def test_search_and_sensitivity_draw_an_impossible_tensor_again_as_run_does():
    config = [FAULTS / "search-redraws.yaml", "--set=simulation.duration=0.2"]
    search = ["search", *config, "--samples=500", "--repetitions=2", "--levels=1", "--overwrite"]
    assert findings(*search)["probability"]["value"] == 0
    assert findings("sensitivity", *config, "--runs=200")["pd"]["failed"] == 0
    # The first step's gain in rate follows the inertia, so its tail tests the whole distribution.
    limit = export(run(*config, "--set=initial.rate=0")).peak_rate.quantile(0.8)
    found = findings(*search, "--samples=2000", *sets(initial__rate=0, requirements__0__max=limit))
    assert found["probability"]["value"] == pytest.approx(0.2, abs=0.025)


@pytest.mark.parametrize("limit", [0, 1])
def test_search_never_prints_an_interval_of_no_width(limit):
    options = [
        "--samples=5000",
        "--repetitions=2",
        *sets(requirements=f"{{metric: peak_rate, max: {limit}}}"),
    ]
    words = koopmc("search", "-", *options, input=DRIFT).stdout.split("interval ")[1].split()
    assert float(words[0]) < float(words[2].rstrip("),"))
