"""Growth curves."""

from brownie_petersen.growth.curves import LengthAtAge, VBLogK, VonBertalanffy

__all__ = ["LengthAtAge", "VBLogK", "VonBertalanffy"]
