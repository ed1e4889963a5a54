"""A toy kind of data: tagged fish held in cages, to see how many survive tagging."""

import numpy as np

from brownie_petersen.observations.binomial import Trials
from brownie_petersen.tables.rows import no_rows
from brownie_petersen.tables.schema import Schema


class Cages(Trials):
    schema = Schema("cages", required="caged lived", optional="time")
    amounts, evidence_of = ("caged", "lived"), ("tag_survival",)
    count, dimension = "lived", "cage"

    def lay_out(self, table, dynamics):
        cages = table or no_rows("caged", "lived").assign(tag_survival=np.arange(0))
        cages = cages.assign(size=cages["caged"], chance=cages["tag_survival"])
        return cages, cages

    def as_table(self, counts):
        return self.rows.select(["time", "caged"]).assign(lived=counts)
