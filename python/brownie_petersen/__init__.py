"""Natural mortality, fishing mortality and abundance from tag returns and catch-at-age.

Only the names in `__all__` are public. docs/api.md lists them.
"""

from importlib.metadata import version as _version

from brownie_petersen import growth, io
from brownie_petersen.basics.errors import DataError, FitWarning
from brownie_petersen.folders.loading import example, load
from brownie_petersen.folders.saving import save_study
from brownie_petersen.layout.inspection import priors, stan_data
from brownie_petersen.model.model import Model
from brownie_petersen.model.priors import Beta, Gamma, LogNormal, Normal, Uniform
from brownie_petersen.model.structures import (
    Effort,
    Estimate,
    Lorenzen,
    RandomEffect,
    RandomWalk,
    Ratio,
    Separable,
)
from brownie_petersen.posterior.fit import fit
from brownie_petersen.posterior.mle import MLE, mle
from brownie_petersen.posterior.record import inputs
from brownie_petersen.posterior.storage import load_result, save
from brownie_petersen.posterior.summary import summary
from brownie_petersen.study.study import Study

__version__ = _version("brownie-petersen")

__all__ = [
    "MLE",
    "Beta",
    "DataError",
    "Effort",
    "Estimate",
    "FitWarning",
    "Gamma",
    "LogNormal",
    "Lorenzen",
    "Model",
    "Normal",
    "RandomEffect",
    "RandomWalk",
    "Ratio",
    "Separable",
    "Study",
    "Uniform",
    "example",
    "fit",
    "growth",
    "inputs",
    "io",
    "load",
    "load_result",
    "mle",
    "priors",
    "save",
    "save_study",
    "stan_data",
    "summary",
]
