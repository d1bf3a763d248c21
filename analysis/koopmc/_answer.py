"""What a campaign found, in a few sentences. It only orders the program's statistics."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from koopmc._html import estimate, number
from koopmc._results_file import ResultsFile
from koopmc._style import numbers

Found = dict[str, Any]

ALIKE = 1.05  # a ratio within this is no reason to choose
_FEWEST_RUNS = 10
_SAID = {
    "attitude_error": "attitude error",
    "control_effort": "effort",
    "settling_time": "settling time",
}


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _median(controller: Found, metric: str) -> Found:
    return controller["metrics"][metric]["quantiles"]["0.5"]


def _value(controller: Found, metric: str) -> float:
    value = _median(controller, metric)["value"]
    return np.inf if value is None else value


def _with_unit(controller: Found, metric: str) -> str:
    unit = controller["metrics"][metric]["unit"]
    return f"{number(_median(controller, metric)['value'])} {unit}".strip()


def by_requirement(results: ResultsFile) -> dict[str, list[Found]]:
    """The verdicts on the controllers that are shown."""
    names = {one["name"] for one in results.shown}
    groups: dict[str, list[Found]] = {}
    for one in results.findings["requirements"]:
        if one["controller"] in names or not names:
            wanted = f"{one['requirement']} in {100 * one['probability']:g}% of runs"
            groups.setdefault(wanted, []).append(one)
    return groups


def lacks_only_runs(verdict: Found) -> bool:
    return verdict["verdict"] == "undecided" and "doubt" not in verdict


def coinciding(results: ResultsFile) -> list[list[Found]]:
    """Groups whose curves of attitude error lie on each other over most of their length."""
    groups: list[list[Found]] = []

    def curve(one: Found) -> Any:
        return numbers(one["metrics"]["attitude_error"]["percentiles"][5:96])

    for one in results.shown:
        for group in groups:
            if np.isclose(curve(one), curve(group[0]), rtol=ALIKE - 1, atol=0).mean() >= 0.9:
                group.append(one)
                break
        else:
            groups.append([one])
    return [group for group in groups if len(group) > 1]


def _verdicts(results: ResultsFile) -> Iterator[str]:
    for wanted, verdicts in by_requirement(results).items():
        parts = []
        for word in ("demonstrated", "refuted", "undecided"):
            names = [
                one["controller"]
                + (f" ({one['failures']:,} violate it)" if one["failures"] else "")
                for one in verdicts
                if one["verdict"] == word
            ]
            parts += [f"{word} for {listed(names)}"] if names else []
        needed = [one["runs_needed"] for one in verdicts if lacks_only_runs(one)]
        more = f" To demonstrate it takes {min(needed):,} runs or more." if needed else ""
        if doubt := next((one["doubt"] for one in verdicts if "doubt" in one), None):
            more += f" The numerics leave it in doubt: see the warning on {doubt['key']}."
        yield f"{wanted} is {'; '.join(parts)}.{more}"


def _causes(results: ResultsFile) -> Iterator[str]:
    failing = [one for one in results.shown if one["failed"]]
    if failing:
        counts = listed([f"{one['failed']:,} of {one['name']}" for one in failing])
        cause = max(failing, key=lambda one: one["failed"])["causes"][0]
        yield f"Failed runs: {counts}. The likely cause, {cause['key']}: {cause['message']}"
    ruled = [(one, found) for one in results.shown for found in one["violations"] if found["rule"]]
    if ruled:
        one, found = max(ruled, key=lambda pair: pair[1]["failures"])
        rule = found["rule"]
        yield (
            f"With {one['name']}, {rule['covered_failures']:,} of {rule['failures']:,} checked "
            f"failures have {rule['text']}."
        )


def _difference(best: Found, other: Found, metric: str) -> str:
    """Empty if they are alike, or if the intervals of their medians overlap."""
    own, its = _value(best, metric), _value(other, metric)
    lower, higher = (
        _median(one, metric) for one in ((best, other) if own < its else (other, best))
    )
    reach = np.inf if higher["value"] is None else higher["low"]
    if own == its or lower["high"] is None or reach is None or lower["high"] >= reach:
        return ""
    low, high = sorted((own, its))
    if high < ALIKE * low:
        return ""
    size = f"{100 * abs(own / its - 1):.0f}% " if high < 2 * low else ""
    if low > 0 and 2 * low <= high < np.inf:
        size = f"{high / low:.3g} times "
    figures = f"{_with_unit(best, metric)} against {_with_unit(other, metric)}"
    return f"{_SAID[metric]} is {size}{'lower' if own < its else 'higher'} ({figures})"


def _shortfalls(results: ResultsFile) -> dict[str, tuple[int, int, int]]:
    """Refuted and undecided requirements, and the violations of the refuted ones.

    One that judges only some controllers is left out: the others might fare worse under it.
    """
    names = [one["name"] for one in results.shown]
    shared = [
        verdicts
        for verdicts in by_requirement(results).values()
        if {one["controller"] for one in verdicts} == set(names)
    ]

    def shortfall(name: str) -> tuple[int, int, int]:
        own = [one for verdicts in shared for one in verdicts if one["controller"] == name]
        refuted = [one for one in own if one["verdict"] == "refuted"]
        undecided = sum(one["verdict"] == "undecided" for one in own)
        return len(refuted), undecided, sum(one["failures"] for one in refuted)

    return {name: shortfall(name) for name in names}


def _in_order(results: ResultsFile, shortfalls: dict[str, tuple[int, int, int]]) -> list[Found]:
    """By verdicts, then by runs that are lost, then by error; where that is alike, by effort."""
    if "ranking" in results.findings:
        return sorted(results.shown, key=lambda one: (shortfalls[one["name"]], one["rank"]))

    def faults(one: Found) -> tuple[Any, ...]:
        return (*shortfalls[one["name"]], 100 * one["unsettled"] // results.findings["runs"])

    left, order = list(results.shown), []
    while left:
        sound = [one for one in left if faults(one) == min(map(faults, left))]
        least = min(_value(one, "attitude_error") for one in sound)
        near = [one for one in sound if _value(one, "attitude_error") <= ALIKE * least]
        order.append(min(near, key=lambda one: _value(one, "control_effort")))
        left.remove(order[-1])
    return order


def _is_refuted(results: ResultsFile, controller: Found) -> bool:
    return any(
        one["verdict"] == "refuted" and one["controller"] == controller["name"]
        for one in results.findings["requirements"]
    )


def _choice(results: ResultsFile) -> Iterator[str]:
    shortfalls = _shortfalls(results)
    best, *others = _in_order(results, shortfalls)
    if not others or results.findings["runs"] < _FEWEST_RUNS:
        medians = listed([f"{said} {_with_unit(best, name)}" for name, said in _SAID.items()])
        yield f"{best['name']} has the median {medians}."
        if others:
            yield f"With fewer than {_FEWEST_RUNS} runs, no controller is shown to be the better."
        return
    if _value(best, "attitude_error") == np.inf:
        yield "Every controller loses half of its runs or more, so none can be chosen."
        return
    second = others[0]
    differences = list(filter(None, (_difference(best, second, metric) for metric in _SAID)))
    if shortfalls[best["name"]][0]:
        yield f"No controller meets the requirements. {best['name']} comes first among them."
    elif _is_refuted(results, best):
        yield (
            f"{best['name']} comes first, but a requirement that does not judge every controller "
            "is refuted for it. Judge all alike before you choose."
        )
    elif not best.get("meets_constraints", True):
        yield f"{best['name']} comes first, but it breaks a constraint of tune.subject_to."
    elif shortfalls[best["name"]] < shortfalls[second["name"]]:
        yield f"Choose {best['name']}, which has the best verdicts."
    elif best["unsettled"] + results.findings["runs"] / 100 <= second["unsettled"]:
        lost = f"{best['unsettled']:,} of its runs fail or do not settle"
        yield f"Choose {best['name']}: {lost}, against {second['unsettled']:,}."
    elif "ranking" in results.findings:
        values = " against ".join(estimate(one["objective"]) for one in (best, second))
        yield f"{best['name']} ranks first by {results.findings['ranking']['by']}, with {values}."
    elif differences:
        yield f"Choose {best['name']}, going by attitude error, and then by effort."
    if differences:
        said = "; its ".join(differences)
        yield f"Beside {second['name']}, the next best, {best['name']}'s median {said}."
    else:
        yield (
            f"{best['name']} and {second['name']} lead, and their median error, effort and "
            f"settling time are within {ALIKE - 1:.0%} or within chance."
        )
    finest = min(others, key=lambda one: _value(one, "attitude_error"))
    is_finer = _value(finest, "attitude_error") < _value(best, "attitude_error")
    if finest is not second and is_finer and _difference(finest, best, "attitude_error"):
        if shortfalls[finest["name"]] > shortfalls[best["name"]]:
            yield f"{finest['name']} has a lower median attitude error, but worse verdicts."
        elif "ranking" not in results.findings:
            lost = f"{finest['unsettled']:,} of its runs fail or do not settle"
            yield f"{finest['name']} has a lower median attitude error, but {lost}."
    yield "That holds for these settings. It ranks the methods only if all were tuned alike."


def answer(results: ResultsFile) -> list[str]:
    findings = results.findings
    if not results.shown:
        return ["The file holds no run yet."]
    if search := findings["campaign"].get("search"):
        return [
            f"{search['controller']} violates {search['requirement']} with probability "
            f"{estimate(search['probability'])}, from {search['runs']:,} runs. This file holds the "
            "worst of them."
        ]
    said = [*_verdicts(results), *_causes(results)]
    if all(one["failed"] == findings["runs"] for one in results.shown):
        return ["Every run failed, so there is nothing to compare.", *said]
    return said + ([*_choice(results)] if findings["campaign"]["kind"] == "campaign" else [])
