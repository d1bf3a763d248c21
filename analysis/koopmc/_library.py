"""Calls the compiled library in this process."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from koopmc._command import InputError, KoopmcError, PathLike, announce, as_argument, json_of
from koopmc._laws import Laws

if TYPE_CHECKING:
    from koopmc._core import Call, Table

Found = TypeVar("Found")

_being_written: list[str] = []


def is_being_written(path: PathLike) -> bool:
    """By a thread of this process, whose locks on the file go if any other thread closes it."""
    return os.path.realpath(path) in _being_written


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    real = os.path.realpath(path)
    _being_written.append(real)
    try:
        yield
    finally:
        _being_written.remove(real)


def can_work_on(*paths: PathLike) -> bool:
    """Otherwise the command does it. So it does for ranks: MPI can start once in a process."""
    if os.environ.get("KOOPMC_COMMAND") or any(map(is_being_written, paths)):
        return False
    try:
        from koopmc import _core
    except ImportError:
        return False
    return not _core.launched_as_rank()


def require(feature: str, *paths: PathLike) -> None:
    """For what the command cannot do in the library's place."""
    try:
        from koopmc import _core  # noqa: F401
    except ImportError as error:
        raise KoopmcError(f"{feature} needs the compiled module: run `pip install .`") from error
    if any(map(is_being_written, paths)):
        raise KoopmcError(f"{feature} cannot use a file that this process is writing.")


@cache
def _units_of(command: str) -> dict[str, list[str]]:
    """Those that a user has built into the command, by their kind."""
    try:
        listed = json_of(["keys"])
    except (KoopmcError, OSError):
        return {}
    return {
        "controller": [one["type"] for one in listed["controllers"] if not one["builtin"]],
        "torque": listed.get("torques", []),
        "metric": [one["name"] for one in listed["metrics"] if not one.get("builtin", True)],
    }


@contextmanager
def without_own_units(feature: str) -> Iterator[None]:
    """Says what is lost by working in this process, where KOOPMC_COMMAND's units are not."""
    command = os.environ.get("KOOPMC_COMMAND")
    units = _units_of(command) if command else {}
    reason = f"{feature} runs in this process, which lacks the units of KOOPMC_COMMAND"
    try:
        yield
    except InputError as error:
        for kind, names in units.items():
            for name in names:
                if re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", str(error)):
                    raise InputError(
                        f"{reason}, such as its {kind} '{name}'. Leave that out of the "
                        "configuration, or write the law in C++ as well."
                    ) from None
        raise
    if metrics := units.get("metric"):
        announce([f"warning: KOOPMC_COMMAND: {reason}, so it gives no {', '.join(metrics)}."], True)


def as_bytes(path: PathLike) -> bytes:
    return os.fsencode(as_argument(path))


def frame_of(table: "Table") -> pd.DataFrame:
    frame = pd.DataFrame(table.values, columns=table.columns, copy=True)
    if table.controllers:
        for column, names in (("controller", table.controllers), ("status", table.statuses)):
            frame[column] = np.array(names, dtype=object)[frame[column].to_numpy(dtype=int)]
        frame = frame.astype({"run": np.int64, "settled": np.int64})
    return frame


def _watch(work: Callable[[], None], call: "Call", laws: Laws, shown: bool) -> None:
    """Only the main thread sees Ctrl-C, so the work is on another, and is let store its runs."""
    done = threading.Event()

    def target() -> None:
        try:
            work()
        finally:
            done.set()
            laws.wake()

    def relay(last: bool) -> None:
        if (text := call.take_shown(last)) and shown:
            print(text.decode(errors="replace"), end="", file=sys.stderr, flush=True)

    worker = threading.Thread(target=target)
    try:
        worker.start()
        while not done.is_set():
            laws.serve(0.05)
            relay(False)
    finally:
        call.stop()
        while worker.ident is not None and not done.is_set():
            with suppress(KeyboardInterrupt):
                laws.serve(0.05, refuse=True)
        relay(True)


def result_of(
    work: Callable[["Call"], Found],
    backend: str = "auto",
    precision: str = "f64",
    threads: int = 0,
    strict: bool = False,
    *,
    full_audit: bool = False,
    shown: bool = False,
    notices: bool = True,
    laws: Laws | None = None,
) -> Found:
    """Messages and errors become what they would from the command."""
    from koopmc import _core

    call = _core.Call(backend, precision, threads, strict, full_audit)
    laws = laws or Laws()
    laws.offer_to(call)
    outcome: dict[str, Any] = {}

    def attempt() -> None:
        try:
            outcome["found"] = work(call)
        except Exception as error:
            outcome["error"] = error

    _watch(attempt, call, laws, shown)
    messages = [message.decode(errors="replace") for message in call.messages()]
    error = outcome.get("error")
    if isinstance(error, _core.InputError | RuntimeError | MemoryError):
        kind = InputError if isinstance(error, _core.InputError) else KoopmcError
        raise kind("\n".join([*messages, str(error)])) from None
    if error:
        raise error
    announce(messages, notices and not shown)
    return outcome["found"]
