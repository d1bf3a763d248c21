"""What the experiments share."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import koopmc
from koopmc._command import as_yaml, executable, json_of
from koopmc._style import HEADLINE

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "configs/paper.yaml"
ROBUSTNESS = ROOT / "configs/robustness.yaml"
OUTPUT = Path(os.environ.get("KOOPMC_EXPERIMENTS", ROOT / "build/experiments"))
STEPS = 2000
STATE = ["q0", "q1", "q2", "q3", "wx", "wy", "wz"]
# For the robustness campaign. The wheels give the paper's 20 N·m, so that the QP is as hard.
EQUIPMENT = {
    "wheels": {
        "axes": [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]],
        "momentum_limit": 1000,
        "torque_limit": 30 / 2**0.5,
        "friction": 0.01,
    },
    "orbit": {"period": 5500},
    "goal": {"frame": "orbit"},
}

Timer = Callable[[], float]


def controller_types() -> list[str]:
    """Those that fly with their defaults."""
    return [one["type"] for one in json_of(["keys"])["controllers"] if one["type"] != "network"]


def output(name: str) -> Path:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    return OUTPUT / name


def campaign(name: str, config: Path, overrides: dict[str, Any]) -> koopmc.Results:
    """Runs a campaign into <name>.db."""
    path = output(f"{name}.db")
    shown = sys.stderr.isatty()
    return koopmc.run(config, path, overrides=overrides, overwrite=True, progress=shown)


def save(name: str, figure: Figure) -> None:
    figure.savefig(output(f"{name}.pdf"))
    figure.savefig(output(f"{name}.png"), dpi=110)


def cell(value: Any) -> str:
    if value is None:
        return "inf"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}" if value else "0"


def interval(estimate: dict[str, float | None]) -> str:
    return "{} [{}, {}]".format(*(cell(estimate[key]) for key in ("value", "low", "high")))


def table(name: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints a Markdown table, and saves it as <name>.md."""
    lines = [heading, ["---"] * len(heading), *rows]
    text = "".join("| " + " | ".join(map(cell, line)) + " |\n" for line in lines)
    output(f"{name}.md").write_text(text)
    print(f"\n{name}\n\n{text}", flush=True)


def median(controller: dict[str, Any], metric: str) -> dict[str, Any]:
    """The estimate, from one of the controllers in Results.findings."""
    return controller["metrics"][metric]["quantiles"]["0.5"]


def tabulate_medians(name: str, results: koopmc.Results, metrics: Sequence[str] = HEADLINE) -> None:
    rows = (
        [one["name"], one["failed"], *(interval(median(one, metric)) for metric in metrics)]
        for one in results.findings["controllers"]
    )
    table(name, ["Controller", "Failed", *metrics], rows)


def tabulate_ratios(
    name: str, results: koopmc.Results, baseline: str, metrics: Sequence[str] = HEADLINE
) -> None:
    """The median over the runs of each controller's value divided by the baseline's."""
    rows = (
        [pair["controller"], *(interval(pair["metrics"][metric]["ratio"]) for metric in metrics)]
        for pair in results.comparison(baseline)["comparisons"]
    )
    table(name, [f"Over {baseline}", *metrics], rows)


def run_command(runs: int, overrides: dict[str, Any], path: Path | str, *options: str) -> list[str]:
    """`koopmc run` of the robustness campaign, on one thread unless the options say otherwise."""
    return [
        *(executable(), "run", str(ROBUSTNESS), "--backend=cpu", "--threads=1", f"--runs={runs}"),
        *(f"--output={path}", "--overwrite", "--quiet"),
        *(f"--set={key}={as_yaml(value)}" for key, value in overrides.items()),
        *options,
    ]


def process_timer(
    runs: int,
    overrides: dict[str, Any],
    *options: str,
    isa: str = "",
    launcher: Sequence[str] = (),
) -> Timer:
    """Each call gives the wall time in seconds of a whole process of run_command."""

    def seconds() -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = [*launcher, *run_command(runs, overrides, f"{folder}/timed.db", *options)]
            environment = os.environ | {"KOOPMC_ISA": isa}
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)
            return time.perf_counter() - start

    return seconds


def step_timer(controller: Any = "pakmpc", *options: str, runs: int = 256, **how: Any) -> Timer:
    """The same in microseconds a step."""
    seconds = process_timer(runs, {"controllers": [controller]}, *options, **how)
    return lambda: 1e6 * seconds() / (runs * STEPS)


def in_turn(*measurements: Callable[[], Any], rounds: int) -> NDArray[np.float64]:
    """Their values, a row for each round. Taking turns gives all the machine's quiet moments."""
    return np.array([[measure() for measure in measurements] for _ in range(rounds)])


def least(*timers: Timer, rounds: int = 5) -> list[float]:
    """Each one's best time."""
    return in_turn(*timers, rounds=rounds).min(axis=0).tolist()


def seconds_and_megabytes(command: Sequence[str]) -> tuple[float, float]:
    """Wall time and peak memory. GNU time starts it, as a child of Python inherits its peak."""
    done = subprocess.run(
        ["time", "-f%e %M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return seconds, kilobytes / 1024
