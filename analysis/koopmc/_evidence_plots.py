"""The figures that a design review asks for first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from koopmc._results_file import ResultsFile
from koopmc._style import HEADLINE, colour, labelled, literal, numbers, panels, scale_to_fit

_RED = "#a40e26"
_USUAL_MARGINS = {"gain_margin_db": 6, "phase_margin_deg": 30}
_MARKERS = "osD^vP*X"


def _bounds(results: ResultsFile, name: str, metric: str, axis: str, end: str) -> list[float]:
    """Of the requirements on that controller and axis."""
    return [
        one[end]
        for one in results.findings["requirements"]
        if one["controller"] == name
        and one["column"] in (metric, f"{metric}_{axis}")
        and one[end] is not None
    ]


def trade_off(results: ResultsFile) -> Figure:
    """Each controller's median error against its median effort, with bars from 5% to 95%."""
    figure, axes = panels(1, 1, 2.7)
    figure.set_figwidth(5.2)
    one, drawn = axes[0, 0], []
    for index, controller in enumerate(results.shown):
        effort, error = (
            np.fmax.accumulate(numbers(controller["metrics"][name]["percentiles"]))[[5, 50, 95]]
            for name in ("control_effort", "attitude_error")
        )
        is_lost = controller["metrics"]["attitude_error"]["percentiles"][50] is None
        if not is_lost:
            style: dict[str, Any] = {"color": colour(index), "linewidth": 1, "alpha": 0.6}
            one.plot(effort[::2], [error[1]] * 2, [effort[1]] * 2, error[::2], **style)
            drawn.append([effort, error])
        one.plot(
            np.nan if is_lost else effort[1],
            error[1],
            _MARKERS[index % len(_MARKERS)],
            color=colour(index),
            markeredgecolor="white",
            markersize=8,
            label=" " + literal(controller["name"]) + (" (fails)" if is_lost else ""),
        )
    for position, direction in enumerate("xy"):
        scale_to_fit(one, direction, [pair[position] for pair in drawn], span=8)
    unit = results.shown[0]["metrics"]["control_effort"]["unit"]
    one.set_xlabel(labelled("control_effort", unit), fontsize=9)
    one.set_ylabel(labelled("attitude_error", ""), fontsize=9)
    one.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, handletextpad=0)
    return figure


def ratios(pairs: Sequence[Mapping[str, Any]], metrics: Sequence[str] = HEADLINE) -> Figure:
    """The median ratio to the baseline on the same run, for entries of `comparisons`."""
    figure, axes = panels(1, len(metrics), 0.55 + 0.32 * len(pairs), sharey=True)
    for one, metric in zip(axes[0], metrics, strict=True):
        one.axvline(1, color="black", linewidth=0.8)
        shown = [1 / 1.05, 1.05]  # so that a trifle looks like one
        for row, pair in enumerate(pairs):
            found = pair["metrics"][metric]
            low, value, high = numbers([found["ratio"][key] for key in ("low", "value", "high")])
            if not value > 0:
                place = one.get_yaxis_transform()
                one.text(0.5, row, "no finite ratio", transform=place, ha="center", fontsize=7)
                continue
            ends = [low if low > 0 else value, high if high > 0 else value]
            shown += [*ends, value]
            one.plot(ends, [row, row], "|-", color=colour(0), linewidth=1.5)
            face = colour(0) if found["significant"] else "white"
            one.plot(value, row, "o", color=colour(0), markerfacecolor=face, markersize=5)
            one.annotate(
                f"{value:.3g}",
                (value, row),
                (0, 4),
                textcoords="offset points",
                ha="center",
                size=7,
            )
        scale_to_fit(one, "x", shown, span=8)
        one.update_datalim([(value, 0) for value in shown])
        one.margins(x=0.15)
        one.set_title(metric.replace("_", " "), fontsize=9)
    axes[0, 0].set_yticks(range(len(pairs)), [literal(pair["controller"]) for pair in pairs])
    axes[0, 0].set_ylim(len(pairs) - 0.5, -0.7)
    figure.supxlabel(f"ratio to {literal(pairs[0]['baseline'])}", fontsize=9)
    return figure


def _draw_loop(axes: Axes, loop: pd.DataFrame, **style: Any) -> None:
    """Once for each turn of its phase, so that every crossing comes near −180°.

    It breaks off where an undamped pole of the open loop makes the phase jump.
    """
    phase, gain = loop["phase_deg"].to_numpy(), loop["gain_db"].to_numpy()
    jumps = np.flatnonzero(abs(np.diff(phase)) > 75) + 1
    turns = np.unique(np.floor(phase[gain > -90] / 360))
    phase, gain = np.insert(phase, jumps, np.nan), np.insert(gain, jumps, np.nan)
    for turn in turns:
        axes.plot(phase - 360 * (turn + 1), gain, **style)


def nichols(results: ResultsFile, loops: Mapping[str, pd.DataFrame]) -> Figure:
    """Open loops from `Results.loops`, by their controllers' names, around the required margins.

    The runs with the least gain margin and the least phase margin stand out.
    """
    figure, axes = panels(len(loops), 3, 2.7, sharex=True, sharey="row")
    for row, (name, frame) in zip(axes, loops.items(), strict=True):
        worst = next(one for one in results.shown if one["name"] == name)["margins"]["worst"]
        marked: dict[str, tuple[int, dict[str, Any]]] = {
            f"run {worst[metric]['run']}: {worst[metric]['value']:.3g}{unit}": (
                worst[metric]["run"],
                {"color": colour(index), "linestyle": ["-", "--"][index], "linewidth": 1.3},
            )
            for index, (metric, unit) in enumerate(zip(_USUAL_MARGINS, (" dB", "°"), strict=True))
        }
        for one, axis in zip(row, "xyz", strict=True):
            curves = dict(list(frame[frame["axis"] == axis].groupby("run")))
            for loop in curves.values():
                _draw_loop(one, loop, color="#9aa4af", linewidth=0.5, alpha=0.6, rasterized=True)
            for run, style in marked.values():
                if run in curves:
                    _draw_loop(one, curves[run], **style)
            required = [_bounds(results, name, metric, axis, "min") for metric in _USUAL_MARGINS]
            gain, phase = (
                max(own, default=0 if any(required) else usual)
                for own, usual in zip(required, _USUAL_MARGINS.values(), strict=True)
            )
            corners = ([-180 - phase, -180, -180 + phase, -180], [0, gain, 0, -gain])
            one.fill(*corners, fc=(_RED, 0.15), ec=_RED, ls="-" if any(required) else ":")
            one.plot(-180, 0, "+", color=_RED)
            one.set_title(f"{literal(name)}, {axis} axis", fontsize=9)
            one.set(xlim=(-360, 0), xticks=range(-360, 1, 90))
        reach = min(max(30, 1.6 * worst["gain_margin_db"]["value"], 1.3 * gain), 80)
        row[0].set_ylim(-reach, reach)
        row[0].set_ylabel("gain (dB)", fontsize=9)
        handles = [Line2D([], [], **style) for _, style in marked.values()]
        row[0].legend(handles, list(marked), loc="upper right", fontsize=7, framealpha=0.9)
    for one in axes[-1]:
        one.set_xlabel("phase (°)", fontsize=9)
    return figure


def _angles_in_degrees(steps: pd.DataFrame) -> Any:
    """The error's rotation vector."""
    error = steps[[f"{'qe' if 'qe0' in steps else 'q'}{i}" for i in range(4)]].to_numpy()
    sine = np.linalg.norm(error[:, 1:], axis=1)
    angle = np.copysign(2 * np.arctan2(sine, abs(error[:, 0])), error[:, 0])
    return np.degrees(angle / np.maximum(sine, 1e-300))[:, None] * error[:, 1:]


def pointing(results: ResultsFile, replays: Mapping[tuple[str, int], pd.DataFrame]) -> Figure:
    """The error about each body axis, in replays by their controllers' names and their runs.

    The scale is that of the steady part, and is in arcseconds where that is small.
    """
    figure, axes = panels(len(replays), 3, 1.7, sharex=True, sharey="row")
    for row, ((name, run), steps) in zip(axes, replays.items(), strict=True):
        angles = _angles_in_degrees(steps)
        limits = [_bounds(results, name, "ape_deg", axis, "max") for axis in "xyz"]
        largest = next(one for one in results.shown if one["name"] == name)["metrics"]["ape_deg"]
        ending = np.nan_to_num(abs(angles[-len(angles) // 50 :])).max()
        reach = 1.3 * max(largest["max"] or 0, ending, 1e-12, *sum(limits, []))
        scale, unit = (3600, "arcsec") if reach < 0.05 else (1, "°")
        for index, (one, axis) in enumerate(zip(row, "xyz", strict=True)):
            one.plot(steps["t"], scale * angles[:, index], color=colour(0), linewidth=0.8)
            for limit in limits[index]:
                for side in (1, -1):
                    one.axhline(side * scale * limit, color=_RED, linestyle="--", linewidth=1)
            one.set_title(f"{literal(name)}, run {run}, {axis} axis", fontsize=9)
        row[0].set_ylim(-scale * reach, scale * reach)
        row[0].set_ylabel(f"error ({unit})", fontsize=9)
    for one in axes[-1]:
        one.set_xlabel("time (s)", fontsize=9)
    return figure
