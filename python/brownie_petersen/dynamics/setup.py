"""A study and a model, as every step of a layout reads them."""

from typing import cast

from brownie_petersen.dynamics.mixing import Mixing
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.model.model import Model
from brownie_petersen.model.rate_table import Table
from brownie_petersen.study.tidy import Tidy


class Setup:
    """It is whole once made. A function that takes only this may be called at any time."""

    def __init__(self, tidy: Tidy, model: Model, fisheries: list[str], to_simulate: bool) -> None:
        self.platoons = Platoons(tidy, model) if tidy.by_length else None
        # What was seen, and what is modelled. They differ only where ages are hidden.
        self.seen, self.tidy = tidy, self.platoons.tidy if self.platoons else tidy
        self.model = model
        self.fisheries = fisheries
        self.to_simulate = to_simulate
        self.mixing = Mixing(cast(int | Table, model.mixing), tidy)
        self.labels = tidy.labels | {"to_region": tidy.regions, "fishery": fisheries}

    @property
    def known_labels(self) -> dict[str, list[str]]:
        """With the fisheries that only scan, and so have no share of F."""
        scanners = [name for name in self.seen.scanners if name and name not in self.fisheries]
        return self.labels | {"fishery": self.fisheries + scanners}

    @property
    def has_platoons(self) -> bool:
        """Whether the fish of one cell differ in their F."""
        return self.platoons is not None and self.platoons.count > 1
