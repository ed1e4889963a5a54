"""Plots of data, estimates and fit. Each returns a Matplotlib figure.

Those that take `ax` draw on it, if the plot has one panel.
"""

from brownie_petersen.plot.assessment import catch_curve, retrospective
from brownie_petersen.plot.estimates import (
    abundance,
    estimates,
    fishing_mortality,
    natural_mortality,
    scenarios,
    selectivity,
)
from brownie_petersen.plot.factors import release_factors
from brownie_petersen.plot.fit import catch, lengths, prior_predictive, returns
from brownie_petersen.plot.inference import prior_posterior, profile
from brownie_petersen.plot.misfit import residuals, unmixed
from brownie_petersen.plot.planning import precision
from brownie_petersen.plot.regions import movement
from brownie_petersen.plot.tags import attrition, return_rates

__all__ = [
    "abundance",
    "attrition",
    "catch",
    "catch_curve",
    "estimates",
    "fishing_mortality",
    "lengths",
    "movement",
    "natural_mortality",
    "precision",
    "prior_posterior",
    "prior_predictive",
    "profile",
    "release_factors",
    "residuals",
    "retrospective",
    "return_rates",
    "returns",
    "scenarios",
    "selectivity",
    "unmixed",
]
