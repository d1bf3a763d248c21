"""The paper's controller, with its defaults, as the grasp gets softer: on two targets.

The paper's two bodies have its masses and inertias. It does not say where the target lies: 3 m
along y gives about its pair's inertia, and the joint is halfway. That joint keeps 2% of its
critical damping, and Envisat's keeps the share that it has in its file.
"""

from typing import Any

import numpy as np
import yaml
from common import FRESH, ROBUSTNESS, ROOT, table

import koopmc

RUNS = 128
SWINGING_INERTIA = 60  # kg·m², about that of the paper's pair in the joint's two bending modes
MEDIANS = ["attitude_error", "settling_time", "control_effort", "peak_joint_angle_deg"]


def papers_pair(stiffness: float) -> dict[str, Any]:
    config: dict[str, Any] = yaml.safe_load(ROBUSTNESS.read_text())
    del config["target"]["scale"]
    damping = 0.04 * np.sqrt(stiffness * SWINGING_INERTIA)
    config["capture"] = {
        "servicer_mass": 1080,
        "target_mass": 75,
        "offset": [0, 3, 0],
        "closing_velocity": 0,
        "target_rate": {"uniform": [-0.02, 0.02]},
        "joint": {"position": [0, 1.5, 0], "stiffness": stiffness, "damping": damping},
    }
    config["simulation"]["substeps"] = int(np.ceil(np.sqrt(stiffness) / 20))
    return config


def envisat(stiffness: float) -> dict[str, Any]:
    config: dict[str, Any] = yaml.safe_load((ROOT / "configs/envisat.yaml").read_text())
    config["capture"]["joint"] |= {
        "stiffness": stiffness,
        "damping": 2e3 * np.sqrt(stiffness / 5e4),
    }
    return config


def row(config: dict[str, Any]) -> list[Any]:
    runs = koopmc.evaluate(config | FRESH | {"controllers": "pakmpc"}, runs=RUNS).fillna(np.inf)
    runs.loc[runs["settled"] == 0, "settling_time"] = np.inf
    return [int((runs["settled"] == 0).sum()), *runs[MEDIANS].median()]


if __name__ == "__main__":
    for pair, stiffnesses in (
        (papers_pair, (1e5, 1e3, 100, 30, 10, 3)),
        (envisat, (5e4, 5e3, 500, 50, 15, 5)),
    ):
        table(
            f"compliant-grasp-{pair.__name__}",
            ["Stiffness", "Unsettled", *MEDIANS],
            ([one, *row(pair(one))] for one in stiffnesses),
        )
