"""What the figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888"]
_COLOURS += ["#882255", "#999933", "#332288"]  # Tol's, for a field of more than eight

HEADLINE = ("attitude_error", "rate_error", "control_effort", "settling_time")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line_style(index: int) -> Any:
    """Dashed in turn, so that equal curves stay visible."""
    return ["-", "--", "-.", ":"][index % 4]


def literal(text: str) -> str:
    """A user's text, kept out of Matplotlib's mathematics and short enough for a label."""
    return (text if len(text) <= 28 else text[:10] + "…" + text[-17:]).replace("$", r"\$")


def labelled(name: str, unit: str) -> str:
    """An axis's label. The attitude error has no unit, so it says what it is."""
    unit = "‖q_v‖" if name.endswith("attitude_error") else unit.replace("$", r"\$")
    return name.replace("_", " ") + (f" ({unit})" if unit else "")


def numbers(values: Sequence[Any]) -> NDArray[np.float64]:
    """None, which stands for infinity, becomes NaN and so is left undrawn."""
    return np.array(values, dtype=float)


def panels(rows: int, columns: int, height: float = 2.6, **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, rows * height + 0.5), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for one in axes.flat:
        one.grid(alpha=0.25)
        one.spines[["top", "right"]].set_visible(False)
        one.tick_params(which="both", labelsize=8)
    return figure, axes


def add_legend(figure: Figure, names: Sequence[str]) -> None:
    handles = [Line2D([], [], color=colour(i), linestyle=line_style(i)) for i in range(len(names))]
    # A label that starts with an underscore would be dropped.
    labels = [" " + literal(name) for name in names]
    columns = min(len(names), 4)
    strip = 0.27 * -(-len(names) // columns) / figure.get_figheight()
    figure.legend(handles, labels, loc="upper center", ncol=columns, frameon=False, borderaxespad=0)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - strip))


def scale_to_fit(axes: Axes, direction: str, values: Any, span: float = 20) -> None:
    """Logarithmic if the values are positive and differ by more than the factor `span`."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if finite.size and 0 < span * finite.min() < finite.max():
        getattr(axes, f"set_{direction}scale")("log")
        axis = getattr(axes, f"{direction}axis")
        axis.set_minor_formatter(NullFormatter())
        if finite.max() < 100 * finite.min():  # powers of ten alone might leave one label
            axis.set_major_locator(
                LogLocator(subs=(1, 3) if finite.max() > 20 * finite.min() else (1, 2, 5))
            )
            axis.set_major_formatter(lambda x, _: f"{x / 1e3:g}k" if 1e3 <= x < 1e7 else f"{x:g}")
    elif direction == "x":
        has_long_labels = finite.size and np.abs(finite).max() < 0.01
        axes.locator_params("x", nbins=2 if has_long_labels else 4)  # the panels are narrow
