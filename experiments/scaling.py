"""Growth with the number of runs, the readers on a million runs, two ranks, and the writer."""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import STEPS, in_turn, least, process_timer, run_command, seconds_and_megabytes, table

from koopmc._command import executable

SHORT = {"simulation.duration": 5, "controllers": ["pd", "none"]}
PAKMPC = {"controllers": ["pakmpc"]}
RANK_RUNS = 4096

with tempfile.TemporaryDirectory() as folder:
    path, page = Path(folder, "large.db"), Path(folder, "large.html")
    sizes = {100_000: Path(folder, "small.db"), 1_000_000: path}
    measurements = (
        partial(seconds_and_megabytes, run_command(runs, SHORT, file, "--threads=2"))
        for runs, file in sizes.items()
    )
    # Medians, because the best of several favours the shorter command.
    costs = np.median(in_turn(*measurements, rounds=5), axis=0)
    rows = [
        [f"run, {runs:,} runs", *cost, file.stat().st_size / 2**20]
        for (runs, file), cost in zip(sizes.items(), costs, strict=True)
    ]
    for name in ("summary", "compare"):
        rows.append([name, *seconds_and_megabytes([executable(), name, str(path)]), ""])
    cost = seconds_and_megabytes([executable(), "report", str(path), "-o", str(page)])
    rows.append(["report", *cost, page.stat().st_size / 2**20])
table("scaling-runs", ["Command", "Seconds", "Peak MB", "MB written"], rows)

mpirun = ["mpirun", *(["--allow-run-as-root"] if os.geteuid() == 0 else []), "--oversubscribe"]
launchers = ([*mpirun, "--bind-to", "none", "-n", ranks] for ranks in "12")
one, two = least(*(process_timer(RANK_RUNS, PAKMPC, launcher=how) for how in launchers), rounds=3)
table("scaling-ranks", ["One rank (s)", "Two ranks (s)", "Ratio"], [[one, two, one / two]])

# One step of `none` is next to no work, so the writer sets the pace.
idle = process_timer(500_000, {"simulation.duration": 0.1, "controllers": ["none"]})
ceiling = 500_000 / least(idle, rounds=3)[0]
a_core = RANK_RUNS / one
table(
    "scaling-writer",
    ["Rows a second", f"pakmpc runs of {STEPS} steps a second on a core", "Cores fed"],
    [[ceiling, a_core, ceiling / a_core]],
)
