"""Writes the manual's reference from the code; with --check, only compares it.

A part stands between `<!-- NAME -->` and `<!-- end -->`. KOOPMC_COMMAND names another command than
build/bin/koopmc.
"""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from python_reference import python_reference

ROOT = Path(__file__).resolve().parents[2]
Key = dict[str, Any]


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |".replace("  |", " |") for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


def shown(value: Any) -> str:
    if not isinstance(value, list):
        is_number = isinstance(value, float)
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}") if is_number else str(value).lower()
    if isinstance(value[0], list):
        diagonal = [row[i] for i, row in enumerate(value)]
        if sum(entry != 0 for row in value for entry in row) == len(value):
            return f"[{', '.join(map(shown, diagonal))}]"
    elif len(set(value)) == 1 and len(value) != 4:  # one number cannot stand for a quaternion
        return shown(value[0])
    return f"[{', '.join(map(shown, value))}]"


def cells(key: Key) -> list[str]:
    others = [f"`{option}`" for option in key.get("options", []) if option != key["default"]]
    default = "" if key["default"] is None else f"`{shown(key['default'])}`"
    name = f"`{key['key']}`" + " °" * key.get("takes_degrees", False)
    return [name, ", or ".join(filter(None, [default, *others])), key["help"]]


def tables(catalogue: dict[str, Any]) -> dict[str, str]:
    types = catalogue["controllers"]
    users: dict[tuple[str, ...], list[str]] = {}
    for one in types:
        for key in one["keys"]:
            users.setdefault(tuple(cells(key)), []).append(f"`{one['type']}`")
    groups: dict[str, list[Sequence[str]]] = {}
    for row, names in users.items():
        groups.setdefault("all types" if len(names) == len(types) else ", ".join(names), []).append(
            row
        )
    sections: dict[str, list[Sequence[str]]] = {}
    for key in catalogue["plant"]:
        row = (*cells(key)[:2], key.get("unit", "-").strip("-"), key["help"])
        sections.setdefault(key["key"].partition(".")[0], []).append(row)
    heading = ["Key", "Default", "Meaning"]
    return {
        "types": table(
            ["Type", "What it is"], ([f"`{one['type']}`", one["help"]] for one in types)
        ),
        "controller keys": "\n\n".join(
            f"For {names}:\n\n{table(heading, rows)}" for names, rows in groups.items()
        ),
        "plant keys": "\n\n".join(
            f"### `{name}`\n\n{table(['Key', 'Default', 'Unit', 'Meaning'], rows)}"
            for name, rows in sections.items()
        ),
        "metric keys": table(heading, map(cells, catalogue["metric_keys"])),
        "margins": table(
            ["Column", "Unit", "Definition"],
            ([f"`{one['name']}`", one["unit"], one["help"]] for one in catalogue["margins"]),
        ),
        "metrics": table(
            ["Column", "Unit", "Definition"],
            ([f"`{one['name']}`", one["unit"], one["help"]] for one in catalogue["metrics"]),
        ),
    }


def option_row(option: Key) -> tuple[str, str]:
    names = ", ".join([*(f"-{letter}" for letter in option["letters"]), option["name"]])
    choices = ", ".join(f"`{one}`" for one in re.findall(r"\w+", option["choices"]))
    meaning = option["help"] + (f". One of {choices}" if choices else "")
    return f"`{names}{' VALUE' * option['takes_value']}`", meaning


def command_reference(commands: list[Key]) -> dict[str, str]:
    """An option that four commands or more take alike stands once, and they only name it."""
    users = Counter(option_row(option) for one in commands for option in one["options"])
    shared = [row for row, count in users.items() if count >= 4 and row[0].startswith("`-")]
    parts = []
    for one in commands:
        arguments = [
            option["name"] if option["required"] else f"[{option['name']}]"
            for option in one["options"]
            if not option["name"].startswith("-")
        ]
        own = [row for row in map(option_row, one["options"]) if row not in shared]
        others = [f"`{key['name']}`" for key in one["options"] if option_row(key) in shared]
        parts += [f"### `{' '.join(['koopmc', one['name'], *arguments])}`", f"{one['help']}."]
        parts += [table(["Argument", "Meaning"], own)] * bool(own)
        parts += [f"It takes the shared options {', '.join(others)}."] * bool(others)
    return {"commands": "\n\n".join(parts), "shared options": table(["Option", "Meaning"], shared)}


def main() -> None:
    command = os.environ.get("KOOPMC_COMMAND", str(ROOT / "build/bin/koopmc"))
    unplaced = (
        tables(json.loads(subprocess.check_output([command, "keys", "--json"])))
        | command_reference(json.loads(subprocess.check_output([command, "--help-json"])))
        | {"python": python_reference(ROOT / "analysis")}
    )
    for page in sorted((ROOT / "docs").rglob("*.md")):
        before = page.read_text(encoding="utf-8")
        after = re.sub(
            r"<!-- ([a-z ]+) -->\n.*?<!-- end -->",
            lambda found: f"<!-- {found[1]} -->\n{unplaced.pop(found[1])}\n<!-- end -->",
            before,
            flags=re.S,
        )
        if after != before and "--check" in sys.argv:
            sys.exit(f"{page} is out of date. Run: python3 scripts/manual/reference.py")
        if after != before:
            page.write_text(after, encoding="utf-8")
    if unplaced:
        sys.exit(f"No page has the table of {', '.join(unplaced)}.")


if __name__ == "__main__":
    main()
