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
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

import koopmc
from koopmc._command import as_yaml, executable, json_of
from koopmc._style import HEADLINE

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "configs/paper.yaml"
ROBUSTNESS = ROOT / "configs/robustness.yaml"
OUTPUT = Path(os.environ.get("KOOPMC_EXPERIMENTS", ROOT / "build/experiments"))
STRESS = ROOT / "configs/stress.yaml"
FRESH = {"seed": 31337}  # no default was chosen on it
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

# Each is added to the robustness campaign.
SEVERE_EFFECTS: dict[str, dict[str, Any]] = {
    "A lag of 2 s": {"actuators.lag": 2},
    "A delay of 1 s": {"actuators.delay": 1},
    "A delay of 2 s": {"actuators.delay": 2},
    "Misalignment of 20° about each axis": {"actuators.misalignment_deg": 20},
    "A strong mode at 0.5 rad/s": {"flexible": [{"frequency": 0.5, "coupling": [20, 5, 5]}]},
    "The inertia triples at 10 s": {"inertia_step": {"time": 10, "scale": 3}},
    "A tenth of the torque about x from 5 s": {"fault": {"time": 5, "effectiveness": [0.1, 1, 1]}},
    "A gyro bias of 0.5°/s": {"sensors.gyro_bias_deg": 0.5},
}

Timer = Callable[[], float]


def unbroken(torque_limit: float = 20) -> list[dict[str, Any]]:
    """The requirements that a run meets unless it is broken."""
    return [
        {"metric": "attitude_error", "max": 0.03},
        {"metric": "steady_torque", "max": torque_limit / 2},
    ]


def outcomes(config: Any, overrides: dict[str, Any]) -> pd.DataFrame:
    """For each controller: its broken runs, and the medians. A run that does not settle is last."""
    runs = koopmc.evaluate(config, overrides=overrides).fillna(np.inf)
    runs.loc[runs["settled"] == 0, "settling_time"] = np.inf
    broken = np.any([runs[one["metric"]] > one["max"] for one in unbroken()], axis=0)
    how = {"broken": "sum"} | dict.fromkeys(HEADLINE, "median")
    return runs.assign(broken=broken).groupby("controller", sort=False).agg(how)


def controller_types() -> list[str]:
    """But for `network`, which needs weights, and `koopman`, which has a study of its own."""
    types = [one["type"] for one in json_of(["keys"])["controllers"]]
    return [name for name in types if name not in ("network", "koopman")]


def entrants(rates: list[float]) -> list[Any]:
    """With `rates`, an MPC may limit its rate, as pid and dob may."""
    keys = {
        one["type"]: [key["key"] for key in one["keys"]] for one in json_of(["keys"])["controllers"]
    }
    return [
        {"type": name, "rate_limit": {"tune": rates}} if rates and "horizon" in keys[name] else name
        for name in controller_types()
        if name != "none"
    ]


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
