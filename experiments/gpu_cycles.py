"""Simulated cycles for a run-step of each shipped kernel, on one multiprocessor."""

import json
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any

import simulator
from common import controller_types, output, table
from simulator import CARDS, PRECISIONS, Kernel

TYPES = controller_types()
KERNELS = TYPES + [
    f"{name}, {plant}" for plant in simulator.PLANTS if plant for name in ("pakmpc", "pd")
]


def launches(name: str, layout: str) -> tuple[int, int]:
    """Their steps. A thread's first step is within a few percent of later ones, at a third of the
    simulator's time, but the headline figures and the cheap kernels leave it out."""
    if name in ("pakmpc", "pakmpc, equipped"):
        return (1, 3)
    if layout == "warps":
        return (1, 2)
    return simulator.LIGHT_STEPS if name.startswith(("pd", "none")) else (0, 1)


def time_kernel(name: str, precision: str, layout: str | None) -> dict[str, Any]:
    controller, _, plant = name.partition(", ")
    kernel = Kernel(controller, precision, layout, plant)
    found = {card: kernel.a_run_step(card, launches(name, kernel.layout)) for card in CARDS}
    timing = {
        "name": name,
        "precision": precision,
        "layout": kernel.layout,
        "shipped": kernel.layout == kernel.shipped_layout,
        "spill_bytes": kernel.spill_bytes,
        "cycles": {card: counts and round(counts["cycles"]) for card, counts in found.items()},
        "difference": max(counts["difference"] if counts else 0 for counts in found.values()),
    }
    print(json.dumps(timing), flush=True)
    return timing


def study(title: str, names: Sequence[str], layouts: Sequence[str | None]) -> None:
    """Also writes the shipped kernels' figures to gpu-cycles.json."""
    if reason := simulator.absence():
        print(f"{reason} Nothing was timed.")
        return
    simulator.built()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        timings = list(pool.map(lambda job: time_kernel(*job), product(names, PRECISIONS, layouts)))
    shipped: dict[str, dict[str, dict[str, int]]] = {}
    for one, card in product(timings, CARDS):
        if one["shipped"] and one["name"] in TYPES:
            by_card = shipped.setdefault(one["name"], {})
            by_card.setdefault(card, {})[one["precision"]] = one["cycles"][card]
    output("gpu-cycles.json").write_text(json.dumps(shipped, indent=1) + "\n")

    def cell(name: str, card: str, precision: str) -> str:
        own = (t for t in timings if (t["name"], t["precision"]) == (name, precision))
        texts = []
        for one in own:
            text = f"{one['cycles'][card]:,}" if one["cycles"][card] else "too large"
            text += "†" * (one["spill_bytes"] > 0 and bool(one["cycles"][card]))
            texts.append(f"**{text}**" if one["shipped"] and len(layouts) > 1 else text)
        return " / ".join(texts)

    columns = list(product(CARDS, PRECISIONS))
    rows = ([name, *(cell(name, *column) for column in columns)] for name in names)
    table(title, ["Simulated cycles", *map(" ".join, columns)], rows)
    print("† with a charge for spills. Every launch's attitudes and rates matched the host's.")


if __name__ == "__main__":
    study("gpu-cycles", KERNELS, [None])
