"""The classical estimators, in closed form. They are for checking a fit, and for teaching."""

from brownie_petersen.classic.abundance import bailey, chapman, petersen, schnabel
from brownie_petersen.classic.estimate import ClosedForm
from brownie_petersen.classic.mortality import attrition, brownie
from brownie_petersen.classic.reporting import (
    reporting_from_observers,
    reporting_from_rewards,
    reporting_from_seeding,
)
from brownie_petersen.classic.tagging_f import abundance_from_F, catch_curve, total_abundance

__all__ = [
    "ClosedForm",
    "abundance_from_F",
    "attrition",
    "bailey",
    "brownie",
    "catch_curve",
    "chapman",
    "petersen",
    "reporting_from_observers",
    "reporting_from_rewards",
    "reporting_from_seeding",
    "schnabel",
    "total_abundance",
]
