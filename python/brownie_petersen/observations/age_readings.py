"""Ages read from fish of known length, such as from otoliths."""

from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.length_tables import given_length
from brownie_petersen.observations.composition import Composition
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.study.conditions import misread
from brownie_petersen.study.description import span
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.rows import Array, Rows, run_ends
from brownie_petersen.tables.schema import Schema


class AgeReadings(Composition):
    """A sample is the fish of one time and length. The ends of its ages hold all beyond them."""

    aliases: ClassVar = {"read_age": "age age_class"}
    schema = Schema("age_readings", "time length read_age", "fish region timing", aliases)
    file_names, unsummable = ("otoliths",), ("time",)
    count, dimension = "aged", "reading"

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        if draft.has_regions and "region" not in rows:
            raise DataError("age_readings: the study has regions, so add the column region.")
        refuse_rows(rows, ~(rows["read_age"] >= 0), "an age cannot be negative.")
        if "timing" in rows:  # to the middle of its quarter
            parts = max(round(4 * draft.grid.step), 1)
            rows = rows.assign(timing=(np.floor(rows["timing"] * parts) + 0.5) / parts)
        return super().validated(rows.assign(read_age=np.floor(rows["read_age"])), draft)

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        fish = counted(rows["fish"].sum(), "fish", "fish")
        return [("Age readings", f"{fish}: ages {span(rows['read_age'])}")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        platoons = dynamics.builder.platoons
        assert platoons  # `validated` has seen to that
        errors, step = self.tidy.get("ageing_error"), self.tidy.grid.step
        youngest, oldest = np.floor([platoons.first_age, platoons.plus_age])
        classes = np.arange(
            min(youngest, errors["read_age"].min() if errors else youngest), oldest + 1
        )
        table = table.assign(read_age=np.clip(table["read_age"], classes[0], oldest))
        rows, samples = self.divided(table, "read_age", classes)

        places, place = samples.unique(["time", "timing", *AXES])
        parts = max(round(4 * step), 1) if "timing" in places else 1
        places = places.assign(timing=places.get("timing", 0.5), timing_sd=12**-0.5 / parts)
        tables, column = platoons.measured(places, place, samples, "size")
        shapes, starts = given_length(tables, np.full(len(tables), len(classes)))
        true = np.floor(np.concatenate([one.age_groups["age"] for one in tables]) + 1e-6)
        read_as = misread(errors, true.repeat(len(classes)), np.tile(classes, len(true)), oldest)
        first = (starts[place] + column * len(classes))[rows["sample"]]
        self.rows, self.terms = rows, samples
        self.data = {
            "n_reading_table": len(tables),
            "reading_shape": shapes,
            "n_read_as": len(read_as),
            "read_as": read_as,
            "n_reading_result": int(starts[-1]),
            "result_of_reading": Index(first + np.searchsorted(classes, rows["read_age"])),
            "n_reading": len(self.rows),
            "fish_read": self.rows[self.count],
            "n_read_length": len(self.terms),
            "reading_end": Index(run_ends(self.rows["sample"], len(self.terms))),
            "reading_log_orderings": self.log_orderings(),
            "age_readings_weight": self.weight,
        }

    def expected(self, outputs: Outputs) -> Array:
        return np.asarray(outputs["reading_share"] * self.rows["size"])
