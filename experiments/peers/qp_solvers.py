"""Other QP solvers on the QPs that the robustness campaign's closed loop solves."""

import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import ROBUSTNESS, STEPS, output
from scipy import sparse

from koopmc._command import executable


class Timing(NamedTuple):
    microseconds: float
    error: float  # the largest in any variable, against the reference's solution


def record(name: str, runs: int, *overrides: str) -> Path:
    path = output(f"{name}.qps")
    with path.open("wb") as file:
        recorder = Path(executable()).with_name("record-qps")
        subprocess.run([recorder, ROBUSTNESS, f"runs={runs}", *overrides], stdout=file, check=True)
    return path


def _daqp_timer(architecture: str) -> Path:
    """DAQP from its source release, with its own flags and the instruction set that KoopMC gets."""
    source = output(f"daqp-{version('daqp')}")
    if not source.exists():
        download = [
            "pip",
            "download",
            "-q",
            "--no-deps",
            "--no-binary=daqp",
            f"--dest={source.parent}",
        ]
        subprocess.run([sys.executable, "-m", *download, f"daqp=={version('daqp')}"], check=True)
        with tarfile.open(f"{source}.tar.gz") as archive:
            archive.extractall(source.parent, filter="data")
    timer = source / f"timer-{architecture}"
    if not timer.exists():
        flags = [
            "-O3",
            f"-march={architecture}",
            "-fassociative-math",
            "-fno-signed-zeros",
            "-fno-trapping-math",
        ]
        sources = [Path(__file__).with_name("daqp_timer.c"), *source.glob("csrc/src/*.c")]
        subprocess.run(
            ["cc", *flags, f"-I{source}/csrc/include", *sources, "-lm", "-o", timer], check=True
        )
    return timer


def daqp(path: Path, architecture: str = "native") -> Callable[[], Timing]:
    """Makes a pass at each call, with the shortcut for unconstrained optima if that is faster."""
    timer = _daqp_timer(architecture)

    def one_pass(shortcut: str) -> Timing:
        return Timing(*map(float, subprocess.check_output([timer, path, shortcut]).split()))

    return partial(one_pass, min("010101", key=one_pass))


def _time_box_solver(path: Path, solve: Callable[..., tuple[Any, float]]) -> Timing:
    """One run's QPs, with ν scaled so that H's diagonal is even. Solvers report their own time."""
    values = np.memmap(path, dtype=float, mode="r")
    n = int(values[0])
    seconds = error = 0.0
    for problem in values.reshape(-1, 2 + n * n + 4 * n)[:STEPS]:
        hessian = problem[2 : 2 + n * n].reshape(n, n)
        linear, lower, upper, expected = problem[2 + n * n :].reshape(4, n)
        unit = 1 / np.sqrt(np.diag(hessian))
        x, taken = solve(
            np.asfortranarray(hessian * np.outer(unit, unit)),
            linear * unit,
            lower / unit,
            upper / unit,
        )
        seconds += taken
        error = max(error, np.abs(x * unit - expected).max())
    return Timing(1e6 * seconds / STEPS, error)


def daqp_wheel(path: Path) -> Timing:
    """The binary that pip installs. Its update has no clock, so a call's own cost is deducted."""
    from daqp import Model

    def solver_of(model: Any) -> Callable[..., tuple[Any, float]]:
        ready = False

        def solve(hessian: Any, linear: Any, lower: Any, upper: Any) -> tuple[Any, float]:
            nonlocal ready
            hessian = np.ascontiguousarray(hessian)
            if not ready:
                model.setup(hessian, linear, np.zeros((0, len(linear))), upper, lower)
                ready = True
            start = time.perf_counter()
            model.update(H=hessian, f=linear, bupper=upper, blower=lower)
            updating = time.perf_counter() - start
            x, _, _, found = model.solve()
            return x, updating + found["solve_time"]

        return solve

    one = solver_of(Model())
    call = min(one(np.eye(1), np.ones(1), -np.ones(1), np.ones(1))[1] for _ in range(1000))
    microseconds, error = _time_box_solver(path, solver_of(Model()))
    return Timing(microseconds - 1e6 * call, error)


def proxqp(path: Path) -> Timing:
    from proxsuite import proxqp as library

    solver: Any = None

    def solve(hessian: Any, linear: Any, lower: Any, upper: Any) -> tuple[Any, float]:
        nonlocal solver
        if solver is None:
            solver = library.dense.QP(len(linear), 0, 0, True)
            solver.settings.eps_abs = 1e-7
            solver.settings.compute_timings = True
            solver.init(hessian, linear, None, None, None, None, None, lower, upper)
        else:
            solver.settings.initial_guess = library.InitialGuess.WARM_START_WITH_PREVIOUS_RESULT
            solver.update(hessian, linear, None, None, None, None, None, lower, upper)
        solver.solve()
        return solver.results.x, 1e-6 * solver.results.info.run_time

    return _time_box_solver(path, solve)


def piqp(path: Path) -> Timing:
    """An interior-point method, which takes no warm start."""
    from piqp import DenseSolver

    solver: Any = None

    def solve(hessian: Any, linear: Any, lower: Any, upper: Any) -> tuple[Any, float]:
        nonlocal solver
        if solver is None:
            solver = DenseSolver()
            solver.settings.compute_timings = True
            solver.setup(hessian, linear, x_l=lower, x_u=upper)
        else:
            solver.update(P=hessian, c=linear, x_l=lower, x_u=upper)
        solver.solve()
        return solver.result.x, solver.result.info.update_time + solver.result.info.solve_time

    return _time_box_solver(path, solve)


def osqp(path: Path) -> Timing:
    from osqp import OSQP

    solver: Any = None

    def solve(hessian: Any, linear: Any, lower: Any, upper: Any) -> tuple[Any, float]:
        nonlocal solver
        columns, rows = np.tril_indices(len(linear))
        if solver is None:
            solver = OSQP()
            # Ones hold the place of every entry, zero or not.
            pattern = sparse.csc_matrix(
                np.triu(np.ones_like(hessian)) + len(linear) * np.eye(len(linear))
            )
            bounds = sparse.identity(len(linear), format="csc")
            options = {
                "eps_abs": 1e-7,
                "eps_rel": 1e-7,
                "scaling": 0,
                "check_termination": 5,
                "verbose": False,
            }
            solver.setup(pattern, linear, bounds, lower, upper, **options)
        solver.update(Px=hessian[rows, columns], q=linear, l=lower, u=upper)
        result = solver.solve(raise_error=True)
        return result.x, result.info.update_time + result.info.solve_time

    return _time_box_solver(path, solve)
