"""Markup in which every plain string is escaped, so that text from a bag stays text."""

import math
from collections.abc import Iterable, Sequence
from html import escape

_LONGEST_TEXT = 500  # characters


class Markup(str):
    """HTML that is safe as it stands."""


def join(children: Iterable[object]) -> Markup:
    return Markup(
        "".join(c if isinstance(c, Markup) else escape(_text(c)[:_LONGEST_TEXT]) for c in children)
    )


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """`class_` is class, and `data_t` is data-t."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{pairs}>{join(children)}</{name}>")


def table(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    """Nothing if there are no rows. A heading that starts with '>' has a column of numbers."""
    sides = ["number" if heading.startswith(">") else "" for heading in headings]

    def row(kind: str, cells: Iterable[object]) -> Markup:
        return tag("tr", *(tag(kind, c, class_=s) for c, s in zip(cells, sides, strict=True)))

    body = [row("td", cells) for cells in rows]
    head = tag("thead", row("th", (heading.lstrip(">") for heading in headings)))
    whole = tag("table", head, tag("tbody", *body), id=name)
    return tag("div", whole, class_="scroll") if body else Markup()


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if math.isfinite(value) else "–"
    return str(value)
