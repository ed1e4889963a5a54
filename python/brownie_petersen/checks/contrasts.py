"""Tests of misfit that allow for the fit having seen the same data.

A fit moves towards its data, so residuals are smaller than the errors behind them. For a sum of
observations, the residual's variance is the error's variance less the posterior variance of the
sum's expectation. That is exact for a linear normal model, and needs no refit.
"""

import math
from dataclasses import dataclass

import numpy as np

from brownie_petersen.results.fitted import Data
from brownie_petersen.tables.rows import Array

_LEAST_LEFT = 0.1  # of the variance; below this, Monte Carlo error would decide the test


@dataclass(frozen=True)
class Residuals:
    residual: Array
    error_variance: Array
    left: Array
    """The part of the error variance that the fit did not absorb."""

    @classmethod
    def of(cls, observed: Array, expected: Array, replicated: Array) -> "Residuals":
        errors = replicated - expected
        variance = np.maximum(errors.var(axis=0), 1e-300)
        residual = observed - expected.mean(axis=0)
        return cls(residual, variance, np.clip(1 - expected.var(axis=0) / variance, 0, 1))

    @classmethod
    def in_data(cls, data: Data) -> "Residuals":
        return cls.of(data.observed, data.expected, data.replicated)

    @property
    def z(self) -> Array:
        return np.asarray(
            self.residual / np.sqrt(self.error_variance * np.maximum(self.left, _LEAST_LEFT))
        )

    @property
    def p_values(self) -> Array:
        return np.array([math.erfc(abs(z) / math.sqrt(2)) for z in self.z])

    def squares(self) -> tuple[float, float]:
        """The sum of squared standardised residuals, and its degrees of freedom."""
        squares = np.sum(self.residual**2 / self.error_variance)
        return float(squares), float(np.maximum(self.left, _LEAST_LEFT).sum())


def weighted(data: Data, weights: Array) -> tuple[Array, Array, Array]:
    """Sums of the observed, expected and replicated counts: one for each column of `weights`."""
    return data.observed @ weights, data.expected @ weights, data.replicated @ weights


def scatter_test(squares: float, freedom: float) -> tuple[float, float]:
    """The residuals' variance over what the model allows, and the chance of one so high."""
    from scipy.special import chdtrc  # slow to import

    if freedom < 1:
        return np.nan, np.nan
    return squares / freedom, float(chdtrc(freedom, squares))
