"""Figs. 5 to 11 and Table III: four controllers on the paper's scenario, over its sensor noise."""

from common import HEADLINE, PAPER, campaign, save, table, tabulate_medians, tabulate_ratios

from koopmc import paper_figures

METRICS = [*HEADLINE, "overshoot", "saturation_time"]

controllers = ["pakmpc", "nonadaptive", "kmae", "inmpc"]
results = campaign("uncertainty", PAPER, {"runs": 1024, "controllers": controllers})
tabulate_medians("uncertainty-medians", results, METRICS)
tabulate_ratios("uncertainty-ratios", results, "pakmpc", METRICS)

replays = {name: results.replay(0, name) for name in controllers}
save("uncertainty-trajectories", paper_figures.components(replays))
save("uncertainty-paths", paper_figures.attitude_paths(replays))
steps = replays["pakmpc"]
save("uncertainty-adaptation", paper_figures.adaptation(steps))
save("uncertainty-snapshots", paper_figures.snapshots(steps))
spans = [(0, 10), (10, 25), (25, 50), (50, 100), (100, 150), (150, 200)]
parts = {f"{a} to {b}": steps[steps["t"].between(a, b)] for a, b in spans}
table(
    "uncertainty-adaptation",
    ["Time (s)", "Mean μ", "Share of steps with μ = 1", "Mean ‖ΔB‖"],
    (
        [span, part["mu"].mean(), (part["mu"] > 1 - 1e-9).mean(), part["delta_b_norm"].mean()]
        for span, part in parts.items()
    ),
)
