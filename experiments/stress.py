"""Which controller breaks where: all plant effects together, then each alone and severe."""

from typing import Any

from common import HEADLINE, ROBUSTNESS, ROOT, campaign, median, table

BROKEN = {"requirements": [{"metric": "attitude_error", "max": 0.03}]}
EFFECTS: dict[str, dict[str, Any]] = {
    "none": {},
    "lag 2 s": {"actuators.lag": 2},
    "delay 1 s": {"actuators.delay": 1},
    "delay 2 s": {"actuators.delay": 2},
    "misalignment 20° an axis": {"actuators.misalignment_deg": 20},
    "10% of x torque from 5 s": {"fault": {"time": 5, "effectiveness": [0.1, 1, 1]}},
    "gyro bias 0.5°/s": {"sensors.gyro_bias_deg": 0.5},
    "mode at 0.5 rad/s": {"flexible": [{"frequency": 0.5, "coupling": [20, 5, 5]}]},
    "inertia tripled at 10 s": {"inertia_step": {"time": 10, "scale": 3}},
}

results = campaign("stress", ROOT / "configs/stress.yaml", BROKEN)
rows = []
for one, verdict in zip(
    results.findings["controllers"], results.findings["requirements"], strict=True
):
    driver, rho = max(
        one["metrics"]["attitude_error"]["rank_correlations"].items(), key=lambda pair: abs(pair[1])
    )
    medians = (median(one, metric)["value"] for metric in HEADLINE)
    counts = (one["failed"], verdict["failures"], one["unsettled"])
    rows.append([one["name"], *counts, *medians, f"{driver} ({rho:.2f})"])
heading = ["Controller", "Failed", "Error above 0.03", "Unsettled", *HEADLINE, "Error follows"]
table("stress", heading, rows)

rows = []
for name, effect in EFFECTS.items():
    overrides = BROKEN | effect | {"runs": 64, "controllers": results.controllers}
    verdicts = campaign("effect", ROBUSTNESS, overrides).findings["requirements"]
    rows.append([name, *(verdict["failures"] for verdict in verdicts)])
table("stress-effects", ["Effect", *results.controllers], rows)
