"""Plan a study: its precision, the best use of a budget, and Monte Carlo trials."""

from brownie_petersen.design.budget import Allocation, Costs, best_split, cheapest
from brownie_petersen.design.fisher import grid, precision
from brownie_petersen.design.plan import Plan, catch_cv_from_coverage
from brownie_petersen.design.trials import MonteCarlo, monte_carlo

__all__ = [
    "Allocation",
    "Costs",
    "MonteCarlo",
    "Plan",
    "best_split",
    "catch_cv_from_coverage",
    "cheapest",
    "grid",
    "monte_carlo",
    "precision",
]
