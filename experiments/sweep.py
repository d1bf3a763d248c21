"""Figs. 12 and 13: the grid of target and disturbance scales, and the cost of each controller."""

import numpy as np
from common import PAPER, campaign, least, save, step_timer, table, tabulate_ratios

from koopmc import paper_figures, plots

METRICS = ["attitude_error", "control_effort"]

controllers = ["pakmpc", "nonadaptive", "kmae", "inmpc"]
grid = {
    "target.scale": {"grid": [0.5, 0.75, 1, 1.25, 1.5]},
    "disturbance.scale": {"grid": [0, 0.5, 1, 1.5, 2]},
}
results = campaign("sweep", PAPER, grid | {"runs": 48, "controllers": controllers})
tabulate_ratios("sweep-ratios", results, "pakmpc", METRICS)
winners = []
for metric in METRICS:
    save(f"sweep-{metric}", plots.heat_map(results, metric))
    cells = [one["metrics"][metric]["cell_medians"] for one in results.findings["controllers"]]
    winners.append(np.nanargmin(np.array(cells, dtype=float), axis=0))

times = least(*(step_timer(name, runs=64) for name in controllers), rounds=3)
costs = dict(zip(controllers, times, strict=True))
save("sweep-trade-off", paper_figures.trade_off(costs, results.summary()))
table(
    "sweep-winners",
    ["Controller", "µs a step", "Cells with the least error", "Cells with the least effort"],
    (
        [name, costs[name], *((best == index).sum() for best in winners)]
        for index, name in enumerate(controllers)
    ),
)
