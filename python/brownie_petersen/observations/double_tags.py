"""Double-tagged fish that came back with one tag or both, as evidence on shedding."""

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Refs
from brownie_petersen.observations.binomial import Binomial
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.grid import DAYS_IN_YEAR
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, show, sum_by
from brownie_petersen.tables.schema import Schema

NO_SHEDDING = (
    "a double-tagged fish came back with one tag, but the model has no shedding. Give "
    "Model(shedding=) or Model(retention=) a value or bp.Estimate()."
)
_KEYS = ("group", "tag_type", "liberty")


class DoubleTags(Binomial):
    columns = "liberty release_date recapture_date group tag_type fish"
    schema = Schema("double_tags", "tags_left", columns, summed="fish")
    amounts, evidence_of = ("fish", "liberty"), ("retention", "shedding")
    holds_fish, stands_alone, is_on_grid, unsummable = True, True, False, ()
    count, dimension = "both_tags", "double_tag"

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        faults = draft.faults
        if "liberty" not in rows:
            if len(rows.present(("release_date", "recapture_date"))) < 2:
                raise DataError(
                    "double_tags: add a column liberty, in years, or release_date and "
                    "recapture_date."
                )
            days = (rows["recapture_date"] - rows["release_date"]).astype(float)
            faults.add_rows(rows, days < 0, "recaptured before its release. Correct the dates.")
            rows = rows.assign(liberty=days / DAYS_IN_YEAR)
        faults.add_rows(rows, rows["liberty"] > 100, "liberty must be in years, not days.")
        return rows.assign(fish=rows.get("fish", 1.0)).select((*_KEYS, "tags_left", "fish"))

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        one = show(rows["fish"][rows["tags_left"] == 1].sum())
        return [("Double tags", f"{counted(rows['fish'].sum(), 'recapture')}, {one} with one tag")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        """The records that inform an estimate, pooled by time at liberty."""
        builder, records = dynamics.builder, table.take(table["fish"] > 0)
        retention, shedding = (self.values.known(records[name]) for name in self.evidence_of)
        never_shed = (retention == 1) & ((shedding == 0) | (records["liberty"] == 0))
        at_once = "a tag was lost with no time at liberty. Set Model(retention=bp.Estimate())."
        refuse_rows(
            records,
            never_shed & (records["tags_left"] == 1),
            lambda row: NO_SHEDDING if shedding[row] == 0 else at_once,
        )
        informative = builder.matters(records["retention"]) | builder.matters(records["shedding"])
        if not informative.any():
            builder.cautions.append(
                "The double_tags table is left out, since retention and shedding are fixed. To use "
                "it, set them to bp.Estimate()."
            )
        records = records.take(~never_shed & informative)
        pooled, level = records.unique(_KEYS)
        self.rows = self.terms = pooled.select((*_KEYS, *self.evidence_of)).assign(
            size=sum_by(level, records["fish"], len(pooled)),
            both_tags=sum_by(level, records["fish"] * (records["tags_left"] == 2), len(pooled)),
        )
        self.data = {
            "n_double": len(self.rows),
            "liberty": self.rows["liberty"],
            "double_tagged": self.rows["size"],
            "with_both_tags": self.rows["both_tags"],
            "double_retention_at": Refs(self.rows["retention"]),
            "double_shedding_at": Refs(self.rows["shedding"]),
            "double_tags_weight": self.weight,
        }

    def expected(self, outputs: Outputs) -> Array:
        return np.asarray(outputs["both_tags_probability"] * self.rows["size"])

    def as_table(self, counts: Array) -> Rows:
        fish = np.append(np.maximum(self.rows["size"] - counts, 0), counts)
        return self.rows.select(KEYS).cross("tags_left", [1.0, 2.0]).assign(fish=fish)
