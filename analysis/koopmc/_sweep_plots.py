"""Figures of a controller's settings: the sweeps of a results file, and the fronts of `tune`."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from koopmc._command import InputError
from koopmc._results_file import ResultsFile
from koopmc._style import (
    add_legend,
    colour,
    labelled,
    line_style,
    literal,
    numbers,
    panels,
    scale_to_fit,
)

_MOST_ROWS = 4


class _Sweep:
    """Its variants as an array with an axis for each grid, and the cuts through its best one."""

    def __init__(self, results: ResultsFile, index: int) -> None:
        sweeps = results.findings.get("sweeps", [])
        if index >= len(sweeps):
            raise InputError(f"{results.path} holds {len(sweeps)} sweeps, counted from 0.")
        own = sweeps[index]
        self.axes = own["axes"]
        self.shape = [len(axis["values"]) for axis in self.axes]
        self.variants = results.findings["controllers"][own["first"] :][: own["variants"]]
        ranks = [variant["rank"] for variant in self.variants]
        self.best = np.unravel_index(np.argmin(ranks), self.shape)
        ranked_by = results.findings["ranking"]["by"]
        held = results.shown[0]["metrics"].get(ranked_by.rpartition(" ")[2], {"unit": ""})
        self.estimates = {
            labelled(ranked_by, held["unit"]): [v["objective"] for v in self.variants]
        }
        for name in ("attitude_error", "control_effort", "settling_time"):
            metrics = [variant["metrics"][name] for variant in self.variants]
            title = labelled(f"median {name}", metrics[0]["unit"])
            self.estimates.setdefault(title, [one["quantiles"]["0.5"] for one in metrics])

    def cut(self, title: str, part: str, *free: int) -> NDArray[np.float64]:
        values = numbers([one[part] for one in self.estimates[title]]).reshape(self.shape)
        return values[tuple(slice(None) if i in free else at for i, at in enumerate(self.best))]


def _name_ticks(axes: Axes, direction: str, axis: Mapping[str, Any], most: int) -> None:
    labels = [literal(value if len(value) < 6 else _shortened(value)) for value in axis["values"]]
    stride = -(-len(labels) // most)
    getattr(axes, f"set_{direction}ticks")(range(0, len(labels), stride), labels[::stride])
    getattr(axes, f"set_{direction}label")(literal(axis["key"]), fontsize=9)


def _shortened(label: str) -> str:
    try:
        return f"{float(label):.3g}"
    except ValueError:
        return label


def sweep_curves(results: ResultsFile, sweep: int = 0) -> Figure:
    """A row for each swept setting, with the others at their best. A ring marks the best."""
    own = _Sweep(results, sweep)
    figure, axes = panels(min(len(own.axes), _MOST_ROWS), len(own.estimates), 2.3)
    for free, row in enumerate(axes):
        try:
            places = np.array(own.axes[free]["values"], dtype=float)
            are_numbers = True
        except ValueError:
            places, are_numbers = np.arange(own.shape[free], dtype=float), False
        order = np.argsort(places)
        for one, title in zip(row, own.estimates, strict=True):
            value, low, high = (own.cut(title, part, free) for part in ("value", "low", "high"))
            style = ("." if len(places) <= 30 else "") + ("-" if are_numbers else "")
            one.plot(places[order], value[order], style or ".", color=colour(0))
            if are_numbers:
                one.fill_between(places[order], low[order], high[order], alpha=0.2, linewidth=0)
                scale_to_fit(one, "x", places)
                one.set_xlabel(literal(own.axes[free]["key"]), fontsize=9)
            else:
                one.vlines(places, low, high, color=colour(0))
                _name_ticks(one, "x", own.axes[free], 5)
            lost = places[np.isnan(value)]
            top = one.get_xaxis_transform()
            one.plot(lost, np.full(len(lost), 0.97), "x", color=colour(1), transform=top)
            best = own.best[free]
            one.plot(places[best], value[best], "o", color="black", fillstyle="none", markersize=9)
            scale_to_fit(one, "y", value)
            one.set_ylabel(title, fontsize=8)
    return figure


def sweep_maps(results: ResultsFile, sweep: int = 0) -> Figure:
    """A row for each pair of swept settings, with the others at their best. Grey is infinite."""
    own = _Sweep(results, sweep)
    pairs = list(combinations(range(len(own.axes)), 2))[:_MOST_ROWS]
    if not pairs:
        raise InputError("This sweep has one setting. Use sweep_curves.")
    titles = list(own.estimates)[:3]
    figure, axes = panels(len(pairs), len(titles), 2.6)
    for (across, up), row in zip(pairs, axes, strict=True):
        for one, title in zip(row, titles, strict=True):
            values = own.cut(title, "value", across, up).T
            finite = values[np.isfinite(values)]
            low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
            norm = (LogNorm if 0 < 20 * low < high else Normalize)(low, high)
            image = one.imshow(
                values, origin="lower", aspect="auto", norm=norm, interpolation="none"
            )
            one.plot(own.best[across], own.best[up], "o", color="white", fillstyle="none")
            one.set_facecolor("#cccccc")
            one.grid(False)
            _name_ticks(one, "x", own.axes[across], 4)
            _name_ticks(one, "y", own.axes[up], 6)
            one.set_title(title, fontsize=8)
            figure.colorbar(image, ax=one).ax.tick_params(which="both", labelsize=7)
    return figure


def draw_fronts(axes: Axes, controllers: list[dict[str, Any]]) -> None:
    drawn: list[list[float]] = [[], []]
    for index, controller in enumerate(controllers):
        front = controller["front"]
        (x, left, right), (y, below, above) = (
            [
                numbers([one["objectives"][k][part] for one in front])
                for part in ("value", "low", "high")
            ]
            for k in (1, 0)
        )
        axes.plot(x, y, color=colour(index), linestyle=line_style(index), linewidth=1.2)
        axes.hlines(y, left, right, color=colour(index), alpha=0.4, linewidth=0.8)
        axes.vlines(x, below, above, color=colour(index), alpha=0.4, linewidth=0.8)
        holds = np.array([all(bound["holds"] for bound in one["constraints"]) for one in front])
        axes.plot(x[holds], y[holds], "o", color=colour(index), markersize=4)
        axes.plot(x[~holds], y[~holds], "o", color=colour(index), markersize=4, mfc="white")
        drawn = [[*drawn[0], *x], [*drawn[1], *y]]
    second, first = controllers[0]["front"][0]["objectives"][::-1]
    for direction, objective, values in zip("xy", (second, first), drawn, strict=True):
        scale_to_fit(axes, direction, values, span=5)
        getattr(axes, f"set_{direction}label")(labelled(objective["measure"], objective["unit"]))


def fronts(tuning: Mapping[str, Any]) -> Figure:
    """Each controller's front on the fresh runs. An open point breaks a constraint there."""
    controllers = tuning["controllers"]
    if "front" not in controllers[0]:
        raise InputError("A front needs two objectives. List two under tune.minimize.")
    figure, axes = panels(1, 1, 4.6)
    draw_fronts(axes[0, 0], controllers)
    title = f"On {tuning['fresh_runs']:,} fresh runs, with 95% intervals"
    if controllers[0]["front"][0]["constraints"]:
        title += ". An open point breaks a constraint"
    axes[0, 0].set_title(title, fontsize=9)
    add_legend(figure, [controller["name"] for controller in controllers])
    return figure
