"""A study in words."""

import math

import numpy as np

from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.rules import first_sharing
from brownie_petersen.study.tidy import Tidy, Unused
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, is_blank, show

_MOST_LISTED = 12
_LABEL_NAMES = {
    "group": "Groups",
    "tag_type": "Tag types",
    "fishery": "Fisheries",
    "region": "Regions",
}


def study_facts(tidy: Tidy) -> Facts:
    facts: list[tuple[str, str]] = []
    for name, table in TABLES.items():
        rows = tidy.get(name)
        facts += table.facts(rows, tidy) if rows else table.facts_if_absent(tidy)
    if len(tidy.releases):
        horizon = tidy.horizon
        end = f"time {show(horizon.last_time)}" + f", age {show(horizon.last_age)}" * tidy.has_ages
        if horizon.max_liberty < math.inf:
            years = "year" if horizon.max_liberty == 1 else "years"
            end += f", {horizon.max_liberty:.4g} {years} after release"
        facts.append(("Horizon", end))
    labels = ((name, first_few(tidy.labels[key])) for key, name in _LABEL_NAMES.items())
    facts += [(name, text) for name, text in labels if text]
    return facts + [("Not used", describe_unused(unused)) for unused in tidy.unused]


def span(values: Array) -> str:
    if not len(values):
        return "none"
    low, high = f"{values.min():.8g}", f"{values.max():.8g}"
    return low if low == high else f"{low} to {high}"


def describe_values(table: Rows) -> str:
    """A table of rates, such as "by cohort, age: 11 known (0.06 to 0.4)"."""
    keys = [column for column in table if column in KEYS]
    table = table.take(np.unique(first_sharing(table)))
    uncertain = (table.get("sd", 0.0) > 0) | ~is_blank(table.get("n", math.nan))
    known = ~uncertain & ~table["estimate"]
    parts = [
        f"{rows.sum()} {word} ({span(table['rate'][rows].round(4))})"
        for word, rows in (("known", known), ("uncertain", uncertain))
        if rows.any()
    ]
    parts += [f"{table['estimate'].sum()} to estimate"] * bool(table["estimate"].any())
    return (f"by {', '.join(keys)}: " if keys else "") + ", ".join(parts)


def describe_unused(unused: Unused) -> str:
    rows = unused.rows
    table = TABLES[rows.name]
    total = np.nansum(rows[table.amounts[0]]) if table.holds_fish and table.amounts else 0
    size = f" ({counted(total, 'fish', 'fish')})" if total and "unit" not in rows else ""
    word = "row" if len(rows) == 1 else "rows"
    return f"{rows.name}, {word} {_ranges(rows.source)}{size}: {unused.reason}"


def _ranges(labels: Array) -> str:
    """Row numbers with runs joined: "2-5, 9"."""
    if labels.dtype.kind not in "iu":
        return first_few(list(map(str, labels)))
    spans: list[list[int]] = []
    for number in sorted(labels.tolist()):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return first_few([str(low) if low == high else f"{low}-{high}" for low, high in spans])


def first_few(items: list[str]) -> str:
    if len(items) <= _MOST_LISTED:
        return ", ".join(items)
    shown = _MOST_LISTED // 2
    return f"{', '.join(items[:shown])} and {len(items) - shown:,} more"
