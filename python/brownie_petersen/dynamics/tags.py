"""What happens to tagged fish: shedding, tag-induced mortality, and fishing before they mix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.dynamics.builder import Builder, Resolved
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.movement import Moves
from brownie_petersen.dynamics.population import Population
from brownie_petersen.model.quantities import QUANTITIES, RATIO
from brownie_petersen.model.structures import Estimate, Ratio
from brownie_petersen.model.table import keys_of
from brownie_petersen.study.table import TABLES
from brownie_petersen.tables.keys import AXES, EVENT_KEYS, OF_EACH_FISH, RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows, stack

_UNMIXED = "recovery_unmixed"


@dataclass(frozen=True)
class Tags:
    data: dict[str, Any]
    tables: dict[str, Rows]
    """The releases, and any table that is evidence on what tagging does, with those refs."""
    periods: Rows
    """The study's periods, with `is_reached`, `rate`, `e1_cell`, `e2_cell`, `no_kept` and
    `no_released`."""


def lay_out_tags(builder: Builder, population: Population, moves: Moves) -> Tags:
    """Follow each release to the horizon, with the rates that its fish meet in each period."""
    tidy, owner = builder.tidy, population.cells["owner"]
    releases = tidy.releases.assign(owner=owner[tidy.cell_of(tidy.releases, "release")])
    if builder.model.fishing == "pulse":
        refuse_rows(
            releases,
            releases.get("timing", 0.0) > 0,
            "a pulse comes at the start of the period, before this release. Count the release "
            "from the next period with no timing, or use fishing='continuous'.",
        )
    if builder.model.release_dates == "mean":
        releases = releases.assign(timing_sd=0.0)
    tables = tidy.tables | {"releases": releases}
    for name in OF_EACH_FISH:
        tables |= _with_refs(builder, name, tables)

    periods = tidy.periods.assign(owner=owner[tidy.periods["cell"]])
    periods = periods.assign(is_reached=moves.reached(periods))
    rate_data, periods = _before_mixing(builder, population, periods)
    cohort_data, periods = _tag_cohorts(tables["releases"], periods, moves, tidy.grid.step)
    return Tags(rate_data | cohort_data | _let_go(builder, population, periods), tables, periods)


def _tag_cohorts(
    releases: Rows, periods: Rows, moves: Moves, step: float
) -> tuple[dict[str, Any], Rows]:
    """Every release has a tag cohort that keeps one given tag; if double-tagged, one for both."""
    each, doubled = np.arange(len(periods)), periods.get("tags", 1) == 2
    cells = periods.take(np.append(each, each[doubled]))
    cells = cells.assign(tags_kept=np.repeat([1.0, 2.0], [len(periods), doubled.sum()]))
    is_first = cells["period"] == 0
    cohort, fish = np.cumsum(is_first) - 1, releases.take(cells["release"][is_first])
    data = {
        "n_tag_cohort": len(fish),
        "tags_kept": cells["tags_kept"][is_first],
        "has_double_tags": int(doubled.any()),
        **{f"{name}_at": Refs(fish[name]) for name in OF_EACH_FISH},
        "n_tag_cell": len(cells),
        "mean_duration": step * (1 - cells.get("timing", 0.0) * is_first),
        **_staggered(fish, np.flatnonzero(is_first), step),
        "cohort_of_tag_cell": Index(cohort),
        "first_tag_cell": Index(np.flatnonzero(is_first)),
        "rate_of_tag_cell": Index(cells["rate"]),
        "is_release_region": cells["at_home"][is_first & bool(moves.regions)].astype(float),
        **moves.steps("tag_cohort", cells, cohort, ["release", "tags_kept"]),
    }
    with_both = np.where(doubled, len(periods) + np.cumsum(doubled) - 1, each)
    return data, periods.assign(e1_cell=each, e2_cell=with_both)


def _let_go(builder: Builder, population: Population, periods: Rows) -> dict[str, Any]:
    """For fish that are let go with their tags on."""
    tidy, seen, share = builder.tidy, builder.seen, builder.model.tags_left_on
    again = seen.releases["released"][seen.releases.get("tagged_before", 0) == 1].sum()
    let_go = seen.returns["returned"][seen.returns.get("fate", "") == "released"].sum()
    if share is None:
        share = float(min(again / let_go, 1)) if let_go else 0.0
        note = f"Of tagged fish let go unreported, {share:.0%} are taken to keep their tags."
        builder.notes += [note] * (share > 0)
    if share and builder.model.fishing == "pulse":
        raise DataError("Tags that are left on cannot be fitted with pulse fishing.")
    cells = stack([periods, periods.take(periods.get("tags", 1) == 2)])  # the tag cells
    fish = cells.take((cells["period"] == 0) & bool(again))
    cells, reporting = cells.take(np.full(len(cells), share > 0)), tidy.reporting_cells
    cell = reporting.find(
        cells.assign(fate="released"), reporting.present(("cell", "tag_type", "fate"))
    )
    return {
        "tags_left_on": float(share),
        "reporting_if_let_go": Index(
            population.by_fishery(cells, np.maximum(cell, 0), len(reporting))
        ),
        "has_rereleases": int(again > 0),
        "cell_of_rerelease": Index(
            np.where(fish.get("tagged_before", 0) == 1, fish["cell"], len(population.cells))
        ),
    }


def _staggered(fish: Rows, first_cell: Array, step: float) -> dict[str, Any]:
    """Two times at large that have the mean, variance and skew of beta-distributed dates."""
    spread = fish.get("timing_sd", 0.0) > 0
    mean, sd = 1 - fish.get("timing", 0.0)[spread], fish.get("timing_sd", 0.0)[spread]
    half_skew = (1 - 2 * mean) * sd / (mean * (1 - mean) + sd**2)
    reach = np.hypot(1, half_skew)
    return {
        "n_staggered": len(mean),
        "staggered_cell": Index(first_cell[spread]),
        "shorter_duration": step * (mean + sd * (half_skew - reach)),
        "longer_duration": step * (mean + sd * (half_skew + reach)),
        "share_out_longer": (1 - half_skew / reach) / 2,
    }


def _with_refs(builder: Builder, name: str, tables: dict[str, Rows]) -> dict[str, Rows]:
    """One quantity's refs, in common for the releases and the tables that are evidence of it."""
    setting, releases = getattr(builder.model, name), tables["releases"]
    if name == "tag_survival" and name not in builder.model._stated() and "holding" in tables:
        setting = Estimate(releases.present(tables["holding"].present(RELEASE_KEYS)))
    evidence = {table: rows for table, rows in tables.items() if name in TABLES[table].evidence_of}
    for table, rows in evidence.items():
        for key in releases.present(keys_of(setting)):
            if key not in rows:
                raise DataError(f"{name} is by {key}, so {table} needs that column too.")
    labels = releases.present(RELEASE_KEYS) if len(releases) else RELEASE_KEYS
    fish = stack([releases, *(rows.select(labels) for rows in evidence.values())])
    refs, found = builder.estimated(name, setting, fish).refs, {}
    for table, rows in {"releases": releases, **evidence}.items():
        found[table], refs = rows.assign(**{name: refs[: len(rows)]}), refs[len(rows) :]
    if name in ("tag_survival", "retention"):  # a fish that was tagged before is past that
        found["releases"][name][releases.get("tagged_before", 0) == 1] = builder.values.fix(1.0)
    return found


def _before_mixing(
    builder: Builder, population: Population, periods: Rows
) -> tuple[dict[str, Any], Rows]:
    """F* and F′*; and the periods, with the `rate` that applies and where no tag can come back."""
    model, n_cell = builder.model, len(population.cells)
    early = (periods["period"] < model.mixing) & periods["is_reached"]
    # Scanning leaves unmixed tags out, and a fish that is let go again has mixed already.
    early &= (periods.get("tagged_before", 0) == 0) & (not builder.tidy.only_scanned)
    unmixed = periods.take(early)
    data: dict[str, Any] = {
        "n_unmixed": len(unmixed),
        "n_rate": n_cell + len(unmixed),
        "cell_of_rate": Index(np.append(np.arange(n_cell), unmixed["cell"])),
    }
    free = Estimate(_each_release_and_period(builder))
    # The ages of one release by length share a ratio, which keeps their selectivity.
    by_default = Ratio(free) if builder.platoons else free
    kept = by_default if model.F_unmixed is None else model.F_unmixed
    ratio: Resolved | None = None
    for name, fate, setting, never in (
        ("F_unmixed", "kept", kept, population.no_harvest),
        ("F_released_unmixed", "released", model.F_released_unmixed, population.no_release),
    ):
        is_ratio = isinstance(setting, Ratio) or (setting is None and ratio is not None)
        wanted = ~never[unmixed["cell"]]
        label, quantity = (
            (name, None) if model.form == "rates" else (_UNMIXED, QUANTITIES["recovery"])
        )
        if isinstance(setting, Ratio):
            each = Estimate("liberty") if setting.ratio is None else setting.ratio
            ratio = builder.estimated(f"{name}_ratio", each, unmixed, RATIO)
        if is_ratio and ratio:
            refs, keys = ratio.refs, [*ratio.keys, *free.by]
        else:
            resolved = builder.resolve(
                label, free if setting is None else setting, unmixed.take(wanted), quantity
            )
            refs, keys = builder.values.fix(0.0, len(unmixed)), resolved.keys
            refs[wanted] = resolved.refs
        known = builder.values.known(refs)
        shown = wanted & (builder.matters(refs) | is_ratio) & (not (is_ratio and builder.platoons))
        builder.report(label, unmixed.take(shown), keys, name, np.flatnonzero(shown), quantity)
        data[f"{name}_at"] = Refs(refs)
        data[name.replace("F_", "base_of_")] = Index(np.where(is_ratio, unmixed["cell"], n_cell))
        is_zero = never[periods["cell"]]
        is_zero[early] |= known == 0
        periods = periods.assign(**{f"no_{fate}": is_zero})
    rate = np.where(early, n_cell + np.cumsum(early) - 1, periods["cell"])
    return data, periods.assign(rate=rate)


def _each_release_and_period(builder: Builder) -> list[str]:
    """Releases that differ only in tag type share F*.

    By default so do all of one event, unless another setting tells them apart.
    """
    tidy = builder.seen
    implied = ("tag_type", "release_time") if tidy.has_ages else ("tag_type", "release_length")
    keys = [key for key in tidy.releases.present(RELEASE_KEYS) if key not in implied]
    if builder.model.release_unit == "event":
        settings = (getattr(builder.model, name) for name in (*OF_EACH_FISH, "dispersion"))
        named = {key for setting in settings for key in keys_of(setting)}
        keys = [key for key in keys if key in (*EVENT_KEYS, *named)]
    count = len(tidy.releases.unique(keys)[0])
    for spare in ("timing", "tags"):  # kept as labels only where they tell releases apart
        fewer = [key for key in keys if key != spare]
        keys = fewer if len(tidy.releases.unique(fewer)[0]) == count else keys
    keys = builder.tidy.releases.present(keys)
    # In a plus group, only time tells one period from the next.
    return [
        *keys,
        "age" if tidy.has_ages and not tidy.has_plus_group else "time",
        *tidy.cells.present(AXES),
    ]
