"""Searches the paper's open choices for one under which adaptation saves what Table III says.

Each reading is screened on a few runs. The best are then flown on many runs of another seed, so
that choosing them does not flatter them.
"""

from itertools import product
from typing import Any, NamedTuple

from common import PAPER, campaign, cell, interval, median, table

SCREENING_RUNS = 8  # they differ only in their noise
AIMS = ("reference", "initial", "none")
KAPPAS = (0, 0.1, 0.15, 0.175, 0.2)
FORMS: dict[str, dict[str, Any]] = {
    "as built": {},
    "μ off": {"interpolation": False},
    "B frozen": {"input_matrix": "initial"},
}
LAWS: list[dict[str, Any]] = [
    *({"learning_rate": rho} for rho in (1e-7, 1e-6, 1e-5, 1e-4)),
    *({"learning_rate": rho, "sparsity": gamma} for rho in (1e-7, 1e-5) for gamma in (0, 0.1)),
    *({"learning_rate": rho, "accumulate": True} for rho in (1e-9, 1e-7)),
    {"law": "least-squares"},
    {"law": "least-squares", "window": 100, "forgetting": 0.999},
]


class Reading(NamedTuple):
    holds: str
    noise: float
    kappa: float
    form: str
    law: dict[str, Any]
    saving: float = 0  # nonadaptive's median effort over pakmpc's
    both_arrive: bool = False  # nonadaptive reaches the goal too, as it does in the paper

    def label(self) -> str:
        law = ", ".join(f"{key} {value}" for key, value in self.law.items())
        return f"holds {self.holds}, noise {self.noise:g}, κ {self.kappa:g}, {self.form}, {law}"

    def overrides(self, laws: list[dict[str, Any]]) -> dict[str, Any]:
        shared = {"terminal": {"kappa": self.kappa}, **FORMS[self.form]}
        adaptive = [{"name": f"law {i}", "adaptation": law, **shared} for i, law in enumerate(laws)]
        return {
            "target.holds": self.holds,
            "sensors": {"attitude_std": self.noise, "rate_std": self.noise},
            "controllers": [{"type": "nonadaptive", **shared}, *adaptive],
        }


def screen(setting: Reading) -> list[Reading]:
    """The laws under which every run ends within 0.03 of the goal."""
    results = campaign("screening", PAPER, setting.overrides(LAWS) | {"runs": SCREENING_RUNS})
    summary = results.summary()
    effort = summary["median"][:, "control_effort"]
    worst = summary["max"][:, "attitude_error"]
    return [
        setting._replace(
            law=law,
            saving=effort["nonadaptive"] / effort[name],
            both_arrive=worst["nonadaptive"] < 0.03,
        )
        for name, law in zip(results.controllers[1:], LAWS, strict=True)
        if worst[name] < 0.03
    ]


def confirm(title: str, reading: Reading) -> list[Any]:
    overrides = reading.overrides([reading.law]) | {"runs": 1024, "seed": 2}
    results = campaign("reading", PAPER, overrides)
    found = results.comparison("law 0")["comparisons"][0]["metrics"]
    medians = (
        " / ".join(cell(median(one, key)["value"]) for one in results.findings["controllers"])
        for key in ("control_effort", "attitude_error")
    )
    return [title, reading.label(), interval(found["control_effort"]["ratio"]), *medians]


settings = [
    Reading(holds, noise, kappa, form, {})
    for holds, noise, kappa, form in product(AIMS, (1e-4, 1e-2), KAPPAS, FORMS)
]
stable = [reading for setting in settings for reading in screen(setting)]
print(f"\n{len(stable)} of {len(settings) * len(LAWS)} readings stabilise.")
groups = {
    "Any": stable,
    "Both reach the goal": [one for one in stable if one.both_arrive],
    "Both do, with the paper's Adam": [
        one for one in stable if one.both_arrive and one.law == LAWS[0]
    ],
}
table(
    "readings",
    ["Among", "Best reading", "Saving", "Effort without / with", "Error without / with"],
    (confirm(title, max(group, key=lambda one: one.saving)) for title, group in groups.items()),
)
