"""The tables that the model takes as given: releases, reporting, effort and ageing error."""

import math
from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.study import matching, rules
from brownie_petersen.study.coverage import covering_rows
from brownie_petersen.study.description import describe_values, span
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND, StudyTable
from brownie_petersen.study.tidy import Tidy, labels_in
from brownie_petersen.tables.keys import AXES, CELL_KEYS, RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows, show
from brownie_petersen.tables.schema import COUNT_WORDS, RELEASE_COLUMNS, Schema, bare_names

REPORTING_KEYS = " ".join((*CELL_KEYS, "fishery", "tag_type", "fate", *AXES))


class Releases(StudyTable):
    aliases: ClassVar = bare_names("release") | {"released": COUNT_WORDS}
    schema = Schema(
        "releases", "released", f"{RELEASE_COLUMNS} timing_sd bin_width", aliases, summed="released"
    )
    file_names, amounts, may_be_blank = ("release",), ("released",), ("timing", "timing_sd")
    holds_fish, starts_cohorts, unsummable = True, True, ()

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        releases = draft.grid.complete(rows, "release_", draft.faults)
        if "release_time" not in releases:
            raise DataError(
                "releases: give two of cohort, release_age and release_time, or release_time "
                "alone for a study with no ages."
            )
        if "release_age" not in rows:
            rules.require_age(releases, "release_age", draft.faults)
        if draft.asked.last_age < math.inf and "cohort" not in releases:
            raise DataError("last_age cannot be set in a study with no ages. Use last_time.")
        if "release_length" in releases:
            rules.require_range(releases, "release_length", draft.faults)
            releases = releases.assign(bin_width=releases.get("bin_width", draft.grid.bin_width))
        return matching.pool_releases(releases, draft.valid["returns"])

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows:
        return rows.take(rows["released"] > 0)

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows:
        rows = draft.without(rows, rows["released"] == 0, "no fish released")
        rows = draft.without(rows, draft.horizon.is_beyond(rows, "release_"), BEYOND)
        if not len(rows):
            raise DataError("releases: no fish were released within the study's horizon.")
        return rows.select((*RELEASE_KEYS, "timing_sd", "bin_width", "released"))

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        released, cohorts = rows["released"].sum(), tidy.cells.get("cohort", 0.0)
        tagged = f"{counted(released, 'fish', 'fish')} in {counted(len(rows), 'release')}"
        if doubled := rows["released"][rows.get("tags", 1) == 2].sum():
            tagged += f" ({doubled / released:.0%} with two tags)"
        ages = f"ages {span(rows['release_age'])}, " if tidy.has_ages else ""
        lengths = f"lengths {span(rows['release_length'])}, " if tidy.by_length else ""
        unaged = "left to the model" if lengths else "no ages"
        return [
            ("Step", f"{tidy.grid.step:.4g} year{'' if tidy.grid.step == 1 else 's'}"),
            ("Cohorts", f"{len(set(cohorts))} ({span(cohorts)})" if ages else unaged),
            ("Releases", f"{tagged}: {ages}{lengths}times {span(rows['release_time'])}"),
        ]


class ReportingRates(StudyTable):
    aliases: ClassVar = {"rate": "reporting reporting_rate lambda"}
    schema = Schema("reporting", "rate", f"{REPORTING_KEYS} sd n shared", aliases)
    file_names, why_unsummable = ("reporting rates",), "Reporting rates cannot be summed"
    sets_horizon = holds_values = True

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        rules.require_value_rows(rows, draft.faults, 0, 1)
        return rows

    @classmethod
    def placed(cls, rows: Rows, draft: Draft, tidy: Tidy) -> Rows:
        # With fish scanned or a plus group, only the model knows which cells need a rate.
        if "scanned" in tidy.tables or math.isfinite(draft.horizon.plus_age):
            return rows
        fisheries = tidy.labels["fishery"] or labels_in([rows], "fishery")
        cells, is_open = tidy.needs_reporting(fisheries, tidy.closed(fisheries))
        covering_rows(rows, cells.take(is_open))
        return rows

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Reporting", describe_values(rows))]


class FishingEffort(StudyTable):
    schema = Schema("effort", "time effort", "fishery region", summed="effort")
    amounts, unsummable = ("effort",), ("fishery",)
    sets_horizon = needs_all_parts = shows_fishing = True
    why_unsummable = "The efforts of two fisheries cannot be summed, since their units may differ"

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Effort", f"times {span(rows['time'])}")]


class AgeingError(StudyTable):
    aliases: ClassVar = {"age": "true_age", "read_age": "observed_age", "probability": "p chance"}
    schema = Schema("ageing_error", "age read_age probability", "", aliases)
    file_names, amounts, is_on_grid = ("aging error",), ("probability", "read_age"), False

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows:
        ages, age = rows.unique(["age"])
        total = np.bincount(age, rows["probability"])
        refuse_rows(
            ages.select(["age"]),
            np.abs(total - 1) > 0.0201,
            lambda row: f"the chances of this true age add up to {total[row]:.3g}, and not to 1.",
        )
        return rows.assign(probability=rows["probability"] / total[age])

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Ageing error", f"ages {span(rows['age'])}")]


def misread(table: Rows | None, true: Array, read: Array, oldest: float) -> Array:
    """The chance of each `read` age for the `true` one beside it. Both end in a plus group."""
    if table is None:
        return np.asarray(np.minimum(true, oldest) == read, dtype=float)
    if len(missing := np.setdiff1d(true, table["age"])):
        raise DataError(f"ageing_error has no rows for the true age {show(missing[0])}. Add them.")
    table = table.assign(read_age=np.minimum(table["read_age"], oldest))
    pairs, pair = table.unique(["age", "read_age"])
    chances = np.append(np.bincount(pair, table["probability"]), 0)
    return chances[pairs.find(Rows({"age": true, "read_age": read}), ["age", "read_age"])]
