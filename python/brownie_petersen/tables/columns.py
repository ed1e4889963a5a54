"""Columns of typed cells, and the rows among them that are not data."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.tables import cells
from brownie_petersen.tables.rows import Array, Rows
from brownie_petersen.tables.schema import header_key

_TOTAL = re.compile(r"\s*(((grand|sub)[ -]?)?totals?\b.*|sum:?\s*)", re.IGNORECASE)
_PROSE = re.compile(r"#|.*([^\W\d]{3}.*\s\S|\S\s.*[^\W\d]{3})")


@dataclass(frozen=True)
class Column:
    """A column as its distinct cells, so that each is parsed once."""

    distinct: Array
    codes: Array

    @classmethod
    def of(cls, series: "pd.Series[Any]") -> "Column":
        if pd.api.types.is_datetime64_any_dtype(series):
            series = series.dt.tz_localize(None).dt.normalize()
        # Whole numbers with a blank among them must not pass through floats.
        values = series.to_numpy(None if isinstance(series.dtype, np.dtype) else object)
        try:
            codes, distinct = pd.factorize(values, use_na_sentinel=False)
        except TypeError:
            raise DataError(
                "A cell of a table holds a list. Give one row for each value, or a span such as "
                "'1..3'."
            ) from None
        if distinct.dtype == np.float32:  # as Python's floats, they would seem to have more digits
            return cls(np.array(list(distinct), dtype=object), codes)
        return cls(pd.Series(distinct).to_numpy(object), codes)

    def take(self, rows: Array) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.distinct[used], codes)

    def where(self, test: Callable[[str], object]) -> Array:
        """Which rows hold text that passes `test`."""
        passed = [isinstance(cell, str) and bool(test(cell)) for cell in self.distinct]
        return np.asarray(np.array(passed, dtype=bool)[self.codes])

    @cached_property
    def filled(self) -> Array:
        blank = self.where(lambda cell: not cell.strip(" \t\xa0-"))
        return np.asarray(~blank & ~pd.isna(self.distinct)[self.codes])

    def parse(self, parser: Callable[[Any], Any], name: str, rows: Rows) -> Array:
        """Apply `parser` to each cell, and name every row on which it fails."""
        values, errors = [], {}
        for at, cell in enumerate(self.distinct):
            try:
                values.append(parser(cell))
            except ValueError as error:
                errors[at] = f"{name} '{cells.text_of(cell)}' {error}."
        refuse_rows(rows, np.isin(self.codes, list(errors)), lambda row: errors[self.codes[row]])
        return np.asarray(np.array(values, dtype=float)[self.codes])


def total_rows(columns: Sequence[Column]) -> Array:
    return np.asarray(np.any([column.where(_TOTAL.fullmatch) for column in columns], axis=0))


def filler_rows(columns: Sequence[Column], headers: Container[str], has_notes: bool) -> Array:
    """Blank rows, comments, a header typed again, and notes below the table."""
    filled = np.sum([column.filled for column in columns], axis=0)
    repeated = filled == len(columns)
    for column in sorted(columns, key=lambda column: len(column.distinct)):
        repeated[repeated] = column.take(repeated).where(lambda cell: header_key(cell) in headers)

    alone = (filled == 1) & (len(columns) > 1 and has_notes)
    lone_cells = columns[0].take(alone)
    prose, comment = np.zeros((2, len(filled)), dtype=bool)
    prose[alone] = lone_cells.where(_PROSE.match)
    comment[alone] = lone_cells.where(lambda cell: cell.startswith("#"))
    below = np.logical_and.accumulate((prose | (filled == 0))[::-1])[::-1]
    return np.asarray((filled == 0) | repeated | comment | below)
