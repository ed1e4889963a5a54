"""The base of the kinds of data that are amounts, each measured with a CV."""

import numpy as np

from brownie_petersen.observations.kind import Kind
from brownie_petersen.tables.rows import Array


class Measured(Kind):
    """Its `variation` is the CV. A row may have an `sd` instead."""

    is_lognormal = True

    def cv(self, expected: Array, variation: Array) -> Array:
        """Of each row, including those that give an `sd`."""
        scale = self.rows[self.count] if self.is_lognormal else np.maximum(expected, 1e-300)
        return np.asarray(variation + self.rows.get("sd", 0.0) / scale)

    def shifted(self, counts: Array, change: Array, expected: Array) -> Array:
        return np.asarray(counts * np.exp(np.clip(change / expected, -5, 5)))

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        noise, cv = random.standard_normal(expected.shape), self.cv(expected, variation)
        if not self.is_lognormal:
            return np.asarray(expected * (1 + noise * cv))
        log_variance = np.log1p(cv**2)
        return np.asarray(expected * np.exp(noise * np.sqrt(log_variance) - log_variance / 2))

    def residuals(self, expected: Array, variation: Array) -> Array:
        seen, cv = self.rows[self.count], self.cv(expected, variation)
        if not self.is_lognormal:
            return np.asarray((seen / expected - 1) / cv)
        spread = np.sqrt(np.log1p(cv**2))
        return np.asarray(np.log(seen / expected) / spread + spread / 2)

    def information(self, expected: Array) -> tuple[Array, Array]:
        cv = self.cv(expected, self.values.centre(self.rows[self.variation]))
        # With sd = cv × mean, the spread of a normal amount also tells of its mean.
        return expected, (1 / np.log1p(cv**2) if self.is_lognormal else 1 / cv**2 + 2) / expected**2
