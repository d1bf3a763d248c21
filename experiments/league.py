"""The league table: every type is tuned with the same budget, and then flown on fresh runs.

Each type is searched twice on each campaign: for its front of error against effort, and for its
entry, which is its least error within the campaign's effort. A front is too sparse and too steep to
give the entry. Entries are ranked by their broken fresh runs, and then by their fresh error.
"""

import json
import warnings
from typing import Any, NamedTuple

from common import (
    ROBUSTNESS,
    ROOT,
    STRESS,
    entrants,
    interval,
    output,
    save,
    table,
    unbroken,
)
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import koopmc
from koopmc._style import add_legend, colour, panels
from koopmc._sweep_plots import draw_fronts

FRONT = {"evaluations": 160, "population": 16, "fresh_runs": 256}
ENTRY = {"evaluations": 300, "fresh_runs": 1024}
RUNS, SEED = 16, 4343


class Course(NamedTuple):
    config: Any
    torque_limit: float
    settling: float  # s; a bound on the median
    effort: float | None  # likewise, for an entry
    rates: list[float]  # rad/s; the range of an MPC's limit, which is that of the slew rate


COURSES = {
    "Robustness": Course(ROBUSTNESS, 20, 30, 5000, [0.03, 0.5]),
    "Stress": Course(STRESS, 20, 30, 5000, [0.03, 0.5]),
    # Its pair starts at its fastest, so it has no range of rates.
    "Envisat": Course(ROOT / "configs/brief/envisat.yaml", 44, 300, None, []),
}


def tuned(name: str, course: Course, plan: dict[str, Any], effort: float | None) -> dict[str, Any]:
    bounds = {"failure_rate": 0, "settling_time": course.settling, "control_effort": effort}
    constraints = [{"metric": key, "max": most} for key, most in bounds.items() if most is not None]
    overrides = {
        "controllers": entrants(course.rates),
        "requirements": unbroken(course.torque_limit),
        "tune": plan | {"subject_to": constraints, "add_default_ranges": True},
    }
    found = koopmc.tune(course.config, runs=RUNS, seed=SEED, overrides=overrides, progress=False)
    output(f"league-{name.lower()}.json").write_text(json.dumps(found))
    return found


def figure_of(fronts: dict[str, Any], entries: dict[str, Any]) -> Figure:
    """A star is an entry, and the area of a disc is the share of broken runs."""

    def disc(axes: Axes, place: list[Any], broken: float, **style: Any) -> None:
        axes.scatter(place[0], place[1], s=9000 * broken, alpha=0.22, linewidths=0, **style)

    figure, axes = panels(len(fronts), 1, 3.4)
    for one, (name, found) in zip(axes.flat, fronts.items(), strict=True):
        draw_fronts(one, found["controllers"])
        for index, entry in enumerate(entries[name]["controllers"]):
            for point in [*found["controllers"][index]["front"], entry]:
                medians = point["medians"]
                place = [medians[key]["value"] for key in ("control_effort", "attitude_error")]
                disc(one, place, point["constraints"][0]["value"], color=colour(index))
            one.plot(*place, "*", color=colour(index), markersize=9, mec="black", mew=0.4)
        one.set_title(name, fontsize=10)
    add_legend(figure, [one["name"] for one in found["controllers"]])
    for share in (0.01, 0.05):
        disc(axes.flat[0], [[], []], share, color="black", label=f"{share:.0%} of runs broken")
    axes.flat[0].plot([], [], "k*", markersize=9, label="entry in the table")
    handles, labels = axes.flat[0].get_legend_handles_labels()
    axes.flat[0].legend(handles[-3:], labels[-3:], frameon=False, fontsize=8, labelspacing=1.4)
    return figure


def publish(name: str, found: dict[str, Any]) -> None:
    entries = sorted(
        found["controllers"],
        key=lambda one: (one["constraints"][0]["value"], one["objectives"][0]["value"] or 1),
    )
    rows = (
        [f"`{one['name']}`", round(one["constraints"][0]["value"] * found["fresh_runs"])]
        + [interval(one["medians"][key]) for key in ("attitude_error", "control_effort")]
        + [one["medians"]["settling_time"]["value"]]
        for one in entries
    )
    table(f"league-{name.lower()}", [name, "Broken", "Error", "Effort", "Settling (s)"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    fronts, entries = {}, {}
    for name, course in COURSES.items():
        entries[name] = tuned(name, course, ENTRY, course.effort)
        publish(name, entries[name])
        both = {"minimize": ["attitude_error", "control_effort"]}
        fronts[name] = tuned(f"{name}-fronts", course, FRONT | both, None)
    save("league", figure_of(fronts, entries))
