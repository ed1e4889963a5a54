"""Growth curves, and ages from lengths."""

from brownie_petersen.growth.ageing import AgeLengthKey, assign_ages
from brownie_petersen.model.curves import LengthAtAge, VBLogK, VonBertalanffy

__all__ = ["AgeLengthKey", "LengthAtAge", "VBLogK", "VonBertalanffy", "assign_ages"]
