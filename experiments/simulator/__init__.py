"""Runs the cuda back end's kernels on GPGPU-Sim, a cycle-level model of one multiprocessor.

Nothing here is a GPU time. KOOPMC_GPU_TIMING names the simulator's folder.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import EQUIPMENT, ROBUSTNESS, ROOT, STRESS, output

from koopmc._command import as_yaml, executable

SOURCE = Path(os.environ.get("KOOPMC_GPU_TIMING", ROOT.parent / "shared/gpu-timing"))
PLANTS: dict[str, list[Path | str]] = {
    "": [ROBUSTNESS],
    "nonideal plant": [STRESS],
    "equipped": [ROBUSTNESS, *(f"{key}={as_yaml(value)}" for key, value in EQUIPMENT.items())],
}
TRACED: list[Path | str] = [
    ROBUSTNESS,
    f"plugins={as_yaml(ROOT / 'examples/own-functions/laws.py')}",
]
TRACED.append("torques={damper: {}}")
STEP = 1000  # past the slew, where the QP takes one iteration
MOST_RUNS = 256
MOST_THREAD_BYTES = 61440  # the simulator's local memory, less room for spills
PRECISIONS = {"f32": "float", "f64": "double", "mixed": "koopmc::Mixed"}
# A light step is small beside a launch's own cycles, which vary, so it takes many to time one.
LIGHT_STEPS = (1, 17)
# Of attitudes and rates, after a launch.
TOLERANCES = {"f32": 1e-5, "f64": 1e-12, "mixed": 1e-5}


@dataclass(frozen=True)
class Card:
    shared_kb: int
    dram_bytes_a_cycle: float  # one multiprocessor's share


CARDS = {"rtx3060": Card(100, 7.2), "a100": Card(164, 10.2)}


def absence() -> str | None:
    """Why nothing can be simulated here."""
    if not (SOURCE / "build.sh").exists():
        return f"The GPU simulator is not in {SOURCE}. Set KOOPMC_GPU_TIMING to its folder."
    return None if shutil.which("nvcc") else "The GPU simulator needs nvcc on the PATH."


def built() -> Path:
    folder = output("simulator")
    if not (folder / "gpu-time").exists():
        jobs = {"JOBS": str(os.cpu_count())}
        subprocess.run(["sh", SOURCE / "build.sh", folder], check=True, env=os.environ | jobs)
    return folder


class Kernel:
    """One controller's kernel in one layout, with runs in mid-flight. None is the shipped one."""

    def __init__(
        self,
        controller: str,
        precision: str,
        layout: str | None = None,
        plant: str = "",
        printed: bool = False,
    ) -> None:
        self.precision = precision
        self.folder = tempfile.TemporaryDirectory()
        recorder = Path(executable()).with_name("record-launch")
        config = TRACED if plant == "traced" else PLANTS[plant]
        recorded = self._run(
            recorder, "runs", precision, MOST_RUNS, STEP, *config, f"controllers=[{controller}]"
        )
        shipped = json.loads(recorded.stdout)
        self.shipped_layout = "threads" if shipped["by_threads"] else "warps"
        self.layout = layout or self.shipped_layout
        thread_bytes = shipped["thread_bytes"] if shipped["by_threads"] else MOST_THREAD_BYTES
        programs = f"Programs_{shipped['kernel']}"
        generated = recorder.resolve().parents[1] / "generated"
        Path(self.folder.name, "printed.hpp").write_text(shipped["printed"])
        report = self._run(
            *("nvcc", "-std=c++20", "-O3", "-DNDEBUG", "-arch=sm_86", "--no-compress"),
            *("-cudart=none", "-Xptxas=-v", f"-I{ROOT}", f"-L{built()}", "-lcudart"),
            "--output-file=replay",
            *(f"-I{generated}", f"--pre-include={programs}.hpp", f"-DPROGRAMS={programs}"),
            *(f"-DSCALAR={PRECISIONS[precision]}", f"-DPROGRAM={shipped['program']}"),
            f"-DTHREAD_BYTES={thread_bytes if self.layout == 'threads' else 0}",
            *(["-I.", "-DKOOPMC_PRINTED_GRAPHS"] if printed else []),
            ROOT / "experiments/replay_launch.cu",
        ).stderr
        self.spill_bytes = sum(map(int, re.findall(r"(\d+) bytes spill", report)))

    def _run(self, *words: object, **environment: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            list(map(str, words)),
            cwd=self.folder.name,
            capture_output=True,
            text=True,
            env=os.environ | environment,
            timeout=3600,
        )
        if done.returncode != 0:
            raise RuntimeError(f"{words[0]} failed with status {done.returncode}: {done.stderr}")
        return done

    def a_run_step(
        self, card: str, steps: tuple[int, int], runs: int = 0, timed: bool = True, each: int = 0
    ) -> dict[str, float] | None:
        """The simulator's counts, as the difference of two launches. None if the job cannot fit.

        With `each`, the runs are split into variants of so many.

        The simulator does not see spills. Each spill in the code is charged as if it ran once a
        step and went to DRAM.
        """
        done = self._run(
            *(
                built() / "gpu-time",
                card,
                "./replay",
                "runs",
                CARDS[card].shared_kb,
                runs,
                each,
                *steps,
            ),
            **({} if timed else {"GPU_TIMING_COUNT_ONLY": "1"}),
        )
        runs, *differences = map(float, re.findall(r"=(\S+)", done.stdout))  # type: ignore[assignment]
        if runs == 0:
            return None
        if len(differences) != 2 or not max(differences) <= TOLERANCES[self.precision]:
            raise RuntimeError(f"The simulated kernel differs from the host: {done.stdout}")
        short, long = (
            {name: int(count) for name, count in re.findall(r"(\w+)=(\d+)", line)}
            for line in done.stderr.splitlines()
            if "cycles=" in line
        )
        counts = {name: (long[name] - short[name]) / runs / (steps[1] - steps[0]) for name in long}
        lanes = 1 if self.layout == "threads" else 32
        counts["cycles"] += lanes * self.spill_bytes / CARDS[card].dram_bytes_a_cycle
        counts["stored"] = counts["local_stored"] + counts["global_stored"]
        return counts | {"runs": runs, "difference": max(differences)}
