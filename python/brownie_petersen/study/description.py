"""A study in words."""

import math

import numpy as np

from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.basics.rows import Array, Rows, is_blank, show
from brownie_petersen.study.tidy import Tidy, Unused

_COUNTED = {"releases": "released", "returns": "returned", "catch": "catch"}
_LABEL_NAMES = {
    "group": "Groups",
    "tag_type": "Tag types",
    "fishery": "Fisheries",
    "region": "Regions",
}


def study_facts(tidy: Tidy) -> Facts:
    facts = _tagging_facts(tidy) if len(tidy.releases) else []
    facts += [
        (name, ", ".join(tidy.labels[k])) for k, name in _LABEL_NAMES.items() if tidy.labels[k]
    ]
    if tidy.reporting is not None:
        facts.append(("Reporting", describe_values(tidy.reporting)))
    if (seeding := tidy.seeding) is not None:
        reported, seeded = show(seeding["reported"].sum()), counted(seeding["seeded"].sum(), "tag")
        facts.append(
            ("Seeding", f"{reported} of {seeded} reported in {counted(len(seeding), 'trial')}")
        )
    if (doubles := tidy.double_tags) is not None:
        one = show(doubles["fish"][doubles["tags_left"] == 1].sum())
        facts.append(
            ("Double tags", f"{counted(doubles['fish'].sum(), 'recapture')}, {one} with one tag")
        )
    if tidy.effort is not None:
        facts.append(("Effort", f"times {span(tidy.effort['time'])}"))
    if tidy.archival is not None:
        facts.append(("Archival tags", counted(np.sum(tidy.archival["period"] == 0), "track")))
    return facts + [("Not used", describe_unused(unused)) for unused in tidy.unused]


def _tagging_facts(tidy: Tidy) -> list[tuple[str, str]]:
    releases, horizon = tidy.releases, tidy.horizon
    released, returned = releases["released"].sum(), tidy.returns["returned"].sum()
    when = f"times {span(releases['release_time'])}"
    end = f"time {show(horizon.last_time)}"
    if tidy.has_ages:
        when = f"ages {span(releases['release_age'])}, {when}"
        end += f", age {show(horizon.last_age)}"
    if horizon.max_liberty < math.inf:
        end += f", {counted(horizon.max_liberty, 'year')} after release"
    cohorts = tidy.cells.get("cohort", 0.0)
    catch = "none, so no abundance"
    if tidy.catch is not None:
        caught = counted(round(tidy.catch["catch"].sum()), "fish", "fish")
        catch = f"{caught} in {counted(len(tidy.catch), 'cell')}"
    tagged = f"{counted(released, 'fish', 'fish')} in {counted(len(releases), 'release')}"
    if doubled := releases["released"][releases.get("tags", 1) == 2].sum():
        tagged += f" ({doubled / released:.0%} with two tags)"
    return [
        ("Step", f"{tidy.grid.step:.4g} year{'' if tidy.grid.step == 1 else 's'}"),
        ("Cohorts", f"{len(set(cohorts))} ({span(cohorts)})" if tidy.has_ages else "no ages"),
        ("Releases", f"{tagged}: {when}"),
        ("Returns", f"{counted(returned, 'tag')} ({returned / released:.1%})"),
        ("Catch", catch),
        ("Horizon", end),
    ]


def span(values: Array) -> str:
    if not len(values):
        return "none"
    low, high = f"{values.min():.8g}", f"{values.max():.8g}"
    return low if low == high else f"{low} to {high}"


def describe_values(table: Rows) -> str:
    """A table of rates, such as "by cohort, age: 11 known (0.06 to 0.4)"."""
    keys = [c for c in table if c not in ("rate", "estimate", "sd", "n") and "_until" not in c]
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
    column = _COUNTED.get(rows.name, "")
    total = rows[column][~is_blank(rows[column])].sum() if column in rows else 0
    size = f" ({counted(total, 'fish', 'fish')})" if total else ""
    word = "row" if len(rows) == 1 else "rows"
    return f"{rows.name}, {word} {_ranges(rows.source)}{size}: {unused.reason}"


def _ranges(labels: Array) -> str:
    """Row numbers with runs joined: "2-5, 9"."""
    if labels.dtype.kind not in "iu":
        return ", ".join(map(str, labels))
    spans: list[list[int]] = []
    for number in sorted(labels.tolist()):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in spans)
