"""The equipped craft: against Basilisk, and the cost of a step.

Each ratio of speeds is the median over five rounds, in which both sides take turns on one core.
"""

import time
from typing import Any

import numpy as np
from common import (
    EQUIPMENT,
    STATE,
    STEPS,
    in_turn,
    interval,
    output,
    step_timer,
    table,
)
from common import process_timer as timer
from peers import basilisk_campaign, basilisk_nadir

import koopmc

ROUNDS = 5


def difference_from_basilisk(spread: float) -> float:
    """The largest, in q and ω, half a minute into the transient."""
    sample = 3
    first, later, _ = basilisk_campaign.fly(8, basilisk_nadir.create, (spread, 1e-4), sample)
    first.to_csv(output("nadir.csv"), index=False)
    same = basilisk_nadir.SAME_IN_KOOPMC | {"cases": str(output("nadir.csv"))}
    results = koopmc.run(same, progress=False)
    step = round(sample * basilisk_campaign.CHECK_TIME / basilisk_nadir.STEP)
    ours = np.array([results.replay(run)[STATE].iloc[step] for run in range(len(first))])
    return float(np.abs(ours - later.to_numpy()).max())


def spread_of(values: Any) -> str:
    return interval({"value": np.median(values), "low": min(values), "high": max(values)})


def against_basilisk() -> None:
    rows = ([spread, difference_from_basilisk(spread)] for spread in (1e-2, 1e-3))
    table("spacecraft-difference", ["Largest initial σ", "Difference"], rows)

    def its_campaign() -> float:
        return basilisk_campaign.fly(8, basilisk_nadir.create, (1e-2, 1e-4))[2]

    def its_steps() -> float:
        simulation = basilisk_nadir.create()
        start = time.perf_counter()
        basilisk_campaign.execute(simulation)
        return time.perf_counter() - start

    def ours(runs: int = 2048) -> float:
        start = {"euler": {"uniform": [-0.04, 0.04]}, "rate": {"uniform": [-1e-4, 1e-4]}}
        same = basilisk_nadir.SAME_IN_KOOPMC | {"initial": start}
        began = time.perf_counter()
        koopmc.run(same, runs=runs, backend="cpu", threads=1, progress=False)
        return (time.perf_counter() - began) / runs

    whole, steps, own = in_turn(its_campaign, its_steps, ours, rounds=ROUNDS).T * 1e6 / STEPS
    table(
        "spacecraft-speed",
        ["Basilisk", "Its step (µs)", "Ours (µs)", "Ratio [range]"],
        (
            [name, np.median(its), np.median(own), spread_of(its / own)]
            for name, its in (("A Monte Carlo campaign", whole), ("Its steps alone", steps))
        ),
    )


def cost_of_a_step() -> None:
    rows = []
    for name, runs in (("pakmpc", 256), ("pd", 2048)):
        equipped = timer(runs, EQUIPMENT | {"controllers": [name]})
        plain, seconds = in_turn(step_timer(name, runs=runs), equipped, rounds=ROUNDS).T
        rows.append([name, np.median(plain), spread_of(1e6 * seconds / (runs * STEPS) / plain)])
    table("spacecraft-cost", ["Controller", "Plain (µs)", "Equipped over plain [range]"], rows)


if __name__ == "__main__":
    against_basilisk()
    cost_of_a_step()
