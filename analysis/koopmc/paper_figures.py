"""The figures that only the paper's studies need."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial.transform import Rotation

from koopmc._style import add_legend, colour, line_style, literal, panels


def prediction_errors(errors: pd.DataFrame) -> Figure:
    """From the CSV of `koopmc predict`."""
    figure, axes = panels(1, 2, 3, sharey=True)
    for one, (model, rows) in zip(axes[0], errors.groupby("model", sort=False), strict=True):
        for index, (_, steps) in enumerate(rows.groupby("order")):
            one.semilogy(
                steps["t"], steps["error"], color=colour(index), linestyle=line_style(index)
            )
        one.set(xlabel="time (s)", title=f"{model} model")
    axes[0, 0].set_ylabel("open-loop error in [ω; q]")
    add_legend(figure, [f"order {order}" for order in errors["order"].unique()])
    return figure


def components(replays: Mapping[str, pd.DataFrame], until: float = 80) -> Figure:
    """Each axis of the attitude, the rate and the torque."""
    rows = {
        "q_v": ["q1", "q2", "q3"],
        "ω (rad/s)": ["wx", "wy", "wz"],
        "τ (N·m)": ["tx", "ty", "tz"],
    }
    figure, axes = panels(3, 3, 1.9, sharex=True, sharey="row")
    for line, (label, columns) in zip(axes, rows.items(), strict=True):
        line[0].set_ylabel(label)
        for (one, column), (index, steps) in product(
            zip(line, columns, strict=True), enumerate(replays.values())
        ):
            shown = steps[steps["t"] <= until]
            one.plot(
                shown["t"],
                shown[column],
                color=colour(index),
                linestyle=line_style(index),
                linewidth=1.2,
            )
    for top, bottom, axis in zip(axes[0], axes[2], "xyz", strict=True):
        top.set_title(axis)
        bottom.set_xlabel("time (s)")
    add_legend(figure, list(replays))
    return figure


def attitude_paths(replays: Mapping[str, pd.DataFrame]) -> Figure:
    """The path of q_v in space."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    one = figure.add_subplot(projection="3d")
    for index, steps in enumerate(replays.values()):
        path = steps[["q1", "q2", "q3"]].to_numpy().T
        one.plot(*path, color=colour(index), linestyle=line_style(index))
    one.set(xlabel="q1", ylabel="q2", zlabel="q3")
    add_legend(figure, list(replays))
    return figure


def adaptation(steps: pd.DataFrame) -> Figure:
    """μ and ‖ΔB‖ over one replay."""
    figure, axes = panels(1, 2)
    for one, column, label in zip(axes[0], ("mu", "delta_b_norm"), ("μ", "‖ΔB‖"), strict=True):
        one.plot(steps["t"], steps[column], color=colour(0), linewidth=0.7)
        one.set(xlabel="time (s)", ylabel=label)
    return figure


def _box_faces(centre: Sequence[float], size: Sequence[float]) -> np.ndarray:
    square = np.array([[1, -1, -1], [1, 1, -1], [1, 1, 1], [1, -1, 1]])
    faces = [side * np.roll(square, axis, axis=1) for axis in range(3) for side in (-1, 1)]
    return np.array(centre) + np.array(faces) * np.array(size) / 2


def snapshots(steps: pd.DataFrame, times: Sequence[float] = (0, 10, 20, 50)) -> Figure:
    """The docked pair, sketched: the servicer with its panels in blue, the target in orange."""
    parts = [
        (_box_faces((-0.55, 0, 0), (1, 1, 1)), colour(0)),
        (_box_faces((-0.55, 1.2, 0), (0.7, 1.3, 0.03)), colour(5)),
        (_box_faces((-0.55, -1.2, 0), (0.7, 1.3, 0.03)), colour(5)),
        (_box_faces((0.15, 0, 0), (0.4, 0.2, 0.2)), colour(7)),
        (_box_faces((0.75, 0, 0), (0.8, 0.7, 0.7)), colour(4)),
    ]
    corners = np.concatenate([faces for faces, _ in parts])
    shades = [shade for _, shade in parts for _ in range(6)]
    figure = Figure(figsize=(9, 2.7))
    figure.subplots_adjust(0, 0, 1, 0.92, wspace=0)
    for index, time in enumerate(times):
        state = steps.iloc[(steps["t"] - time).abs().argmin()]
        turn = Rotation.from_quat(state[["q1", "q2", "q3", "q0"]].to_numpy(copy=True))
        one = figure.add_subplot(1, len(times), index + 1, projection="3d")
        one.add_collection3d(
            Poly3DCollection(
                corners @ turn.as_matrix().T, facecolors=shades, edgecolors="k", linewidths=0.3
            )
        )
        one.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), zlim=(-1.6, 1.6), box_aspect=(1, 1, 1))
        one.set(xticklabels=[], yticklabels=[], zticklabels=[])
        one.set_title(f"t = {time:g} s, {np.degrees(turn.magnitude()):.1f}° to go", fontsize=10)
    return figure


def trade_off(microseconds: Mapping[str, float], summary: pd.DataFrame) -> Figure:
    """Each controller's cost of a step against its median error and effort."""
    figure, axes = panels(1, 2, 3)
    for one, metric in zip(axes[0], ("attitude_error", "control_effort"), strict=True):
        for index, (name, cost) in enumerate(microseconds.items()):
            one.plot(
                cost,
                summary["median"][name, metric],
                "os^Dv"[index % 5],
                color=colour(index),
                label=literal(name),
            )
        one.set(
            xlabel="µs a step on one core",
            ylabel="median " + metric.replace("_", " "),
            xlim=0,
            ylim=0,
        )
        one.set_ylim(top=1.15 * one.get_ylim()[1])
    axes[0, 0].legend(frameon=False)
    return figure
