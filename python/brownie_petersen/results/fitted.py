"""One view of either kind of result, for checks and plots. It needs nothing but the result."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from brownie_petersen.algorithms.likelihood import Estimates, maximum_likelihood
from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.observations.kind import Kind, Observed
from brownie_petersen.results.container import groups_of
from brownie_petersen.results.labels import flattened, levels_of, with_keys
from brownie_petersen.results.mle import MLE
from brownie_petersen.results.predictions import (
    POSITIONS,
    draws_to_keep,
    expectations_again,
    observed_in,
)
from brownie_petersen.results.record import EDITED, inputs, record_of
from brownie_petersen.results.summary import with_wald_interval
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, filled_keys, sum_by

_MLE_REPLICATES = 2000
_LATEST: WeakKeyDictionary[MLE, Estimates] = WeakKeyDictionary()


def remember(result: MLE, found: Estimates) -> None:
    _LATEST.clear()
    _LATEST[result] = found


@dataclass(frozen=True)
class Data:
    """`expected` and `replicated` are draws by rows. An MLE's draws are all alike."""

    rows: Rows
    observed: Array
    expected: Array
    replicated: Array

    def summed(self, level: Array, count: int) -> "Data":
        """Sums by `level`, leaving out rows at level -1. The rows are each level's first."""
        kept, parts = np.flatnonzero(level >= 0), (self.observed, self.expected, self.replicated)
        rows = self.rows.take(kept[np.unique(level[kept], return_index=True)[1]])
        return Data(rows, *(sum_by(level[kept], part[..., kept], count) for part in parts))

    def by(self, keys: list[str], where: Array | None = None) -> "Data":
        where = np.ones(len(self.rows), dtype=bool) if where is None else where
        levels, level = self.rows.take(where).unique(keys)
        of_row = np.full(len(self.rows), -1)
        of_row[where] = level
        return self.summed(of_row, len(levels))


class Fitted:
    """`use` names what needs the package's own model. It is None if only estimates are read."""

    def __init__(
        self, result: Any, layout: Layout | None = None, use: str | None = "This function"
    ) -> None:
        if use and (file := record_of(result).get(EDITED)):
            raise DataError(
                f"{use} assumes the package's own model, but this result comes from {file}. "
                "bp.summary, the plots of estimates and ArviZ can read it."
            )
        self.result = result
        self.layout = layout or lay_out(*inputs(result))
        self.model, self.tidy = self.layout.model, self.layout.tidy
        self.is_mle = isinstance(result, MLE)
        self._drawn = "prior" if result.attrs["method"] == "prior" else "posterior"
        self._data: dict[str, Data] = {}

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
        return levels_of(variable), _all_chains(variable)

    def uncertain(self, name: str) -> tuple[Rows, Array]:
        """As `variable`, but an MLE has draws that follow its Wald interval, or else NaN."""
        levels, draws = self.variable(name)
        if not self.is_mle:
            return levels, draws
        rows = self.result._estimates.take(self.result._estimates["parameter"] == name)
        ends = [with_wald_interval(rows, interval) for interval in np.arange(0.02, 1, 0.04)]
        return levels, np.array([one[end] for one in ends for end in ("lower", "upper")])

    @cached_property
    def dispersion(self) -> Array:
        """Draws by releases."""
        kind = self.layout.returns
        return self.scatter_setting(kind, "dispersion")[:, kind.noise.events.of_release]

    def _variation(self, kind: Kind) -> Array:
        each = [self.scatter_setting(kind, name) for name in kind.variations]
        return np.hstack([np.empty((1, 0))] if not each else np.broadcast_arrays(*each))

    def scatter_setting(self, kind: Kind, name: str) -> Array:
        """One of the quantities that set a kind's scatter, as draws by its entries."""
        fixed = kind.values.known(kind.scattered[name])
        if name not in self.names:
            return fixed[None]
        (levels, draws), least = self.variable(name), QUANTITIES[name].low
        if POSITIONS in (groups := {} if self.is_mle else self.groups):  # keep step with `expected`
            predicted = np.isin(groups["posterior"]["draw"], groups["expected"]["draw"])
            draws = draws[np.tile(predicted, len(draws) // predicted.size)]
        estimated = np.nan_to_num(draws[:, levels.find(kind.scattered, list(levels))], nan=least)
        return np.asarray(np.where(np.isnan(fixed), np.maximum(estimated, least + 1e-6), fixed))

    def observed(self, kind: Kind) -> Observed:
        """One kind of data, with its expectations as draws by rows; an MLE has one draw."""
        if self.is_mle:
            stored = self.result._fitted.take(self.result._fitted["kind"] == kind.name)
            expected = np.maximum(stored["expected"][None, _places(stored, kind.rows)], 1e-300)
        else:
            expected = self._stored("expected", kind)
        variation = self._variation(kind)
        return Observed(
            kind, expected, np.broadcast_to(variation, (len(expected), variation.shape[1]))
        )

    def scatter(self, kind: str) -> tuple[float, float]:
        """An MLE's sum of squared residuals in one kind of data, and its degrees of freedom."""
        squares, freedom = json.loads(self.result.attrs["scatter"]).get(kind, (0.0, 0.0))
        return squares, freedom

    def _stored(self, group: str, kind: Kind) -> Array:
        variable = self.groups[group][kind.count]
        draws, places = _all_chains(variable), _places(levels_of(variable), kind.rows)
        is_in_order = np.array_equal(places, np.arange(draws.shape[1]))
        return draws if is_in_order else draws[:, places]  # a copy may be large

    def data(self, name: str) -> Data:
        """One kind of data, with its expectations and replicates."""
        if name not in self._data:
            if not (kind := self.layout.kinds[name]).rows:
                raise DataError(f"This fit has no {name}.")
            observed = self.observed(kind)
            if self.is_mle:
                observed = observed.at(np.zeros(self._n_replicates, dtype=int))
                replicated = observed.replicate(np.random.default_rng(0))
            else:
                replicated = self._stored(f"{self._drawn}_predictive", kind)
            self._data[name] = Data(kind.rows, kind.rows[kind.count], observed.expected, replicated)
        return self._data[name]

    @property
    def _n_replicates(self) -> int:
        return draws_to_keep(self.layout, _MLE_REPLICATES)

    def one_draw(self, at: int) -> list[Observed]:
        """Each kind of data at one draw, counted through all chains."""
        if self.is_mle or POSITIONS not in self.groups:
            return [self.observed(kind).at(at) for kind in self.layout.with_counts]
        chain, draw = divmod(at, self.groups[POSITIONS].sizes["draw"])
        one = {n: self.groups[n].isel(chain=[chain], draw=[draw]) for n in ("posterior", POSITIONS)}
        found = expectations_again(self.layout, one)
        return [seen.at(0).at(0) for seen in observed_in(self.layout, found)]

    @property
    def n_draws(self) -> int:
        return len(self.variable(self.names[0])[1])

    @property
    def maximum(self) -> Estimates:
        """An MLE stores no covariance, so its maximum is found again, unless it is the latest."""
        return _LATEST.get(self.result) or maximum_likelihood(self.layout)

    def with_errors(self) -> "Fitted":
        """For the checks: an MLE whose draws scatter as the delta method says."""
        if not self.is_mle:
            return self
        fitted, random = Fitted(self.result, self.layout), np.random.default_rng(0)
        found = self.maximum
        half = random.standard_normal((self._n_replicates // 2, len(found.errors["reported"])))
        if len(half) > half.shape[1]:  # then their covariance can be exact
            half = np.linalg.qr(half)[0] * np.sqrt(len(half))
        for kind in self.layout.with_counts:
            seen, change = kind.observe(found.outputs), half @ found.errors[kind.name]
            change, centre = np.vstack([change, -change]), np.maximum(seen.expected, 1e-300)
            centres, variation = (np.tile(x, (len(change), 1)) for x in (centre, seen.variation))
            expected = kind.shifted(centres, change, centre)
            replicated = kind.shifted(kind.replicate(centres, variation, random), change, centre)
            fitted._data[kind.name] = Data(kind.rows, kind.rows[kind.count], expected, replicated)
        return fitted

    @cached_property
    def events(self) -> Data:
        """The returns, summed over the releases of each event. Its rows have `event`."""
        events = self.layout.returns.events
        pooled = self.returns.summed(events.of_outcome, len(events.cells))
        # An event has mixed once all its releases have.
        since = pooled.rows["since_mixing"].copy()
        np.minimum.at(since, events.of_outcome, self.returns.rows["since_mixing"])
        rows = pooled.rows.assign(event=events.cells["event"], since_mixing=since)
        return replace(pooled, rows=rows)

    @cached_property
    def returns(self) -> Data:
        """With `liberty`, and with the keys of the cell of recapture."""
        data, grid = self.data("returns"), self.tidy.grid
        cells = (
            self.tidy.cells.take(data.rows["cell"]).columns | data.rows.select(["cohort"]).columns
        )
        liberty = grid.snap("liberty", data.rows["period"] * grid.step)
        return replace(data, rows=data.rows.assign(liberty=liberty, **cells))


def _all_chains(variable: Any) -> Array:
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
