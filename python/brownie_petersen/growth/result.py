"""`GrowthFit`: the estimates of a growth model, and the curves that they give."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.ageing.curves import VBLogK, VonBertalanffy
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.basics.printing import figure
from brownie_petersen.model.structures import Curve
from brownie_petersen.results.container import Posterior, groups_of
from brownie_petersen.tables.rows import Array

CURVES = {curve.kind: curve for curve in (VonBertalanffy, VBLogK)}


@dataclass(frozen=True, repr=False, eq=False)
class GrowthFit:
    """A fitted growth model.

    Attributes
    ----------
    table
        The estimates, as in `bp.summary`. docs/growth.md explains the names.
    curve
        The curve for ageing: the MLE, or the draw nearest to the middle of them all.
    lengths
        The two lengths whose growth in a year is `growth_small` and `growth_large`.
    posterior
        The draws, for ArviZ and `bp.save`; None for an MLE.
    log_likelihood
        At the maximum; None for a posterior.
    """

    __module__ = "brownie_petersen.growth"
    table: pd.DataFrame
    lengths: tuple[float, float]
    posterior: Posterior | None
    log_likelihood: float | None
    _kind: str
    _a0: float | None

    @property
    def curve(self) -> Curve:
        """The curve for ageing: the MLE, or the draw nearest to the middle of them all."""
        if self.posterior is None:
            estimates = dict(zip(self.table["parameter"], self.table["estimate"], strict=True))
            if self.table.set_index("parameter")["note"].reindex(["linf", "k"]).any():
                raise DataError(
                    "These data do not determine a curve by maximum likelihood. Check them for "
                    "errors; if there are none, method='nuts' leans on its priors."
                )
            return self._curves({name: np.array([x]) for name, x in estimates.items()}, [0])[0]
        # Each parameter's own median would not make a likely curve, since they are correlated.
        draws = self._draws()
        shape = np.array(
            [draws[name] for name in ("growth_small", "growth_large", *self._fitted(draws))]
        )
        rank = np.argsort(np.argsort(shape)) / shape.shape[1]
        return self._curves(draws, [int(np.argmin(((rank - 0.5) ** 2).sum(axis=0)))])[0]

    def curves(self, count: int) -> list[Curve]:
        """Curves from posterior draws, evenly spaced through the chains.

        Parameters
        ----------
        count
            How many.

        Returns
        -------
        list of VonBertalanffy or VBLogK
        """
        draws = self._draws()
        total = len(draws["linf"])
        count = arguments.whole("count", count, 1, total)
        return self._curves(draws, (np.arange(count) * total // count).tolist())

    def _draws(self) -> dict[str, Array]:
        if self.posterior is None:
            raise DataError("An MLE has no draws of the curve. Fit with method='nuts'.")
        return {
            str(name): x.to_numpy().ravel()
            for name, x in groups_of(self.posterior)["posterior"].items()
        }

    def _fitted(self, draws: dict[str, Array]) -> list[str]:
        return [field.name for field in fields(CURVES[self._kind]) if field.name in draws]

    def _curves(self, draws: dict[str, Array], chosen: list[int]) -> list[Curve]:
        if "a0" not in draws and self._a0 is None:
            warn(
                "Increments say nothing of the age at any length, so this curve takes a0 as 0. "
                "Give growth.fit readings of age, or a0=."
            )
        make: Any = CURVES[self._kind]
        return [
            make(**{"a0": self._a0 or 0} | {name: draws[name][at] for name in self._fitted(draws)})
            for at in chosen
        ]

    def __repr__(self) -> str:
        shown = self.table.to_string(index=False, na_rep="", float_format=figure)
        small, large = self.lengths
        return f"Growth ({self._kind}); small is {small:g} and large is {large:g}\n{shown}"
