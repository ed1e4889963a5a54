"""Growth curves: fit them to tag increments, and use them to turn lengths into ages."""

from brownie_petersen.ageing.assignment import AgeLengthKey, assign_ages
from brownie_petersen.ageing.curves import LengthAtAge, VBLogK, VonBertalanffy
from brownie_petersen.growth.estimation import fit
from brownie_petersen.growth.refitting import Refits, refit
from brownie_petersen.growth.result import GrowthFit

__all__ = [
    "AgeLengthKey",
    "GrowthFit",
    "LengthAtAge",
    "Refits",
    "VBLogK",
    "VonBertalanffy",
    "assign_ages",
    "fit",
    "refit",
]
