"""From a text file, workbook, R file or Parquet file to a sheet of untouched cells."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from brownie_petersen.basics import limits
from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.r_data import r_tables
from brownie_petersen.tables.text import existing_file, read_text
from brownie_petersen.tables.workbooks import open_workbook

R_SUFFIXES = (".rds", ".rdata", ".rda")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", *R_SUFFIXES)
"""Files that can hold several tables."""
BINARY_SUFFIXES = (".parquet", *WORKBOOK_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", *BINARY_SUFFIXES)
HEADER_SEARCH_ROWS = 60

HeaderScore = Callable[[Sequence[Any]], int]


@dataclass(frozen=True)
class Sheet:
    """Cells under a header. The index numbers rows as the user sees them."""

    header: list[Any]
    cells: pd.DataFrame
    point_is_decimal: bool = True
    """Whether 1.234 can be taken as a little over one with no further evidence."""


@dataclass(frozen=True)
class SheetOf:
    """One sheet of a workbook."""

    path: Path
    sheet: str


def read_sheet(
    path: str | os.PathLike[str] | SheetOf,
    score: HeaderScore,
    usual_sheet: str = "",
    encoding: str | None = None,
) -> Sheet:
    """Read a file, taking as header the first row on which `score` is highest."""
    if isinstance(path, SheetOf):
        return _read_book(existing_file(path.path), path.sheet, score, encoding, insist=True)
    file = existing_file(path)
    suffix = file.suffix.lower()
    if suffix in (".numbers", ".xlsb"):
        raise DataError(f"Cannot read {file.name}. Save it as an .xlsx workbook or as CSV.")
    if suffix in WORKBOOK_SUFFIXES:
        return _read_book(file, usual_sheet, score, encoding, insist=False)
    if suffix in (".parquet", ".pq"):
        return sheet_of_frame(_read_parquet(file))
    return _read_delimited(file, score, encoding)


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    if not frame.index.is_unique or frame.index.nlevels > 1:
        frame = frame.reset_index(drop=True)
    return Sheet(list(frame.columns), frame.set_axis(range(frame.shape[1]), axis="columns"))


def _split_at_header(cells: pd.DataFrame, score: HeaderScore, point_is_decimal: bool) -> Sheet:
    top = cells.head(HEADER_SEARCH_ROWS).to_numpy().tolist()
    if not top:
        return Sheet([], cells)
    at = max(range(len(top)), key=lambda row: score(top[row]))
    if score(top[at]) == 0:
        at = max(range(len(top)), key=lambda row: sum(cell not in ("", None) for cell in top[row]))
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    return Sheet(top[at], cells.iloc[at + 1 :], point_is_decimal)


def _read_delimited(file: Path, score: HeaderScore, encoding: str | None) -> Sheet:
    text = read_text(file, encoding)
    try:
        delimiter = _delimiter(text[:200_000], score)
        if delimiter == " ":
            text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
        width = max(map(len, _split(text, delimiter)), default=1) or 1
        limits.require_within(
            f"Cells in {file.name}", width * text.count("\n"), limits.TABLE_CELLS, "Split the file."
        )
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise DataError(
            f"Cannot split {file.name} into columns ({error}). Look for an unclosed quotation mark."
        ) from None
    sheet = _split_at_header(cells, score, point_is_decimal=delimiter == ",")
    if delimiter == " ":
        _require_full_rows(file, sheet, text)
    return sheet


def _require_full_rows(file: Path, sheet: Sheet, text: str) -> None:
    """Between spaces, nothing shows which cell of a short row is the blank one."""
    width, below = sum(cell != "" for cell in sheet.header), sheet.cells.index
    for number, row in enumerate(_split(text, " "), 1):
        if number in below and 1 < len(row) < width and not row[0].startswith("#"):
            raise DataError(
                f"{file.name}, row {number}: it has {len(row)} cells under {width} headers, and "
                "spaces cannot show which are blank. Write - in each blank, or use commas or tabs."
            )


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = (line.group() for line in re.finditer(r"[^\n]*\n?", text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str, score: HeaderScore) -> str:
    """The delimiter that gives the best header. Counting alone is fooled by decimal commas."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_split(text, delimiter), HEADER_SEARCH_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1 and delimiter != " ")
        return max(map(score, rows), default=0), max(widths.values(), default=0)

    marked = max("\t;,|", key=merit)
    return " " if merit(" ")[0] > merit(marked)[0] + 1 else marked


def sheet_names(file: Path) -> list[str]:
    """The sheets of a workbook, or the tables in a file of R's."""
    if existing_file(file).suffix.lower() in R_SUFFIXES:
        return list(r_tables(existing_file(file)))
    with open_workbook(existing_file(file)) as book:
        return list(book)


def _read_book(
    file: Path, wanted: str, score: HeaderScore, encoding: str | None, insist: bool
) -> Sheet:
    def chosen(names: list[str]) -> list[str]:
        named = [name for name in names if fold(name) == fold(wanted)]
        if insist and not named:
            raise DataError(f"{file.name} has no sheet '{wanted}'. {choices(wanted, names)}")
        return named or names

    if file.suffix.lower() in R_SUFFIXES:
        frames = r_tables(file, encoding)
        sheets = {name: sheet_of_frame(frames[name]()) for name in chosen(list(frames))}
    else:
        with open_workbook(file) as book:
            sheets = {
                name: _split_at_header(book[name](), score, True) for name in chosen(list(book))
            }
    tables = [name for name, sheet in sheets.items() if score(sheet.header) > 1]
    if len(tables) > 1:
        raise DataError(
            f"{file.name} has several sheets that could be the table: {', '.join(tables)}. "
            "Choose one with bp.io.read_table(..., sheet=)."
        )
    return max(sheets.values(), key=lambda sheet: score(sheet.header))


def _read_parquet(file: Path) -> pd.DataFrame:
    try:
        import pyarrow.parquet
    except ImportError:
        raise DataError(f"Reading {file.name} needs pyarrow: run 'pip install pyarrow'.") from None
    try:
        shape = pyarrow.parquet.read_metadata(file)
        cells = shape.num_rows * shape.num_columns
        limits.require_within(f"Cells in {file.name}", cells, limits.TABLE_CELLS, "Split the file.")
        return pd.read_parquet(file)
    except (OSError, pyarrow.ArrowException) as error:
        raise DataError(f"Cannot read {file.name} as Parquet ({error}).") from None
