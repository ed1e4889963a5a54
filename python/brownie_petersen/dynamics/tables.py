"""The tables of length at age that Stan fills in. stan/functions/lengths.stan explains them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.tables.rows import Array, Rows, stack


@dataclass(frozen=True)
class LengthTable:
    stages: Rows
    """Each has an `age`, a `platoon` and a `cell`; and the mean `timing` and its `timing_sd`."""
    edges: Array
    stages_before: int
    chances_before: int

    @property
    def n_length(self) -> int:
        return max(len(self.edges) - 1, 0)

    def shape(self, n_row: int) -> list[int]:
        """For `given_length`."""
        return [self.stages_before, len(self.stages), self.chances_before, self.n_length, n_row]


@dataclass
class LengthTables:
    step: float
    tables: list[LengthTable] = field(default_factory=list)
    n_stage: int = 0
    n_chance: int = 0

    def add(self, stages: Rows, edges: Array) -> LengthTable:
        columns = stages.select(("age", "platoon", "cell", "timing", "timing_sd"))
        table = LengthTable(columns, edges, self.n_stage, self.n_chance)
        self.tables.append(table)
        self.n_stage += len(stages)
        self.n_chance += len(stages) * table.n_length
        return table

    @property
    def stages(self) -> Rows:
        return stack([table.stages for table in self.tables])

    def ages(self, stages: Rows) -> Array:
        """Two ages for each stage, which have the mean and the spread of its fish's."""
        sides = np.array([[-1], [1]]) * stages["timing_sd"]
        return np.asarray(stages["age"] + self.step * (stages["timing"] + sides))

    def data(self) -> dict[str, Any]:
        stages, tables = self.stages, [table for table in self.tables if table.n_length]
        before = np.cumsum([0, *(len(table.edges) for table in tables)])
        shapes = [
            [t.stages_before, len(t.stages), at, t.n_length]
            for t, at in zip(tables, before, strict=False)
        ]
        return {
            "n_stage": len(stages),
            "stage_age": self.ages(stages).ravel(),
            "cell_of_stage": Index(stages["cell"]),
            "time_of_stage": self.step * stages["timing"],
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
