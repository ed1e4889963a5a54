"""The tables of length at age that Stan fills in. stan/parts/lengths/ explains them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.tables.rows import Array, Rows, stack


@dataclass(frozen=True)
class LengthTable:
    age_groups: Rows
    """Each has an `age`, a `platoon` and a `cell`; and the mean `timing` and its `timing_sd`."""
    edges: Array
    age_groups_before: int
    chances_before: int

    @property
    def n_length(self) -> int:
        return max(len(self.edges) - 1, 0)

    def shape(self, n_row: int) -> list[int]:
        """For `given_length`."""
        return [
            self.age_groups_before,
            len(self.age_groups),
            self.chances_before,
            self.n_length,
            n_row,
        ]


@dataclass
class LengthTables:
    step: float
    tables: list[LengthTable] = field(default_factory=list)
    n_age_group: int = 0
    n_chance: int = 0

    def add(self, age_groups: Rows, edges: Array) -> LengthTable:
        columns = age_groups.select(("age", "platoon", "cell", "timing", "timing_sd"))
        table = LengthTable(columns, edges, self.n_age_group, self.n_chance)
        self.tables.append(table)
        self.n_age_group += len(age_groups)
        self.n_chance += len(age_groups) * table.n_length
        return table

    @property
    def age_groups(self) -> Rows:
        return stack([table.age_groups for table in self.tables])

    def ages(self, age_groups: Rows) -> Array:
        """Two ages for each age group, which have the mean and the spread of its fish's."""
        sides = np.array([[-1], [1]]) * age_groups["timing_sd"]
        return np.asarray(age_groups["age"] + self.step * (age_groups["timing"] + sides))

    def data(self) -> dict[str, Any]:
        age_groups, tables = self.age_groups, [table for table in self.tables if table.n_length]
        before = np.cumsum([0, *(len(table.edges) for table in tables)])
        shapes = [
            [t.age_groups_before, len(t.age_groups), at, t.n_length]
            for t, at in zip(tables, before, strict=False)
        ]
        return {
            "n_age_group": len(age_groups),
            "age_of_group": self.ages(age_groups).ravel(),
            "cell_of_age_group": Index(age_groups["cell"]),
            "time_of_age_group": self.step * age_groups["timing"],
            "n_edge": int(before[-1]),
            "edge": np.concatenate([table.edges for table in tables]),
            "n_table": len(tables),
            "table_shape": np.array(shapes),
            "n_length_chance": self.n_chance,
        }


def given_length(tables: list[LengthTable], n_rows: Array) -> tuple[Array, Array]:
    """The shapes for `given_length`, and where each table's results start, then where all end."""
    shapes = np.array([table.shape(n) for table, n in zip(tables, n_rows, strict=True)])
    return shapes[n_rows > 0], np.cumsum([0, *(shapes[:, 3] * n_rows)])
