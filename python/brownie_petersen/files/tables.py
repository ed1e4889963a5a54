"""From a frame or a file to `Rows` with our column names and parsed cells."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, Faults, choices, require_choice
from brownie_petersen.basics.rows import Array, Rows
from brownie_petersen.files import cells
from brownie_petersen.files.columns import Column, filler_rows, require_totals, total_rows
from brownie_petersen.files.dates import parse_dates
from brownie_petersen.files.schema import KIND_OF, NOTE_COLUMNS, Schema, header_key
from brownie_petersen.files.sheets import Sheet, SheetOf, read_sheet, sheet_of_frame

TableSource: TypeAlias = (
    pd.DataFrame | str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]
)


@dataclass(frozen=True)
class ReadOptions:
    """What a user may have to say about a file, because the file cannot."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise DataError("columns must map your names to ours, such as {'Yr': 'release_time'}.")
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise DataError(f"day_first must be true or false, not {self.day_first!r}.")


def read_rows(
    source: TableSource | SheetOf | Rows, schema: Schema, options: ReadOptions | None = None
) -> Rows:
    """Read one table.

    A period column that holds spans ("6+", "1..3") gains `<column>_until`, and a rate column
    that holds the word "estimate" gains `estimate`.
    """
    if isinstance(source, Rows):
        return source
    options = options or ReadOptions()
    names = schema.column_of | {header_key(k): v for k, v in options.columns.items()}
    sheet = open_sheet(source, schema.name, names, options)
    raw = {name: Column.of(sheet.cells[at]) for name, at in _columns(sheet, schema, names).items()}
    rows = Rows({}, schema.name, sheet.cells.index.to_numpy())
    is_total = total_rows(list(raw.values()))
    is_data = ~is_total & ~filler_rows(list(raw.values()), names)
    numeric = [c for name, c in raw.items() if KIND_OF.get(name) not in ("label", "date")]
    decimal = decimal_of(numeric, sheet, options)

    faults = Faults()
    data = rows.take(is_data)
    for name, column in raw.items():
        with faults.collecting():
            data = data.assign(**_parse(name, column.take(is_data), data, decimal, options))
    faults.raise_any()
    if is_total.any() and schema.summed in raw:
        totals = raw[schema.summed].take(is_total)
        require_totals(totals, data[schema.summed], rows.take(is_total), decimal)
    return data.select(sorted(data, key=[*schema.columns, *data].index))


def open_sheet(
    source: TableSource | SheetOf, name: str, known: Mapping[str, object], options: ReadOptions
) -> Sheet:
    if isinstance(source, str | os.PathLike | SheetOf):
        return read_sheet(
            source, lambda row: len(known.keys() & map(header_key, row)), name, options.encoding
        )
    if isinstance(source, pd.DataFrame):
        return sheet_of_frame(source)
    if isinstance(source, pd.Series):
        return sheet_of_frame(source.to_frame())
    try:
        return sheet_of_frame(pd.DataFrame(source))
    except (TypeError, ValueError):
        raise DataError(
            f"{name} must be a DataFrame, a path, a dict of columns or a list of rows, "
            f"not {source!r:.60}."
        ) from None


def decimal_of(numeric: Sequence[Column], sheet: Sheet, options: ReadOptions) -> str | None:
    typed = (cell for column in numeric for cell in column.distinct)
    return options.decimal or cells.decimal_mark(typed, sheet.point_is_decimal)


def _columns(sheet: Sheet, schema: Schema, names: Mapping[str, str | None]) -> dict[str, int]:
    """Where each of our columns is in the sheet."""
    faults = Faults()
    found: dict[str, int] = {}
    for at, header in enumerate(sheet.header):
        key, text = header_key(header), cells.text_of(header)
        if key not in names:
            key = header_key(re.sub(r"\((years?|yrs?|n|numbers?|fish|cm)\)$", "", text.lower()))
        name = names.get(key)
        if name in found:
            other = cells.text_of(sheet.header[found[name]])
            faults.add(
                f"{schema.name}: the columns '{other}' and '{text}' both stand for {name}. "
                f"Remove one, or leave it out with columns={{'{text}': None}}."
            )
        elif name in schema.columns:
            found[name] = at
        elif (key in names and name is None) or key in NOTE_COLUMNS:
            continue
        elif not key or re.fullmatch(r"unnamed\d+", key):
            _require_spare(sheet, at, schema, faults)
        elif key in names or not schema.ignores_other_columns:
            faults.add(
                f"{schema.name}: unknown column '{text}'. {choices(name or text, schema.columns)} "
                f"Rename it with columns={{'{text}': ...}}, where None leaves it out."
            )
    for name in schema.required.split():
        if name not in found:
            headers = ", ".join(filter(None, map(cells.text_of, sheet.header))) or "none"
            faults.add(f"{schema.name}: the column '{name}' is missing (found: {headers}). Add it.")
    faults.raise_any()
    return found


def _require_spare(sheet: Sheet, at: int, schema: Schema, faults: Faults) -> None:
    """A column with no header must be empty, or be the row names that R and pandas write."""
    column = Column.of(sheet.cells[at])
    filled = column.filled
    if at > 0 or len(np.unique(column.codes[filled])) < filled.sum():
        faults.add_rows(
            Rows({}, schema.name, sheet.cells.index.to_numpy()),
            filled,
            f"column {at + 1} has a value but no header. Name the column or clear it. If a number "
            "with a comma was split in two, remove the comma.",
        )


def _parse(
    name: str, column: Column, rows: Rows, decimal: str | None, options: ReadOptions
) -> dict[str, Array]:
    kind = KIND_OF.get(name, "number")
    if kind == "label":
        labels = np.array([cells.text_of(cell) for cell in column.distinct], dtype=object)
        return {name: labels[column.codes]}
    if kind == "date":
        days = parse_dates(column.distinct, f"{rows.name}, {name}", options.day_first)
        return {name: days[column.codes]}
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
