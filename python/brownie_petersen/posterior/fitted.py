"""One view of either kind of result, for checks and plots. It needs nothing but the result."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.basics.rows import KEYS, Array, Rows, filled_keys
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.posterior.container import groups_of
from brownie_petersen.posterior.labels import flattened, levels_of, with_keys
from brownie_petersen.posterior.mle import MLE
from brownie_petersen.posterior.observations import Observed, described, replicate
from brownie_petersen.posterior.record import inputs
from brownie_petersen.study.study import tidy_of

_MLE_REPLICATES = 2000


@dataclass(frozen=True)
class Data:
    """`expected` and `replicated` are draws by rows. An MLE's draws are all alike."""

    rows: Rows
    observed: Array
    expected: Array
    replicated: Array

    def summed(self, level: Array, count: int) -> "Data":
        """Sums by `level`, leaving out rows at level -1. The rows are each level's first."""
        order = np.argsort(level, kind="stable")[np.sum(level < 0) :]
        starts = np.searchsorted(level[order], np.arange(count))
        parts = (self.observed, self.expected, self.replicated)
        sums = (np.add.reduceat(part[..., order], starts, axis=-1) for part in parts)
        return Data(self.rows.take(order[starts]), *sums)

    def by(self, keys: list[str], where: Array | None = None) -> "Data":
        where = np.ones(len(self.rows), dtype=bool) if where is None else where
        levels, level = self.rows.take(where).unique(keys)
        of_row = np.full(len(self.rows), -1)
        of_row[where] = level
        return self.summed(of_row, len(levels))


class Fitted:
    def __init__(self, result: Any, layout: Layout | None = None) -> None:
        self.result = result
        self.layout = layout or lay_out(*inputs(result))
        self.model, self.tidy = self.layout.model, tidy_of(self.layout.study)
        self.is_mle = isinstance(result, MLE)
        self._drawn = "prior" if result.attrs["method"] == "prior" else "posterior"

    @cached_property
    def groups(self) -> dict[str, Any]:
        return groups_of(self.result)

    @cached_property
    def names(self) -> list[str]:
        if self.is_mle:
            return list(dict.fromkeys(self.result._estimates["parameter"]))
        return list(self.groups[self._drawn].data_vars)

    def variable(self, name: str) -> tuple[Rows, Array]:
        """A quantity's levels, and its draws by levels."""
        if name not in self.names:
            raise DataError(f"This fit has no '{name}'. {choices(name, self.names)}")
        if self.is_mle:
            rows = self.result._estimates.take(self.result._estimates["parameter"] == name)
            return filled_keys(rows), rows["estimate"][None]
        variable = with_keys(self.groups, self._drawn)[name]
        return levels_of(variable), _pooled(variable)

    @cached_property
    def dispersion(self) -> Array:
        """Draws by releases."""
        return self._variation("dispersion", self.layout.observations["returns"], 1)

    def _variation(self, name: str, rows: Rows, least: float) -> Array:
        data = self.layout.data
        fixed = np.append(data["fixed"], np.nan)[
            np.minimum(data[f"{name}_at"] - 1, data["n_fixed"])
        ]
        if name not in self.names:
            return np.asarray(fixed[None])
        levels, draws = self.variable(name)
        estimated = np.nan_to_num(draws[:, levels.find(rows, list(levels))], nan=least)
        return np.asarray(np.where(np.isnan(fixed), np.maximum(estimated, least + 1e-6), fixed))

    def observed(self, kind: str) -> Observed:
        """One kind of data, with its expectations as draws by rows; an MLE has one draw."""
        name, dim, rows = described(self.layout, kind)
        if self.is_mle:
            stored = self.result._fitted.take(self.result._fitted["kind"] == kind)
            expected = np.maximum(stored["expected"][None, _places(stored, rows)], 1e-300)
        else:
            expected = self._stored("expected", name, rows)
        variation = (
            self._variation("seeding_variation", rows, 0) if kind == "seeding" else self.dispersion
        )
        variation = np.broadcast_to(variation, (len(expected), variation.shape[1]))
        return Observed(kind, name, dim, rows.select(KEYS), rows[name], expected, variation)

    def scatter(self, kind: str) -> tuple[float, float]:
        """An MLE's sum of squared residuals in one kind of data, and its degrees of freedom."""
        squares, freedom = json.loads(self.result.attrs["scatter"]).get(kind, (0.0, 0.0))
        return squares, freedom

    def _stored(self, group: str, name: str, rows: Rows) -> Array:
        variable = self.groups[group][name]
        return _pooled(variable)[:, _places(levels_of(variable), rows)]

    @cached_property
    def returns(self) -> Data:
        """With `liberty`, and with `age` and `time` of recapture."""
        outcomes = self.layout.outcomes
        if not len(outcomes):
            raise DataError("This fit has no returns.")
        rows = outcomes.assign(
            liberty=self.tidy.grid.snap("liberty", outcomes["period"] * self.tidy.grid.step),
            **self.tidy.cells.take(outcomes["cell"]).columns,
        )
        return self._data("returns", rows)

    @cached_property
    def catch(self) -> Data:
        rows = self.layout.observations["catch"]
        if not len(rows):
            raise DataError("This fit has no catch.")
        return self._data("catch", rows)

    def _data(self, kind: str, rows: Rows) -> Data:
        observed = self.observed(kind)
        if self.is_mle:
            observed = observed.at(np.zeros(_MLE_REPLICATES, dtype=int))
            replicated = replicate(self.layout, observed, np.random.default_rng(0))
        else:
            replicated = self._stored(f"{self._drawn}_predictive", observed.name, observed.levels)
        return Data(rows, observed.counts, observed.expected, replicated)


def _pooled(variable: Any) -> Array:
    draws = flattened(variable)
    return draws.reshape(-1, draws.shape[-1])


def _places(stored: Rows, wanted: Rows) -> Array:
    """Stored values are matched by their keys, since a later release may order them otherwise."""
    keys = wanted.present(KEYS)
    if len(wanted.unique(keys)[0]) < len(wanted) == len(stored):
        return np.arange(len(wanted))  # seeding trials may share their keys, and keep their order
    at = stored.find(wanted, keys)
    if (at < 0).any():
        raise DataError("This result lacks some of its data. Use it whole, or select only draws.")
    return at
