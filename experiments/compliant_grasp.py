"""The paper's controller, with its defaults, as the grasp gets softer.

The two bodies have the paper's masses and inertias. The paper does not say where the target lies:
3 m along y gives about its pair's inertia, and the joint is halfway. A run is broken by the
league's rule.
"""

from typing import Any

import numpy as np
import yaml
from common import FRESH, ROBUSTNESS, outcomes, table

RUNS = 256
STIFFNESSES = (None, 1e5, 1e4, 1e3, 300, 100, 30, 10)  # N·m/rad; None is the rigid pair
SWINGING_INERTIA = 60  # kg·m², about that of the joint's two bending modes


def grasp(stiffness: float | None, damping_ratio: float) -> dict[str, Any]:
    config: dict[str, Any] = yaml.safe_load(ROBUSTNESS.read_text()) | FRESH
    del config["target"]["scale"]
    config |= {"runs": RUNS, "controllers": ["pakmpc", "pd"]}
    config["capture"] = {"servicer_mass": 1080, "target_mass": 75, "offset": [0, 3, 0]}
    config["capture"] |= {"closing_velocity": 0, "target_rate": {"uniform": [-0.02, 0.02]}}
    if stiffness:
        damping = 2 * damping_ratio * np.sqrt(stiffness * SWINGING_INERTIA)
        joint = {"position": [0, 1.5, 0], "stiffness": stiffness, "damping": damping}
        config["capture"]["joint"] = joint
        config["simulation"]["substeps"] = int(np.ceil(np.sqrt(stiffness) / 20))
    return config


if __name__ == "__main__":
    for ratio in (0.02, 0.2):
        found = {one: outcomes(grasp(one, ratio), {}) for one in STIFFNESSES}
        columns = ["broken", "attitude_error", "control_effort", "settling_time"]
        table(
            f"compliant-grasp-{ratio}",
            ["Stiffness", "Controller", *columns],
            (
                [stiffness or "rigid", name, *row[columns]]
                for stiffness, rows in found.items()
                for name, row in rows.iterrows()
            ),
        )
