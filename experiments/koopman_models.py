"""The figures of docs/background/fitted-models.md."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from common import FRESH, PAPER, ROBUSTNESS, in_turn, interval, save, step_timer, table

import koopmc

PAIR = [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]
KOOPMAN = {"type": "koopman"}
MODELS: dict[str, dict[str, Any]] = {
    "50 RBFs, linear": KOOPMAN | {"lifting": "rbf", "input": "linear"},
    "50 Fourier, linear": KOOPMAN | {"lifting": "fourier", "input": "linear"},
    "cubic, linear": KOOPMAN | {"input": "linear"},
    "cubic, bilinear": KOOPMAN,
}
METRICS = ["attitude_error", "control_effort", "settling_time"]
TUNING_SEED = 101


def named(controllers: dict[str, dict[str, Any]], **shared: Any) -> list[dict[str, Any]]:
    return [one | shared | {"name": name} for name, one in controllers.items()]


def predictions() -> None:
    every = MODELS | {name: {"type": name} for name in ("edmd", "pakmpc", "dcm")}
    servicer = koopmc.predict(PAPER, overrides={"controllers": named(every)})
    pair = koopmc.predict(PAPER, overrides={"controllers": named(every, nominal_inertia=PAIR)})
    save("koopman-prediction", servicer.plot())
    rows = (
        [name, *(x for one in (servicer, pair) for x in one.errors.median_attitude_deg[name])]
        for name in every
    )
    heading = ["Median error (°)", "Servicer, 1.5 s", "5 s", "Pair, 1.5 s", "5 s"]
    table("koopman-prediction", heading, rows)


def cost() -> None:
    """The median over five rounds of the ratio of whole processes, the fit included."""
    flown = {"pakmpc": {"type": "pakmpc"}, "edmd": {"type": "edmd"}} | MODELS
    flown["cubic, bilinear, with ΔB"] = KOOPMAN | {"adaptation": {"law": "adam"}}
    del flown["50 RBFs, linear"], flown["50 Fourier, linear"]
    times = in_turn(*(step_timer(one, runs=512) for one in flown.values()), rounds=5)
    ratios = np.median(times / times[:, :1], axis=0)
    table("koopman-cost", ["Controller", "Over pakmpc"], zip(flown, ratios, strict=True))


def over_seeds(
    fitted: dict[str, dict[str, Any]], seeds: range, **campaign: Any
) -> dict[str, pd.DataFrame]:
    """For each model a row for each training seed: the median ratio to pakmpc, run by run."""
    controllers: list[Any] = ["pakmpc", "nonadaptive"]
    for one in named(fitted):
        training = one.get("training", {}) | {"seed": {"grid": list(seeds)}}
        controllers.append(one | {"training": training})
    runs = koopmc.evaluate(ROBUSTNESS, overrides={"controllers": controllers}, **campaign)
    runs.loc[runs["settled"] == 0, "settling_time"] = np.inf
    wide = runs.pivot(index="run", columns="controller", values=METRICS).fillna(np.inf)
    ratios = pd.DataFrame({m: wide[m].div(wide[m]["pakmpc"], axis=0).median() for m in METRICS})
    return dict(list(ratios.groupby(lambda name: str(name).partition("[")[0])))


def fairness() -> None:
    """Each family's lifting is chosen for its mean error, and then meets other seeds and runs."""
    counts = (1, 3, 10, 25, 50, 100)
    families: dict[str, dict[str, dict[str, Any]]] = {
        "edmd": {f"edmd, {n}": {"type": "edmd", "training": {"features": n}} for n in counts}
    }
    for lifting in ("rbf", "fourier"):
        linear = KOOPMAN | {"lifting": lifting, "input": "linear"}
        families[lifting] = {
            f"{lifting}, {n}": linear | {"training": {"features": n}} for n in counts
        }
    families["polynomial"] = {
        f"degree {n}, {kind}": KOOPMAN | {"degree": n, "input": kind}
        for n in (1, 2, 3)
        for kind in ("linear", "bilinear")
    }
    chosen = {"edmd, 50": families["edmd"]["edmd, 50"]}
    for candidates in families.values():
        tried = over_seeds(candidates, range(11, 15), runs=32, seed=TUNING_SEED)
        best = min(candidates, key=lambda name: tried[name]["attitude_error"].mean())
        chosen[best] = candidates[best]
    rows = (
        [name, *(f"{x.median():.2f} ({x.min():.2f} to {x.max():.2f})" for _, x in found.items())]
        for name, found in over_seeds(chosen, range(1, 9), runs=128, **FRESH).items()
    )
    table("koopman-fairness", ["Over pakmpc, for eight training seeds", *METRICS], rows)


def control() -> None:
    """All know the inertia, so that only the models differ, and are tuned alike to settle soon."""
    known = {"target.scale": 1, "simulation.duration": 80}
    courses: dict[str, tuple[dict[str, Any], dict[str, Any], float]] = {
        "Robustness": ({}, {}, 0.2),
        "A tumble at 0.4 rad/s": ({"initial.rate": {"uniform": [-0.4, 0.4]}}, {}, 0.4),
        "A limit of 5 N·m": ({"spacecraft.torque_limit": 5, "target.holds": "none"}, {}, 0.2),
        "A horizon of 5 s": ({}, {"horizon": 50}, 0.2),
    }
    rows = []
    for course, (plant, planning, rate) in courses.items():
        fitted = {name: one for name, one in MODELS.items() if "Fourier" not in name}
        planners = named(fitted, training={"rate": rate}) + named(
            {"analytic": {"type": "nonadaptive"}}
        )
        controllers = [{"type": "pd"}] + [one | planning for one in planners]
        plan = {"minimize": "settling_time", "evaluations": 96, "fresh_runs": 256}
        overrides = known | plant | {"tune": plan}
        overrides["controllers"] = [one | {"nominal_inertia": PAIR} for one in controllers]
        found = koopmc.tune(
            ROBUSTNESS, runs=16, seed=TUNING_SEED, overrides=overrides, progress=False
        )
        rows.append([course, *(interval(one["objectives"][0]) for one in found["controllers"])])
    table("koopman-control", ["Settling (s)", *(one["name"] for one in found["controllers"])], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    predictions()
    cost()
    fairness()
    control()
