"""Bases for the kinds of data that count successes among a known number."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.observations.kind import Kind, Outputs, whole_fish
from brownie_petersen.tables.rows import Array, Rows, stack


class Binomial(Kind):
    """Its rows have `size`."""

    def chances(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        return np.asarray(np.minimum(expected / self.rows["size"], 1))

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        chance = self.chances(expected, variation, random)
        size = whole_fish(self.rows["size"], expected.shape, random)
        return random.binomial(size, chance).astype(float)

    def _variance(self, expected: Array) -> Array:
        return np.maximum(expected * (1 - expected / self.rows["size"]), 1e-300)

    def residuals(self, expected: Array, variation: Array) -> Array:
        return np.asarray((self.rows[self.count] - expected) / np.sqrt(self._variance(expected)))

    def information(self, expected: Array) -> tuple[Array, Array]:
        return expected, 1 / self._variance(expected)

    @property
    def sample_size(self) -> float:
        return float(self.rows["size"].sum())


class Trials(Binomial):
    """Trials of one of the model's values. Their rows also have its refs, as `chance`.

    All kinds of trial share one likelihood in Stan, so a new one needs no Stan of its own.
    """

    place: slice

    def _checked(self) -> Rows:
        rows = self.rows
        wrong = (rows[self.count] > rows["size"]) | (rows["size"] <= 0)
        refuse_rows(rows, wrong, f"the trial must have fish, and no more {self.count} than that.")
        rho = rows[self.variation] if self.variation else self.values.fix(0.0, len(rows))
        own = {"successes": rows[self.count], "rho": rho, "varies": self.values.known(rho) != 0}
        return rows.select(("size", "chance")).assign(**own, weight=self.weight)

    @staticmethod
    def pooled(kinds: "list[Trials]") -> dict[str, Any]:
        """The Stan data of all kinds of trial together. Each is told its place among them."""
        for kind, end in zip(kinds, np.cumsum([len(kind.rows) for kind in kinds]), strict=True):
            kind.place = slice(end - len(kind.rows), end)
        trials = stack([kind._checked() for kind in kinds])
        varied = np.flatnonzero(trials["varies"])
        return {
            "n_trial": len(trials),
            "trial_size": trials["size"],
            "successes": trials["successes"],
            "trial_chance_at": Refs(trials["chance"]),
            "n_varied": len(varied),
            "varied_trial": Index(varied),
            "trial_variation_at": Refs(trials["rho"][varied]),
            "trial_weight": trials["weight"],
        }

    def expected(self, outputs: Outputs) -> Array:
        return np.asarray(self.values.read(outputs, self.rows["chance"]) * self.rows["size"])

    def log_likelihood(self, outputs: Outputs) -> Array:
        return outputs["log_lik_trials"][..., self.place]

    def chances(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        chance = super().chances(expected, variation, random)
        if not variation.any():
            return chance
        size = 1 / np.where(variation > 0, variation, 0.5) - 1
        return np.where(variation > 0, random.beta(size * chance, size * (1 - chance)), chance)
