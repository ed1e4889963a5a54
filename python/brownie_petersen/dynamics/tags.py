"""What happens to tagged fish: shedding, tag-induced mortality, and fishing before they mix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.routes import Moves
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.dynamics.unmixed import before_mixing
from brownie_petersen.model.rate_table import keys_of
from brownie_petersen.model.structures import Estimate
from brownie_petersen.study.registry import TABLES
from brownie_petersen.tables.keys import OF_EACH_FISH, RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows, stack

_EXPOSURE_KEYS = (
    "rate",
    "tag_type",
    "tags_kept",
    "tag_mortality",
    "shedding",
    "timing",
    "timing_sd",
)


@dataclass(frozen=True)
class Tags:
    data: dict[str, Any]
    tables: dict[str, Rows]
    """The releases, and any table that is evidence on what tagging does, with those refs."""
    periods: Rows
    """The study's periods, with `is_reached`, `rate`, `no_kept` and `no_released`; and with the
    state and the exposure of fish that keep one given tag (`e1_state`, `e1`) and two."""
    reporting_if_let_go: Array
    """If tags are left on: each exposure's reporting cell, of all fisheries together."""


def lay_out_tags(builder: Builder, population: Population, moves: Moves) -> Tags:
    """Follow each release to the horizon, with the rates that its fish meet in each period."""
    tidy, cohort_number = builder.tidy, population.cells["cohort_number"]
    releases = tidy.releases.assign(
        cohort_number=cohort_number[tidy.cell_of(tidy.releases, "release")]
    )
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

    periods = tidy.periods.assign(cohort_number=cohort_number[tidy.periods["cell"]])
    periods = periods.assign(is_reached=moves.reached(periods))
    rate_data, periods = before_mixing(builder, population, periods)
    cohort_data, periods, exposures = _tag_cohorts(
        tables["releases"], periods, moves, tidy.grid.step
    )
    share = _share_left_on(builder)
    data = rate_data | cohort_data
    if "timing_sd" in tidy.releases:
        data |= _staggered(exposures, tidy.grid.step)
    let_go, reporting = exposures.take(np.full(len(exposures), share > 0)), tidy.reporting_cells
    cell = reporting.find(
        let_go.assign(fate="released"), reporting.present(("cell", "tag_type", "fate"))
    )
    place = population.by_fishery(let_go, np.maximum(cell, 0), len(reporting))
    if "released" in tidy.fates or "tagged_before" in builder.seen.releases:
        data |= {"tags_left_on": share} | _released_again(builder, population, periods)
    return Tags(data, tables, periods, place)


def _tag_cohorts(
    releases: Rows, periods: Rows, moves: Moves, step: float
) -> tuple[dict[str, Any], Rows, Rows]:
    """Every release has a tag cohort that keeps one given tag; if double-tagged, one for both.

    Gives their Stan data, the periods with their tag cells, and the exposures.
    """
    each, doubled = np.arange(len(periods)), periods.get("tags", 1) == 2
    cells = periods.take(np.append(each, each[doubled]))
    cells = cells.assign(tags_kept=np.repeat([1.0, 2.0], [len(periods), doubled.sum()]))
    is_first, own = cells["period"] == 0, releases.take(cells["release"])
    cohort, fish = np.cumsum(is_first) - 1, own.take(is_first)
    met = cells.assign(
        tag_cohort=cohort,
        **own.select(("tag_mortality", "shedding")).columns,
        **{key: own.get(key, 0.0) * is_first for key in ("timing", "timing_sd")},
    )
    exposures, exposure = met.unique(_EXPOSURE_KEYS)
    data: dict[str, Any] = {
        "n_tag_cohort": len(fish),
        "tags_kept": cells["tags_kept"][is_first],
        "has_double_tags": int(doubled.any()),
        **{f"{name}_at": Refs(fish[name]) for name in OF_EACH_FISH},
        "n_exposure": len(exposures),
        "rate_of_exposure": Index(exposures["rate"]),
        "cohort_of_exposure": Index(exposures["tag_cohort"]),
        "mean_duration": step * (1 - exposures["timing"]),
        "n_tag_cell": len(cells),
        "cohort_of_tag_cell": Index(cohort),
        "first_tag_cell": Index(np.flatnonzero(is_first)),
        "exposure_of_tag_cell": Index(exposure),
        "tags_move": int(bool(moves.regions)),
        "n_tag_cohort_state": len(cells),
    }
    state = np.arange(len(cells))
    if moves.regions:
        data |= moves.routes("tag_cohort", cells, cohort, ["release", "tags_kept"], exposure)
        data["is_release_region"] = cells["at_home"][is_first].astype(float)
        state = data["tag_cell_place"].places
    both = np.where(doubled, len(periods) + np.cumsum(doubled) - 1, each)
    periods = periods.assign(
        e1_state=state[each], e2_state=state[both], e1=exposure[each], e2=exposure[both]
    )
    return data, periods, exposures


def _share_left_on(builder: Builder) -> float:
    """Of the tagged fish that are let go unreported, the share that keep their tags."""
    seen, share = builder.seen, builder.model.tags_left_on
    again = seen.releases["released"][seen.releases.get("tagged_before", 0) == 1].sum()
    let_go = seen.returns["returned"][seen.returns.get("fate", "") == "released"].sum()
    if share is None:
        share = min(again / let_go, 1) if let_go else 0.0
        note = f"Of tagged fish let go unreported, {share:.0%} are taken to keep their tags."
        builder.notes += [note] * bool(share > 0)
    if share and builder.model.fishing == "pulse":
        raise DataError("Tags that are left on cannot be fitted with pulse fishing.")
    return float(share)


def _released_again(setup: Setup, population: Population, periods: Rows) -> dict[str, Any]:
    any_again = (setup.seen.releases.get("tagged_before", 0) == 1).any()
    starts = periods.take((periods["period"] == 0) & any_again)
    fish = stack([starts, starts.take(starts.get("tags", 1) == 2)])  # the tag cohorts
    cell = np.where(fish.get("tagged_before", 0) == 1, fish["cell"], len(population.cells))
    return {"has_rereleases": int(any_again), "cell_of_rerelease": Index(cell)}


def _staggered(exposures: Rows, step: float) -> dict[str, Any]:
    """Two times at large that have the mean, variance and skew of beta-distributed dates."""
    spread = exposures["timing_sd"] > 0
    mean, sd = 1 - exposures["timing"][spread], exposures["timing_sd"][spread]
    half_skew = (1 - 2 * mean) * sd / (mean * (1 - mean) + sd**2)
    reach = np.hypot(1, half_skew)
    return {
        "n_staggered": len(mean),
        "staggered_exposure": Index(np.flatnonzero(spread)),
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
