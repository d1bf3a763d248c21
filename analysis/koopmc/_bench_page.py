"""The benchmarks of one machine or several, as a figure and as a page that holds their data."""

import html
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from koopmc._command import InputError, PathLike
from koopmc._html import Markup, embedded, number, table, tag, write_page
from koopmc._style import add_legend, colour, line_style, literal, panels, scale_to_fit

Bench = Mapping[str, Any]

_SWEEPS = {
    "batch": "runs in the batch",
    "horizon": "horizon (steps)",
    "threads": "threads",
    "controller": "",
}
_NEEDED = {
    "version",
    "compiler",
    "processor",
    "created",
    "controller",
    "steps",
    "repeats",
    "backends",
}


def read_benchmarks(path: PathLike) -> list[Bench]:
    """From what `koopmc bench` printed with --json, or wrote with -o."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        held = re.search('<pre id="benchmarks" hidden="">(.*?)</pre>', text, re.S)
        found = json.loads(html.unescape(held[1])) if held else [json.loads(text)]
        if all(one.keys() >= _NEEDED for one in found):
            return found
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    except (ValueError, AttributeError):
        pass
    raise InputError(
        f"{path}: this is no benchmark of this version. Write one with `koopmc bench -o`."
    )


def _series(benchmarks: Sequence[Bench]) -> Iterator[tuple[str, Bench, Bench]]:
    for index, one in enumerate(benchmarks):
        for label, found in one["backends"].items():
            if "absent" not in found:
                yield (f"{index + 1}: " if len(benchmarks) > 1 else "") + label, one, found


def _rows(found: Bench, sweep: str) -> list[dict[str, Any]]:
    if sweep == "batch":
        return [row | {"value": row["runs"]} for row in found["batches"]]
    return found.get("sweeps", {}).get(sweep, [])


def bench_figure(benchmarks: Sequence[Bench]) -> Figure:
    """Medians, with the range of the repeats. A dotted line is where a GPU overtakes the CPU."""
    series = list(_series(benchmarks))
    figure, axes = panels(2, 2, 3)
    for panel, (sweep, label) in zip(axes.flat, _SWEEPS.items(), strict=True):
        values = list(
            dict.fromkeys(row["value"] for *_, found in series for row in _rows(found, sweep))
        )
        speeds = []
        for index, (*_, found) in enumerate(series):
            rows = _rows(found, sweep)
            shift = 0.5 * (index / len(series) - 0.5)
            x = [row["value"] if label else values.index(row["value"]) + shift for row in rows]
            y = [row["steps_per_second"] for row in rows]
            style = line_style(index) if label else "none"
            panel.plot(x, y, marker="o", markersize=3.5, color=colour(index), linestyle=style)
            panel.vlines(
                x, [row["low"] for row in rows], [row["high"] for row in rows], color=colour(index)
            )
            if sweep == "batch" and (at := found.get("over_cpu", {}).get("overtakes_at")):
                panel.axvline(at, color=colour(index), linestyle=":")
            speeds += y
        scale_to_fit(panel, "y", speeds)
        if panel.get_yscale() == "linear":
            panel.set_ylim(bottom=0)
        if sweep in ("batch", "threads") and values:
            panel.set_xscale("log", base=2)
        panel.set_xticks(values if label else range(len(values)), [literal(str(v)) for v in values])
        panel.set(xlabel=label or "controller", ylabel="run-steps a second")
        panel.yaxis.set_major_formatter(lambda y, _: f"{y / 1e6:g} M" if y >= 1e6 else f"{y:,.0f}")
        panel.set_visible(bool(values))
    add_legend(figure, [name for name, *_ in series])
    return figure


def _conclusions(benchmarks: Sequence[Bench]) -> Iterator[str]:
    for name, one, found in _series(benchmarks):
        best = max(found["batches"], key=lambda row: row["steps_per_second"])
        said = f"{name} flies {best['runs_per_second']:,.0f} runs of {one['controller']} a second."
        if over := found.get("over_cpu"):
            at = over["overtakes_at"]
            said += f" That is {over['ratio']:.3g} times the CPU's speed; it "
            said += f"overtakes from a batch of {at:,}." if at else "does not overtake."
        yield said
    if not any("over_cpu" in found for *_, found in _series(benchmarks)):
        yield "No GPU was timed beside a CPU."


def _parts(benchmarks: Sequence[Bench]) -> Iterator[Markup]:
    yield tag("h1", "KoopMC benchmark")
    if len({(one["campaign"], one["controller"], one["steps"]) for one in benchmarks}) > 1:
        differ = (
            "These timed different campaigns or controllers, so their speeds cannot be compared."
        )
        yield tag("p", tag("strong", "Warning. "), differ, class_="note warning")
    yield tag("div", *(tag("p", said) for said in _conclusions(benchmarks)), class_="answer")
    caption = (
        "Whole closed loops, from the draws to the metrics, by the wall clock. Points are medians "
        "and bars the range of the repeats. A dotted line is where a GPU overtakes the CPU."
    )
    yield embedded(bench_figure(benchmarks), caption)
    yield tag("h2", "Machines")
    yield table(
        ["Series", "Hardware", "Workers", "Driver", "Built with", "Version", "Campaign", "Date"],
        (
            [
                name,
                f"{found['hardware']} {found['instruction_set']}",
                found["workers"],
                found["driver"],
            ]
            + [one["compiler"], one["version"]]
            + [
                f"{one['campaign']}, {one['steps']:,} steps, {one['repeats']} repeats",
                one["created"],
            ]
            for name, one, found in _series(benchmarks)
        ),
    )
    yield tag("h2", "Figures")
    yield table(
        ["Series", "Varied", "Value", "Runs", "Run-steps a second", "Range"],
        (
            [name, sweep, row["value"], f"{row['runs']:,}", number(row["steps_per_second"])]
            + [f"{number(row['low'])} to {number(row['high'])}"]
            for name, _, found in _series(benchmarks)
            for sweep in _SWEEPS
            for row in _rows(found, sweep)
        ),
    )
    yield tag("pre", json.dumps(benchmarks), id="benchmarks", hidden="")


def bench_page(benchmarks: Sequence[Bench | PathLike], path: PathLike = "bench.html") -> Path:
    """Draws what `bench` returned, or the files that `koopmc bench -o` wrote, on one page."""
    found = [
        b
        for one in benchmarks
        for b in ([one] if isinstance(one, Mapping) else read_benchmarks(one))
    ]
    return write_page(Path(path), "KoopMC benchmark", [*_parts(found)])
