"""offset-free against pakmpc and inmpc, with each of its parts taken out, and in heavy noise."""

from common import (
    HEADLINE,
    ROBUSTNESS,
    campaign,
    least,
    median,
    save,
    step_timer,
    table,
    tabulate_ratios,
)

from koopmc import plots

UNTUNED = {"runs": 2048, "seed": 2027}  # no default was chosen on this seed
PARTS = ("inertia", "disturbance", "state", "terminal")
METRICS = [*HEADLINE, "peak_rate", "overshoot", "saturation_time"]

ablated = [
    {"type": "offset-free", "name": f"without {part}", "estimator": {part: False}} for part in PARTS
]
quiet = {"controllers": ["pakmpc", "inmpc", "offset-free", *ablated]}
noisy = {
    "controllers": ["pakmpc", "offset-free", ablated[2]],
    "sensors": {"attitude_std": 1e-2, "rate_std": 1e-2},
}
for name, overrides in (("offset-free", quiet), ("offset-free-noisy", noisy)):
    results = campaign(name, ROBUSTNESS, UNTUNED | overrides)
    rows = (
        [one["name"], one["unsettled"], *(median(one, metric)["value"] for metric in METRICS)]
        for one in results.findings["controllers"]
    )
    table(name, ["Controller", "Unsettled", *METRICS], rows)
    tabulate_ratios(f"{name}-ratios", results, "pakmpc")
    save(name, plots.boxes(results))
    found = results.compare("pakmpc").loc["offset-free"]
    lost = ([metric, int(found["lost"][metric])] for metric in METRICS)
    table(f"{name}-losses", ["Metric", "Runs in which offset-free is above pakmpc"], lost)

plain, filtered = least(step_timer("pakmpc"), step_timer("offset-free"), rounds=9)
table(
    "offset-free-cost",
    ["pakmpc µs", "offset-free µs", "Ratio"],
    [[plain, filtered, filtered / plain]],
)
