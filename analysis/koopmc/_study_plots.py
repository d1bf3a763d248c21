"""Figures of what `tune`, `search` and `sensitivity` find, from their dicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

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
from koopmc._sweep_plots import fronts


def tuning(found: Mapping[str, Any]) -> Figure:
    """The fronts of two objectives. For one: how each search went, and its result on fresh runs."""
    controllers = found["controllers"]
    if "front" in controllers[0]:
        return fronts(found)
    figure, ((search, fresh),) = panels(1, 2, 3.2, sharey=True)
    drawn = []
    for index, one in enumerate(controllers):
        counts, values = np.array(one["improvements"]).reshape(-1, 2).T
        if len(values):
            steps = [*counts, one["evaluations"]], [*values, values[-1]]
            search.step(*steps, where="post", color=colour(index), linestyle=line_style(index))
        value, low, high = numbers([one["objectives"][0][key] for key in ("value", "low", "high")])
        holds = all(bound["holds"] for bound in one["constraints"])
        fresh.vlines(index, low, high, color=colour(index))
        fresh.plot(index, value, "o", color=colour(index), mfc=colour(index) if holds else "white")
        drawn += [*values, value]
    objective = controllers[0]["objectives"][0]
    scale_to_fit(search, "y", drawn)
    search.set(xlabel="candidates", ylabel=labelled(objective["measure"], objective["unit"]))
    search.set_title("The best so far, on the runs of the search", fontsize=9)
    fresh.set_title("On fresh runs. An open point breaks a constraint", fontsize=9)
    names = [one["name"] for one in controllers]
    fresh.set_xticks(range(len(names)), map(literal, names), rotation=30, ha="right")
    fresh.set_xlim(-0.5, len(names) - 0.5)
    add_legend(figure, names)
    return figure


def search(found: Mapping[str, Any]) -> Figure:
    """How each repetition worked towards the bound, and the estimate there."""
    figure, ((axes,),) = panels(1, 1, 3.2)
    low, high = found["min"], found["max"]
    label = labelled(found["metric"], found["unit"])
    # A curve holds the excess over the bound.
    origin, sign = (high, 1) if low is None else (low, -1) if high is None else (0, 1)
    for curve in found["curves"]:
        excess, probability = numbers(curve).T
        axes.plot(origin + sign * excess, probability, color=colour(0), alpha=0.5, linewidth=1)
    axes.axvline(origin, color="black", linestyle="--", linewidth=1)
    estimate = found["probability"]
    axes.set_yscale("log")
    if estimate["value"] > 0:
        axes.vlines(
            origin, *numbers([estimate["low"], estimate["high"]]), color=colour(1), linewidth=3
        )
        axes.plot(origin, estimate["value"], "o", color=colour(1))
    two_sided = low is not None and high is not None
    axes.set_xlabel(f"excess of {label} over its bounds" if two_sided else label)
    axes.set_ylabel("probability of a worse run")
    title = (
        f"{literal(found['controller'])}: a line for each repetition, and the estimate at the bound"
    )
    axes.set_title(title, fontsize=9)
    return figure


def sensitivity(found: Mapping[str, Any], most: int = 8) -> Figure:
    """The strongest inputs' total Sobol indices, with intervals; a tick is the first order."""

    def indices(
        one: Mapping[str, Any], metric: str, inputs: list[str], kind: str, part: str
    ) -> Any:
        return numbers([one["metrics"][metric][name][kind][part] for name in inputs])

    inputs = list(next(iter(found.values()))["metrics"][HEADLINE[0]])
    totals = [indices(one, m, inputs, "total", "value") for one in found.values() for m in HEADLINE]
    inputs = [inputs[i] for i in np.argsort(-np.nan_to_num(totals).max(axis=0))[:most]]
    height = 0.8 / len(found)
    figure, axes = panels(
        1, len(HEADLINE), 1 + len(inputs) * (0.2 + 0.08 * len(found)), sharey=True
    )
    for panel, metric in zip(axes[0], HEADLINE, strict=True):
        for index, one in enumerate(found.values()):
            places = np.arange(len(inputs)) - 0.4 + height * (index + 0.5)
            value, low, high = (
                indices(one, metric, inputs, "total", p) for p in ("value", "low", "high")
            )
            panel.barh(places, value, height, color=colour(index))
            panel.hlines(places, low, high, color="black", linewidth=0.7)
            panel.plot(
                indices(one, metric, inputs, "first_order", "value"), places, "|", color="black"
            )
        panel.set(xlim=(0, 1.15), xlabel="share of the variance")
        panel.set_title(metric.replace("_", " "), fontsize=10)
    axes[0, 0].set_yticks(range(len(inputs)), inputs)
    axes[0, 0].invert_yaxis()
    add_legend(figure, list(found))
    return figure
