"""The catch table: its rules, and which of its rows are observations."""

from dataclasses import replace

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, refuse_rows
from brownie_petersen.basics.printing import Facts, counted, listed
from brownie_petersen.study import rules
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND, StudyTable
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS, KEYS, as_cell
from brownie_petersen.tables.rows import Array, Rows, show, sum_by
from brownie_petersen.tables.schema import COUNT_WORDS, Schema


class CatchTable(StudyTable):
    keys = " ".join((*CELL_KEYS, *AXES, "fishery"))
    schema = Schema(
        "catch",
        "catch",
        f"{keys} cv sd weight unit",
        {"catch": COUNT_WORDS},
        "catch",
        {"catch": "weight"},
    )
    file_names, amounts = ("catches", "catch at age"), ("catch",)
    may_be_blank, may_be_plus = ("catch", "weight", "cv", "sd"), ("age", "time")
    holds_fish = starts_cohorts = needs_all_parts = shows_fishing = shows_abundance = True
    unsummable = ()

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        faults, has_ages = draft.faults, "cohort" in draft.valid["releases"]
        rows = _with_unit(rows, draft)
        cv, sd = rows.get("cv", np.nan), rows.get("sd", np.nan)
        faults.add_rows(rows, ~np.isnan(cv + sd), "has both a cv and an sd. Keep one.")
        exact = ((cv == 0) | (sd == 0)) & (rows["catch"] > 0)
        faults.add_rows(rows, exact, "has no error. Give a small cv, such as 0.01.")
        catch = draft.grid.complete(rows, "", faults)
        if catch.present(CELL_KEYS) != (list(CELL_KEYS) if has_ages else ["time"]):
            raise DataError(
                "catch: give two of cohort, age and time."
                if has_ages
                else "catch: the releases have no ages, so give catch by time alone."
            )
        if "age" not in rows:
            rules.require_age(catch, "age", faults)
        if draft.has_regions and "region" not in catch:
            raise DataError(
                "Catch summed over regions is not supported. Add region to catch, or leave the "
                "catch out."
            )
        return draft.with_known_regions(catch)

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows:
        return rows.take(~np.isnan(rows["catch"]))

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        horizon = draft.horizon
        if horizon.plus_age < np.inf:
            rows, horizon = _in_plus_group(rows, draft), replace(horizon, last_age=np.inf)
        plus = np.isinf(rows.get("age_until", 0.0)) | np.isinf(rows.get("time_until", 0.0))
        catch = draft.without(rows, plus, "a plus group, which only Model(plus_age=) can use")
        cells, cell = catch.unique(KEYS)
        blank = np.isnan(sum_by(cell, catch["catch"], len(cells)))[cell]
        catch = draft.without(
            catch, blank, "blank, or part of a cell that has a blank, so unobserved"
        )
        catch = draft.without(catch, horizon.is_beyond(catch), BEYOND)
        axis = "age" if "age" in catch else "time"
        early = catch[axis] < draft.kept["releases"][f"release_{axis}"].min()
        catch = draft.without(catch, early, f"before the first release {axis}")
        catch = _pooled(catch.select(c for c in catch if "_until" not in c), draft.faults)
        draft.faults.raise_any()

        returns = draft.kept["returns"]
        taken = returns.take(returns["returned"] > 0).rename(as_cell("recapture"))
        contradicted = (catch["catch"] == 0) & _was_fished(catch, taken)
        if places := [catch.locate(row) for row in np.flatnonzero(contradicted)]:
            draft.cautions.append(
                f"A catch of zero means a closed fishery, yet tags came back: {listed(places)}. "
                "Each is treated as unobserved."
            )
        catch = draft.without(catch, contradicted, "zero although tags came back, so unobserved")
        if not len(catch):
            draft.cautions.append(
                "No row of the catch table can be used, so there is no abundance."
            )
            return None
        draft.cautions += _too_small(catch, taken)
        if "fishery" in catch and "fishery" in taken:
            draft.cautions += [
                f"The fishery '{fishery}' is in returns but not in catch, so its catch is treated "
                "as unobserved. Check its spelling."
                for fishery in sorted(set(taken["fishery"]) - set(rows["fishery"]))
            ]
        return catch

    @classmethod
    def facts_if_absent(cls, tidy: Tidy) -> Facts:
        return [("Catch", "none, so no abundance")] * bool(tidy.releases and not tidy.scanners)

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        in_weight = rows.get("unit", "") == "weight"
        fish, weight = (round(rows["catch"][own].sum()) for own in (~in_weight, in_weight))
        parts = [counted(fish, "fish", "fish")] * (not in_weight.all())
        caught = " and ".join(parts + [f"a weight of {weight:,}"] * bool(in_weight.any()))
        return [("Catch", f"{caught} in {counted(len(rows), 'cell')}")]


def _with_unit(rows: Rows, draft: Draft) -> Rows:
    """A `weight` becomes a `catch` whose `unit` is "weight". A row with both keeps its fish."""
    if "weight" in rows:
        rules.require_range(rows, "weight", draft.faults)
        in_weight = np.isnan(rows.get("catch", np.nan))
        rows = rows.assign(
            catch=np.where(in_weight, rows["weight"], rows.get("catch", np.nan)),
            unit=np.where(in_weight, "weight", "fish").astype(object),
        )
    unit = rows.get("unit", "fish")
    draft.faults.add_rows(rows, ~np.isin(unit, ("fish", "weight")), "unit must be fish or weight.")
    if (unit == "weight").any() and "release_length" not in draft.valid["releases"]:
        raise DataError(
            "catch is in weight, which only a study by release_length can use. Give it in numbers; "
            "bp.io.catch_at_age can convert it."
        )
    dropped = ("weight",) if (unit == "weight").any() else ("weight", "unit")
    return rows.select(column for column in rows if column not in dropped)


def _in_plus_group(rows: Rows, draft: Draft) -> Rows:
    plus_age, until = draft.horizon.plus_age, rows.get("age_until", np.nan)
    refuse_rows(
        rows,
        np.isinf(until) & (rows["age"] < plus_age),
        f"this plus group starts below plus_age, which is {show(plus_age)}. Lower plus_age.",
    )
    age = np.minimum(rows["age"], plus_age)
    return rows.assign(
        age=age, cohort=draft.grid.snap("cohort", rows["time"] - age), age_until=np.nan
    )


def _pooled(catch: Rows, faults: Faults) -> Rows:
    """One row for each cell and fishery. Variances add where rows have an `sd`."""
    pooled, level = catch.unique((*CELL_KEYS, *AXES, "fishery"))
    # A closed part has no error to agree on.
    fished = catch["catch"] > 0
    typical = np.zeros(len(pooled), dtype=int)
    typical[level] = np.arange(len(catch))
    typical[level[fished]] = np.flatnonzero(fished)
    cv, sd = catch.get("cv", np.nan), catch.get("sd", np.nan)
    alike = np.isclose(cv, cv[typical[level]], equal_nan=True) & (
        np.isnan(sd) == np.isnan(sd[typical[level]])
    )
    alike &= catch.get("unit", "") == catch.get("unit", "")[typical[level]]
    faults.add_rows(
        catch,
        fished & ~alike,
        lambda row: (
            f"row {catch.source[typical[level[row]]]} has the same keys but another kind "
            "or size of error, or another unit. Join the two rows."
        ),
    )
    errors = {
        "cv": cv[typical],
        "sd": np.sqrt(sum_by(level, np.where(fished, sd, 0) ** 2, len(pooled))),
    }
    errors["sd"][np.isnan(sd[typical])] = np.nan
    pooled = pooled.assign(**{name: errors[name] for name in catch.present(errors)})
    return pooled.assign(catch=sum_by(level, catch["catch"], len(pooled)))


def _was_fished(catch: Rows, taken: Rows) -> Array:
    """Whether tags came back from each catch row's cell and fishery."""
    keys = catch.present(CELL_IDENTITY)
    cells, cell = catch.unique(keys)
    all_closed = sum_by(cell, catch["catch"], len(cells))[cell] == 0
    kept = taken.take(taken.get("fate", "kept") == "kept")
    if "fishery" not in catch or "fishery" not in taken:
        return np.asarray(all_closed & (kept.find(catch, kept.present(keys)) >= 0))
    # Where no fishery keeps anything, fish may still be caught and let go.
    keys = [*taken.present(keys), "fishery"]
    return np.where(all_closed, kept.find(catch, keys), taken.find(catch, keys)) >= 0


def _too_small(catch: Rows, taken: Rows) -> list[str]:
    kept = taken.take(taken.get("fate", "kept") == "kept")
    returned = kept["returned"][catch.find(kept, catch.present(CELL_IDENTITY)) >= 0].sum()
    caution = (
        f"The catch adds up to {show(catch['catch'].sum())}, fewer fish than the {show(returned)} "
        "tags that came back from it. If it is in thousands or millions, so is the abundance; if "
        "it is a weight, the abundance is wrong."
    )
    return [caution] if catch["catch"].sum() < returned and "unit" not in catch else []
