"""Self-contained pages. All text passes through tag, which escapes it."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *children: Any, **attributes: str) -> Markup:
    inside = "".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in children)
    opening = "".join(
        f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items()
    )
    return Markup(f"<{name}{opening}>" + ("" if name == "img" else f"{inside}</{name}>"))


def table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in heading)))
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def number(value: float | None) -> str:
    if value is None:
        return "inf"
    form = ".0f" if 1e3 <= abs(value) < 1e6 else ".2e" if 0 < abs(value) < 1e-3 else ".3g"
    return format(value, form).replace("e-0", "e-").replace("e+0", "e")


def estimate(found: dict[str, Any]) -> str:
    if found["low"] is None and found["high"] is None:
        return number(found["value"])
    low = "−inf" if found["low"] is None else number(found["low"])
    return f"{number(found['value'])} [{low}, {number(found['high'])}]"


def embedded(figure: Figure, caption: str) -> Markup:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None}, dpi=130)
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def write_page(path: Path, title: str, parts: Iterable[Markup]) -> Path:
    head = tag(
        "head",
        Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        Markup('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Markup(Path(__file__).with_name("report.css").read_text())),
    )
    page = tag("html", head, tag("body", *parts), lang="en")
    path.write_text("<!doctype html>\n" + page, encoding="utf-8")
    return path.absolute()
