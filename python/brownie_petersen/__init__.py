"""Natural mortality, fishing mortality and abundance from tag returns and catch-at-age.

Only the names in `__all__` are public. Their examples assume ``import brownie_petersen as bp``.
"""

from importlib import import_module
from importlib.metadata import version as _version
from typing import TYPE_CHECKING, Any

from brownie_petersen import classic, design, growth, io
from brownie_petersen.basics.errors import DataError, FitWarning
from brownie_petersen.checks.check import check
from brownie_petersen.checks.mixing import check_mixing
from brownie_petersen.exporting.export import export
from brownie_petersen.inference.fit import all_draws, fit
from brownie_petersen.inference.mle import mle
from brownie_petersen.inference.prior import sample_prior
from brownie_petersen.inference.profile import profile
from brownie_petersen.inference.simulation import simulate
from brownie_petersen.io.folders import example, load
from brownie_petersen.io.saving import save_study
from brownie_petersen.layout.inspection import priors, stan_code, stan_data
from brownie_petersen.model.formula import Formula
from brownie_petersen.model.model import Model
from brownie_petersen.model.movement import HomeFidelity, Movement
from brownie_petersen.model.priors import Beta, Gamma, LogNormal, Normal, Uniform
from brownie_petersen.model.selectivity import DoubleNormal, Logistic, Smooth
from brownie_petersen.model.structures import (
    DecayingRatio,
    Effort,
    Estimate,
    Lorenzen,
    RandomEffect,
    RandomWalk,
    Ratio,
    Separable,
)
from brownie_petersen.report_page.page import report
from brownie_petersen.results.mle import MLE
from brownie_petersen.results.record import inputs
from brownie_petersen.results.storage import load_result, save
from brownie_petersen.results.summary import summary
from brownie_petersen.scenarios.compare import compare
from brownie_petersen.scenarios.retrospective import retrospective
from brownie_petersen.scenarios.sensitivity import sensitivity
from brownie_petersen.study.study import Study

__version__ = _version("brownie-petersen")

if TYPE_CHECKING:
    from brownie_petersen import plot


def __getattr__(name: str) -> Any:
    if name == "plot":  # Matplotlib is slow to import, so wait until it is wanted
        return import_module("brownie_petersen.plot")
    raise AttributeError(f"module 'brownie_petersen' has no attribute '{name}'")


__all__ = [
    "MLE",
    "Beta",
    "DataError",
    "DecayingRatio",
    "DoubleNormal",
    "Effort",
    "Estimate",
    "FitWarning",
    "Formula",
    "Gamma",
    "HomeFidelity",
    "LogNormal",
    "Logistic",
    "Lorenzen",
    "Model",
    "Movement",
    "Normal",
    "RandomEffect",
    "RandomWalk",
    "Ratio",
    "Separable",
    "Smooth",
    "Study",
    "Uniform",
    "all_draws",
    "check",
    "check_mixing",
    "classic",
    "compare",
    "design",
    "example",
    "export",
    "fit",
    "growth",
    "inputs",
    "io",
    "load",
    "load_result",
    "mle",
    "plot",
    "priors",
    "profile",
    "report",
    "retrospective",
    "sample_prior",
    "save",
    "save_study",
    "sensitivity",
    "simulate",
    "stan_code",
    "stan_data",
    "summary",
]
