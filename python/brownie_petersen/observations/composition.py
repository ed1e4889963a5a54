"""The base of the kinds of data that divide a sample of fish among classes."""

import math
from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.observations.kind import Kind, whole_fish
from brownie_petersen.observations.returns import FEW
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, sum_by


def require_lengths(rows: Rows, draft: Draft) -> None:
    if "release_length" not in draft.valid["releases"]:
        raise DataError(
            f"{rows.name} needs releases by release_length, with no ages. For a study by age, "
            "bp.io.catch_at_age and bp.growth.fit can use lengths."
        )


class Composition(Kind):
    """Its terms are the samples, with `size`. Its rows are each `sample`'s classes in turn."""

    amounts = ("fish", "length")
    unsummable: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        require_lengths(rows, draft)
        return draft.with_known_regions(rows.assign(fish=rows.get("fish", 1.0)))

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        rows = draft.without(rows, draft.horizon.is_beyond(rows), BEYOND)
        early = rows["time"] < draft.kept["releases"]["release_time"].min()
        rows = draft.without(rows, early, "before the first release time")
        pooled, level = rows.assign(length=draft.grid.binned(rows["length"])).unique(KEYS)
        pooled = pooled.select(KEYS).assign(fish=sum_by(level, rows["fish"], len(pooled)))
        return pooled if pooled["fish"].any() else None

    def divided(self, table: Rows, key: str, classes: Array) -> tuple[Rows, Rows]:
        """The rows and terms of a table whose samples are divided by `key`."""
        keys = [other for other in table.present(KEYS) if other != key]
        samples, sample = table.unique(keys)
        samples = samples.select(keys).assign(size=sum_by(sample, table["fish"], len(samples)))
        samples = samples.take(samples["size"] > 0)
        rows, _ = (
            samples.assign(sample=np.arange(len(samples)))
            .cross(key, classes)
            .unique(["sample", key])
        )
        at = rows.find(table, [*keys, key])
        return rows.assign(
            **{self.count: sum_by(at[at >= 0], table["fish"][at >= 0], len(rows))}
        ), samples

    def log_orderings(self) -> Array:
        log_factorial = np.vectorize(lambda n: math.lgamma(n + 1), otypes=[float])
        each = sum_by(self.rows["sample"], log_factorial(self.rows[self.count]), len(self.terms))
        return np.asarray(log_factorial(self.terms["size"]) - each)

    def dispersion(self, variation: Array) -> Array:
        """The variance of each count over the multinomial's."""
        return np.ones(len(self.rows))

    def shares(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        """Numbers in proportion to the chances with which one sample is drawn."""
        return expected

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        shape = (*expected.shape[:-1], len(self.terms), -1)
        weights = self.shares(expected, variation, random).reshape(shape) + 1e-300
        size = whole_fish(self.terms["size"], weights.shape[:-1], random)
        counts = random.multinomial(size, weights / weights.sum(axis=-1, keepdims=True))
        return counts.reshape(expected.shape).astype(float)

    def residuals(self, expected: Array, variation: Array) -> Array:
        variance = np.maximum(expected, 1e-300) * self.dispersion(variation)
        return np.asarray((self.rows[self.count] - expected) / np.sqrt(variance))

    def is_ample(self, expected: Array, variation: Array) -> Array:
        """The counts that are near enough to normal for a chi-square."""
        return np.asarray(expected >= FEW * self.dispersion(variation))

    def information(self, expected: Array) -> tuple[Array, Array]:
        centre = self.values.centre(self.terms[self.variation]) if self.variation else np.empty(0)
        return expected, 1 / (expected * self.dispersion(centre))

    @property
    def sample_size(self) -> float:
        return float(self.terms["size"].sum())

    def as_table(self, counts: Array) -> Rows:
        return self.rows.select(KEYS).assign(fish=counts)
