"""Figures of a results file. Each returns a Matplotlib Figure and needs no display.

They draw the program's statistics and compute none, so a million runs cost no more than a hundred.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from koopmc._evidence_plots import nichols as nichols
from koopmc._evidence_plots import pointing as pointing
from koopmc._evidence_plots import ratios as ratios
from koopmc._evidence_plots import trade_off as trade_off
from koopmc._mission_plot import mission as mission
from koopmc._prediction_plot import prediction as prediction
from koopmc._results_file import ResultsFile
from koopmc._study_plots import search as search
from koopmc._study_plots import sensitivity as sensitivity
from koopmc._study_plots import tuning as tuning
from koopmc._style import (
    HEADLINE,
    add_legend,
    colour,
    labelled,
    line_style,
    literal,
    numbers,
    panels,
    scale_to_fit,
)
from koopmc._sweep_plots import fronts as fronts
from koopmc._sweep_plots import sweep_curves as sweep_curves
from koopmc._sweep_plots import sweep_maps as sweep_maps

SIGNALS = {
    "attitude_error": ("attitude error ‖q_v‖", ["q1", "q2", "q3"]),
    "rate": ("rate ‖ω‖ (rad/s)", ["wx", "wy", "wz"]),
    "torque": ("torque ‖τ‖ (N·m)", ["tx", "ty", "tz"]),
}


# What a replay adds for a goal.
_ERRORS = {
    "attitude_error": ("attitude error ‖q_v‖", ["qe1", "qe2", "qe3"]),
    "rate": ("rate error ‖ω‖ (rad/s)", ["wex", "wey", "wez"]),
}


def _signals(has_goal: bool) -> dict[str, tuple[str, list[str]]]:
    return SIGNALS | _ERRORS if has_goal else SIGNALS


def _names(results: ResultsFile) -> list[str]:
    return [one["name"] for one in results.shown]


def _label(results: ResultsFile, metric: str) -> str:
    return labelled(metric, results.shown[0]["metrics"][metric]["unit"])


def _fit_with_bounds(axes: Axes, results: ResultsFile, metric: str, percentiles: list[Any]) -> None:
    """Draws the metric's requirements as lines, on a scale that shows them and the runs."""
    judged = [one for one in results.findings["requirements"] if one["column"] == metric]
    bounds = {one[end] for one in judged for end in ("min", "max")} - {None}
    for bound in bounds:
        axes.axvline(bound, color="#a40e26", linestyle="--", linewidth=1.2)
    scale_to_fit(axes, "x", np.concatenate([*(values[5:] for values in percentiles), [*bounds]]))
    axes.set_xlabel(_label(results, metric), fontsize=9)


def _percentiles(results: ResultsFile, metric: str) -> list[Any]:
    return [numbers(one["metrics"][metric]["percentiles"]) for one in results.shown]


def boxes(results: ResultsFile, metrics: Sequence[str] = HEADLINE) -> Figure:
    """Quartiles, with whiskers at 5% and 95% and a mark at the worst finite percentile."""
    controllers = results.shown
    figure, axes = panels(1, len(metrics), 1.2 + 0.35 * len(controllers), sharey=True)
    for one, metric in zip(axes[0], metrics, strict=True):
        percentiles = _percentiles(results, metric)
        for row, values in enumerate(percentiles):
            # A box that reaches into the failures is drawn as far as the finite values go.
            drawn = np.fmax.accumulate(values)
            one.plot(drawn[[5, 95]], [row, row], color=colour(row), linewidth=1.2)
            one.plot(
                drawn[[25, 75]], [row, row], color=colour(row), linewidth=11, solid_capstyle="butt"
            )
            one.plot(values[50], row, "|", color="white", markersize=11, markeredgewidth=1.5)
            one.plot(drawn[100], row, "x", color=colour(row), markersize=5)
            if lost := controllers[row]["metrics"][metric]["not_finite"]:
                place = one.get_yaxis_transform()
                one.text(1, row - 0.24, f"{lost} infinite", transform=place, ha="right", fontsize=7)
        _fit_with_bounds(one, results, metric, percentiles)
    axes[0, 0].set_yticks(range(len(controllers)), [literal(name) for name in _names(results)])
    axes[0, 0].set_ylim(len(controllers) - 0.4, -0.6)
    return figure


def ecdfs(results: ResultsFile, metrics: Sequence[str] = HEADLINE) -> Figure:
    """The share of runs at or below each value. A curve ends short of 1 by its failures."""
    figure, axes = panels(1, len(metrics), sharey=True)
    for one, metric in zip(axes[0], metrics, strict=True):
        percentiles = _percentiles(results, metric)
        for index, values in enumerate(percentiles):
            one.plot(
                values, np.linspace(0, 1, 101), color=colour(index), linestyle=line_style(index)
            )
        _fit_with_bounds(one, results, metric, percentiles)
    axes[0, 0].set(ylabel="share of runs", ylim=(0, 1.02))
    add_legend(figure, _names(results))
    return figure


def bands(results: ResultsFile) -> Figure:
    """The median over time, in a band from 5% to 95% of the runs."""
    figure, axes = panels(1, len(SIGNALS), 2.9)
    signals = _signals("goal" in results.campaign["config"])
    for one, (signal, (label, _)) in zip(axes[0], signals.items(), strict=True):
        medians = []
        for index, controller in enumerate(results.shown):
            stored = controller["bands"]
            if signal not in stored:
                continue
            low, median, high = (numbers(stored[signal][key]) for key in ("0.05", "0.5", "0.95"))
            one.fill_between(
                stored["time"], low, high, color=colour(index), alpha=0.15, linewidth=0
            )
            one.plot(stored["time"], median, color=colour(index), linestyle=line_style(index))
            medians += list(median[median > 0])
        scale_to_fit(one, "y", medians)
        one.set(xlabel="time (s)", ylabel=label)
    add_legend(figure, _names(results))
    return figure


def heat_map(results: ResultsFile, metric: str = "attitude_error") -> Figure:
    """Each grid cell's median. The first axis runs across, and all others run up."""
    across, *others = results.campaign["grid"]
    controllers = results.shown

    def labels(axis: Mapping[str, Any]) -> list[str]:
        return ["/".join(f"{part:g}" for part in value) for value in axis["values"]]

    rows = [""]
    for axis in others:
        rows = [f"{before}, {value}".strip(", ") for value in labels(axis) for before in rows]
    cells = np.array([numbers(one["metrics"][metric]["cell_medians"]) for one in controllers])
    cells = cells.reshape(len(controllers), len(rows), -1)
    finite = cells[np.isfinite(cells)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
    columns = min(len(controllers), 2)
    figure, axes = panels(-(-len(controllers) // columns), columns, 2.7 if others else 1.2)
    for one in axes.flat[len(controllers) :]:
        one.set_visible(False)
    for one, name, values in zip(axes.flat, _names(results), cells, strict=False):
        image = one.imshow(values, origin="lower", aspect="auto", vmin=low, vmax=high)
        for (row, column), value in np.ndenumerate(
            values if values.size <= 64 else np.empty((0, 0))
        ):
            shade = "white" if value <= (low + high) / 2 else "black"
            text = "inf" if np.isnan(value) else f"{value:.0f}" if value >= 100 else f"{value:.3g}"
            one.text(column, row, text, ha="center", va="center", fontsize=7, color=shade)
        for ticks, names in ((one.set_xticks, labels(across)), (one.set_yticks, rows)):
            stride = -(-len(names) // 10)
            ticks(range(0, len(names), stride), names[::stride])
        one.grid(False)
        one.set(xlabel=across["name"], ylabel=", ".join(axis["name"] for axis in others))
        one.set_title(literal(name), fontsize=10)
    figure.colorbar(image, ax=axes, label="median " + _label(results, metric))
    return figure


def drivers(results: ResultsFile, metrics: Sequence[str] = HEADLINE, most: int = 8) -> Figure:
    """Rank correlations beyond chance, with the strongest inputs, for failure and each metric."""
    controllers = results.shown

    def significant(part: Mapping[str, Any], names: str, values: str) -> dict[str, float]:
        return {name: part[values][name] for name in part[names]}

    tables = {
        "failure": [
            significant(one, "failure_drivers", "failure_correlations") for one in controllers
        ]
    }
    tables |= {
        name: [
            significant(one["metrics"][name], "drivers", "rank_correlations") for one in controllers
        ]
        for name in metrics
    }
    frames = {title: pd.DataFrame(rows, dtype=float).fillna(0) for title, rows in tables.items()}
    inputs = pd.concat(frames).abs().max().nlargest(most).index
    if not frames["failure"].to_numpy().any():
        del frames["failure"]
    if inputs.empty:
        figure, axes = panels(1, 1, 0.6)
        axes[0, 0].text(0.5, 0.5, "No correlation is beyond chance.", ha="center", va="center")
        axes[0, 0].set_axis_off()
        return figure
    figure, axes = panels(1, len(frames), 1.3 + 0.3 * len(inputs), sharey=True)
    height = 0.8 / len(controllers)
    for one, (title, frame) in zip(axes[0], frames.items(), strict=True):
        for index in range(len(controllers)):
            places = np.arange(len(inputs)) - 0.4 + height * (index + 0.5)
            one.barh(
                places,
                frame.reindex(columns=inputs, fill_value=0).iloc[index],
                height,
                color=colour(index),
            )
        one.set(xlim=(-1, 1), xlabel="Spearman's ρ")
        one.set_title(title.replace("_", " "), fontsize=10)
    axes[0, 0].set_yticks(range(len(inputs)), inputs)
    axes[0, 0].invert_yaxis()
    add_legend(figure, _names(results))
    return figure


def failures(violations: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Runs over the two strongest inputs, with the rule's thresholds. It takes, by their labels,
    entries of a controller's `violations` that have a rule."""
    figure, axes = panels(1, len(violations), 3)
    for one, (label, found) in zip(axes[0], violations.items(), strict=True):
        inputs = found["scatter"]["axes"]
        for kind, style in (
            ("passed", {"c": "#9aa4af", "s": 5}),
            ("failed", {"c": colour(1), "s": 9}),
        ):
            points = np.array(found["scatter"][kind]).reshape(-1, len(inputs))
            # With one input, the other axis only spreads the points out.
            spread = points[:, 1] if len(inputs) > 1 else np.arange(len(points)) * 0.618 % 1
            one.scatter(points[:, 0], spread, linewidths=0, rasterized=True, label=kind, **style)
        for condition in (term for clause in found["rule"]["clauses"] for term in clause):
            for axis, line in zip(inputs, (one.axvline, one.axhline), strict=False):
                signs = (1, -1) if condition["side"] == "beyond" else (1,)
                for sign in signs if axis["input"] == condition["input"] else ():
                    line(sign * condition["threshold"], color="black", linestyle="--", linewidth=1)
        for axis, name in zip(inputs, (one.set_xlabel, one.set_ylabel), strict=False):
            name(axis["input"] + (f" ({axis['unit']})" if axis["unit"] else ""), fontsize=9)
        if len(inputs) == 1:
            one.set_yticks([])
        one.set_title(literal(label), fontsize=10)
    axes[0, 0].legend(fontsize=8, markerscale=2, framealpha=0.9)
    return figure


def differences(results: ResultsFile, pairs: Sequence[Mapping[str, Any]]) -> Figure:
    """How each controller differs from its baseline, run by run, for entries of `comparisons`."""
    figure, axes = panels(1, len(HEADLINE), sharey=True)
    for one, metric in zip(axes[0], HEADLINE, strict=True):
        one.axvline(0, color="black", linewidth=0.8)
        for index, pair in enumerate(pairs):
            values = numbers(pair["metrics"][metric]["difference_quantiles"])
            one.plot(
                values, np.arange(1, 20) / 20, color=colour(index), linestyle=line_style(index)
            )
        one.locator_params("x", nbins=4)
        one.ticklabel_format(axis="x", scilimits=(-2, 4))
        one.xaxis.get_offset_text().set_fontsize(7)
        one.set_xlabel("Δ " + _label(results, metric), fontsize=9, labelpad=12)
    axes[0, 0].set(ylabel="share of runs", ylim=(0, 1))
    add_legend(figure, [f"{pair['controller']} − {pair['baseline']}" for pair in pairs])
    return figure


def trajectories(replays: Mapping[str, pd.DataFrame]) -> Figure:
    """The sizes of the attitude error, the rate and the torque of some replays, by their labels."""
    figure, axes = panels(1, len(SIGNALS), 2.9)
    labels = _signals(any("qe0" in steps for steps in replays.values()))
    for one, (signal, (label, _)) in zip(axes[0], labels.items(), strict=True):
        drawn = []
        for index, steps in enumerate(replays.values()):
            columns = _signals("qe0" in steps)[signal][1]
            sizes = pd.Series(np.linalg.norm(steps[columns], axis=1))
            # Long runs are thinned to each stretch's peak.
            stride = -(-len(sizes) // 2000)
            peaks = sizes.groupby(sizes.index // stride).max()
            one.plot(
                steps["t"][::stride],
                peaks,
                color=colour(index),
                linestyle=line_style(index),
                linewidth=1,
            )
            drawn += list(peaks[peaks > 0])
        scale_to_fit(one, "y", drawn)
        one.set(xlabel="time (s)", ylabel=label)
    add_legend(figure, list(replays))
    return figure


def wheels(replays: Mapping[str, pd.DataFrame]) -> Figure:
    """Each wheel's momentum in some replays, by their labels."""
    columns = min(len(replays), 4)
    figure, axes = panels(-(-len(replays) // columns), columns, sharey=True)
    for one in axes.flat[len(replays) :]:
        one.set_visible(False)
    names: list[str] = []
    for one, (label, steps) in zip(axes.flat, replays.items(), strict=False):
        names = list(steps.filter(regex=r"^h\d$"))
        thinned = steps[:: -(-len(steps) // 2000)]
        for index, name in enumerate(names):
            one.plot(thinned["t"], thinned[name], color=colour(index), linestyle=line_style(index))
        one.set_xlabel("time (s)")
        one.set_title(literal(label), fontsize=10)
    axes[0, 0].set_ylabel("wheel momentum (N·m·s)")
    add_legend(figure, names)
    return figure
