"""The paper's six controllers on the robustness campaign, and each baseline's tuning."""

from typing import Any

from common import HEADLINE, ROBUSTNESS, campaign, median, table, tabulate_ratios

# One change at a time from the defaults, on a seed that no other study uses.
TUNING_SEED = 101
VARIANTS: dict[str, dict[str, list[Any]]] = {
    "edmd": {
        "training.rate": [0.1, 0.4],
        "training.ridge": [1e-9, 1e-5],
        "training.trajectories": [100, 1600],
        "training.seed": [2, 3],
    },
    "kmae": {"adaptation.forgetting": [0.99, 1], "adaptation.prior_samples": [3, 1000]},
    "inmpc": {"filter_time": [0.1, 1], "sqp_iterations": [3]},
}


def variant(kind: str, path: str, value: Any) -> dict[str, Any]:
    section, _, key = path.rpartition(".")
    setting = {section: {key: value}} if section else {key: value}
    return {"type": kind, "name": f"{kind}, {path} {value:g}", **setting}


def medians(controller: dict[str, Any]) -> list[float]:
    return [median(controller, metric)["value"] for metric in HEADLINE]


requirement = {"metric": "attitude_error", "max": 0.03, "probability": 0.95, "confidence": 0.95}
six = ["pakmpc", "nonadaptive", "dcm", "edmd", "kmae", "inmpc"]
results = campaign("baselines", ROBUSTNESS, {"controllers": six, "requirements": [requirement]})
pairs = zip(results.findings["controllers"], results.findings["requirements"], strict=True)
table(
    "baselines",
    ["Controller", "Runs with an error above 0.03", *HEADLINE],
    ([one["name"], verdict["failures"], *medians(one)] for one, verdict in pairs),
)
tabulate_ratios("baselines-ratios", results, "pakmpc")

tried: list[Any] = []
for kind, changes in VARIANTS.items():
    tried += [kind, *(variant(kind, path, v) for path, values in changes.items() for v in values)]
tuning = campaign("tuning", ROBUSTNESS, {"controllers": tried, "runs": 64, "seed": TUNING_SEED})
table(
    "tuning",
    ["Controller", "Unsettled", *HEADLINE],
    ([one["name"], one["unsettled"], *medians(one)] for one in tuning.findings["controllers"]),
)
