"""Campaigns and their results files."""

import json
import shutil
import sqlite3
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from koopmc._command import (
    Configuration,
    KoopmcError,
    PathLike,
    as_argument,
    as_yaml,
    json_of,
    output_of,
)

# Before 3.1, pandas may misread a number's last digit unless it is asked not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def _frame_of(arguments: list[str]) -> pd.DataFrame:
    with output_of(arguments) as output:
        return pd.read_csv(output, dtype={"controller": str}, **_EXACT)


class Results:
    """One results file. Each part is read when it is first used."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    @cached_property
    def campaign(self) -> dict[str, Any]:
        """The resolved configuration under "config", and the provenance."""
        address = self.path.absolute().as_uri() + "?mode=ro"
        # The program also reads where there are no locks, and knows what to say of a bad file.
        if not Path(f"{self.path.resolve()}-lock").exists():
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(address, 5, uri=True)) as database,
            ):
                rows = database.execute("SELECT key, value FROM campaign")
                return {key: json.loads(value) for key, value in rows}
        return self.findings["campaign"]

    @property
    def controllers(self) -> list[str]:
        return [controller["name"] for controller in self.campaign["config"]["controllers"]]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run and controller, with the columns of `koopmc export`."""
        frame = _frame_of(["export", as_argument(self.path)])
        # The CSV guards names against spreadsheets; the frame holds them as they were written.
        frame["controller"] = np.resize(np.array(self.controllers, dtype=object), len(frame))
        return frame.astype(dict.fromkeys(frame.columns[4:], float))

    @cached_property
    def findings(self) -> dict[str, Any]:
        """All of `koopmc summary --json`. None stands for a value that is not finite."""
        return json_of(["summary", as_argument(self.path)])

    @property
    def warnings(self) -> list[dict[str, str]]:
        """Each has a key and a message."""
        return self.findings["warnings"]

    def summary(self) -> pd.DataFrame:
        """A row for each controller and metric. A failed run counts as inf."""
        rows = [
            {
                "controller": controller["name"],
                "metric": name,
                "mean": metric["mean"]["value"],
                "median": metric["quantiles"]["0.5"]["value"],
                "median_low": metric["quantiles"]["0.5"]["low"],
                "median_high": metric["quantiles"]["0.5"]["high"],
                "p95": metric["quantiles"]["0.95"]["value"],
                "max": metric["max"],
                "not_finite": metric["not_finite"],
            }
            for controller in self.findings["controllers"]
            for name, metric in controller["metrics"].items()
        ]
        frame = pd.DataFrame(rows).set_index(["controller", "metric"]).astype(float)
        return frame.fillna({"median_low": -np.inf}).fillna(np.inf)

    def verdicts(self) -> pd.DataFrame:
        """A row for each requirement and controller."""
        return pd.json_normalize(self.findings["requirements"], sep="_")

    def comparison(
        self, baseline: str | None = None, other: "Results | None" = None
    ) -> dict[str, Any]:
        """All of `koopmc compare --json`."""
        paths = [as_argument(results.path) for results in (self, other) if results]
        return json_of(["compare", *paths, *([f"--baseline={baseline}"] if baseline else [])])

    def compare(self, baseline: str | None = None, other: "Results | None" = None) -> pd.DataFrame:
        """A row for each controller and metric, paired with the baseline on their common runs."""
        rows = [
            {
                "controller": pair["controller"],
                "metric": name,
                "baseline": pair["baseline"],
                **found,
            }
            for pair in self.comparison(baseline, other)["comparisons"]
            for name, found in pair["metrics"].items()
        ]
        return pd.json_normalize(rows, sep="_").set_index(["controller", "metric"])

    def replay(self, run: int = 0, controller: str | None = None) -> pd.DataFrame:
        """A row for each step of one run."""
        chosen = [f"--controller={controller}"] if controller else []
        return _frame_of(["replay", as_argument(self.path), f"--run={run}", *chosen]).astype(float)

    def report(
        self,
        path: PathLike = "report.html",
        baseline: str | None = None,
        figures: PathLike | None = None,
        figure_format: str = "pdf",
    ) -> Path:
        """Writes the HTML report, and with `figures` each figure as a file in that folder."""
        from koopmc.report import write_report

        return write_report(
            self, Path(path), baseline, Path(figures) if figures else None, figure_format
        )

    def to_parquet(self, path: PathLike) -> None:
        frame = self.runs.copy(deep=False)
        frame.attrs["campaign"] = self.campaign
        frame.to_parquet(path, index=False)

    def to_mat(self, path: PathLike) -> None:
        """A struct `runs` of columns, ready for struct2table, and the `campaign` as JSON."""
        from koopmc._mat_file import mat_file

        Path(path).write_bytes(mat_file("runs", self.runs, {"campaign": json.dumps(self.campaign)}))


def _opened(results: Results | PathLike) -> Results:
    return results if isinstance(results, Results) else Results(results)


def load(path: PathLike) -> Results:
    """Opens a results file and reads its runs."""
    results = Results(path)
    _ = results.runs
    return results


def replay(
    results: Results | PathLike, run: int = 0, controller: str | None = None
) -> pd.DataFrame:
    return _opened(results).replay(run, controller)


def compare(
    results: Results | PathLike,
    other: Results | PathLike | None = None,
    baseline: str | None = None,
) -> pd.DataFrame:
    return _opened(results).compare(baseline, _opened(other) if other else None)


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
) -> Results:
    """Runs a campaign from a YAML file or a dict. `overrides` maps key paths to values.

    Without `output` the results lie in a temporary file that lasts as long as the object.
    """
    elsewhere = "Name a file as `output`, or set TMPDIR to a folder with room."
    try:
        folder = None if output else tempfile.mkdtemp(prefix="koopmc-")
    except OSError as error:
        raise KoopmcError(f"The temporary folder cannot be used: {error}. {elsewhere}") from None
    results = Results(output or Path(str(folder), "results.db"))
    if folder:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    options = {
        "runs": runs,
        "seed": seed,
        "backend": backend,
        "precision": precision,
        "threads": threads,
    }
    flags = {
        "resume": resume,
        "overwrite": overwrite,
        "progress": progress,
        "strict": strict,
        "quiet": True,
    }
    arguments = [
        "run",
        "-" if isinstance(config, Mapping) else as_argument(config),
        f"--output={results.path}",
        *(f"--{name}={value}" for name, value in options.items() if value is not None),
        *(f"--{name}" for name, given in flags.items() if given),
        *(f"--set={key}={as_yaml(value)}" for key, value in (overrides or {}).items()),
    ]
    try:
        with output_of(arguments, as_yaml(config) if isinstance(config, Mapping) else "", progress):
            return results
    except KoopmcError as error:
        if folder and type(error) is KoopmcError and folder in str(error):
            raise KoopmcError(
                f"The temporary folder cannot take the results. {elsewhere}"
            ) from error
        raise
