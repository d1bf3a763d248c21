"""Simulated cycles of a sweep beside one variant, and of traced functions."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import simulator
from common import table
from simulator import Kernel

CARD = "rtx3060"


def cycles(kernel: Kernel, steps: tuple[int, int], each: int = 0) -> float:
    counts = kernel.a_run_step(CARD, steps, each=each)
    if counts is None or kernel.layout != "threads":
        raise SystemExit("It no longer gets a thread for each run.")
    return counts["cycles"]


def sweep(name: str) -> list[Any]:
    kernel = Kernel(name, "f32")
    steps = simulator.LIGHT_STEPS if name == "pd" else (0, 1)
    whole, split = (cycles(kernel, steps, each) for each in (0, 64))
    return [name, whole, split, split / whole]


def traced(precision: str) -> list[Any]:
    """The example's adaptive law, damper and metric."""
    kernels = (Kernel("adaptive", precision, None, "traced", printed) for printed in (False, True))
    return [precision, *(cycles(kernel, simulator.LIGHT_STEPS) for kernel in kernels)]


def main() -> None:
    if reason := simulator.absence():
        print(f"{reason} Nothing was timed.")
        return
    simulator.built()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        functions, sweeps = pool.map(traced, ("f64", "f32")), pool.map(sweep, ("pakmpc", "pd"))
        table("gpu-traced", ["Precision", "Interpreted", "Compiled"], functions)
        table("gpu-variants", ["In f32", "One variant", "Variants of 64 runs", "Ratio"], sweeps)


if __name__ == "__main__":
    main()
