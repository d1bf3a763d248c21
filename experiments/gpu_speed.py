"""Whole campaigns on this machine's GPU, beside all its cores. Each time is a median of three."""

import subprocess
import tempfile
import time
from typing import Any

import numpy as np
from common import ROBUSTNESS, STEPS, Timer, in_turn, table

from koopmc._command import as_yaml, executable

GPU_RUNS = {"pakmpc": 65536, "pd": 262144}
CPU_RUNS = {"pakmpc": 16384, "pd": 262144}


def timer(backend: str, runs: int, controller: Any, precision: str = "f64") -> Timer:
    """The seconds of a whole process, with its results file."""

    def seconds() -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = [executable(), "run", str(ROBUSTNESS), f"--output={folder}/timed.db"]
            command += [f"--backend={backend}", f"--precision={precision}", f"--runs={runs}"]
            command += ["--quiet", f"--set=controllers={as_yaml([controller])}"]
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - start

    return seconds


def against_the_cpu() -> None:
    rows = []
    for name, runs in GPU_RUNS.items():
        for precision in ("f64", "mixed", "f32"):
            sides = (
                timer("cuda", runs, name, precision),
                timer("cpu", CPU_RUNS[name], name, precision),
            )
            seconds = np.median(in_turn(*sides, rounds=3), axis=0)
            gpu, cpu = 1e-6 * STEPS * np.array([runs, CPU_RUNS[name]]) / seconds
            rows.append([name, precision, gpu, cpu, gpu / cpu])
    heading = ["Controller", "Precision", "GPU (million run-steps a second)", "CPU", "Ratio"]
    table("gpu-speed", heading, rows)


def variants() -> None:
    swept = {"type": "pakmpc", "input_weight": {"grid": np.linspace(0.009, 0.011, 200).tolist()}}
    sides = timer("cuda", 64, swept), timer("cuda", 12800, {"input_weight": 0.01})
    many, one = np.median(in_turn(*sides, rounds=3), axis=0)
    heading = ["200 variants of 64 runs (s)", "One of 12,800 (s)", "Ratio"]
    table("gpu-variants", heading, [[many, one, many / one]])


if __name__ == "__main__":
    against_the_cpu()
    variants()
