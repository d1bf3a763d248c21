"""The report on a results file, and its short form for a notebook."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from koopmc import _review_tables, plots
from koopmc._answer import answer, coinciding, listed
from koopmc._command import InputError, KoopmcError, PathLike
from koopmc._embedded import FILE_CONTENTS
from koopmc._html import Markup, embedded, estimate, number, table, tag, write_page
from koopmc._mission_plot import MARKS
from koopmc._results_file import _MARGINS, ResultsFile
from koopmc._style import HEADLINE, labelled

_MOST_REPLAYS = 8
_MOST_REPLAYED_STEPS = 200_000  # of each, so that a page takes no longer for a longer mission
_REPLAYED_POINTS = 8000
_MOST_RANKS = 10
_MOST_PANELS = 3  # of one requirement's failures
_MOST_DRAWN_REQUIREMENTS = 4  # which keeps the page small
_MOST_ROWS = 4  # of a figure with a row for each controller
_MOST_LOOPS = 30
_LOOP_STEPS = 4_000_000  # that the loops of one controller may take to fly again


class _Page:
    def __init__(
        self, results: ResultsFile, figures: Path | None = None, figure_format: str = ""
    ) -> None:
        self.results = results
        self.findings = results.findings
        self.campaign = self.findings["campaign"]
        self.controllers = results.shown
        self.names = {one["name"] for one in self.controllers}
        self.equipment = self.findings["headline_metrics"][len(HEADLINE) :]
        self.figures = figures
        self.figure_format = figure_format
        self.replayed: dict[tuple[str, int], pd.DataFrame] = {}
        step = self.campaign["config"]["simulation"]["step"]
        is_long = self.campaign["steps"] > _MOST_REPLAYED_STEPS
        self.replayed_until = _MOST_REPLAYED_STEPS * step if is_long else None
        self.libraries: dict[str, PathLike] = {}  # by their controllers' names

    def take_libraries(self, paths: Sequence[PathLike]) -> None:
        for path in paths:
            digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()
            flown = self.campaign["config"]["controllers"]
            names = [one["name"] for one in flown if one.get("sha256") == digest]
            if not names:
                raise InputError(
                    f"{path} is not a library that flew this campaign. Its SHA-256 is {digest}."
                )
            self.libraries |= dict.fromkeys(names, path)

    def library_of(self, name: str) -> PathLike | None:
        """A variant of a sweep has its item's."""
        return self.libraries.get(name) or self.libraries.get(name.partition("[")[0])

    def can_replay(self, one: dict[str, Any]) -> bool:
        lacks_code = one["type"] == "flight-code" and not self.library_of(one["name"])
        return one["type"] != "external" and not lacks_code

    def figure(self, name: str, figure: Figure, caption: str) -> Markup:
        if self.figures:
            self.figures.mkdir(parents=True, exist_ok=True)
            figure.savefig(self.figures / f"{name}.{self.figure_format}", dpi=150)
        return embedded(figure, caption)

    def label(self, metric: str) -> str:
        return labelled(
            metric, self.controllers[0]["metrics"][metric]["unit"] if self.names else ""
        )

    def opening(self) -> Iterator[Markup]:
        yield tag(
            "p",
            f"Runs for each controller: {self.findings['runs']:,}. Intervals are 95%.",
            class_="quiet",
        )
        for warning in self.findings["warnings"]:
            yield tag("p", tag("strong", "Warning. "), warning["message"], class_="note warning")

    def verdicts(self) -> Iterator[Markup]:
        yield _review_tables.compliance(self.results) or tag(
            "p", "The campaign states no requirements."
        )
        verdicts = self.findings["requirements"]
        if any(one["controller"] not in self.names for one in verdicts) and self.names:
            count = sum(one["verdict"] == "demonstrated" for one in verdicts)
            yield tag("p", f"Over all variants, {count:,} of {len(verdicts):,} are demonstrated.")
        if verdicts:
            yield tag(
                "p",
                "Achieved is the tightest limit that these runs would demonstrate, at that "
                "probability and confidence. There is none if they are too few, or too many fail.",
                class_="quiet",
            )

    def at_a_glance(self, is_drawn: bool) -> Iterator[Markup]:
        parts = [tag("div", *(tag("p", said) for said in answer(self.results)), class_="answer")]
        if is_drawn:
            caption = "Medians, with bars from 5% to 95% of the runs. Down and left is better."
            parts.insert(0, self.figure("trade-off", plots.trade_off(self.results), caption))
        yield tag("div", *parts, class_="glance")
        yield from (tag("p", note, class_="note") for note in self.findings["notes"])

    def medians(self) -> Markup:
        return table(
            ["Controller", "Failed", "Unsettled", *map(self.label, HEADLINE)],
            (
                [one["name"], one["failed"], one["unsettled"]]
                + [estimate(one["metrics"][name]["quantiles"]["0.5"]) for name in HEADLINE]
                for one in self.controllers
            ),
        )

    def margins(self) -> Iterator[Markup]:
        if not self.controllers or "margins" not in self.controllers[0]:
            return
        yield tag("h2", "Stability margins")
        yield _review_tables.worst_margins(self.controllers)
        campaign = self.campaign
        is_whole = self.findings["complete"] and campaign["kind"] == "campaign"
        count = min(max(_LOOP_STEPS // campaign["steps"], 6), _MOST_LOOPS, campaign["stored_runs"])
        try:
            loops = {
                one["name"]: self.results.loops(
                    sorted({run["run"] for run in worst.values()}.union(range(count * is_whole))),
                    one["name"],
                )
                for one in self.controllers[:_MOST_REPLAYS]
                if (worst := one["margins"].get("worst"))
            }
        except KoopmcError as error:
            yield tag("p", f"Their loops could not be drawn here: {error}", class_="note")
            return
        if loops:
            caption = "Nichols charts of the worst runs" + f" and the first {count}" * is_whole
            caption += ", each with one axis opened. The diamond's corners are the required "
            caption += "margins, or if it is dotted the usual 6 dB and 30°."
            yield self.figure("nichols", plots.nichols(self.results, loops), caption)

    def search(self) -> Iterator[Markup]:
        if found := self.campaign.get("search"):
            yield tag("h2", "The search")
            caption = "Each level keeps its worst tenth. The dashed line is the requirement."
            yield self.figure("search", plots.search(found), caption)

    def sweeps(self) -> Iterator[Markup]:
        if not (ranking := self.findings.get("ranking")):
            return
        ranked = [self.findings["controllers"][i] for i in ranking["order"]]
        bounds = "".join(f", subject to {bound}" for bound in ranking["subject_to"])
        yield tag("h2", "Ranking")
        yield tag(
            "p",
            f"{len(ranked):,} controllers, by {ranking['by']}{bounds}. The other sections show "
            f"{len(self.controllers)} of them: the best of each sweep, and those that have none.",
        )
        yield table(
            ["Rank", "Controller", ranking["by"], "Unsettled", ""],
            (
                [one["rank"], one["name"], estimate(one["objective"]), one["unsettled"]]
                + ["" if one["meets_constraints"] else "breaks a constraint"]
                for one in ranked
                if one["rank"] <= _MOST_RANKS or one["name"] in self.names
            ),
        )
        for index, sweep in enumerate(self.findings["sweeps"]):
            yield tag("h3", f"The sweep of {sweep['name']}")
            rest = ", with the other settings at its values" if len(sweep["axes"]) > 1 else ""
            caption = f"With 95% intervals. A ring marks the best variant{rest}; × is infinite."
            yield self.figure(f"sweep-{index}", plots.sweep_curves(self.results, index), caption)
            if len(sweep["axes"]) > 1:
                caption = "Cuts through the best variant, which has a ring. Grey is infinite."
                figure = plots.sweep_maps(self.results, index)
                yield self.figure(f"sweep-{index}-maps", figure, caption)

    def spacecraft(self) -> Iterator[Markup]:
        if facts := self.findings["spacecraft"]:
            yield tag("h2", "The spacecraft")
            rows = ([tag("code", fact["key"]), fact["text"]] for fact in facts)
            yield table(["Key", "With every input at its median"], rows)
        if dispersions := _review_tables.dispersions(self.results):
            yield from (tag("h2", "Dispersions"), dispersions)
        if self.equipment:
            yield tag("h3", "The equipment's metrics")
            yield table(
                ["Controller", *(f"Median {name}" for name in self.equipment)],
                (
                    [one["name"]]
                    + [estimate(one["metrics"][n]["quantiles"]["0.5"]) for n in self.equipment]
                    for one in self.controllers
                ),
            )

    def comparison(self, pairs: list[dict[str, Any]]) -> Iterator[Markup]:
        yield tag("h2", "Comparison")
        if pairs := [pair for pair in pairs if pair["controller"] in self.names]:
            caption = "The median ratio on the same run, with its 95% interval. Left of 1 is "
            caption += "lower, and an open point may be chance."
            yield self.figure("ratios", plots.ratios(pairs), caption)
            title = tag("summary", "The same in sentences and tables")
            yield tag("details", title, *self.paired_figures(pairs))
        else:
            yield tag("p", "There is only one controller.")
        yield from (tag("h3", "Medians"), self.medians())

    def paired_figures(self, pairs: list[dict[str, Any]]) -> Iterator[Markup]:
        for pair in pairs:
            yield tag("h3", f"{pair['controller']} against {pair['baseline']}")
            metrics = {name: pair["metrics"][name] for name in (*HEADLINE, *self.equipment)}
            yield tag("ul", *(tag("li", found["sentence"]) for found in metrics.values()))
            yield table(
                ["Metric", "Median difference", "Median ratio", "Share won", "p (Holm)"]
                + ["Difference of the 95th percentiles"],
                (
                    [name, *(estimate(found[key]) for key in ("difference", "ratio", "share_won"))]
                    + [number(found["p_adjusted"]) if found["p_adjusted"] > 1e-9 else "< 1e-9"]
                    + [estimate(found["tail_difference"])]
                    for name, found in metrics.items()
                ),
            )
            failures = pair["failures"]
            yield tag(
                "p",
                f"Failed runs: {failures['only_controller']} here alone, "
                f"{failures['only_baseline']} in the baseline alone, {failures['both']} in both "
                f"(McNemar, p = {failures['p_adjusted']:.2g}).",
                class_="quiet",
            )

    def coincidences(self, pairs: list[dict[str, Any]]) -> Iterator[Markup]:
        for index, (first, *others) in enumerate(coinciding(self.results)[:2]):
            names = [one["name"] for one in others]
            known = [pair for pair in pairs if pair["baseline"] == first["name"]]
            known = known or self.results.comparison(first["name"])["comparisons"]
            yield tag(
                "p",
                f"{listed([first['name'], *names])} coincide: their attitude errors are "
                "distributed within 5% of each other, so their curves overlap.",
                class_="note",
            )
            figure = plots.differences(
                self.results, [pair for pair in known if pair["controller"] in names]
            )
            caption = (
                "The difference on the same run, from 5% to 95% of the runs. Left of 0 is lower."
            )
            yield self.figure(f"differences-{index}", figure, caption)

    def distributions(self) -> Iterator[Markup]:
        results = self.results
        yield tag("h2", "Distributions")
        caption = "Quartiles, with whiskers at 5% and 95%; × marks the worst finite percentile."
        caption += " A dashed line is a requirement." if self.findings["requirements"] else ""
        yield self.figure("boxes", plots.boxes(results), caption)
        held = self.controllers[0]["metrics"]
        judged = [one["column"] for one in self.findings["requirements"] if one["column"] in held]
        if more := [
            name for name in dict.fromkeys(self.equipment + judged) if name not in HEADLINE
        ]:
            caption = "The same for the equipment, and for the other metrics that are judged."
            yield self.figure("equipment", plots.boxes(results, more[:5]), caption)
        yield self.figure(
            "ecdfs",
            plots.ecdfs(results),
            "A curve ends short of 1 by its failed or unsettled runs.",
        )
        if self.campaign["band_runs"]:
            yield tag("h2", "Over time")
            caption = (
                f"The median, and the band from 5% to 95%, of {self.campaign['band_runs']:,} runs."
            )
            yield self.figure("bands", plots.bands(results), caption)
        if self.controllers[0]["metrics"][HEADLINE[0]].get("cell_medians"):
            yield tag("h2", "Grid")
            for name in HEADLINE:
                yield self.figure(
                    f"grid-{name}",
                    plots.heat_map(results, name),
                    f"The median {name} of each cell.",
                )

    def replays(self, runs: list[tuple[dict[str, Any], int]]) -> dict[str, pd.DataFrame]:
        """If none can be replayed here, the error says why."""
        possible = [(one, run) for one, run in runs if self.can_replay(one)] or runs
        wanted = [(one["name"], run) for one, run in possible[:_MOST_REPLAYS]]
        for name, run in wanted:
            if (name, run) not in self.replayed:
                self.replayed[name, run] = self.results.replay(
                    run,
                    name,
                    points=_REPLAYED_POINTS,
                    until=self.replayed_until,
                    library=self.library_of(name),
                )
        return {f"{name}, run {run}": self.replayed[name, run] for name, run in wanted}

    def histories(
        self, name: str, runs: list[tuple[dict[str, Any], int]], caption: str
    ) -> Iterator[Markup]:
        try:
            replays = self.replays(runs)
        except KoopmcError as error:
            yield tag("p", f"They could not be replayed here: {error}", class_="note")
            return
        if not any(steps["wx"][1:].notna().any() for steps in replays.values()):
            yield tag("p", "They fail at their first step, so there is no history to draw.")
            return
        if self.replayed_until:
            caption += f" Only the first {self.replayed_until:g} s are flown again here."
        yield self.figure(name, plots.trajectories(replays), caption)
        label, steps = next(iter(replays.items()))
        if name == "worst-runs" and any(mark in steps for mark in MARKS):
            yield self.figure("mission", plots.mission(steps), f"The mission of {label}.")
        if "wheels" in self.campaign["config"]:
            wheels = "wheels" if name == "worst-runs" else f"{name}-wheels"
            yield self.figure(wheels, plots.wheels(replays), "Their wheels.")

    def violations(
        self, index: int, entries: list[tuple[dict[str, Any], dict[str, Any]]]
    ) -> Iterator[Markup]:
        """Of one requirement: each controller with what it found."""
        said = (
            f"{one['name']}: {found['failures']:,} runs. {found['sentence']}"
            for one, found in entries
        )
        yield tag("ul", *(tag("li", sentence) for sentence in said))
        entries = sorted(entries, key=lambda entry: -entry[1]["failures"])
        is_drawn = index < _MOST_DRAWN_REQUIREMENTS
        ruled = [(one["name"], found) for one, found in entries if found["rule"]][:_MOST_PANELS]
        if ruled and is_drawn:
            caption = "Up to 500 runs of each kind, over the two strongest inputs, with the rule."
            yield self.figure(f"failures-{index}", plots.failures(dict(ruled)), caption)
        each = max(1, _MOST_PANELS // len(entries))
        worst = [(one, run) for one, found in entries for run in found["worst"][:each]]
        yield table(
            ["Controller", f"Worst {self.label(entries[0][1]['metric'])}", "Replay"],
            ([one["name"], number(run["value"]), tag("code", run["replay"])] for one, run in worst),
        )
        if is_drawn:
            runs = [(one, run["run"]) for one, run in worst[: _MOST_PANELS + 1]]
            yield from self.histories(f"violations-{index}", runs, "The worst of those runs.")

    def failures(self) -> Iterator[Markup]:
        groups: dict[str, list[tuple[dict[str, Any], dict[str, Any]]]] = {}
        for one in self.controllers:
            for found in one["violations"]:
                title = (
                    f"Violations of {found['requirement']}"
                    if found["requirement"]
                    else "Runs that fail or do not settle"
                )
                groups.setdefault(title, []).append((one, found))
        yield tag("h2", "Why runs fail")
        if not groups:
            yield tag(
                "p", "No run fails." if self.findings["requirements"] else "Every run settles."
            )
        causes = [
            [one["name"], cause["runs"], tag("code", cause["key"]), cause["message"]]
            for one in self.controllers
            for cause in one["causes"]
        ]
        if causes:
            statuses = list(max((one["statuses"] for one in self.controllers), key=len))
            rows = (
                [one["name"], *(one["statuses"].get(name, 0) for name in statuses)]
                for one in self.controllers
            )
            yield table(["Controller", *statuses], rows)
            yield table(["Controller", "Failed runs", "Key", "Likely cause"], causes)
        for cause in (cause for one in self.controllers for cause in one["causes"]):
            if "debug" in cause:
                yield tag("p", "To debug one: ", tag("code", cause["debug"]))
        for index, (title, entries) in enumerate(groups.items()):
            yield tag("h3", title)
            yield from self.violations(index, entries)

    def drivers(self) -> Iterator[Markup]:
        if any(one["metrics"][name]["drivers"] for one in self.controllers for name in HEADLINE):
            yield tag("h2", "What drives the metrics")
            caption = "Rank correlations with the inputs, where they are beyond chance."
            yield self.figure("drivers", plots.drivers(self.results), caption)

    def worst_runs(self) -> Iterator[Markup]:
        held = self.controllers[0]["metrics"]
        judged = [one["column"] for one in self.findings["requirements"] if one["column"] in held]
        metric = next((name for name in judged if not re.match(_MARGINS, name)), "settling_time")
        worst = [(one, one["metrics"][metric]["worst"][0]) for one in self.controllers]
        yield tag("h2", "Worst runs")
        rows = (
            [one["name"], number(run["value"]), tag("code", run["replay"])] for one, run in worst
        )
        yield table(["Controller", f"Largest {self.label(metric)}", "Replay"], rows)
        caption = f"Each controller's run with the largest {metric}."
        yield from self.histories("worst-runs", [(one, run["run"]) for one, run in worst], caption)

    def pointing(self) -> Iterator[Markup]:
        runs = [
            (one, worst["run"])
            for one in self.controllers
            if "ape_deg" in one["metrics"]
            and self.can_replay(one)
            and (worst := one["metrics"]["ape_deg"]["worst"][0])["value"] is not None
        ][:_MOST_ROWS]
        try:
            self.replays(runs)
        except KoopmcError:  # the other histories say why
            return
        if replays := {(one["name"], run): self.replayed[one["name"], run] for one, run in runs}:
            yield tag("h2", "Pointing")
            caption = "The run with the largest ape_deg, on the scale of its steady part."
            caption += " A dashed line is a requirement." if self.findings["requirements"] else ""
            yield self.figure("pointing", plots.pointing(self.results, replays), caption)

    def provenance(self) -> Iterator[Markup]:
        campaign = self.campaign
        yield tag("h2", "Throughput")
        flights = campaign["stored_runs"] * len(self.results.controllers)
        rate = flights / campaign["seconds"] if campaign["seconds"] else 0
        yield tag(
            "p",
            f"{flights:,} closed-loop runs in {campaign['seconds']:.3g} s "
            f"on {campaign['workers']} workers: {rate:,.0f} runs "
            f"and {rate * campaign['steps']:,.0f} steps a second, storing included.",
        )
        yield tag("h2", "Provenance")
        keys = [
            "version",
            "created",
            "backend",
            "precision",
            "instruction_set",
            "hardware",
            "cases_digest",
        ]
        yield table(["Item", "Value"], ([key, campaign[key]] for key in keys if campaign[key]))
        command = "koopmc run campaign.yaml --backend {backend} --precision {precision}".format_map(
            campaign
        )
        controllers = campaign["config"]["controllers"]
        if laws := [f"{one['name']!r}: ..." for one in controllers if one["type"] == "external"]:
            command = (
                f"koopmc.run('campaign.yaml', precision={campaign['precision']!r}, "
                f"controllers={{{', '.join(laws)}}})"
            )
        plugins = campaign["config"].get("plugins", [])
        for plugin in (one for one in plugins if one.get("source")):
            title = tag("summary", f"The {plugin['kind']} {plugin['name']}, as it was written")
            yield tag("details", title, tag("pre", plugin["source"]))
        yield tag(
            "p", "To repeat it, save this as campaign.yaml and run ", tag("code", command), "."
        )
        settings = campaign["config"].items()
        text = "\n".join(f"{key}: {json.dumps(part, ensure_ascii=False)}" for key, part in settings)
        parts = "the graphs of its functions" if plugins else "the contents of its files"
        folded = tag(
            "details", tag("summary", f"The configuration, with {parts}"), tag("pre", text)
        )
        yield folded if plugins or FILE_CONTENTS in text else tag("pre", text)


def write_report(
    results: ResultsFile,
    path: Path,
    baseline: str | None,
    figures: Path | None,
    figure_format: str,
    libraries: Sequence[PathLike] = (),
) -> Path:
    comparable = len(results.controllers) > 1 and results.campaign["stored_runs"] > 0
    with ThreadPoolExecutor(1) as pool:
        if comparable and not baseline and "controllers" in results.campaign:  # it has a sweep
            baseline = min(results.shown, key=lambda one: one["rank"])["name"]
        comparing = pool.submit(results.comparison, baseline) if comparable else None
        page = _Page(results, figures, figure_format)
        page.take_libraries(libraries)
        name = page.campaign["config"]["name"]
        has_figures = any(one["failed"] < page.findings["runs"] for one in page.controllers)
        parts = [tag("h1", name), *page.opening(), *page.at_a_glance(has_figures), *page.search()]
        parts += [tag("h2", "Verdicts"), *page.verdicts(), *page.sweeps()]
        if has_figures:
            rest = [*page.margins(), *page.pointing(), *page.failures(), *page.distributions()]
            rest += [*page.drivers(), *page.worst_runs()]
            pairs = comparing.result()["comparisons"] if comparing else []
            parts += [*page.comparison(pairs), *page.coincidences(pairs), *rest]
        elif page.controllers:
            parts += [page.medians(), *page.failures()]
        parts += page.spacecraft()
    return write_page(path, f"{name} · KoopMC report", [*parts, *page.provenance()])


def notebook_view(results: ResultsFile) -> str:
    page = _Page(results)
    title = tag("h3", page.campaign["config"]["name"])
    return tag(
        "div", title, *page.opening(), *page.at_a_glance(False), *page.verdicts(), page.medians()
    )
