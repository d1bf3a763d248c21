"""Campaigns and their results files."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from koopmc import _library
from koopmc._campaign import Request, flags
from koopmc._command import Configuration, KoopmcError, PathLike, as_argument, output_of
from koopmc._functions import Controllers, Functions, Plugins
from koopmc._laws import Law
from koopmc._results_file import ResultsFile
from koopmc.report import notebook_view, write_report


class Results(ResultsFile):
    """One results file. Each part is read when it is first used."""

    def _repr_html_(self) -> str:
        return notebook_view(self)

    def report(
        self,
        path: PathLike = "report.html",
        baseline: str | None = None,
        figures: PathLike | None = None,
        figure_format: str = "pdf",
        *,
        library: PathLike | Sequence[PathLike] = (),
    ) -> Path:
        """Writes the HTML report, and with `figures` each figure as a file in that folder.

        Flight code's runs are drawn only with its `library`, or a list of those.
        """
        libraries = [library] if isinstance(library, str | os.PathLike) else library
        folder = Path(figures) if figures else None
        return write_report(self, Path(path), baseline, folder, figure_format, libraries)


def _opened(results: Results | PathLike) -> Results:
    return results if isinstance(results, Results) else Results(results)


@contextmanager
def new_results(output: PathLike | None) -> Iterator[Results]:
    """To be written within. Without `output` it is a temporary file that lasts as long as it."""
    elsewhere = "Name a file as `output`, or set TMPDIR to a folder with room."
    try:
        folder = None if output else tempfile.mkdtemp(prefix="koopmc-")
    except OSError as error:
        raise KoopmcError(f"The temporary folder cannot be used: {error}. {elsewhere}") from None
    results = Results(output or Path(str(folder), "results.db"))
    if folder:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    try:
        with _library.writing(results.path):
            yield results
    except KoopmcError as error:
        if folder and type(error) is KoopmcError and folder in str(error):
            raise KoopmcError(
                f"The temporary folder cannot take the results. {elsewhere}"
            ) from error
        raise


def load(path: PathLike) -> Results:
    """Opens a results file and reads its runs."""
    results = Results(path)
    _ = results.runs
    return results


def replay(
    results: Results | PathLike,
    run: int = 0,
    controller: str | None = None,
    law: Law | None = None,
    *,
    points: int | None = None,
    until: float | None = None,
    library: PathLike | None = None,
) -> pd.DataFrame:
    """`Results.replay`, which also takes a path."""
    return _opened(results).replay(
        run, controller, law, points=points, until=until, library=library
    )


def compare(
    results: Results | PathLike,
    other: Results | PathLike | None = None,
    baseline: str | None = None,
    *,
    quantile: float = 0.95,
    equivalent: float | None = None,
) -> pd.DataFrame:
    """`Results.compare`, which also takes paths."""
    second = _opened(other) if other else None
    return _opened(results).compare(baseline, second, quantile=quantile, equivalent=equivalent)


@contextmanager
def _removed_if_left_empty(path: Path) -> Iterator[None]:
    """So that a law can be mended and tried again."""
    existed = path.exists()
    try:
        yield
    except KoopmcError:
        with suppress(KoopmcError, OSError):
            if not existed and path.exists() and Results(path).campaign["stored_runs"] == 0:
                path.unlink()
        raise


def run(
    config: Configuration,
    output: PathLike | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "auto",
    precision: str = "f64",
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    strict: bool = False,
    controllers: Controllers = None,
    full_audit: bool = False,
    plugins: Plugins = None,
    until_decided: bool = False,
) -> Results:
    """Runs a campaign from a YAML file or a dict. `overrides` maps key paths to values.

    Without `output` the results lie in a temporary file that lasts as long as the object.
    `controllers` fly beside the configured ones: functions with @define.controller, or batched
    ones, law(t, q, w) -> torque. `plugins` are functions of koopmc.define, or their files.
    With `until_decided` it stops once every verdict is in, and `runs` is the most that it flies.
    """
    functions = Functions(plugins, controllers)
    request = Request(
        config, overrides, backend, threads, precision, strict, runs, seed, full_audit, functions
    )
    return results_of(
        request, output, bool(resume), bool(overwrite), bool(progress), bool(until_decided)
    )


def results_of(
    request: Request,
    output: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
    until_decided: bool = False,
) -> Results:
    in_process = request.can_work_on(output or "")
    has_laws = request.functions.laws
    tidy = _removed_if_left_empty(Path(output)) if has_laws and output else nullcontext()
    with tidy, new_results(output) as results:
        if in_process:
            path = _library.as_bytes(results.path)
            request.in_process(
                lambda campaign: campaign.run(path, resume, overwrite, until_decided),
                progress,
                results.path if resume else "",
            )
        else:
            existing = {"resume": resume, "overwrite": overwrite, "until_decided": until_decided}
            shown = {"progress": progress, "quiet": True}
            arguments = request.arguments("run", output=results.path, **existing, **shown)
            output_of(arguments, request.standard_input, progress)
    return results


def merge(
    parts: Sequence[Results | PathLike], output: PathLike | None = None, *, overwrite: bool = False
) -> Results:
    """Joins the shards of a campaign."""
    paths = [_opened(part).path for part in parts]
    in_process = _library.can_work_on(*paths, output or "")
    with new_results(output) as results:
        if in_process:
            *sources, path = map(_library.as_bytes, [*paths, results.path])
            _library.result_of(lambda call: call.merge(sources, path, bool(overwrite)))
        else:
            options = flags(output=results.path, overwrite=bool(overwrite))
            output_of(["merge", *map(as_argument, paths), *options])
    return results
