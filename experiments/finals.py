"""The league's finals: each type is searched five times, with bounds on its margins.

An MPC with a rate limit takes tens of core-minutes under stress, so the study takes hours. A type's
searches do not depend on its rivals. A search that is stopped is taken up again.
"""

import json
import warnings
from typing import Any, NamedTuple

import numpy as np
from common import ROOT, STRESS, entrants, interval, output, table, unbroken

import koopmc

PLAN = {"repeats": 5, "evaluations": 120, "fresh_runs": 1024, "add_default_ranges": True}
SEED = 5454
UNBROKEN = {"metric": "failure_rate", "max": 0}
MARGINS = [
    {"metric": "gain_margin_db", "quantile": 0.05, "min": 6},
    {"metric": "phase_margin_deg", "quantile": 0.05, "min": 30},
]


class Course(NamedTuple):
    config: Any
    runs: int
    torque_limit: float
    medians: dict[str, float]  # their bounds
    rates: list[float]  # rad/s; the range of the MPC's limit, which is that of the slew rate


COURSES = {
    "CubeSat": Course(ROOT / "configs/brief/cubesat.yaml", 32, 0.004, {"settling_time": 120}, []),
    "Stress": Course(STRESS, 128, 20, {"settling_time": 40, "control_effort": 5000}, [0.03, 0.5]),
}


def tuned(name: str, course: Course) -> dict[str, Any]:
    path = output(f"finals-{name.lower()}.json")
    bounds = [{"metric": key, "max": most} for key, most in course.medians.items()]
    rivals = [one for one in entrants(course.rates) if one != "pid"]
    overrides = {
        "controllers": ["pid", *rivals],  # the ratios are to the first
        "requirements": unbroken(course.torque_limit),
        "tune": PLAN | {"subject_to": [UNBROKEN, *MARGINS, *bounds]},
    }
    settings = path.with_suffix(".yaml")
    is_unfinished = settings.with_suffix(".yaml.progress").exists()
    found = koopmc.tune(
        course.config,
        settings,
        runs=course.runs,
        seed=SEED,
        overrides=overrides,
        resume=is_unfinished,
        overwrite=not is_unfinished,
        progress=False,
    )
    path.write_text(json.dumps(found))
    return found


def publish(name: str, found: dict[str, Any]) -> None:
    """All but the error are medians over the searches."""

    def row(one: dict[str, Any]) -> list[Any]:
        objective = one["objectives"][0]
        bounded = [[part["value"] or 0 for part in own["constraints"]] for own in one["repeats"]]
        broken, gain, phase, settling, *_ = np.median(bounded, axis=0).tolist()
        effort = np.median([own["medians"]["control_effort"]["value"] for own in one["repeats"]])
        ratio = interval(objective["ratio"]) if "ratio" in objective else ""
        counts = [round(broken * found["fresh_runs"]), gain, phase, settling, float(effort)]
        return [f"`{one['name']}`", interval(objective["typical"]), ratio, *counts]

    heading = [name, "Error", "Ratio to `pid`", "Broken", "Gain margin (dB)", "Phase margin (°)"]
    rows = map(row, found["controllers"])
    table(f"finals-{name.lower()}", [*heading, "Settling (s)", "Effort"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    for name, course in COURSES.items():
        publish(name, tuned(name, course))
