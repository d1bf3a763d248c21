"""One run of a mission over time, with its phases and its eclipses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from koopmc._style import colour, line_style, panels, scale_to_fit

# A replay with any of these columns has something to show here.
MARKS = ("sunlit", "detumbling", "propellant_kg", "joint_torque_x", "knowledge_x", "dumping")
_ECLIPSE = "#d5d9de"
_POINTS = 4000


def _sizes(steps: pd.DataFrame, names: str) -> Any:
    return np.linalg.norm(steps[names.split()], axis=1)


def _phases(steps: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    if "detumbling" in steps:
        yield "detumbling", steps["detumbling"] > 0
        yield "pointing", steps["detumbling"] == 0
    for label, column in (("dumping", "dumping"), ("tracker blind", "tracker_blind")):
        if column in steps:
            yield label, steps[column] > 0
    if "sunlit" in steps:
        yield "eclipse", steps["sunlit"] == 0


def _spans(times: Any, holds: Any) -> list[tuple[float, float]]:
    """The start and the length of each stretch in which it holds."""
    edges = np.flatnonzero(np.diff(np.r_[0, holds, 0]))
    ends = np.r_[times, times[-1]][edges]
    return list(zip(ends[::2], ends[1::2] - ends[::2], strict=True))


def _curves(steps: pd.DataFrame) -> Iterator[tuple[str, dict[str, Any], bool]]:
    """Each panel's label, its curves by their names, and whether they are sizes."""
    error = _sizes(steps, "qe1 qe2 qe3" if "qe0" in steps else "q1 q2 q3")
    yield "pointing error (°)", {"": np.degrees(2 * np.arcsin(np.minimum(error, 1)))}, True
    yield "rate (°/s)", {"": np.degrees(_sizes(steps, "wx wy wz"))}, True
    if wheels := list(steps.filter(regex=r"^h\d$")):
        yield "wheels (N·m·s)", {name: steps[name] for name in wheels}, False
    if "joint_torque_x" in steps:
        load = _sizes(steps, "joint_torque_x joint_torque_y joint_torque_z")
        yield "joint (N·m)", {"": load}, True
    if "propellant_kg" in steps:
        yield "propellant (kg)", {"": steps["propellant_kg"]}, False
    if "knowledge_x" in steps:
        known = {"error": np.degrees(_sizes(steps, "knowledge_x knowledge_y knowledge_z"))}
        if "sigma_x" in steps:
            known["the filter's 3σ"] = np.degrees(3 * _sizes(steps, "sigma_x sigma_y sigma_z"))
        yield "knowledge (°)", known, True


def _draw(axes: Axes, times: Any, curves: dict[str, Any], are_sizes: bool) -> None:
    """A long run is thinned to each stretch's value of the largest size."""
    stride = -(-len(times) // _POINTS)
    drawn: list[float] = []
    for index, (name, values) in enumerate(curves.items()):
        sizes = pd.Series(np.nan_to_num(np.abs(np.asarray(values))))
        kept = sizes.groupby(sizes.index // stride).idxmax().to_numpy()
        shown = np.asarray(values)[kept]
        style = {"color": colour(index), "linestyle": line_style(index), "linewidth": 1}
        axes.plot(times[kept], shown, label=name, **style)
        drawn += list(shown[shown > 0])
    if are_sizes:
        scale_to_fit(axes, "y", drawn, span=100)
    else:
        usual, peak = np.quantile(np.nan_to_num(np.abs([*curves.values()])), [0.9, 1])
        if peak > 20 * usual > 0:  # one slew would flatten all the rest
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
    if len(curves) > 1:
        axes.legend(fontsize=7, ncol=len(curves), loc="upper right", framealpha=0.9)


def mission(steps: pd.DataFrame) -> Figure:
    """One replay: its phases, and under them what its craft has to show. Eclipses are grey."""
    in_hours = steps["t"].iloc[-1] > 3 * 3600
    times = steps["t"].to_numpy() / (3600 if in_hours else 1)
    phases, curves = dict(_phases(steps)), list(_curves(steps))
    heights = [0.25 * len(phases)] * bool(phases) + [1.0] * len(curves)
    figure, grid = panels(
        len(heights), 1, 1.3 * float(np.mean(heights)), sharex=True, height_ratios=heights
    )
    rows = list(grid[:, 0])
    if phases:
        timeline = rows.pop(0)
        for row, (name, holds) in enumerate(phases.items()):
            shade = _ECLIPSE if name == "eclipse" else colour(row)
            timeline.broken_barh(_spans(times, holds), (row - 0.4, 0.8), color=shade)
        timeline.set_yticks(range(len(phases)), list(phases))
        timeline.set_ylim(len(phases) - 0.5, -0.5)
        timeline.grid(False)
    for axes, (label, lines, are_sizes) in zip(rows, curves, strict=True):
        for start, length in _spans(times, phases.get("eclipse", np.zeros(len(times)))):
            axes.axvspan(start, start + length, color=_ECLIPSE, alpha=0.6, linewidth=0)
        _draw(axes, times, lines, are_sizes)
        axes.set_ylabel(label, fontsize=8)
    rows[-1].set(xlabel="time (h)" if in_hours else "time (s)", xmargin=0)
    figure.align_ylabels()
    return figure
