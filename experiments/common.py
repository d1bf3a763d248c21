"""What the experiments share."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from koopmc._command import as_yaml, executable

ROOT = Path(__file__).resolve().parents[1]
ROBUSTNESS = ROOT / "configs/robustness.yaml"
OUTPUT = Path(os.environ.get("KOOPMC_EXPERIMENTS", ROOT / "build/experiments"))
STEPS = 2000


def output(name: str) -> Path:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    return OUTPUT / name


def table(name: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a Markdown table, and saves it as <name>.md."""

    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.3g}"

    lines = [heading, ["---"] * len(heading), *rows]
    text = "".join("| " + " | ".join(map(cell, line)) + " |\n" for line in lines)
    output(f"{name}.md").write_text(text)
    print(f"\n{name}\n\n{text}", flush=True)


def set_options(overrides: dict[str, Any]) -> list[str]:
    return [f"--set={key}={as_yaml(value)}" for key, value in overrides.items()]


def process_seconds(
    runs: int,
    overrides: dict[str, Any],
    *options: str,
    isa: str = "",
    launcher: Sequence[str] = (),
    repeats: int = 3,
) -> float:
    """The least wall time of a whole `koopmc run` of the robustness campaign, on one thread."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        command = [*launcher, executable(), "run", str(ROBUSTNESS), "--backend=cpu", "--threads=1"]
        command += [f"--runs={runs}", f"--output={folder}/timed.db", "--overwrite", "--quiet"]
        for _ in range(repeats):
            start = time.perf_counter()
            subprocess.run(
                [*command, *set_options(overrides), *options],
                check=True,
                stdout=subprocess.DEVNULL,
                env=os.environ | {"KOOPMC_ISA": isa},
            )
            times.append(time.perf_counter() - start)
    return min(times)


def step_microseconds(controller: Any, *options: str, runs: int = 256, **how: Any) -> float:
    return (
        1e6 * process_seconds(runs, {"controllers": [controller]}, *options, **how) / (runs * STEPS)
    )
