"""The catch table: its rules, and which of its rows are observations."""

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.printing import Facts, counted, listed
from brownie_petersen.study import rules
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.table import BEYOND, StudyTable
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS, KEYS, as_cell
from brownie_petersen.tables.rows import Array, Rows, show, sum_by
from brownie_petersen.tables.schema import COUNT_WORDS, Schema


class CatchTable(StudyTable):
    keys = " ".join((*CELL_KEYS, *AXES, "fishery"))
    schema = Schema("catch", "catch", f"{keys} cv sd", {"catch": COUNT_WORDS}, summed="catch")
    file_names, amounts = ("catches", "catch at age"), ("catch",)
    may_be_blank, may_be_plus = ("catch", "cv", "sd"), ("age", "time")
    holds_fish = starts_cohorts = needs_all_parts = shows_fishing = True
    unsummable = ()

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        faults, has_ages = draft.faults, "cohort" in draft.valid["releases"]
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
        if not draft.has_regions and "region" in catch and len(draft.regions()) > 1:
            raise DataError(
                "catch has regions, but returns do not. Add recapture_region to returns, or remove "
                "region from catch, so that its rows are summed."
            )
        # A study of one region needs no name for it.
        return catch.select(column for column in catch if draft.has_regions or column != "region")

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows:
        return rows.take(~np.isnan(rows["catch"]))

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        plus = np.isinf(rows.get("age_until", 0.0)) | np.isinf(rows.get("time_until", 0.0))
        catch = draft.without(rows, plus, "a plus group is not one cell")
        cells, cell = catch.unique(KEYS)
        blank = np.isnan(sum_by(cell, catch["catch"], len(cells)))[cell]
        catch = draft.without(
            catch, blank, "blank, or part of a cell that has a blank, so unobserved"
        )
        catch = draft.without(catch, draft.horizon.is_beyond(catch), BEYOND)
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
    def facts(cls, rows: Rows | None, tidy: Tidy) -> Facts:
        if not rows:
            return [("Catch", "none, so no abundance")] * bool(tidy.releases)
        caught = counted(round(rows["catch"].sum()), "fish", "fish")
        return [("Catch", f"{caught} in {counted(len(rows), 'cell')}")]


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
    faults.add_rows(
        catch,
        fished & ~alike,
        lambda row: (
            f"row {catch.source[typical[level[row]]]} has the same keys but another kind "
            "or size of error. Join the two rows."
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
    return [caution] if catch["catch"].sum() < returned else []
