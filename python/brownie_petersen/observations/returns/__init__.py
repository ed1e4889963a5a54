"""Tags that came back."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.observations.kind import Kind, Outputs, whole_fish
from brownie_petersen.observations.returns.outcomes import possible_outcomes
from brownie_petersen.observations.returns.table import ReturnsTable
from brownie_petersen.study.matching import too_many_returns, with_recapture_keys
from brownie_petersen.tables.keys import KEYS, OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows, sum_by

FEW = 5  # expected returns, below which a residual is far from normal


class Returns(ReturnsTable, Kind):
    """Its rows are the outcomes, and its terms the releases."""

    count, dimension, variation = "returned", "outcome", "dispersion"

    def lay_out(self, table: Rows | None, dynamics: Dynamics) -> tuple[Rows, Rows]:
        self.are_independent = self.model.returns_error == "negative-binomial"
        self._outcomes = outcomes = possible_outcomes(dynamics)
        self._n_rate, releases = dynamics.tags.data["n_rate"], dynamics.tags.tables["releases"]
        returned = sum_by(outcomes["release"], outcomes["returned"], len(releases))
        refuse_rows(
            releases,
            (returned > releases["released"] * (1 + 1e-12)) & (not self.are_independent),
            lambda row: too_many_returns(returned[row], releases["released"][row]),
        )
        dispersion = dynamics.builder.estimated("dispersion", self.model.dispersion, releases).refs
        plain = self.values.known(dispersion) == 1
        if plain.any() and not plain.all():
            raise DataError(
                "dispersion must be 1 for every release or for none. Write 1.001 for 1."
            )
        self.is_dispersed = not plain.all()
        keys = outcomes.select(self.tidy.returns.present(OUTCOME_KEYS))
        rows = with_recapture_keys(keys, releases, self.tidy.grid)
        rows = rows.assign(cell=outcomes["cell"], returned=outcomes["returned"])
        return rows, releases.assign(returned=returned, dispersion=dispersion)

    def stan_data(self) -> dict[str, Any]:
        outcomes = self._outcomes
        left, is_double = outcomes.get("tags_left", np.nan), outcomes.get("tags", 1) == 2
        let_go = outcomes["fate"] == "released"
        return {
            "n_outcome": len(outcomes),
            "e1_cell": Index(outcomes["e1_cell"]),
            "e2_cell": Index(outcomes["e2_cell"]),
            "times_e1": np.select([~is_double, left == 2], [1.0, 0.0], 2.0),
            "times_e2": np.select([~is_double, left == 2, left == 1], [0.0, 1.0, -2.0], -1.0),
            "rate_of_outcome": Index(outcomes["rate"] + self._n_rate * let_go),
            "reporting_of_outcome": Index(outcomes["reporting"]),
            "n_release": len(self.terms),
            "released": self.terms["released"],
            **self.fitting(np.ones(len(outcomes), dtype=bool)),
            "cells_are_independent": int(self.are_independent),
            "is_dispersed": int(self.is_dispersed),
            "dispersion_at": Refs(self.terms["dispersion"]),
            "returns_weight": self.weight,
        }

    def fitting(self, in_fit: Array) -> dict[str, Any]:
        """The Stan data for these outcomes. Returns in any others count as never returned."""
        release, each = self.rows["release"], np.arange(len(self.terms) + 1)
        seen = np.flatnonzero(in_fit & (self.rows["returned"] > 0))
        return {
            "n_in_fit": int(in_fit.sum()),
            "outcome_in_fit": Index(np.flatnonzero(in_fit)),
            "outcome_end": Index(np.searchsorted(release[in_fit], each)),
            "n_seen": len(seen),
            "returned": self.rows["returned"][seen],
            "outcome_of_seen": Index(seen),
            "release_of_seen": Index(release[seen]),
            "seen_end": Index(np.searchsorted(release[seen], each)),
        }

    def expected(self, outputs: Outputs) -> Array:
        released = self.terms["released"][self.rows["release"]]
        return np.asarray(outputs["return_probability"] * released)

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        release, excess = self.rows["release"], variation - 1
        if self.are_independent:
            if self.is_dispersed:
                expected = random.gamma(expected / excess[..., release], excess[..., release])
            return random.poisson(expected).astype(float)
        counts = np.empty(expected.shape)
        ends = np.searchsorted(release, np.arange(len(self.terms) + 1))
        for at, released in enumerate(self.terms["released"]):
            own = np.s_[..., ends[at] : ends[at + 1]]
            never = np.maximum(released - expected[own].sum(axis=-1, keepdims=True), 0)
            weights = np.concatenate([expected[own], never], axis=-1)
            if self.is_dispersed:
                varied = random.standard_gamma(weights / excess[..., at, None])
                weights = np.where(varied.any(axis=-1, keepdims=True), varied, weights)
            chances = weights / weights.sum(axis=-1, keepdims=True)
            fish = whole_fish(released, never.shape[:-1], random)
            counts[own] = random.multinomial(fish, chances)[..., :-1]
        return counts

    def _with_never_returned(self, counts: Array) -> Array:
        if self.are_independent:
            return counts
        returned = sum_by(self.rows["release"], counts, len(self.terms))
        return np.concatenate([counts, self.terms["released"] - returned], axis=-1)

    def residuals(self, expected: Array, variation: Array) -> Array:
        """Against the variance with no dispersion."""
        counts, expected = map(self._with_never_returned, (self.rows["returned"], expected))
        return np.asarray((counts - expected)[expected > 0] / np.sqrt(expected[expected > 0]))

    def scatter(self, expected: Array, variation: Array, errors: Array) -> tuple[float, float]:
        """With small cells pooled."""
        release, released = self.rows["release"], self.terms["released"]
        level, count = pooled_cells(expected, release)
        parts, kept = np.column_stack([self.rows["returned"], expected, errors.T]), level >= 0
        sums, owner = np.zeros((count, parts.shape[1])), np.zeros(count, dtype=int)
        np.add.at(sums, level[kept], parts[kept])
        owner[level[kept]] = release[kept]
        if not self.are_independent:
            rest = np.zeros((len(released), parts.shape[1]))  # each release's other tags
            rest[:, :2] = released[:, None]
            np.subtract.at(rest, owner, sums)
            large = np.flatnonzero(rest[:, 1] >= FEW / 2)
            sums, owner = np.vstack([sums, rest[large]]), np.append(owner, large)
        variance = sums[:, 1] * variation[owner]
        freedom = count - self.weight * np.sum(sums[:, 2:].T ** 2 / variance)
        return float(np.sum((sums[:, 0] - sums[:, 1]) ** 2 / variance)), max(float(freedom), 0)

    def information(self, expected: Array, dispersion: float) -> tuple[Array, Array]:
        means = self._with_never_returned(expected)
        return means, 1 / (dispersion * means)

    @property
    def sample_size(self) -> float:
        return float(self.terms["released"].sum())

    def contents(self) -> dict[str, Rows]:
        seen = self.rows.take(self.rows["returned"] > 0).select((*KEYS, "returned"))
        return {"releases": self.terms.select((*KEYS, "released", "returned")), "returns": seen}

    def as_table(self, counts: Array) -> Rows:
        return self.rows.select(KEYS).assign(returned=counts)


def pooled_cells(expected: Array, release: Array) -> tuple[Array, int]:
    """Each release's small cells count as one. The level is -1 where even that is too small."""
    cell = np.where(expected < FEW, -1 - release, np.arange(len(expected)))
    _, level = np.unique(cell, return_inverse=True)
    large = np.bincount(level, expected) >= FEW / 2
    return np.where(large[level], np.cumsum(large)[level] - 1, -1), int(large.sum())
