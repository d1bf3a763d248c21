"""One self-contained HTML page. All text passes through _tag, which escapes it."""

import base64
import html
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from koopmc import plots
from koopmc._command import KoopmcError
from koopmc._results_file import ResultsFile
from koopmc._style import HEADLINE

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_REPLAYS = 8
_MOST_RANKS = 10


class _Markup(str):
    """Text that is HTML already."""


def _tag(name: str, *children: Any, **attributes: str) -> _Markup:
    inside = "".join(c if isinstance(c, _Markup) else html.escape(str(c)) for c in children)
    opening = "".join(
        f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items()
    )
    return _Markup(f"<{name}{opening}>" + ("" if name == "img" else f"{inside}</{name}>"))


def _table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> _Markup:
    head = _tag("thead", _tag("tr", *(_tag("th", cell) for cell in heading)))
    return _tag("table", head, *(_tag("tr", *(_tag("td", cell) for cell in row)) for row in rows))


def _number(value: float | None) -> str:
    return "inf" if value is None else f"{value:.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"


def _estimate(estimate: dict[str, float | None]) -> str:
    if estimate["low"] is None and estimate["high"] is None:
        return _number(estimate["value"])
    low = "−inf" if estimate["low"] is None else _number(estimate["low"])
    return f"{_number(estimate['value'])} [{low}, {_number(estimate['high'])}]"


class _Page:
    def __init__(self, results: ResultsFile, figures: Path | None, figure_format: str) -> None:
        self.results = results
        self.findings = results.findings
        self.campaign = self.findings["campaign"]
        self.controllers = results.shown
        self.names = {one["name"] for one in self.controllers}
        self.equipment = self.findings["headline_metrics"][len(HEADLINE) :]
        self.figures = figures
        self.figure_format = figure_format

    def figure(self, name: str, figure: Figure, caption: str) -> _Markup:
        if self.figures:
            self.figures.mkdir(parents=True, exist_ok=True)
            figure.savefig(self.figures / f"{name}.{self.figure_format}", dpi=150)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None})
        source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
        return _tag("figure", _tag("img", src=source, alt=caption), _tag("figcaption", caption))

    def verdicts(self) -> Iterator[_Markup]:
        yield _tag("h1", self.campaign["config"]["name"])
        yield _tag(
            "p",
            f"{self.findings['runs']:,} runs for each controller. Intervals are 95%.",
            class_="quiet",
        )
        for warning in self.findings["warnings"]:
            yield _tag("p", _tag("strong", "Warning. "), warning["message"], class_="note warning")
        yield from (_tag("p", note, class_="note") for note in self.findings["notes"])
        yield _tag("h2", "Verdicts")
        rows = [
            [
                one["controller"],
                f"{one['requirement']} in {100 * one['probability']:g}% of runs, "
                f"at {100 * one['confidence']:g}% confidence",
                _tag("span", one["verdict"], class_=one["verdict"]),
                f"{one['failures']:,}",
                f"{100 * one['success']['low']:.4f}%",
                f"{one['runs_needed']:,}",
            ]
            for one in self.findings["requirements"]
            if one["controller"] in self.names or not self.names
        ]
        heading = [
            "Controller",
            "Requirement",
            "Verdict",
            "Violations",
            "Success at least",
            "Runs needed",
        ]
        yield _table(heading, rows) if rows else _tag("p", "The campaign states no requirements.")
        if len(rows) < len(verdicts := self.findings["requirements"]):
            count = sum(one["verdict"] == "demonstrated" for one in verdicts)
            yield _tag("p", f"Over all variants, {count:,} of {len(verdicts):,} are demonstrated.")
        yield _tag("h3", "Medians")
        yield _table(
            ["Controller", "Failed", "Unsettled", *HEADLINE],
            (
                [one["name"], one["failed"], one["unsettled"]]
                + [_estimate(one["metrics"][name]["quantiles"]["0.5"]) for name in HEADLINE]
                for one in self.controllers
            ),
        )

    def sweeps(self) -> Iterator[_Markup]:
        if not (ranking := self.findings.get("ranking")):
            return
        ranked = [self.findings["controllers"][i] for i in ranking["order"]]
        bounds = "".join(f", subject to {bound}" for bound in ranking["subject_to"])
        yield _tag("h2", "Ranking")
        yield _tag(
            "p",
            f"{len(ranked):,} controllers, by {ranking['by']}{bounds}. The other sections show "
            f"{len(self.controllers)} of them: the best of each sweep, and those that have none.",
        )
        yield _table(
            ["Rank", "Controller", ranking["by"], "Unsettled", ""],
            (
                [one["rank"], one["name"], _estimate(one["objective"]), one["unsettled"]]
                + ["" if one["meets_constraints"] else "breaks a constraint"]
                for one in ranked
                if one["rank"] <= _MOST_RANKS or one["name"] in self.names
            ),
        )
        for index, sweep in enumerate(self.findings["sweeps"]):
            yield _tag("h3", f"The sweep of {sweep['name']}")
            rest = ", with the other settings at its values" if len(sweep["axes"]) > 1 else ""
            caption = f"With 95% intervals. A ring marks the best variant{rest}; × is infinite."
            yield self.figure(f"sweep-{index}", plots.sweep_curves(self.results, index), caption)
            if len(sweep["axes"]) > 1:
                caption = "Cuts through the best variant, which has a ring. Grey is infinite."
                figure = plots.sweep_maps(self.results, index)
                yield self.figure(f"sweep-{index}-maps", figure, caption)

    def spacecraft(self) -> Iterator[_Markup]:
        if facts := self.findings["spacecraft"]:
            yield _tag("h2", "The spacecraft")
            rows = ([_tag("code", fact["key"]), fact["text"]] for fact in facts)
            yield _table(["Key", "With every input at its median"], rows)
        if self.equipment:
            yield _table(
                ["Controller", *(f"Median {name}" for name in self.equipment)],
                (
                    [one["name"]]
                    + [_estimate(one["metrics"][n]["quantiles"]["0.5"]) for n in self.equipment]
                    for one in self.controllers
                ),
            )

    def comparison(self, pairs: list[dict[str, Any]]) -> Iterator[_Markup]:
        yield _tag("h2", "Comparison")
        if not pairs:
            yield _tag("p", "There is only one controller.")
        for pair in (pair for pair in pairs if pair["controller"] in self.names):
            yield _tag("h3", f"{pair['controller']} against {pair['baseline']}")
            metrics = {name: pair["metrics"][name] for name in (*HEADLINE, *self.equipment)}
            yield _tag("ul", *(_tag("li", found["sentence"]) for found in metrics.values()))
            yield _table(
                ["Metric", "Median difference", "Median ratio", "Share won", "p (Holm)"],
                (
                    [name, *(_estimate(found[key]) for key in ("difference", "ratio", "share_won"))]
                    + [_number(found["p_adjusted"]) if found["p_adjusted"] > 1e-9 else "< 1e-9"]
                    for name, found in metrics.items()
                ),
            )
            failures = pair["failures"]
            yield _tag(
                "p",
                f"Failed runs: {failures['only_controller']} here alone, "
                f"{failures['only_baseline']} in the baseline alone, {failures['both']} in both "
                f"(McNemar, p = {failures['p_adjusted']:.2g}).",
                class_="quiet",
            )

    def distributions(self) -> Iterator[_Markup]:
        results = self.results
        yield _tag("h2", "Distributions")
        caption = "Quartiles, with whiskers at 5% and 95%; × marks the worst finite percentile."
        yield self.figure("boxes", plots.boxes(results), caption)
        if self.equipment:
            caption = "The same for the equipment. A wheel's peak momentum is a share of its limit."
            yield self.figure("equipment", plots.boxes(results, self.equipment), caption)
        yield self.figure(
            "ecdfs",
            plots.ecdfs(results),
            "A curve ends short of 1 by its failed or unsettled runs.",
        )
        if self.campaign["band_runs"]:
            yield _tag("h2", "Over time")
            caption = (
                f"The median, and the band from 5% to 95%, of {self.campaign['band_runs']:,} runs."
            )
            yield self.figure("bands", plots.bands(results), caption)
        if self.controllers[0]["metrics"][HEADLINE[0]].get("cell_medians"):
            yield _tag("h2", "Grid")
            for name in HEADLINE:
                yield self.figure(
                    f"grid-{name}",
                    plots.heat_map(results, name),
                    f"The median {name} of each cell.",
                )

    def failures(self) -> Iterator[_Markup]:
        yield _tag("h2", "What drives the failures")
        statuses = list(self.controllers[0]["statuses"])
        rows = (
            [one["name"], *one["statuses"].values(), one["unsettled"]] for one in self.controllers
        )
        yield _table(["Controller", *statuses, "unsettled"], rows)
        causes = [
            [one["name"], cause["runs"], _tag("code", cause["key"]), cause["message"]]
            for one in self.controllers
            for cause in one["causes"]
        ]
        if causes:
            yield _table(["Controller", "Failed runs", "Key", "Likely cause"], causes)
        if self.controllers[0]["failure_correlations"]:
            caption = (
                "Rank correlations with the inputs, where they are beyond chance. A failure is a "
                "run that failed, did not settle or broke a requirement; its panel is left out "
                "when no input drives it."
            )
            yield self.figure("drivers", plots.drivers(self.results), caption)

    def worst_runs(self) -> Iterator[_Markup]:
        requirements = self.findings["requirements"]
        held = self.controllers[0]["metrics"]
        metric = next((r["metric"] for r in requirements if r["metric"] in held), "settling_time")
        worst = {one["name"]: one["metrics"][metric]["worst"][0] for one in self.controllers}
        yield _tag("h2", "Worst runs")
        rows = (
            [name, _number(run["value"]), _tag("code", run["replay"])]
            for name, run in worst.items()
        )
        yield _table(["Controller", f"Worst {metric}", "Replay"], rows)
        try:
            laws = [one["name"] for one in self.controllers if one["type"] == "external"]
            # With nothing but laws, the error says what a replay needs.
            shown = [
                item for item in worst.items() if item[0] not in laws or len(laws) == len(worst)
            ]
            replays = {
                f"{name}, run {run['run']}": self.results.replay(run["run"], name)
                for name, run in shown[:_MOST_REPLAYS]
            }
        except KoopmcError as error:
            yield _tag("p", f"They could not be replayed here: {error}", class_="note")
        else:
            yield self.figure(
                "worst-runs",
                plots.trajectories(replays),
                f"Each controller's worst run by {metric}.",
            )
            if "wheels" in self.campaign["config"]:
                yield self.figure("wheels", plots.wheels(replays), "Their wheels.")

    def provenance(self) -> Iterator[_Markup]:
        campaign = self.campaign
        yield _tag("h2", "Throughput")
        flights = campaign["stored_runs"] * len(self.results.controllers)
        rate = flights / campaign["seconds"] if campaign["seconds"] else 0
        yield _tag(
            "p",
            f"{flights:,} closed-loop runs in {campaign['seconds']:.3g} s "
            f"on {campaign['workers']} workers: {rate:,.0f} runs "
            f"and {rate * campaign['steps']:,.0f} steps a second, storing included.",
        )
        yield _tag("h2", "Provenance")
        keys = [
            "version",
            "created",
            "backend",
            "precision",
            "instruction_set",
            "hardware",
            "cases_digest",
        ]
        yield _table(["Item", "Value"], ([key, campaign[key]] for key in keys if campaign[key]))
        command = "koopmc run campaign.yaml --backend {backend} --precision {precision}".format_map(
            campaign
        )
        yield _tag(
            "p", "To repeat it, save this as campaign.yaml and run ", _tag("code", command), "."
        )
        settings = campaign["config"].items()
        yield _tag(
            "pre",
            "\n".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in settings),
        )


def write_report(
    results: ResultsFile, path: Path, baseline: str | None, figures: Path | None, figure_format: str
) -> Path:
    comparable = len(results.controllers) > 1 and results.campaign["stored_runs"] > 0
    with ThreadPoolExecutor(1) as pool:
        if comparable and not baseline and "controllers" in results.campaign:  # it has a sweep
            baseline = min(results.shown, key=lambda one: one["rank"])["name"]
        comparing = pool.submit(results.comparison, baseline) if comparable else None
        page = _Page(results, figures, figure_format)
        parts = [*page.verdicts(), *page.sweeps(), *page.spacecraft()]
        if page.controllers:
            rest = [*page.distributions(), *page.failures(), *page.worst_runs()]
            parts += [
                *page.comparison(comparing.result()["comparisons"] if comparing else []),
                *rest,
            ]
    head = _tag(
        "head",
        _Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        _Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        _Markup('<link rel="icon" href="data:,">'),
        _tag("title", page.campaign["config"]["name"], " · KoopMC report"),
        _tag("style", _Markup(Path(__file__).with_name("report.css").read_text())),
    )
    body = _tag("body", *parts, *page.provenance())
    path.write_text("<!doctype html>\n" + _tag("html", head, body, lang="en"), encoding="utf-8")
    return path.absolute()
