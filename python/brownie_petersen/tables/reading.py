"""From a frame or a file to `Rows` with our column names and parsed cells."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import (
    DataError,
    Faults,
    FitWarning,
    refuse_rows,
    require_choice,
    require_known,
)
from brownie_petersen.tables import cells
from brownie_petersen.tables.columns import Column, filler_rows, total_rows
from brownie_petersen.tables.dates import parse_dates
from brownie_petersen.tables.headers import WIDE, ColumnNames, Headers
from brownie_petersen.tables.rows import Array, Rows
from brownie_petersen.tables.schema import TYPE_OF, Schema
from brownie_petersen.tables.sheets import Sheet, SheetOf, read_sheet, sheet_of_frame
from brownie_petersen.tables.totals import (
    COUNTS,
    caution_on_kept_totals,
    require_totals,
    summing_rows,
    without_summing_columns,
)

TableSource: TypeAlias = (
    pd.DataFrame | str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]
)


@dataclass(frozen=True)
class ReadOptions:
    """What a user may have to say about a file, because the file cannot."""

    columns: ColumnNames | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    skip_totals: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping | None):
            raise DataError("columns must map your names to ours, such as {'Yr': 'release_time'}.")
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))
        if not isinstance(self.encoding, str | None):
            raise DataError(f"encoding must be a name such as 'cp1252', not {self.encoding!r}.")
        for name in ("day_first", "skip_totals"):
            if getattr(self, name) not in (None, True, False):
                raise DataError(f"{name} must be true or false, not {getattr(self, name)!r}.")


READING = tuple(field.name for field in fields(ReadOptions))


def read_rows(
    source: TableSource | SheetOf | Rows, schema: Schema, options: ReadOptions | None = None
) -> Rows:
    """Read one table.

    A period column that holds spans ("6+", "1..3") gains `<column>_until`, and a rate column
    that holds the word "estimate" gains `estimate`. A date column gains `bad_<column>` if some
    cells are neither blank nor dates.
    """
    if isinstance(source, Rows):
        return source
    options = options or ReadOptions()
    headers = Headers(schema, options.columns)
    sheet = open_sheet(source, headers, options)
    may_skip = options.skip_totals is not False
    if schema.is_wide and may_skip:
        sheet = without_summing_columns(sheet, headers, options.decimal)
    raw = {name: Column.of(sheet.cells[at]) for name, at in headers.locate(sheet).items()}
    rows = Rows({}, schema.name, sheet.cells.index.to_numpy())
    # In a list of fish, an odd row is a record to account for, and never a note or a total.
    counts = [name for name in raw if name in COUNTS or name.startswith(WIDE)]
    has_totals = bool(schema.summed or counts) and "tag" not in raw
    is_named = total_rows(list(raw.values())) & has_totals
    is_total = is_named & may_skip
    is_data = ~is_total & ~filler_rows(list(raw.values()), headers.names, "tag" not in raw)
    numeric = [c.distinct for name, c in raw.items() if TYPE_OF.get(name) not in ("label", "date")]
    numeric.append(np.array([name.removeprefix(WIDE) for name in raw], dtype=object))
    decimal = options.decimal or cells.decimal_mark(chain(*numeric), sheet.point_is_decimal)
    if has_totals and may_skip:
        columns = {name: column.take(is_data) for name, column in raw.items()}
        trusted = bool(options.skip_totals)
        is_data[is_data] = ~summing_rows(columns, rows.take(is_data), decimal, trusted)

    faults = Faults()
    data = rows.take(is_data)
    for name, column in raw.items():
        with faults.collecting():
            data = data.assign(**_parse(name, column.take(is_data), data, decimal, options))
    faults.raise_any()
    for name in counts if is_total.any() else ():
        if name == (schema.summed or name) or name.startswith(WIDE):
            require_totals(raw[name].take(is_total), data[name], rows.take(is_total), decimal)
    if counts and not may_skip:
        caution_on_kept_totals(data, counts[0], is_named[is_data])
    return data.select(sorted(data, key=[*schema.columns, *data].index))


def may_have_totals(columns: Mapping[str, Sequence[Any]], schema: Schema) -> bool:
    """Whether a clean table needs skip_totals=False to be read back whole and in silence."""
    with warnings.catch_warnings(action="error", category=FitWarning):
        try:
            rows = read_rows(columns, schema, ReadOptions(decimal="."))
        except (DataError, FitWarning):
            return True
    return any(len(column) != len(rows) for column in columns.values())


def open_sheet(source: TableSource | SheetOf, headers: Headers, options: ReadOptions) -> Sheet:
    name = headers.schema.name
    if isinstance(source, str | os.PathLike | SheetOf):
        return read_sheet(source, headers.score, name, options.encoding)
    if isinstance(source, pd.DataFrame):
        return sheet_of_frame(source)
    if isinstance(source, pd.Series):
        return sheet_of_frame(source.to_frame())
    if isinstance(source, Mapping) and all(np.ndim(cell) == 0 for cell in source.values()):
        source = [source]
    try:
        return sheet_of_frame(pd.DataFrame(source))
    except (TypeError, ValueError):
        raise DataError(
            f"{name} must be a DataFrame, a path, a dict of columns or a list of rows, "
            f"not {source!r:.60}."
        ) from None


def in_sheet(source: TableSource, sheet: str | None) -> TableSource | SheetOf:
    if sheet is None:
        return source
    if not isinstance(source, str | os.PathLike):
        raise DataError("sheet can be given only with the path of a workbook.")
    return SheetOf(Path(source), sheet)


def _parse(
    name: str, column: Column, rows: Rows, decimal: str | None, options: ReadOptions
) -> dict[str, Array]:
    kind = TYPE_OF.get(name, "number")
    if kind == "label":
        labels = np.array([cells.text_of(cell) for cell in column.distinct], dtype=object)
        return {name: labels[column.codes]}
    if kind == "date":
        days = parse_dates(column.distinct, f"{rows.name}, {name}", options.day_first)
        typed = np.array([not cells.is_missing(cell) for cell in column.distinct], dtype=bool)
        unreadable = (typed & np.isnat(days))[column.codes]
        return {name: days[column.codes]} | (
            {f"bad_{name}": unreadable} if unreadable.any() else {}
        )
    if kind == "period":
        spans = column.parse(lambda cell: cells.parse_period(cell, decimal), name, rows)
        start, until = spans.reshape(-1, 2).T
        return {name: start} | ({} if np.isnan(until).all() else {f"{name}_until": until})
    if kind == "rate":
        rate = column.parse(
            lambda cell: np.nan if _says_estimate(cell) else cells.parse_fraction(cell, decimal),
            name,
            rows,
        )
        return {name: rate, "estimate": column.where(_says_estimate)}
    if (rows.name, name) == ("catch", "sd"):
        percent = column.where(lambda cell: "%" in cell)
        refuse_rows(rows, percent, "sd is a number of fish. Put a percentage under cv.")
    parser = cells.parse_fraction if kind == "fraction" else cells.parse_number
    return {name: column.parse(lambda cell: parser(cell, decimal), name, rows)}


def _says_estimate(cell: object) -> bool:
    return isinstance(cell, str) and cells.fold(cell) in ("estimate", "estimated")


def typed_columns(rows: Rows) -> dict[str, list[Any]]:
    """The inverse of `read_rows`: plain cells, with None for a blank."""
    typed: dict[str, list[Any]] = {}
    for name in rows:
        if name == "estimate" or name.endswith("_until"):
            continue
        column = rows[name].astype(str) if rows[name].dtype.kind == "M" else rows[name]
        values = [None if cell == "" or cell != cell else cell for cell in column.tolist()]
        values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
        for at in np.flatnonzero(~np.isnan(until := rows.get(f"{name}_until", np.nan))):
            values[at] = f"{values[at]}+" if np.isinf(until[at]) else f"{values[at]}..{until[at]}"
        if name == "rate":
            for at in np.flatnonzero(rows.get("estimate", False)):
                values[at] = "estimate"
        typed[name] = values
    return typed


def typed_frame(rows: Rows) -> pd.DataFrame:
    """A frame for the user. A column stays numeric unless it holds spans or "estimate"."""
    worded = [name for name in rows if f"{name}_until" in rows]
    worded += ["rate"] * bool(rows.get("estimate", False).any())
    typed = typed_columns(rows.select(c for c in rows if c.startswith((*worded, "estimate"))))
    columns = {name: typed.get(name, rows[name]) for name in rows if name != "estimate"}
    return pd.DataFrame({name: column for name, column in columns.items() if "_until" not in name})


def read_options(owner: str, given: Mapping[str, Any]) -> ReadOptions:
    require_known(owner, given, READING)
    return ReadOptions(**given)
