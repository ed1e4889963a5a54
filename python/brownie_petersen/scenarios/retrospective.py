"""`retrospective`: how the estimates of a period change as later data come in."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_known
from brownie_petersen.basics.printing import Described, Facts
from brownie_petersen.model.model import Model
from brownie_petersen.scenarios.listing import BASE
from brownie_petersen.scenarios.sensitivity import Sensitivity, sensitivity
from brownie_petersen.study.study import Study, tidy_of
from brownie_petersen.tables.keys import KEYS

_OVER_AGES = {"F": "mean", "abundance": "sum", "biomass": "sum", "recovery": "mean"}
_OPTIONS = ("method", "seed", "chains", "draws", "engine", "executor", "cache", "progress")


@dataclass(frozen=True, repr=False, eq=False)
class Retrospective(Described):
    """A study fitted with its last years peeled off.

    Attributes
    ----------
    table
        For each `parameter`, `peel` in years and `time`: the `estimate`, and that of the `whole`
        study. F is a mean, and abundance a sum, over the ages and regions that both fits have.
    mohns_rho
        By parameter, the mean over the peels of estimate / whole − 1 in each one's last period.
    run
        The fits, as from `bp.sensitivity`.
    """

    table: pd.DataFrame
    mohns_rho: dict[str, float]
    run: Sensitivity
    _heading = "Retrospective analysis: Mohn's rho"

    def _facts(self) -> Facts:
        return [(name, f"{rho:+.2f}") for name, rho in self.mohns_rho.items()]


def retrospective(
    study: Study, model: Model | None = None, peels: int = 5, **options: Any
) -> Retrospective:
    """Fit a study without its last year, its last two years, and so on.

    Parameters
    ----------
    study, model
        As in `fit`.
    peels
        How many years to take off, one at a time.
    **options
        Those of `sensitivity`, such as ``method="mle"``.

    Returns
    -------
    Retrospective
        With Mohn's rho. `bp.plot.retrospective` draws it.
    """
    require_known("retrospective", options, _OPTIONS)
    times = tidy_of(study).cells["time"]
    if arguments.whole("peels", peels, 1) >= times.max() - times.min():
        raise DataError(
            f"peels must be under {times.max() - times.min():g}, the years that the study spans."
        )
    years = {f"less {peel}": peel for peel in range(1, peels + 1)}
    run = sensitivity(
        study, model, {name: {"drop_last": peel} for name, peel in years.items()}, **options
    )
    if BASE not in run.results:
        raise DataError(f"The whole study could not be fitted: {run.failures[BASE]}")
    found = run.table[
        run.table["parameter"].isin(_OVER_AGES) & (run.table["estimate"] < float("inf"))
    ]
    keys = ["parameter", *(key for key in KEYS if key in found)]
    whole = found[found["scenario"] == BASE][[*keys, "estimate"]].rename(
        columns={"estimate": "whole"}
    )
    both = found.merge(whole, on=keys).assign(
        peel=lambda t: t["scenario"].map(years).fillna(0).astype(int)
    )
    parts = [
        rows.groupby(["parameter", "peel", "time"], as_index=False)[["estimate", "whole"]].agg(
            _OVER_AGES[str(name)]
        )
        for name, rows in both.groupby("parameter")
    ]
    if not parts:
        raise DataError("This model has no F, abundance or recovery by time to follow.")
    table = pd.concat(parts, ignore_index=True)
    last = table[table["peel"] > 0].groupby(["parameter", "peel"]).last()
    rho = (last["estimate"] / last["whole"] - 1).groupby("parameter").mean()
    return Retrospective(table, {str(name): float(value) for name, value in rho.items()}, run)
