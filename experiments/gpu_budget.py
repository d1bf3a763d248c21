"""Fails if a run-step of the shipped PAKMPC kernel has grown. It counts, and times nothing."""

from concurrent.futures import ThreadPoolExecutor

import simulator
from common import table
from simulator import Kernel

# About 2% above what nvcc 13.0 gives. Instructions are a warp's, divided by its 32 runs.
BUDGETS = {
    "f32": {"instructions": 1875, "stored": 8850, "spill_bytes": 0},
    "f64": {"instructions": 1995, "stored": 28150, "spill_bytes": 0},
}


def counts(precision: str) -> dict[str, float]:
    kernel = Kernel("pakmpc", precision)
    found = kernel.a_run_step("rtx3060", (1, 3), runs=32, timed=False)
    if found is None or kernel.layout != "threads":
        raise SystemExit("PAKMPC no longer gets a thread for each run.")
    return found | {"spill_bytes": kernel.spill_bytes}


def main() -> None:
    if reason := simulator.absence():
        print(f"Skipped. {reason}")
        return
    simulator.built()
    with ThreadPoolExecutor() as pool:
        rows = [
            (precision, name, found[name], most)
            for precision, found in zip(BUDGETS, pool.map(counts, BUDGETS), strict=True)
            for name, most in BUDGETS[precision].items()
        ]
    table("gpu-budget", ["Precision", "For a run-step", "Counted", "Budget"], rows)
    if any(counted > most for *_, counted, most in rows):
        raise SystemExit("A count is above its budget.")


if __name__ == "__main__":
    main()
