"""The other things to do with a campaign. The dicts are what the commands print with --json."""

import json
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from koopmc import _library, plots
from koopmc._campaign import Request
from koopmc._command import (
    Configuration,
    InputError,
    KoopmcError,
    PathLike,
    as_argument,
    output_of,
    whole,
)
from koopmc._functions import Controllers, Functions, Plugins
from koopmc.results import Results, new_results, results_of


class Search(dict[str, Any]):
    results: Results  # the worst cases


class Tuning(dict[str, Any]):
    @property
    def config(self) -> dict[str, Any]:
        """The tuned configuration, which `run` takes as it is."""
        return self["config"]

    def plot(self) -> Figure:
        """The fronts of two objectives, or the course of each search and its result."""
        return plots.tuning(self)


class Validation(dict[str, Any]):
    @property
    def passed(self) -> bool:
        """Whether every available back end agrees with the reference."""
        present = [checks for checks in self.values() if "absent" not in checks]
        return all(check["passes"] for checks in present for check in checks.values())


def evaluate(
    config: Configuration,
    *,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    precision: str = "f64",
    threads: int | None = None,
    strict: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> pd.DataFrame:
    """The frame `run(...).runs`, with no file."""
    functions = Functions(plugins, controllers)
    request = Request(
        config, overrides, backend, threads, precision, strict, runs, seed, functions=functions
    )
    if not _library.can_work_on():
        return results_of(request).runs
    return _library.frame_of(request.in_process(lambda own: own.evaluate(range(own.runs))))


def tune(
    config: Configuration,
    output: PathLike | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    precision: str = "f64",
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
    strict: bool = False,
    resume: bool = False,
    full_audit: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> Tuning:
    """Tunes every controller. The tuned configuration also goes to `output`, if that is given.

    After Ctrl-C the best settings so far are in `output`, or else with `progress` on the screen.
    `resume` goes on from the last generation that was saved beside `output`.
    """
    functions = Functions(plugins, controllers)
    request = Request(
        config,
        overrides,
        backend,
        threads,
        precision,
        strict,
        runs,
        seed,
        full_audit,
        functions=functions,
    )
    if resume and not output:
        raise InputError("resume: a search is saved beside its `output`, so name that file.")
    if request.can_work_on():
        path = _library.as_bytes(output or "")
        found = request.in_process(
            lambda own: own.tune(path, bool(resume), bool(overwrite)), progress
        )
        return Tuning(json.loads(found.json()))
    folder = Path(tempfile.mkdtemp(prefix="koopmc-"))
    try:
        options = {"overwrite": bool(overwrite), "progress": bool(progress), "quiet": True}
        target = as_argument(output or folder / "tuned.yaml")
        arguments = request.arguments(
            "tune", output=target, json=True, resume=bool(resume), **options
        )
        printed = output_of(arguments, request.standard_input, progress, notices=False)
    except KoopmcError:  # after Ctrl-C the folder stays, with the best so far
        shutil.rmtree(folder)
        raise
    shutil.rmtree(folder)
    return Tuning(json.load(printed))


def search(
    config: Configuration,
    output: PathLike | None = None,
    *,
    requirement: int = 0,
    controller: str | None = None,
    samples: int = 2000,
    repetitions: int = 10,
    levels: int = 12,
    worst: int = 10,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    precision: str = "f64",
    threads: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
    full_audit: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> Search:
    """The probability of a rare failure. The worst cases go to `output`, as in `run`."""
    functions = Functions(plugins, controllers)
    request = Request(
        config,
        overrides,
        backend,
        threads,
        precision,
        strict,
        None,
        seed,
        full_audit,
        functions=functions,
    )
    given = {"samples": samples, "repetitions": repetitions, "levels": levels, "worst": worst}
    sizes = {name: whole(name, value) for name, value in given.items()}
    which = whole("requirement", requirement)
    in_process = request.can_work_on(output or "")
    with new_results(output) as results:
        path = _library.as_bytes(results.path)
        found = Search(
            request.findings(
                "search",
                lambda campaign: campaign.search(
                    path, which, controller or "", list(sizes.values()), bool(overwrite)
                ),
                in_process,
                output=results.path,
                requirement=which,
                controller=controller,
                overwrite=bool(overwrite),
                **sizes,
            )
        )
    found.results = results
    return found


def sensitivity(
    config: Configuration,
    *,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    precision: str = "f64",
    threads: int | None = None,
    strict: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> dict[str, Any]:
    """Each controller's Sobol indices, from `runs` runs in each of the design's samples."""
    functions = Functions(plugins, controllers)
    request = Request(
        config, overrides, backend, threads, precision, strict, runs, seed, functions=functions
    )
    return request.findings("sensitivity", lambda own: own.sensitivity(), request.can_work_on())


def validate(
    config: Configuration,
    *,
    runs: int = 3,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    strict: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> Validation:
    """Each available back end and precision against the reference, on the first `runs` runs."""
    functions = Functions(plugins, controllers)
    request = Request(
        config, overrides, backend, threads, strict=strict, seed=seed, functions=functions
    )
    checked = whole("runs", runs)
    return Validation(
        request.findings(
            "validate", lambda own: own.validate(checked), request.can_work_on(), runs=checked
        )
    )


def bench(
    config: Configuration | None = None,
    *,
    seconds: float = 0.25,
    repeats: int = 3,
    horizons: Sequence[int] = (5, 15, 30),
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> dict[str, Any]:
    """The speed of each available back end, by default on the robustness campaign."""
    functions = Functions(plugins, controllers)
    request = Request(config, overrides, backend, threads, seed=seed, functions=functions)
    count, swept = whole("repeats", repeats), [whole("horizons", one) for one in horizons]
    return request.findings(
        "bench",
        lambda own: own.bench(float(seconds), count, swept),
        request.can_work_on(),
        seconds=seconds,
        repeats=count,
        horizons=",".join(map(str, swept)) or None,
    )
