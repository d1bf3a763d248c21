"""The figure of what `predict` finds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from koopmc._style import add_legend, colour, line_style, numbers, panels

_MARKERS = "o+x^sv"
_ROUNDING = 1e-9  # degrees


def prediction(found: Mapping[str, Any]) -> Figure:
    """Each model's error against the horizon, and the eigenvalues of its A."""
    figure, ((growth, spectrum),) = panels(1, 2, 3.4)
    for index, one in enumerate(found["models"]):
        medians = np.maximum(numbers(one["median_attitude_deg_by_step"]), _ROUNDING)
        times = found["step"] * np.arange(1, len(medians) + 1)
        asked = [error["steps"] - 1 for error in one["errors"]]
        look = {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)], "mfc": "none"}
        growth.plot(times, medians, linestyle=line_style(index), markevery=asked, **look)
        spectrum.plot(*numbers(one["eigenvalues"]).T, linestyle="none", markersize=4, **look)
    growth.set(yscale="log", xlabel="horizon (s)", ylabel="median attitude error (°)", xlim=0)
    floor = "; the floor is rounding" if growth.get_ylim()[0] < _ROUNDING else ""
    growth.set_title("Predicted from an episode's first row" + floor, fontsize=9)
    # The view keeps to the eigenvalues, which a short step crowds near 1.
    spectrum.update_datalim([(0.995, -0.005), (1.005, 0.005)])
    spectrum.autoscale_view()
    spectrum.autoscale(False)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 2001))
    spectrum.plot(circle.real, circle.imag, color="black", linewidth=0.7, zorder=1)
    spectrum.set(xlabel="real part", ylabel="imaginary part")
    spectrum.set_title("The eigenvalues of A, and the unit circle", fontsize=9)
    add_legend(figure, [one["name"] for one in found["models"]])
    return figure
