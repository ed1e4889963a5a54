"""Descriptions that print well in a terminal and in a notebook."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

Facts = Sequence[tuple[str, str]]


def facts_as_text(title: str, facts: Facts) -> str:
    indent = max((len(name) for name, _ in facts), default=0) + 4
    lines = [title]
    for name, text in facts:
        wrapped = textwrap.wrap(text, 100 - indent, break_long_words=False) or [""]
        lines.append(f"  {name}".ljust(indent) + wrapped[0])
        lines += [" " * indent + line for line in wrapped[1:]]
    return "\n".join(lines)


def facts_as_html(title: str, facts: Facts) -> str:
    left = 'style="text-align:left;vertical-align:top"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(name)}</th><td {left}>{html.escape(text)}</td></tr>"
        for name, text in facts
    )
    caption = f"<caption {left}><b>{html.escape(title)}</b></caption>" if title else ""
    return f"<table>{caption}{rows}</table>"


class Described:
    """Prints as a heading and a list of facts."""

    _heading: Any = ""

    def _facts(self) -> Facts:
        raise NotImplementedError

    def __repr__(self) -> str:
        return facts_as_text(self._heading, self._facts())

    def _repr_html_(self) -> str:
        return facts_as_html(self._heading, self._facts())


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 cohort", "35,961.6 fish"."""
    figure = f"{count:,.1f}".removesuffix(".0")
    return f"{figure} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    more = f"; and {len(items) - most} more" if len(items) > most else ""
    return "; ".join(items[:most]) + more


def figure(value: float) -> str:
    """Three significant digits, with no exponent for sizes that fisheries meet."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "inf"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 or not rounded else f"{rounded:#.3g}"
