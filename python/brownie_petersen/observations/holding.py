"""Holding trials: tagged fish kept in tanks or cages, to see how many survive tagging."""

import numpy as np

from brownie_petersen.basics.printing import Facts, counted, listed
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.observations.binomial import Trials
from brownie_petersen.study.coverage import require_labels
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import KEYS, TAG_LABELS
from brownie_petersen.tables.rows import Array, Rows, show
from brownie_petersen.tables.schema import Schema


class Holding(Trials):
    keys = " ".join(
        ("cohort", "release_time", "release_age", "release_region", "release_length", *TAG_LABELS)
    )
    schema = Schema("holding", "held survived", keys, {"survived": "lived alive survivors"}, "held")
    file_names, amounts, evidence_of = ("holding trials",), ("held", "survived"), ("tag_survival",)
    count, dimension = "survived", "holding_trial"

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        draft.faults.add_rows(
            rows, rows["survived"] > rows["held"], "more survived than were held."
        )
        draft.faults.raise_any()
        if "release_length" in rows and draft.grid.bin_width > 0:
            rows = rows.assign(release_length=draft.grid.binned(rows["release_length"]))
        return draft.without(rows, rows["held"] == 0, "no fish held") or None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        survived, held = show(rows["survived"].sum()), counted(rows["held"].sum(), "fish", "fish")
        return [("Holding", f"{survived} of {held} survived in {counted(len(rows), 'trial')}")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        require_labels(
            table, {key: known for key, known in dynamics.builder.labels.items() if known}
        )
        is_used = dynamics.builder.matters(table["tag_survival"])
        if idle := [table.locate(row) for row in np.flatnonzero(~is_used)]:
            dynamics.builder.cautions.append(
                f"These trials are left out, since their tag_survival is fixed: {listed(idle)}."
            )
        trials = table.assign(size=table["held"], chance=table["tag_survival"])
        self.rows = self.terms = trials.take(is_used)

    def as_table(self, counts: Array) -> Rows:
        return self.rows.select(KEYS).assign(
            held=np.maximum(self.rows["size"], counts), survived=counts
        )
