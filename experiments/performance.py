"""KoopMC beside its peers, and its own growth. Every ratio's two sides are timed in turn."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from common import (
    ROBUSTNESS,
    ROOT,
    STATE,
    STEPS,
    Timer,
    campaign,
    controller_types,
    in_turn,
    least,
    output,
    process_timer,
    step_timer,
    table,
)
from peers import qp_solvers

from koopmc._command import executable, json_of

RATE_LIMIT = 0.05
RUNS = 1024  # of the robustness campaign
RECORDED_RUNS = 8
NUMBA_PEER = Path(os.environ.get("KOOPMC_NUMBA_PEER", ROOT.parent / "shared/peers/numba_pd.py"))


def check(peer: str, difference: float, tolerance: float) -> float:
    if not difference <= tolerance:
        raise SystemExit(f"{peer} differs by {difference:g}, so it did not do the same work.")
    return difference


def named(package: str) -> str:
    return f"{package} {version(package)}"


def best_step(controller: str, **how: Any) -> float:
    return least(step_timer(controller, **how), rounds=3)[0]


def paired(peer: Timer, *ours: Timer, rounds: int = 9) -> list[list[Any]]:
    """For each of ours: its median, the peer's, and the median and range of the rounds' ratios."""
    theirs, *times = in_turn(peer, *ours, rounds=rounds).T
    spread = "{1:.2f} [{0:.2f}, {2:.2f}]".format
    return [
        [np.median(own), np.median(theirs), spread(*np.quantile(theirs / own, [0, 0.5, 1]))]
        for own in times
    ]


def against_daqp(box: Path, limited: Path) -> None:
    def compare(path: Path, architecture: str, passes: int, ours: dict[str, Timer]) -> list[Any]:
        """The passes make a round of DAQP about as long as one of ours, and so as noisy."""
        daqp = qp_solvers.daqp(path, architecture)
        error = check("DAQP", daqp().error, 1e-2)
        found = paired(lambda: fmean(daqp().microseconds for _ in range(passes)), *ours.values())
        return [[label, *row, error] for label, row in zip(ours, found, strict=True)]

    rows: list[list[Any]] = []
    flags = Path("/proc/cpuinfo").read_text()
    for isa in ("avx512", "avx2"):
        if isa in flags:
            ours = {
                f"{isa}, {name}": step_timer("pakmpc", f"--precision={name}", runs=RUNS, isa=isa)
                for name in ("f64", "mixed", "f32")
            }
            rows += compare(box, "haswell" if rows else "native", 12, ours)
    same_runs = step_timer({"rate_limit": RATE_LIMIT}, runs=RECORDED_RUNS)
    rows += compare(limited, "native", 1, {"rate limit, f64": same_runs})
    heading = ["Case", "Whole step (µs)", f"{named('daqp')}, QP alone (µs)", "Ratio", "Its error"]
    table("performance-daqp", heading, rows)


def against_wheels(box: Path) -> None:
    solvers = {
        "daqp": qp_solvers.daqp_wheel,
        "proxsuite": qp_solvers.proxqp,
        "piqp": qp_solvers.piqp,
        "osqp": qp_solvers.osqp,
    }
    rows = []
    for package, solver in solvers.items():
        peer, time = min(solver(box) for _ in range(3)), best_step("pakmpc")
        error = check(package, peer.error, 5e-2)
        rows.append([named(package), peer.microseconds, time, peer.microseconds / time, error])
    heading = ["Wheel", "QP alone (µs)", "Whole step (µs)", "Ratio", "Its error"]
    table("performance-wheels", heading, rows)


def against_numba() -> None:
    """The peer is a script that prints its ns for a run-step. It flies no outside torque."""
    if not NUMBA_PEER.exists():
        print(f"The Numba peer is not at {NUMBA_PEER}. Set KOOPMC_NUMBA_PEER to it.")
        return
    runs = 16384
    unloaded = {"controllers": ["pd"], "disturbance.scale": 0, "target.holds": "none"}

    def ours(overrides: dict[str, Any]) -> Timer:
        seconds = process_timer(runs, overrides)
        return lambda: 1e9 * seconds() / (runs * STEPS)

    cases = {"no load": unloaded, "the target's torque": unloaded | {"target.holds": "initial"}}
    found = paired(
        lambda: float(subprocess.check_output([sys.executable, NUMBA_PEER]).split()[-1]),
        *map(ours, cases.values()),
        rounds=5,
    )
    rows = ([name, *row] for name, row in zip(cases, found, strict=True))
    table("performance-numba", ["pd with", "Ours (ns)", f"{named('numba')} (ns)", "Ratio"], rows)


def against_jax() -> list[Any]:
    from peers import jax_loop

    # Its noise is not ours, so the answers are checked without noise and the time is taken with it.
    silent = {"runs": 64, "controllers": ["pakmpc"], "sensors": {"attitude_std": 0, "rate_std": 0}}
    runs = campaign("jax", ROBUSTNESS, silent).runs
    expected = runs[["attitude_error", "control_effort"]].to_numpy()[:16]
    error = check("JAX", np.abs(jax_loop.fly(runs[:16], 0)[0] / expected - 1).max(), 1e-6)
    peer = min(jax_loop.fly(runs[:batch], 1e-4)[1] for batch in (16, 64))
    time = best_step("pakmpc")
    return [named("jax"), "pakmpc", peer, time, peer / time, error]


def against_basilisk() -> list[Any]:
    from peers import basilisk_campaign

    first, later, seconds = basilisk_campaign.fly(32)
    first.to_csv(output("basilisk.csv"), index=False)
    same = {
        "cases": str(output("basilisk.csv")),
        "runs": 1,
        "initial": {},
        "target": {"holds": "none"},
        "disturbance": {"scale": 0},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "controllers": ["pd"],
    }
    results = campaign("basilisk", ROBUSTNESS, same)
    step = round(10 * basilisk_campaign.CHECK_TIME)
    ours = np.array([results.replay(run)[STATE].iloc[step] for run in range(len(first))])
    error = check("Basilisk", np.abs(ours - later.to_numpy()).max(), 1e-4)
    peer, time = 1e6 * seconds / STEPS, best_step("pd", runs=4096)
    return [named("bsk"), "pd", peer, time, peer / time, error]


def growth() -> None:
    types = [name for name in controller_types() if name != "none"]
    cases: dict[str, Timer] = {name: step_timer(name, runs=64) for name in types}
    cases |= {
        f"horizon {n}": step_timer({"horizon": n}, runs=960 // n // 8 * 8) for n in (5, 10, 30, 50)
    }
    cases |= {f"order {n}": step_timer({"order": n}, runs=64) for n in (1, 10, 20)}
    cases |= {f"{n} runs": step_timer(runs=n) for n in (1, 8, 512)}
    times = least(*cases.values(), rounds=3)
    rows = ([name, time, time / times[0]] for name, time in zip(cases, times, strict=True))
    table("performance-growth", ["Case", "µs a step", "Over pakmpc"], rows)


def stages() -> None:
    """Each stage's time beside the least that its arithmetic would take at the core's peak."""
    limits = json.loads(subprocess.check_output([Path(executable()).with_name("stage-limits")]))
    peak = limits["peak_gflops"]
    found = [json_of(["bench", "--backend=cpu", "--threads=1"])["backends"] for _ in range(3)]
    rows = []
    for name, count in limits["operations"].items():
        time = min(one["cpu f64"]["stages"][name]["microseconds"] for one in found)
        rows.append([name, time, int(count), f"{int(count) / time / (10 * peak):.0f}%"])
    table("performance-stages", ["Stage", "µs", "Operations", f"Of {peak:.0f} GFLOP/s"], rows)


def threads() -> None:
    """Two separate processes, with half the runs each, show what the machine itself allows."""

    def timer(runs: int, count: int) -> Timer:
        return process_timer(runs, {"controllers": ["pakmpc"]}, f"--threads={count}")

    def apart() -> float:
        with ThreadPoolExecutor(2) as pool:
            halves = [pool.submit(timer(RUNS // 2, 1)) for _ in range(2)]
            return max(half.result() for half in halves)

    found = paired(timer(RUNS, 1), timer(RUNS, 2), apart, rounds=15)
    rows = ([name, *row] for name, row in zip(("threads", "processes"), found, strict=True))
    table("performance-threads", ["Two", "Seconds", "One thread's", "Speed-up"], rows)


def main() -> None:
    threads()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # children and peers inherit it
    box = qp_solvers.record("box", RECORDED_RUNS)
    limited = qp_solvers.record("limited", RECORDED_RUNS, f"spacecraft.rate_limit={RATE_LIMIT}")
    against_daqp(box, limited)
    against_wheels(box)
    box.unlink()
    limited.unlink()
    against_numba()
    heading = ["Peer", "Campaign", "Its step (µs)", "Ours (µs)", "Ratio", "Difference"]
    table("performance-simulators", heading, [against_basilisk(), against_jax()])
    growth()
    stages()


if __name__ == "__main__":
    main()
