"""What adaptation is worth at the paper's settings, and when both sides are tuned alike."""

import warnings
from typing import Any

from common import FRESH, ROBUSTNESS, campaign, interval, median, table

import koopmc

PAIR = ["nonadaptive", "pakmpc"]
METRICS = ["attitude_error", "control_effort", "settling_time"]
SETTLES = {"metric": "settling_time", "max": 28}
# The bounds are about what the paper's settings give.
PLANS: dict[str, dict[str, Any]] = {
    "Tuned for effort": {
        "minimize": "control_effort",
        "subject_to": [{"metric": "attitude_error", "max": 7e-3}, SETTLES],
    },
    "Tuned for error": {"subject_to": [{"metric": "control_effort", "max": 9500}, SETTLES]},
}


def row(name: str, controllers: list[Any]) -> list[Any]:
    results = campaign("adaptation", ROBUSTNESS, FRESH | {"controllers": controllers})
    (pair,) = results.comparison()["comparisons"]
    without = results.findings["controllers"][0]
    return [
        name,
        *(median(without, metric)["value"] for metric in METRICS),
        *(interval(pair["metrics"][metric]["ratio"]) for metric in METRICS),
    ]


warnings.simplefilter("ignore", koopmc.KoopmcWarning)
rows = [row("The paper's", PAIR)]
for name, plan in PLANS.items():
    overrides = {"controllers": PAIR, "tune": plan | {"evaluations": 240, "fresh_runs": 1}}
    tuned = koopmc.tune(ROBUSTNESS, runs=32, overrides=overrides, progress=False).config[
        "controllers"
    ]
    print(tuned)
    rows.append(row(name, tuned))
table(
    "adaptation", ["Settings", *METRICS, *(f"With over without: {name}" for name in METRICS)], rows
)
