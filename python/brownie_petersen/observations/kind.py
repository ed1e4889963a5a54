"""What the rest of the package asks of each kind of data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np

from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.study.registry import TABLES, StudyTable
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, no_rows

Outputs: TypeAlias = dict[str, Array]
"""The Stan program's vectors. Each may have leading axes, for draws."""


class Kind(StudyTable):
    """The class describes a table. An instance is that table laid out for one study and model."""

    is_observed = True
    count: ClassVar[str]
    """The column of `rows` that was observed. A result has a variable of this name."""
    dimension: ClassVar[str]
    variation: ClassVar[str] = ""
    """The quantity that sets its scatter, if any. `scattered` has its refs under this name."""
    settings: ClassVar[tuple[str, ...]] = ()
    """Those of `Model` that mean nothing without it."""
    drawn_from: ClassVar[str] = ""
    """The kind whose simulated counts it needs."""
    needs_no_table: ClassVar[bool] = False
    """Whether it is laid out even in a study that lacks it."""

    rows: Rows = no_rows()
    """One for each observation."""
    terms: Rows = no_rows()
    """One for each term of the log-likelihood."""

    def __init__(self, dynamics: Dynamics) -> None:
        builder, self.name = dynamics.builder, self.schema.name
        self.tidy, self.model, self.values = builder.seen, builder.model, builder.values
        self.weight = dict(self.model.weights or {}).get(self.name, 1.0)
        self.data: dict[str, Any] = {}
        """Those of its own part of the Stan program. With none, that part is left out."""
        if (table := dynamics.tags.tables.get(self.name, no_rows())) or self.needs_no_table:
            self.lay_out(table, dynamics)

    @property
    def scattered(self) -> Rows:
        """One row for each entry of a `variation`."""
        return self.terms

    @property
    def variations(self) -> tuple[str, ...]:
        """For a kind whose scatter several quantities set. Their entries are put end to end."""
        return (self.variation,) if self.variation else ()

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        """Set `rows`, `terms` and `data`."""
        raise NotImplementedError

    def first_approach(self) -> dict[str, Any]:
        """Changes to the Stan data under which the mode is easier to find from afar."""
        return {}

    def expected(self, outputs: Outputs) -> Array:
        raise NotImplementedError

    def log_likelihood(self, outputs: Outputs) -> Array:
        return outputs[f"log_lik_{self.name}"]

    def shown_by(self, outputs: Outputs) -> Array:
        """All that endless data of this kind would reveal."""
        return self.expected(outputs) if self.rows else outputs["value"][..., :0]

    def shifted(self, counts: Array, change: Array, expected: Array) -> Array:
        """Counts, moved along with a first-order change in their expectations."""
        return np.asarray(counts + change)

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        """Random data, one set for each set of expectations."""
        raise NotImplementedError

    def residuals(self, expected: Array, variation: Array) -> Array:
        """Errors in standard deviations. Their squares sum to Pearson's chi-square."""
        raise NotImplementedError

    def scatter(self, expected: Array, variation: Array, errors: Array) -> tuple[float, float]:
        """The sum of squared residuals at a maximum, and the degrees of freedom left to it.

        `errors` is the change in `expected` over one standard error, in each independent direction.
        """
        residual = self.residuals(expected, variation)
        moved = (
            (self.residuals(expected + 1e-6 * some, variation) - residual) / 1e-6
            for some in np.array_split(errors, errors.size // 200_000 + 1)
        )
        freedom = len(residual) - self.weight * sum(np.sum(some**2) for some in moved)
        return float(np.sum(residual**2)), max(float(freedom), 0)

    def information(self, expected: Array) -> tuple[Array, Array]:
        """Means that are measured independently, and the Fisher information on each."""
        raise NotImplementedError

    @property
    def sample_size(self) -> float:
        return len(self.rows)

    def contents(self) -> dict[str, Rows]:
        """What two fits must have in common for their likelihoods to be compared."""
        return {self.name: self.rows.select((*KEYS, self.count, "size"))}

    def simulate(self, simulation: Simulation) -> Rows | None:
        if not (observed := simulation.observed.get(self.name)):
            return None
        random = simulation.random
        return self.as_table(observed.replicate(random) if random else observed.expected)

    def as_table(self, counts: Array) -> Rows:
        """The study's table, had these counts been observed."""
        raise NotImplementedError

    def observe(self, outputs: Outputs) -> Observed:
        refs = np.concatenate([np.arange(0), *(self.scattered[name] for name in self.variations)])
        return Observed(self, self.expected(outputs), self.values.read(outputs, refs))


@dataclass(frozen=True)
class Observed:
    """One kind of data, with what a fit makes of it. The arrays have the same leading axes."""

    kind: Kind
    expected: Array
    variation: Array

    def at(self, draws: Array | int | tuple[slice, ...]) -> Observed:
        return Observed(self.kind, self.expected[draws], self.variation[draws])

    def replicate(self, random: np.random.Generator) -> Array:
        return self.kind.replicate(self.expected, self.variation, random)


@dataclass(frozen=True)
class Simulation:
    observed: dict[str, Observed]
    random: np.random.Generator | None
    """None, for the expected counts."""
    outputs: Outputs | None
    """None, for a simulation from a result."""
    tables: dict[str, Rows] = field(default_factory=dict)
    """Those simulated so far."""


def whole_fish(size: Array | float, shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Round a fractional number of fish up or down at random, keeping its mean."""
    return np.asarray(np.floor(size + random.random(shape))).astype(int)


def every_kind() -> dict[str, type[Kind]]:
    return {name: table for name, table in TABLES.items() if issubclass(table, Kind)}
