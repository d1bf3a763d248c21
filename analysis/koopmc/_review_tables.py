"""The tables that a design review asks for first."""

from collections.abc import Iterator
from typing import Any

from koopmc._answer import by_requirement, lacks_only_runs
from koopmc._html import Markup, number, table, tag
from koopmc._results_file import ResultsFile


def _quantity(value: float | None, unit: str) -> str:
    if value is None:
        return "none"
    return number(value) + ("°" if unit == "deg" else "" if unit in ("", "-") else f"\u00a0{unit}")


def _limit(verdict: dict[str, Any]) -> str:
    ends = (("≥", verdict["min"]), ("≤", verdict["max"]))
    return ", ".join(
        f"{sign}\u00a0{_quantity(bound, verdict['unit'])}"
        for sign, bound in ends
        if bound is not None
    )


def compliance(results: ResultsFile) -> Markup | None:
    rows, stated = [], None
    for wanted, verdicts in by_requirement(results).items():
        for one in verdicts:
            terms = f"{wanted}, at {100 * one['confidence']:g}% confidence"
            what: list[str] = [tag("strong", one["id"], " ")] if one["id"] else []
            what += [one["text"], tag("div", terms, class_="quiet")] if one["text"] else [terms]
            is_new, stated = what != stated, what
            rows.append(
                [
                    tag("div", *what) if is_new else "",
                    _limit(one) if is_new else "",
                    one["controller"],
                    _quantity(one["achieved"], one["unit"]),
                    _quantity(one["margin"], one["unit"]),
                    f"{one['failures']:,}",
                    tag("span", one["verdict"], class_=one["verdict"]),
                    f"{one['runs_needed']:,}" if lacks_only_runs(one) else "",
                ]
            )
    heading = ["Requirement", "Limit", "Controller", "Achieved", "Margin", "Violations", "Verdict"]
    if any(row[-1] for row in rows):
        heading.append("Runs needed")
    found = table(heading, (row[: len(heading)] for row in rows))
    return tag("div", found, class_="compliance") if rows else None


def worst_margins(controllers: list[dict[str, Any]]) -> Markup:
    def row(one: dict[str, Any]) -> Iterator[Any]:
        margins = one["margins"]
        yield from (one["name"], f"{margins['unstable']:,}", f"{margins['without_a_loop']:,}")
        for name in ("gain_margin_db", "phase_margin_deg", "delay_margin", "growth_rate"):
            worst = margins.get("worst", {}).get(name)
            unit = one["metrics"][name]["unit"]
            yield f"{_quantity(worst['value'], unit)} (run {worst['run']})" if worst else "none"

    heading = [
        "Controller",
        "Unstable",
        "No linear loop",
        "Least gain margin",
        "Least phase margin",
    ]
    heading += ["Least delay margin", "Largest growth rate"]
    return table(heading, (list(row(one)) for one in controllers))


def _in_words(value: Any) -> str:
    """A key's value, as a configuration gives it."""
    if isinstance(value, list):
        parts = [_in_words(part) for part in value]
        is_drawn = any(isinstance(part, dict) for part in value)
        if is_drawn and len(set(parts)) == 1:
            return f"each {parts[0]}"
        return f"[{('; ' if is_drawn else ', ').join(parts)}]"
    if not isinstance(value, dict):
        return f"{value:g}" if isinstance(value, float) else str(value)
    phrases = {
        "uniform": "uniform from {} to {}",
        "loguniform": "log-uniform from {} to {}",
        "normal": "normal, with mean {} and deviation {}",
    }
    lists = {"choice": "one of", "grid": "each of"}
    return ", ".join(
        phrases[key].format(*map(_in_words, part))
        if key in phrases and isinstance(part, list) and len(part) == 2
        else f"{lists.get(key, key)} {_in_words(part)}"
        for key, part in value.items()
    )


def dispersions(results: ResultsFile) -> Markup | None:
    rows = [
        [tag("code", one["key"]), _in_words(one["value"]), one["unit"]]
        for one in results.findings["dispersions"]
    ]
    return table(["Key", "Distribution", "Unit"], rows) if rows else None
