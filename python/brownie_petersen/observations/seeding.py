"""Tag seeding: tags planted in the catch, to see how many are reported."""

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted, listed
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.reporting import Reporting
from brownie_petersen.observations.binomial import Trials
from brownie_petersen.study.conditions import REPORTING_KEYS
from brownie_petersen.study.coverage import covers, require_labels
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.registry import BEYOND
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Array, Rows, show
from brownie_petersen.tables.schema import Schema


class Seeding(Trials):
    schema = Schema("seeding", "seeded reported", f"{REPORTING_KEYS} group", summed="seeded")
    file_names = ("seeding trial", "seeding trials", "tag seeding")
    amounts, evidence_of = ("seeded", "reported"), ("reporting",)
    why_unsummable = "Seeding trials cannot be pooled, since tags seeded would stand for the catch"
    count, dimension = "reported", "trial"
    variation, settings = "seeding_variation", ("seeding_variation",)

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        draft.faults.add_rows(
            rows,
            rows["reported"] > rows["seeded"],
            lambda row: (
                f"{show(rows['reported'][row])} tags were reported of only "
                f"{show(rows['seeded'][row])} seeded. Correct the counts."
            ),
        )
        return rows

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        """A trial after the last return still tells of reporting, unless `last_time` says not."""
        return draft.without(rows, Horizon(draft.asked.last_time).is_beyond(rows), BEYOND) or None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        reported, seeded = show(rows["reported"].sum()), counted(rows["seeded"].sum(), "tag")
        return [("Seeding", f"{reported} of {seeded} reported in {counted(len(rows), 'trial')}")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        """The trials that inform an estimated rate."""
        builder, trials = dynamics.builder, table
        require_labels(
            trials, {key: labels for key, labels in builder.known_labels.items() if labels}
        )
        predicted, is_real = dynamics.reporting.of_trials, trials["seeded"] > 0
        trials = trials.take(is_real)
        if predicted is not None:
            chance = predicted[is_real]
        else:
            chance = (
                _informed_rates(builder, trials, dynamics.reporting) if trials else np.arange(0)
            )
        if idle := [trials.locate(row) for row in np.flatnonzero(chance < 0)]:
            builder.cautions.append(
                f"These trials inform no estimated reporting rate and are left out: {listed(idle)}."
            )
        trials = trials.assign(size=trials["seeded"], chance=chance).take(chance >= 0)
        rho = builder.estimated(self.variation, self.model.seeding_variation, trials).refs
        if (self.values.known(rho) == 1).any():
            raise DataError("seeding_variation must be below 1.")
        self.rows = self.terms = trials.assign(seeding_variation=rho)

    def as_table(self, counts: Array) -> Rows:
        seeded = np.maximum(self.rows["size"], counts)
        return self.rows.select(KEYS).assign(seeded=seeded, reported=counts)


def _informed_rates(builder: Builder, seeding: Rows, reporting: Reporting) -> Array:
    """For each trial, the one estimated rate that it covers, or -1 if it covers none."""
    varies_by = set(reporting.keys)
    if varies_by & set(CELL_KEYS):
        varies_by |= set(CELL_KEYS)
    keys = [key for key in seeding.present(KEYS) if key in varies_by and key in reporting.rates]
    rates, _ = reporting.rates.unique([*keys, "ref"])
    rates = rates.take(builder.matters(rates["ref"]))
    covered = [np.unique(rates["ref"][row]) for row in covers(seeding, rates, keys)]
    lacking = " and ".join(key for key in reporting.keys if key not in seeding)
    refuse_rows(
        seeding,
        np.array([len(refs) > 1 for refs in covered], dtype=bool),
        f"this trial covers several estimated reporting rates. Give seeding the column {lacking}.",
    )
    return np.array([refs[0] if len(refs) else -1 for refs in covered], dtype=int)
