"""Writes the docs' tables of keys and metrics from the registry; with --check, only compares them.

A table stands between `<!-- NAME -->` and `<!-- end -->`. KOOPMC_COMMAND names another command than
build/bin/koopmc.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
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
    plant = catalogue["plant"]
    heading = ["Key", "Default", "Meaning"]
    return {
        "types": table(
            ["Type", "What it is"], ([f"`{one['type']}`", one["help"]] for one in types)
        ),
        "controller keys": "\n\n".join(
            f"For {names}:\n\n{table(heading, rows)}" for names, rows in groups.items()
        ),
        "plant keys": table(
            ["Key", "Default", "Unit", "Meaning"],
            ([*cells(key)[:2], key.get("unit", "-").strip("-"), key["help"]] for key in plant),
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


def main() -> None:
    command = os.environ.get("KOOPMC_COMMAND", str(ROOT / "build/bin/koopmc"))
    unplaced = tables(json.loads(subprocess.check_output([command, "keys", "--json"])))
    for page in sorted((ROOT / "docs").glob("*.md")):
        before = page.read_text(encoding="utf-8")
        after = re.sub(
            r"<!-- ([a-z ]+) -->\n.*?<!-- end -->",
            lambda found: f"<!-- {found[1]} -->\n{unplaced.pop(found[1])}\n<!-- end -->",
            before,
            flags=re.S,
        )
        if after != before and "--check" in sys.argv:
            sys.exit(f"docs/{page.name} is out of date. Run: python3 scripts/doc_tables.py")
        if after != before:
            page.write_text(after, encoding="utf-8")
    if unplaced:
        sys.exit(f"No page has the table of {', '.join(unplaced)}.")


if __name__ == "__main__":
    main()
