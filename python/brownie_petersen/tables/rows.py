"""A light table of NumPy columns, whose rows remember where they came from.

Laying out a model takes hundreds of small table operations, and pandas would spend longer
on them than the optimiser spends on the fit.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from brownie_petersen.tables.keys import KEYS

Array: TypeAlias = NDArray[Any]
RowNumber: TypeAlias = int | np.integer[Any]


class Rows:
    """Columns of equal length. Labels are strings, blank as ""; numbers are blank as NaN."""

    def __init__(
        self, columns: Mapping[str, Array], name: str = "", source: Array | None = None
    ) -> None:
        self.columns = dict(columns)
        self.name = name
        size = len(next(iter(columns.values()))) if columns else 0
        self.source = np.arange(size) if source is None else source

    def __len__(self) -> int:
        return len(self.source)

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __contains__(self, column: object) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def get(self, column: str, default: object) -> Array:
        return self[column] if column in self else self._filled(default)

    def present(self, columns: Iterable[str]) -> list[str]:
        return [column for column in columns if column in self]

    def take(self, rows: Array) -> Rows:
        taken = {name: values[rows] for name, values in self.columns.items()}
        return Rows(taken, self.name, self.source[rows])

    def select(self, columns: Iterable[str]) -> Rows:
        """Those of `columns` that the table has."""
        return Rows({name: self[name] for name in self.present(columns)}, self.name, self.source)

    def assign(self, **columns: Array | str | float) -> Rows:
        """A single value fills its column."""
        full = {name: self._filled(given) for name, given in columns.items()}
        return Rows(self.columns | full, self.name, self.source)

    def _filled(self, given: Any) -> Array:
        if isinstance(given, np.ndarray) and given.ndim:
            return given
        return np.full(len(self), given, dtype=object if isinstance(given, str) else None)

    def rename(self, names: Mapping[str, str]) -> Rows:
        renamed = {names.get(name, name): values for name, values in self.columns.items()}
        return Rows(renamed, self.name, self.source)

    def cross(self, column: str, levels: Sequence[Any] | Array) -> Rows:
        """All rows for the first level, then all rows for the second, and so on."""
        repeated = self.take(np.tile(np.arange(len(self)), len(levels)))
        return repeated.assign(**{column: np.repeat(as_column(levels), len(self))})

    def unique(self, keys: Iterable[str]) -> tuple[Rows, Array]:
        """The first row of each distinct combination, sorted, and each row's combination."""
        code = np.zeros(len(self), dtype=np.int64)
        for key in self.present(keys):
            rank = ranks(self[key])
            if code.max(initial=0) > 2**31:
                code = ranks(code)
            code = code * (rank.max(initial=0) + 1) + rank
        _, first, inverse = np.unique(code, return_index=True, return_inverse=True)
        return self.take(first), inverse

    def find(self, wanted: Rows, keys: Sequence[str]) -> Array:
        """For each wanted row, the first row here with the same keys, or -1."""
        both = Rows(
            {key: np.concatenate([self[key], wanted[key]]) for key in keys},
            source=np.arange(len(self) + len(wanted)),
        )
        first, level = both.unique(keys)
        found = first.source[level[len(self) :]]
        return np.where(found < len(self), found, -1)

    def pairs(self, other: Rows, keys: Sequence[str]) -> tuple[Array, Array]:
        """Every row here with every row of `other` that has the same keys, in that order."""
        first = other.find(other, keys)
        order = np.argsort(first, kind="stable")
        found = other.find(self, keys)
        start, end = (np.searchsorted(first[order], found, side) for side in ("left", "right"))
        row, nth = runs(end - start)
        return row, order[start[row] + nth]

    def describe(self, row: RowNumber, keys: Iterable[str] = KEYS) -> str:
        """A row's keys in words, such as "cohort 2004.5, age 1"."""
        cells = ((key, show(self[key][row])) for key in self.present(keys))
        return ", ".join(f"{key} {text}" for key, text in cells if text)

    def locate(self, row: RowNumber) -> str:
        keys = self.describe(row)
        return f"{self.name}, row {self.source[row]}" + (f" ({keys})" if keys else "")

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, index=range(len(self)), copy=True)


ONE_ROW = Rows({}, source=np.arange(1))


def no_rows(*columns: str) -> Rows:
    return Rows(dict.fromkeys(columns, np.empty(0)))


def stack(tables: Sequence[Rows]) -> Rows:
    """One table under another. A column that a table lacks is blank there."""
    blanks: dict[str, object] = {}
    for table in tables:
        blanks |= {name: "" if table[name].dtype == object else np.nan for name in table}
    columns = {
        name: np.concatenate([table.get(name, blank) for table in tables])
        for name, blank in blanks.items()
    }
    return Rows(columns, tables[0].name, np.concatenate([table.source for table in tables]))


def as_column(values: Sequence[Any] | Array) -> Array:
    column = np.asarray(values)
    return column.astype(object) if column.dtype.kind == "U" else column


def ranks(values: Array) -> Array:
    """Each value's place among the distinct values; "tagger 2" sorts before "tagger 10"."""
    if values.dtype != object:
        return np.unique(values, return_inverse=True)[1]
    codes, labels = pd.factorize(values)
    order = sorted(range(len(labels)), key=lambda at: _natural(labels[at]))
    return np.argsort(order)[codes]


def distinct(values: Array) -> Array:
    return values[np.unique(ranks(values), return_index=True)[1]]


def _natural(label: str) -> list[Any]:
    parts = re.split(r"([0-9]+)", label)
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def is_blank(values: Array) -> Array:
    return np.asarray(values == "" if values.dtype == object else np.isnan(values))


def filled_keys(rows: Rows) -> Rows:
    """The key columns that are not wholly blank."""
    return rows.select(key for key in rows.present(KEYS) if not is_blank(rows[key]).all())


def show(value: object) -> str:
    """A cell as a person would type it."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.12g}"
    return str(value)


def sum_by(level: Array, values: Array, size: int) -> Array:
    """Sums along the last axis."""
    if values.ndim == 1:
        return np.bincount(level, weights=values, minlength=size).astype(float)
    sums, order = np.zeros((*values.shape[:-1], size)), np.argsort(level, kind="stable")
    used, starts = np.unique(level[order], return_index=True)
    sums[..., used] = np.add.reduceat(values[..., order], starts, axis=-1)
    return sums


def runs(lengths: Array) -> tuple[Array, Array]:
    """For runs of these lengths laid end to end: each element's run, and its place in it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def run_ends(run: Array, count: int) -> Array:
    """For elements sorted by their run: where each of `count` runs starts, then where all end."""
    return np.searchsorted(run, np.arange(count + 1))


def quantiles(values: Array, weights: Array, shares: Array | float) -> Array:
    return np.asarray(np.quantile(values, shares, weights=weights, method="inverted_cdf"))
