"""`MLE`: the result of a maximum-likelihood fit."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from brownie_petersen.basics.printing import Described, Facts
from brownie_petersen.tables.rows import Rows

AT_BOUNDARY, INSEPARABLE, NOT_CONVERGED = "at boundary", "not separable", "not converged"


@dataclass(frozen=True, repr=False, eq=False)
class MLE(Described):
    """A maximum-likelihood fit. `bp.summary` gives its estimates.

    Attributes
    ----------
    log_likelihood
        Of the data, with all constants and any weights, and without priors.
    n_parameters
        How many the data determine. One with a stated prior counts only in part.
    aic
        Akaike's information criterion.
    pearson, degrees_of_freedom
        Pearson's chi-square over all data with their weights, the tags never returned included.
        Returns are measured against their variance with no dispersion.
    converged
        Whether Newton's method confirmed a maximum.
    at_boundary, inseparable
        Estimates that have no standard error, in words.
    attrs
        The study, model, versions and warnings, as on a posterior.
    """

    __module__ = "brownie_petersen"
    attrs: Mapping[str, Any]
    _estimates: Rows
    _fitted: Rows
    _heading = "Maximum-likelihood fit"

    @property
    def log_likelihood(self) -> float:
        return float(self.attrs["log_likelihood"])

    @property
    def n_parameters(self) -> float:
        return float(self.attrs["n_parameters"])

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.log_likelihood)

    @property
    def pearson(self) -> float:
        return float(self.attrs["pearson"])

    @property
    def degrees_of_freedom(self) -> float:
        return float(self.attrs["observations"] - self.n_parameters)

    @property
    def converged(self) -> bool:
        return bool(self.attrs["converged"])

    @property
    def at_boundary(self) -> list[str]:
        return list(json.loads(self.attrs["at_boundary"]))

    @property
    def inseparable(self) -> list[str]:
        return list(json.loads(self.attrs["inseparable"]))

    def _facts(self) -> Facts:
        facts = [
            ("log-likelihood", f"{self.log_likelihood:.3f}"),
            ("parameters", f"{self.n_parameters:.4g}"),
            ("AIC", f"{self.aic:.2f}"),
            ("Pearson", f"{self.pearson:.2f} on {self.degrees_of_freedom:.4g} degrees of freedom"),
            ("converged", "yes" if self.converged else "NO"),
            (AT_BOUNDARY, ", ".join(self.at_boundary)),
            (INSEPARABLE, ", ".join(self.inseparable)),
        ]
        return [(name, text) for name, text in facts if text]
