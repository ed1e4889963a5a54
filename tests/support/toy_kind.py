"""A toy kind of data: tagged fish held in cages, to see how many survive tagging."""

from brownie_petersen.observations.binomial import Trials
from brownie_petersen.tables.schema import Schema


class Cages(Trials):
    schema = Schema("cages", required="caged lived", optional="time")
    amounts, evidence_of = ("caged", "lived"), ("tag_survival",)
    count, dimension = "lived", "cage"

    def lay_out(self, table, dynamics):
        self.rows = self.terms = table.assign(size=table["caged"], chance=table["tag_survival"])

    def as_table(self, counts):
        return self.rows.select(["time", "caged"]).assign(lived=counts)
