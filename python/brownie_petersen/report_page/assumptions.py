"""What one study's model assumes, read from its layout."""

import numpy as np

from brownie_petersen.basics.printing import Facts
from brownie_petersen.layout.layout import Layout
from brownie_petersen.model.description import describe
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Separable
from brownie_petersen.study.description import describe_values, span
from brownie_petersen.tables.rows import Rows, filled_keys, stack

_SAMPLED_AS = {"shares": "share_odds", "movement": "movement_odds", "F_unmixed": "recovery_unmixed"}
_KEY_WORDS = {"time": "period", "to_region": "destination", "release_time": "period of release"}
_MOST_BLOCKS = 12


def premises(layout: Layout) -> list[str]:
    """What no setting states."""
    tidy, sentences = layout.tidy, []
    if len(tidy.releases):
        peers = "of their cohort" if tidy.has_ages or tidy.by_length else "of the stock"
        sentences += [
            f"Once mixed, tagged fish share the fate of the untagged fish {peers}.",
            "Ages follow from the growth curve."
            if tidy.by_length
            else "Ages are taken as known."
            if tidy.has_ages
            else "The study has no ages, so fish of all ages share each rate.",
        ]
        if not (tidy.has_ages or tidy.by_length) and _estimated(layout, "abundance"):
            sentences.append("No recruits join the stock: it can only decline.")
        if layout.returns.noise.has_factor.any():
            typical = "mean" if layout.model.release_error == "lognormal" else "median"
            sentences.append(f"Each release's returns are out by a factor, whose {typical} is 1.")
        if tidy.scanners:
            sentences.append("A tagged fish is as likely to be scanned as an untagged one.")
    return [
        *sentences,
        "Fixed and known values are taken as exact, and add nothing to the intervals.",
    ]


def settings(layout: Layout) -> Facts:
    """Each quantity and option that plays a part in this study, by its name."""
    stated, general = layout.model._stated(), dict(layout.model._facts())
    found = {
        name: _as_stated(layout, name, general[name]) if name in stated else _default(layout, name)
        for name in QUANTITIES
    }
    if "catch_cv" not in layout.model._chosen() and not _estimated(layout, "catch_cv"):
        found["catch_cv"] = _default(layout, "catch_cv")
    if layout.tidy.only_scanned:
        found["reporting"] += "; here the share of tags that scanning detects"
    found |= {name: words for name, words in general.items() if name not in QUANTITIES}
    idle = _idle(layout) - set(layout.model._chosen())
    return [(name, words) for name, words in found.items() if words and name not in idle]


def _idle(layout: Layout) -> set[str]:
    """The defaults that touch nothing in this study."""
    tidy, has_releases = layout.tidy, len(layout.tidy.releases) > 0
    applies = {
        "tag_survival tag_mortality mixing returns_error reporting": has_releases,
        "dispersion release_cv returns_cv": has_releases,
        "fishing": has_releases and layout.model.form == "rates",
        "catch_cv catch_bias catch_error": "catch" in tidy.tables,
        "seeding_variation": "seeding" in tidy.tables,
        "release_mortality": "released" in tidy.fates,
    }
    idle = {name for names, does in applies.items() if not does for name in names.split()}
    return idle - {group.name for group in layout.groups}


def _as_stated(layout: Layout, name: str, words: str) -> str:
    if isinstance(setting := getattr(layout.model, name), Separable):
        words = f"a level for each period times a selectivity: {setting}"
    levels = _estimated(layout, name)
    return words + (f" ({len(levels):,} estimated values)" if len(levels) > 1 else "")


def _default(layout: Layout, name: str) -> str:
    tidy, model, levels = layout.tidy, layout.model, _estimated(layout, name)
    reported = {variable.name for variable in layout.variables}
    if name == "reporting":
        return _reporting(layout, levels)
    if name in ("M", "F") and "M" not in reported and model.form == "rates" and tidy.releases:
        if name == "M" and model.given_recapture:
            return "taken as 0, since only the places of the returns are fitted"
        if not model.given_recapture:
            return "not estimated: scanning gives survival, and cannot tell M from F"
    if levels:
        return f"estimated: {_count(layout, name, levels)}"
    if levels := _estimated(layout, f"{name}_reference"):
        along = "length" if tidy.by_length else "age"
        return f"a selectivity at {along}, times a level for each {_keys(levels)}; both estimated"
    if levels := _estimated(layout, f"{name}_ratio"):
        return f"a ratio to F, estimated for each {_keys(levels)}"
    if levels := _estimated(layout, f"{name}_deviate"):
        return f"a random effect for each {_keys(levels)}"
    if name == "catch_cv":
        return "as given in the catch table"
    setting = getattr(model, name)
    return "" if setting is None else describe(name, setting)


def _reporting(layout: Layout, levels: Rows) -> str:
    if table := layout.tidy.get("reporting"):
        words = f"from the study's reporting table, {describe_values(table)}"
        return words + "; with the seeding trials" * ("seeding" in layout.tidy.tables)
    if levels:
        return f"estimated from the seeding trials: {_count(layout, 'reporting', levels)}"
    if layout.model.form != "rates":
        return "not needed: it is part of the recovery rate"
    return "taken as the same everywhere"


def _estimated(layout: Layout, name: str) -> Rows:
    """The keys of each parameter of one quantity."""
    own = [group.levels for group in layout.groups if group.name in (name, _SAMPLED_AS.get(name))]
    return filled_keys(stack(own)) if own else Rows({})


def _keys(levels: Rows) -> str:
    *first, last = [_KEY_WORDS.get(key, key.replace("_", " ")) for key in levels] or ["study"]
    return f"{', '.join(first)} and {last}" if first else last


def _count(layout: Layout, name: str, levels: Rows) -> str:
    """Such as "2 values, for ages 1; 2 to 5" or "32 values, by cohort and age"."""
    start = " at the start" * (name == "abundance")
    if len(levels) == 1:
        return f"one value{start}" + " for all ages" * (name == "M" and layout.tidy.has_ages)
    covered = next((v.levels for v in layout.variables if v.name == name), levels)
    key = next(iter(levels), "")
    if list(levels) in (["age"], ["time"]) and key in covered and len(levels) <= _MOST_BLOCKS:
        block = np.searchsorted(np.sort(levels[key]), covered[key], side="right")
        blocks = [span(covered[key][block == at]) for at in np.unique(block)]
        return f"one value for each of the {key}s {'; '.join(blocks)}"
    return f"{len(levels):,} values{start}" + f", by {_keys(levels)}" * bool(key)
