"""`tolerant` on runs that it was not designed on: its parts, its cost, and the MPC as its core."""

import os
import warnings
from pathlib import Path
from typing import Any

from common import (
    FRESH,
    ROBUSTNESS,
    SEVERE_EFFECTS,
    STRESS,
    least,
    outcomes,
    step_timer,
    table,
    unbroken,
)

import koopmc
from koopmc._command import executable

PARTS = ("disturbance", "bias", "gain", "predictor", "doubt", "supervisor", "braking")


def trial(name: str, controllers: list[Any]) -> None:
    flown = FRESH | {"controllers": controllers, "requirements": []}
    usual, stressed = (outcomes(config, flown | {"runs": 1024}) for config in (ROBUSTNESS, STRESS))
    severe = sum(
        outcomes(ROBUSTNESS, flown | effect | {"runs": 64})["broken"]
        for effect in SEVERE_EFFECTS.values()
    )
    figures = {
        "Error": usual["attitude_error"],
        "Effort": usual["control_effort"],
        "Settling (s)": usual["settling_time"],
        "Stress: error": stressed["attitude_error"],
        "Broken, of 1,024": stressed["broken"],
        "Severe: broken, of 512": severe,
    }
    table(name, ["", *figures], zip(usual.index, *figures.values(), strict=True))


def longest_delay() -> None:
    flown = FRESH | {"controllers": ["tolerant"], "requirements": [], "runs": 64}
    rows = []
    for lag, delay in ((0, 3), (1.5, 1.5), (4, 0), (0, 3.5), (2, 2)):
        found = outcomes(ROBUSTNESS, flown | {"actuators": {"lag": lag, "delay": delay}})
        rows.append([lag, delay, found["broken"].sum()])
    table("tolerant-delays", ["Lag (s)", "Delay (s)", "Broken, of 64"], rows)


def cores() -> None:
    """Both are tuned alike, on the stress campaign."""
    os.environ["KOOPMC_COMMAND"] = str(Path(executable()).with_name("koopmc-tolerant-mpc"))
    mpc = {
        "type": "tolerant-mpc",
        "interpolation": False,
        "urgency": {"tune": [0.05, 1000]},
        "input_weight": {"tune": [1e-9, 0.1]},
    }
    bounds = [("control_effort", 5500), ("settling_time", 21), ("failure_rate", 0)]
    plan = {
        "subject_to": [{"metric": metric, "max": most} for metric, most in bounds],
        "evaluations": 300,
        "add_default_ranges": True,
    }
    overrides = {"controllers": ["tolerant", mpc], "tune": plan, "requirements": unbroken()}
    tuned = koopmc.tune(STRESS, runs=32, overrides=overrides, progress=False).config["controllers"]
    print(tuned)
    trial("tolerant-cores", tuned)
    plain, *others = least(*(step_timer(one) for one in ("pakmpc", *tuned)))
    table(
        "tolerant-cost",
        ["Core", "Over pakmpc"],
        zip(("LQR", "MPC"), (t / plain for t in others), strict=True),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    without = [
        {"type": "tolerant", "name": f"Without {one}", "parts": {one: False}} for one in PARTS
    ]
    trial("tolerant-parts", ["tolerant", *without])
    many = outcomes(STRESS, FRESH | {"controllers": ["tolerant"], "runs": 100_000})
    table("tolerant-stress", ["100,000 runs", *many.columns], many.itertuples())
    weak = SEVERE_EFFECTS["A tenth of the torque about x from 5 s"]
    few = outcomes(ROBUSTNESS, FRESH | weak | {"controllers": ["tolerant"], "runs": 4096})
    table("tolerant-weak", ["4,096 runs", *few.columns], few.itertuples())
    longest_delay()
    cores()
