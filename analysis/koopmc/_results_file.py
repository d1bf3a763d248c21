"""What a results file holds. The plots and the report draw from this."""

import json
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from koopmc import _library
from koopmc._campaign import flags
from koopmc._command import InputError, PathLike, as_argument, json_of, output_of, whole
from koopmc._laws import Law, Laws

# Before 3.1, pandas may misread a number's last digit unless it is asked not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_MARGINS = "(gain_margin_db|phase_margin_deg|delay_margin)(_[xyz])?$"


def _frame_of(arguments: list[str]) -> pd.DataFrame:
    return pd.read_csv(output_of(arguments), dtype={"controller": str}, **_EXACT)


class ResultsFile:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def __repr__(self) -> str:
        return f"Results({str(self.path)!r})"

    @cached_property
    def campaign(self) -> dict[str, Any]:
        """The resolved configuration under "config", and the provenance."""
        address = self.path.absolute().as_uri() + "?mode=ro"
        # The program also reads where there are no locks, and knows what to say of a bad file.
        if not (
            Path(f"{self.path.resolve()}-lock").exists() or _library.is_being_written(self.path)
        ):
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(address, 5, uri=True)) as database,
            ):
                rows = database.execute("SELECT key, value FROM campaign")
                return {key: json.loads(value) for key, value in rows}
        return self.findings["campaign"]

    @property
    def controllers(self) -> list[str]:
        """Their names, with every variant of a sweep."""
        listed = self.campaign["config"]["controllers"]
        return self.campaign.get("controllers") or [controller["name"] for controller in listed]

    @property
    def shown(self) -> list[dict[str, Any]]:
        """The findings of the controllers that figures show: all, or of a sweep the best few."""
        controllers, ranking = self.findings["controllers"], self.findings.get("ranking")
        return [controllers[i] for i in ranking["shown"]] if ranking else controllers

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run and controller, with the columns of `koopmc export`."""
        if _library.can_work_on(self.path):
            path = _library.as_bytes(self.path)
            return _library.frame_of(_library.result_of(lambda call: call.rows(path)))
        frame = _frame_of(["export", as_argument(self.path)])
        # The CSV guards names against spreadsheets; the frame holds them as they were written.
        frame["controller"] = np.resize(np.array(self.controllers, dtype=object), len(frame))
        return frame.astype(dict.fromkeys(frame.columns[4:], float))

    @cached_property
    def findings(self) -> dict[str, Any]:
        """All of `koopmc summary --json`. None stands for a value that is not finite."""
        if _library.can_work_on(self.path):
            path = _library.as_bytes(self.path)
            return json.loads(_library.result_of(lambda call: call.summary(path)).json())
        return json_of(["summary", as_argument(self.path)])

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The campaign's warnings. Each has a key and a message."""
        return self.findings["warnings"]

    def summary(self) -> pd.DataFrame:
        """A row for each controller and metric. A failed run is inf, or for a margin −inf."""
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
        margins = frame.index.get_level_values("metric").str.match(_MARGINS)
        if self.findings["campaign"]["config"]["metrics"].get("margins") is True:
            frame[margins] = frame[margins].fillna(-np.inf)
        return frame.fillna({"median_low": -np.inf}).fillna(np.inf)

    def ranking(self) -> pd.DataFrame:
        """A row for each controller of a campaign with a sweep, the best first, with medians."""
        if "ranking" not in self.findings:
            raise InputError(f"{self.path} holds no sweep. Use summary() or compare().")
        rows = [
            {"controller": one["name"], "rank": one["rank"], **one["objective"]}
            | {key: one[key] for key in ("meets_constraints", "failed", "unsettled")}
            | {
                name: one["metrics"][name]["quantiles"]["0.5"]["value"]
                for name in self.findings["headline_metrics"]
            }
            for one in self.findings["controllers"]
        ]
        frame = pd.DataFrame(rows).set_index("controller").sort_values("rank")
        figures = ["value", "low", "high", *self.findings["headline_metrics"]]
        return frame.astype(dict.fromkeys(figures, float)).fillna({"low": -np.inf}).fillna(np.inf)

    def verdicts(self) -> pd.DataFrame:
        """A row for each requirement and controller."""
        return pd.json_normalize(self.findings["requirements"], sep="_")

    def comparison(
        self,
        baseline: str | None = None,
        other: "ResultsFile | None" = None,
        *,
        quantile: float = 0.95,
        equivalent: float | None = None,
    ) -> dict[str, Any]:
        """All of `koopmc compare --json`."""
        paths = [as_argument(results.path) for results in (self, other) if results]
        tail, percent = float(quantile), None if equivalent is None else float(equivalent)
        if _library.can_work_on(*paths):
            first, second, *_ = [*map(_library.as_bytes, paths), b""]
            found = _library.result_of(
                lambda call: call.compare(first, second, baseline or "", tail, percent)
            )
            return json.loads(found.json())
        options = flags(baseline=baseline or None, quantile=tail, equivalent=percent)
        return json_of(["compare", *paths, *options])

    def compare(
        self,
        baseline: str | None = None,
        other: "ResultsFile | None" = None,
        *,
        quantile: float = 0.95,
        equivalent: float | None = None,
    ) -> pd.DataFrame:
        """A row for each controller and metric, paired with the baseline on their common runs.

        `quantile` is that of the tail difference. `equivalent` tests for a median ratio within so
        many percent.
        """
        pairs = self.comparison(baseline, other, quantile=quantile, equivalent=equivalent)
        rows = [
            {
                "controller": pair["controller"],
                "metric": name,
                "baseline": pair["baseline"],
                **found,
            }
            for pair in pairs["comparisons"]
            for name, found in pair["metrics"].items()
        ]
        return pd.json_normalize(rows, sep="_").set_index(["controller", "metric"])

    def replay(
        self,
        run: int = 0,
        controller: str | None = None,
        law: Law | None = None,
        *,
        points: int | None = None,
        until: float | None = None,
        library: PathLike | None = None,
    ) -> pd.DataFrame:
        """A row for each step of one run. A Python controller needs its `law` again, and flight
        code its `library`.

        It gives at most `points` rows, which keep the peaks, and stops at the time `until`.
        """
        most = None if points is None else whole("points", points, 8, 10**7)
        end = None if until is None else float(until)
        if laws := Laws(None if law is None else {controller or "law": law}):
            _library.require("A Python controller", self.path)
        if laws or _library.can_work_on(self.path):
            path, number = _library.as_bytes(self.path), whole("run", run, most=2**40)
            code = _library.as_bytes(library) if library else b""
            steps = _library.result_of(
                lambda call: call.replay(path, number, controller or "", most or 0, end, code),
                laws=laws,
            )
            return _library.frame_of(steps)
        options = flags(
            run=run, controller=controller or None, points=most, until=end, library=library
        )
        return _frame_of(["replay", as_argument(self.path), *options]).astype(float)

    def loops(self, runs: int | Iterable[int] = 0, controller: str | None = None) -> pd.DataFrame:
        """Each axis's open loop in those runs, with a row for each frequency, in rad/s."""
        given = runs if isinstance(runs, Iterable) else [runs]
        if not (wanted := [whole("runs", run, most=2**40) for run in given]):
            raise InputError("runs is empty. Name one run or more.")
        if not _library.can_work_on(self.path):
            options = flags(run=",".join(map(str, wanted)), controller=controller or None)
            return _frame_of(["loop", as_argument(self.path), *options])
        path = _library.as_bytes(self.path)
        found = _library.result_of(lambda call: call.open_loops(path, wanted, controller or ""))
        frame = _library.frame_of(found).astype({"run": np.int64})
        return frame.assign(axis=["xyz"[int(axis)] for axis in frame["axis"]])

    def to_parquet(self, path: PathLike) -> None:
        """Writes `runs`, with `campaign` among its attributes."""
        frame = self.runs.copy(deep=False)
        frame.attrs["campaign"] = self.campaign
        frame.to_parquet(path, index=False)

    def to_mat(self, path: PathLike) -> None:
        """A struct `runs` of columns, ready for struct2table, and the `campaign` as JSON."""
        from koopmc._mat_file import mat_file

        Path(path).write_bytes(mat_file("runs", self.runs, {"campaign": json.dumps(self.campaign)}))
