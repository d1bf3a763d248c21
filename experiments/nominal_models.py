"""Figs. 3 and 4 and Table II: three models in closed loop, with the inertia known."""

from typing import Any

from common import (
    PAPER,
    campaign,
    least,
    output,
    run_command,
    save,
    seconds_and_megabytes,
    step_timer,
    table,
    tabulate_medians,
    tabulate_ratios,
)

from koopmc import paper_figures, plots

KNOWN = {"nominal_inertia": [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]}
CERTAIN = {
    "target.holds": "none",
    "disturbance.scale": 0,
    "sensors": {"attitude_std": 0, "rate_std": 0},
    "controllers": [
        {"type": "nonadaptive", "name": "quaternion", **KNOWN},
        {"type": "dcm", **KNOWN},
        {"type": "edmd", **KNOWN},
    ],
}
METRICS = ["settling_time", "control_effort", "overshoot"]
# With the number of lifted states.
COSTED: list[tuple[dict[str, Any], int]] = [
    *(({"type": "nonadaptive", "order": order}, 7 + 4 * order) for order in (5, 7)),
    *(({"type": "dcm", "order": order}, 12 + 9 * order) for order in (5, 7)),
    ({"type": "edmd"}, 57),
]

single = campaign("nominal-single", PAPER, CERTAIN)
replays = {name: single.replay(0, name) for name in single.controllers}
save("nominal-trajectories", paper_figures.components(replays))

random_start = {"initial": {"attitude": "uniform", "rate": {"uniform": [-0.02, 0.02]}}}
many = campaign("nominal", PAPER, CERTAIN | random_start | {"runs": 1024})
save("nominal-boxes", plots.boxes(many, METRICS))
tabulate_medians("nominal-medians", many, METRICS)
tabulate_ratios("nominal-ratios", many, "quaternion", METRICS)

rows = []
times = least(*(step_timer(controller) for controller, _ in COSTED), rounds=7)
for (controller, states), time in zip(COSTED, times, strict=True):
    command = run_command(8, {"controllers": [controller]}, output("memory.db"))
    cost = [time, seconds_and_megabytes(command)[1]]
    rows.append([controller["type"], controller.get("order", ""), states, *cost])
table("nominal-cost", ["Controller", "Order", "States", "µs a step", "Peak MB"], rows)
