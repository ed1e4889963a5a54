"""Indices of abundance, such as from a survey."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.model.priors import LogNormal
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.observations.measured import Measured
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Array, Rows, run_ends
from brownie_petersen.tables.schema import Schema


class Indices(Measured):
    """A row with no age is of all ages, and one with no region is of all regions."""

    aliases: ClassVar = {"index": "value cpue", "survey": "name fleet"}
    schema = Schema(
        "indices", "index", f"{' '.join((*CELL_KEYS, *AXES))} survey timing cv", aliases
    )
    file_names, amounts, may_be_blank = (
        ("index", "surveys"),
        ("index",),
        ("cv", "timing", "age", "cohort"),
    )
    shows_abundance = True
    count, dimension = "index", "index_cell"
    variation, settings = "index_cv", ("index_cv", "index_catchability")

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        rows = draft.with_known_regions(draft.grid.complete(rows, "", draft.faults))
        if "time" not in rows:
            raise DataError("indices: give time, or two of cohort, age and time.")
        if "age" in rows and "cohort" not in draft.valid["releases"]:
            raise DataError(
                "indices are by age, but the releases are not. Give each period's total."
            )
        draft.faults.add_rows(
            rows, rows["index"] == 0, "a lognormal index cannot be 0. Remove the row."
        )
        first, level = rows.unique(KEYS)
        draft.faults.add_rows(rows, first.source[level] != rows.source, "repeats an earlier row.")
        return rows

    @classmethod
    def placed(cls, rows: Rows, draft: Draft, tidy: Tidy) -> Rows | None:
        has_age = ~np.isnan(rows.get("age", np.nan))
        cell = np.where(has_age, tidy.cell_of(rows), tidy.cell_of(rows.select(["time"])))
        rows = draft.without(rows, cell < 0, "of a cohort or period that the study does not follow")
        is_older = rows.get("age", 0.0) > draft.horizon.plus_age
        return draft.without(rows, is_older, "older than the plus group's age") or None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        surveys = counted(len(rows.unique(["survey"])[0]), "survey")
        return [("Indices", f"{counted(len(rows), 'value')} from {surveys}")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        builder, population, tidy = dynamics.builder, dynamics.population, dynamics.builder.tidy
        is_total = np.isnan(table.get("age", np.nan))
        if tidy.has_ages and not tidy.has_plus_group and is_total.any():
            raise DataError(
                "An index of all ages needs every cohort. Give it by age, or set plus_age."
            )
        cells = population.cells.take(population.cells.get("entered", 0.0) == 0)
        row, cell = table.pairs(cells, table.present(["time", *AXES]))
        own = is_total[row] | (table.get("age", 0.0)[row] == cells.get("age", 0.0)[cell])
        # With one cohort, or with recruitment, catchability absorbs an unknown scale.
        if len(set(cells["cohort_number"])) > 1:
            own &= population.has_abundance[cell]
        used, row = np.unique(row[own], return_inverse=True)
        if not len(used):
            raise DataError(
                "Indices of several cohorts need their abundance: add a catch, fish scanned or "
                "plus_age."
            )
        if len(used) < len(table):
            builder.cautions.append(
                f"{counted(len(table) - len(used), 'index value')} of cohorts with no abundance "
                "are left out."
            )
        rows, cell = table.take(used), cell[own]
        rows = rows.assign(
            cohort_number=np.bincount(row, cells["cohort_number"][cell]) / np.bincount(row)
        )
        self.rows = self.terms = rows = rows.assign(
            index_cv=self._cvs(rows, builder),
            catchability=_catchability(rows, builder, population.typical_abundance),
        )
        self.data = {
            "n_index": len(rows),
            "index_value": rows["index"],
            "index_catchability_at": Refs(rows["catchability"]),
            "index_cv_at": Refs(rows[self.variation]),
            "n_indexed": len(cell),
            "indexed_cell": Index(cell),
            "time_of_index": self.tidy.grid.step * rows.get("timing", 0.0)[row],
            "index_end": Index(run_ends(row, len(rows))),
            "indices_weight": self.weight,
        }

    def _cvs(self, rows: Rows, builder: Builder) -> Array:
        cv, setting = rows.get("cv", np.nan), self.model.index_cv
        refuse_rows(rows, cv == 0, "has no error. Give a small cv, such as 0.01.")
        refs, blank = self.values.fix(np.nan_to_num(cv)), np.isnan(cv)
        if blank.any():
            setting = Estimate(rows.present(["survey"])) if setting is None else setting
            refs[blank] = builder.estimated(self.variation, setting, rows.take(blank)).refs
        elif setting is not None:
            builder.cautions.append("index_cv has no effect: every index has a cv of its own.")
        return refs

    def expected(self, outputs: Outputs) -> Array:
        return outputs["expected_index"]

    def as_table(self, counts: Array) -> Rows:
        return self.rows.select((*KEYS, "cv")).assign(index=counts)


def _catchability(rows: Rows, builder: Builder, typical_abundance: float) -> Array:
    """The indices set only the order of magnitude of its wide prior."""
    name, setting = "index_catchability", builder.model.index_catchability
    if setting is None:
        # One value for each age of one cohort would leave nothing to fit.
        by_age = len(set(rows.get("cohort", 0.0))) > 1
        setting = Estimate(rows.present(["survey", *["age"] * by_age]))
    middle = float(f"{np.exp(np.log(rows['index']).mean()) / typical_abundance:.1g}")
    spread = 4 + round(float(np.log(rows["index"]).std()))
    quantity = replace(QUANTITIES[name], prior=LogNormal(median=middle, log_sd=spread))
    return builder.estimated(name, setting, rows, quantity).refs
