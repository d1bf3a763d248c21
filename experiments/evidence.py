"""What the margins cost, and how often the bounds and the intervals hold."""

import warnings
from typing import Any

import numpy as np
from common import ROBUSTNESS, ROOT, STRESS, least, table

import koopmc

SEEDS = range(1, 201)
# The body coasts for one step, so peak_rate is even from 0 to 1, and each chance is known.
COASTING = {
    "defaults": "craft",
    "simulation": {"duration": 0.1},
    "spacecraft": {"inertia": [1000, 1000, 1000], "torque_limit": 1},
    "initial": {"rate": [{"uniform": [0, 1]}, 0, 0]},
    "controllers": ["none"],
}
BRIEF = {"simulation.duration": 40, "initial.attitude": [1, 0, 0, 0], "metrics.settling_band": 0.01}


def margin_costs() -> None:
    def cost(config: Any, runs: int) -> float:
        def timer(margins: bool) -> Any:
            overrides = {"controllers": "pid", "metrics.margins": margins, "requirements": []}
            return lambda: koopmc.run(
                config, runs=runs, threads=1, backend="cpu", overrides=overrides, progress=False
            ).campaign["seconds"]

        without, with_them = least(timer(False), timer(True), rounds=3)
        return 1e3 * (with_them - without) / runs

    campaigns = {
        "Robustness: a rigid body": (ROBUSTNESS, 2048),
        "Stress: lag, delay and two modes": (STRESS, 1024),
        "The imager: wheels, a mode, a late tracker and a filter": (
            ROOT / "configs/imager.yaml",
            256,
        ),
    }
    rows = ([name, cost(*own)] for name, own in campaigns.items())
    table("margin-costs", ["Campaign", "For a run of `pid` (ms)"], rows)


def verdict(rate: float, seed: int, **how: Any) -> Any:
    wanted = {"metric": "peak_rate", "max": 1 - rate, "probability": 0.99}
    results = koopmc.run(COASTING | {"requirements": [wanted]}, seed=seed, progress=False, **how)
    return results.findings["requirements"][0]


def stopping() -> None:
    """The fixed count is the least that demonstrates 99% with one violation."""

    def row(rate: float) -> list[Any]:
        early = [verdict(rate, seed, runs=4000, until_decided=True) for seed in SEEDS]
        fixed = [verdict(rate, seed, runs=388) for seed in SEEDS]
        counts = [
            sum(one["verdict"] == word for one in found)
            for found in (early, fixed)
            for word in ("demonstrated", "refuted")
        ]
        median = round(np.median([one["runs"] for one in early]))
        return [f"{rate:.1%}", *counts[:2], median, *counts[2:]]

    heading = ["True rate", "Demonstrated", "Refuted", "Median runs"]
    heading += ["388 runs: demonstrated", "Refuted"]
    table("until-decided", heading, map(row, (0, 0.002, 0.01, 0.03, 0.1)))


def holds(interval: dict[str, float | None], truth: float) -> bool:
    return (interval["low"] or -np.inf) <= truth <= (interval["high"] or np.inf)


def coverage_of_tails() -> Any:
    overrides = BRIEF | {"controllers": ["pid", "dob"]}
    many = koopmc.evaluate(ROBUSTNESS, runs=100_000, seed=0, overrides=overrides)
    tails = many.groupby("controller")["attitude_error"].quantile(0.95)
    found = (
        koopmc.run(
            ROBUSTNESS, runs=200, seed=seed, overrides=overrides, progress=False
        ).comparison()
        for seed in SEEDS
    )
    intervals = [one["comparisons"][0]["metrics"]["attitude_error"] for one in found]
    return np.mean(
        [holds(one["tail_difference"], tails["dob"] - tails["pid"]) for one in intervals]
    )


def coverage_of_searches() -> dict[str, Any]:
    """The truth of a typical search is the mean over all the seeds' searches."""
    plan = {"repeats": 3, "evaluations": 24, "fresh_runs": 64}
    overrides = BRIEF | {"controllers": ["pid", "dob"], "tune": plan}
    found = [
        koopmc.tune(ROBUSTNESS, runs=8, seed=seed, overrides=overrides, progress=False)[
            "controllers"
        ]
        for seed in SEEDS
    ]
    each = np.array(
        [
            [[one["objectives"][0]["value"] for one in own["repeats"]] for own in both]
            for both in found
        ]
    )
    typical = np.exp(np.log(each).mean(axis=(0, 2)))
    pid, dob = ([both[c]["objectives"][0] for both in found] for c in (0, 1))
    alone = [both[0]["repeats"][0]["objectives"][0] for both in found]
    another = np.roll(each[:, 0, 0], 1)
    return {
        "One search's interval, for another search": np.mean([*map(holds, alone, another)]),
        "With three repeats": np.mean([*map(holds, pid, another)]),
        "`typical`": np.mean([holds(one["typical"], typical[0]) for one in pid]),
        "`ratio`": np.mean([holds(one["ratio"], typical[1] / typical[0]) for one in dob]),
    }


def coverage() -> None:
    achieved = np.mean([verdict(0, seed, runs=1000)["achieved"] >= 0.99 for seed in SEEDS])
    rows = [["`achieved`", "90%", achieved], ["`tail_difference`", "95%", coverage_of_tails()]]
    rows += [[name, "95%", share] for name, share in coverage_of_searches().items()]
    table(
        "coverage", ["Interval", "Claims", "Holds"], ([*row[:2], f"{row[2]:.1%}"] for row in rows)
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    margin_costs()
    stopping()
    coverage()
