"""The league table: every type is tuned with the same budget, and then flown on fresh runs.

The rules were fixed before any result. A campaign's entry for a type is the point of its front with
the least error in the search, among those within the campaign's effort; if there is none, the
cheapest. Entries are ranked by their broken fresh runs, and then by their fresh error.
"""

import json
import warnings
from typing import Any, NamedTuple

from common import (
    ROBUSTNESS,
    ROOT,
    STRESS,
    controller_types,
    interval,
    output,
    save,
    table,
    unbroken,
)
from matplotlib.figure import Figure

import koopmc
from koopmc._command import json_of
from koopmc._style import add_legend, panels
from koopmc._sweep_plots import draw_fronts

BUDGET = {"evaluations": 160, "population": 16, "fresh_runs": 256, "add_default_ranges": True}
RUNS, SEED = 16, 4242


class Course(NamedTuple):
    config: Any
    torque_limit: float
    settling: float  # s; a bound on the median
    effort: float  # likewise
    rates: list[float]  # rad/s; the range of an MPC's limit, which is that of the slew rate


COURSES = {
    "Robustness": Course(ROBUSTNESS, 20, 30, 5000, [0.03, 0.5]),
    "Stress": Course(STRESS, 20, 30, 5000, [0.03, 0.5]),
    "Envisat": Course(ROOT / "configs/envisat.yaml", 44, 300, float("inf"), []),
}


def entrants(course: Course) -> list[Any]:
    """An MPC may limit its rate, as pid and dob may. Envisat's pair starts at its fastest."""
    keys = {
        one["type"]: [key["key"] for key in one["keys"]] for one in json_of(["keys"])["controllers"]
    }
    return [
        {"type": name, "rate_limit": {"tune": course.rates}}
        if course.rates and "horizon" in keys[name]
        else name
        for name in controller_types()
        if name != "none"
    ]


def tuned(name: str, course: Course) -> dict[str, Any]:
    plan = BUDGET | {
        "minimize": ["attitude_error", "control_effort"],
        "subject_to": [
            {"metric": "failure_rate", "max": 0},
            {"metric": "settling_time", "max": course.settling},
        ],
    }
    overrides = {
        "controllers": entrants(course),
        "requirements": unbroken(course.torque_limit),
        "tune": plan,
    }
    found = koopmc.tune(course.config, runs=RUNS, seed=SEED, overrides=overrides, progress=False)
    output(f"league-{name.lower()}.json").write_text(json.dumps(found))
    return found


def ranked_entries(found: dict[str, Any], course: Course) -> list[dict[str, Any]]:
    def entry(front: list[dict[str, Any]]) -> dict[str, Any]:
        efforts = [one["objectives"][1]["in_search"] or float("inf") for one in front]
        return next(
            (one for one, own in zip(front, efforts, strict=True) if own <= course.effort),
            front[-1],
        )

    entries = [entry(one["front"]) for one in found["controllers"]]
    return sorted(
        entries,
        key=lambda one: (one["constraints"][0]["value"], one["objectives"][0]["value"] or 1),
    )


def rare_failures(
    found: dict[str, Any], best: list[dict[str, Any]], course: Course
) -> list[list[Any]]:
    rows = []
    for one in best:
        settings = [item for item in found["config"]["controllers"] if item["name"] == one["name"]]
        config = found["config"] | {"controllers": settings, "seed": found["fresh_seed"]}
        rows.append([f"`{settings[0]['type']}`"])
        for requirement in range(len(unbroken())):
            result = koopmc.search(
                config, requirement=requirement, samples=200, repetitions=3, levels=5
            )
            found_any = result["probability"]["value"] > 0
            rows[-1].append(interval(result["probability"]) if found_any else "none found")
    return rows


def figure_of(all_found: dict[str, Any]) -> Figure:
    figure, axes = panels(len(all_found), 1, 3.4)
    for one, (name, found) in zip(axes.flat, all_found.items(), strict=True):
        draw_fronts(one, found["controllers"])
        for point in (point for own in found["controllers"] for point in own["front"]):
            if (broken := point["constraints"][0]["value"]) > 0:
                error, effort = (objective["value"] for objective in point["objectives"])
                one.annotate(
                    f"{broken:.1%}", (effort, error), (3, 3), textcoords="offset points", fontsize=6
                )
        one.set_title(name, fontsize=10)
    add_legend(figure, [one["name"] for one in found["controllers"]])
    return figure


def publish(name: str, course: Course, found: dict[str, Any]) -> None:
    entries = ranked_entries(found, course)
    rows = (
        [
            f"`{one['name'].partition('#')[0]}`",
            round(one["constraints"][0]["value"] * found["fresh_runs"]),
        ]
        + [*map(interval, one["objectives"]), one["constraints"][1]["value"]]
        for one in entries
    )
    table(f"league-{name.lower()}", [name, "Broken", "Error", "Effort", "Settling (s)"], rows)
    heading = [name, "Error above 0.03", "Steady torque above half the limit"]
    table(f"league-{name.lower()}-search", heading, rare_failures(found, entries[:3], course))


if __name__ == "__main__":
    warnings.simplefilter("ignore", koopmc.KoopmcWarning)
    results = {}
    for name, course in COURSES.items():
        results[name] = tuned(name, course)
        publish(name, course, results[name])
    save("league", figure_of(results))
