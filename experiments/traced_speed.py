"""The example's adaptive law, traced, beside `pd` and beside itself in JAX and in Numba.

Each figure is the median of five rounds, in which all take turns on one core.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from common import ROBUSTNESS, ROOT, STATE, STEPS, Timer, in_turn, interval, process_timer, table
from peers import adaptive_law

import koopmc
from koopmc._plugins import trace_file

LAWS = ROOT / "examples/own-functions/laws.py"
RUNS = 16384
UNLOADED = {"disturbance.scale": 0, "target.holds": "none"}
# In a new process: from the call to the end of a short campaign.
FIRST_RUN = f"""
import runpy, time, koopmc.studies
law = runpy.run_path({str(LAWS)!r})["adaptive"]
start = time.perf_counter()
koopmc.evaluate({{"controllers": []}}, controllers={{"law": law}}, backend="cpu")
print(time.perf_counter() - start)
"""


def plugin_in(folder: str) -> Path:
    """The adaptive law alone, so that the example's metric is not flown with it."""
    path = Path(folder, "only.py")
    path.write_text(f"import runpy\nadaptive = runpy.run_path({str(LAWS)!r})['adaptive']\n")
    return path


def ours(name: str, plugins: list[Path], compiler: str = "cc") -> Timer:
    """The whole process, in ns for a run-step."""
    overrides = UNLOADED | {"plugins": plugins, "controllers": [name]}
    seconds = process_timer(RUNS, overrides, launcher=["env", f"KOOPMC_CC={compiler}"])
    return lambda: 1e9 * seconds() / (RUNS * STEPS)


def peers() -> dict[str, Timer]:
    silent = UNLOADED | {"plugins": [LAWS], "controllers": ["adaptive"], "sensors": {}}
    silent |= {"sensors.attitude_std": 0, "sensors.rate_std": 0}
    runs = koopmc.evaluate(ROBUSTNESS, runs=2048, overrides=silent)
    servicer, pair = 405 * np.eye(3), np.array([[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]])
    inertias = servicer + runs["target_scale"].to_numpy()[:, None, None] * (pair - servicer)
    rows = adaptive_law.first_rows(runs[STATE].to_numpy(), inertias)
    timers: dict[str, Any] = {}
    for package, make in (("numba", adaptive_law.in_numba), ("jax", adaptive_law.in_jax)):
        flight = make(rows)
        if not np.allclose(flight(0.0)[0], runs["control_effort"], rtol=1e-6):  # which compiles it
            raise SystemExit(f"{package} did not fly the same law.")
        timers[f"adaptive in {package} {version(package)}"] = lambda own=flight: own(1e-4)[1]
    return timers


def from_python(cache: str) -> float:
    environment = os.environ | {"KOOPMC_CACHE": cache}
    return float(subprocess.check_output([sys.executable, "-c", FIRST_RUN], env=environment))


def from_the_command(plugin: Path, cache: str) -> float:
    overrides = {"plugins": [plugin], "controllers": ["adaptive"]}
    return process_timer(1, overrides, launcher=["env", f"KOOPMC_CACHE={cache}"])()


def spread(values: Any) -> str:
    return interval({"value": np.median(values), "low": min(values), "high": max(values)})


def main() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        plugin, graph = plugin_in(folder), Path(folder, "traced.json")
        graph.write_bytes(trace_file(os.fsencode(plugin)))  # tracing is timed below
        timers = {
            "pd": ours("pd", []),
            "adaptive, compiled": ours("adaptive", [graph]),
            "adaptive, interpreted": ours("adaptive", [graph], "none"),
            **peers(),
        }
        times = in_turn(*timers.values(), rounds=5).T
        rows = (
            [name, np.median(own), spread(own / times[0])]
            for name, own in zip(timers, times, strict=True)
        )
        table("traced-speed", ["Law", "ns a run-step", "Over pd [range]"], rows)
        ways: dict[str, Any] = {
            "Python": from_python,
            "The command": partial(from_the_command, plugin),
        }
        starts = [
            [name, *(spread([way(f"{folder}/{name}{i}") for i in range(5)]) for _ in range(2))]
            for name, way in ways.items()
        ]
    table("traced-start", ["Seconds to the first run from", "Compiling", "From the cache"], starts)


if __name__ == "__main__":
    main()
