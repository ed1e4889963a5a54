"""Single tables, tidy or wide."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.io.matrices import melt_catch, melt_returns
from brownie_petersen.study.grid import exact_step
from brownie_petersen.study.registry import TABLES
from brownie_petersen.tables.reading import (
    TableSource,
    in_sheet,
    read_options,
    read_rows,
    typed_frame,
)
from brownie_petersen.tables.writing import write_csv, write_workbook


def read_table(
    source: TableSource, table: str, *, sheet: str | None = None, **reading: Any
) -> pd.DataFrame:
    """Read one tidy table, and give it our column names.

    Parameters
    ----------
    source
        A text, spreadsheet, R or Parquet file, or a DataFrame.
    table
        Which table of a study it is, such as "returns".
    sheet
        The sheet of a workbook, or the object in a file of R's. By default the one named for the
        table, or the only one.
    **reading
        `columns`, `decimal`, `day_first`, `encoding` and `skip_totals`, as in `Study`.

    Returns
    -------
    DataFrame
        The table as it was understood, before `Study` checks it against the others.
    """
    require_choice("table", table, TABLES)
    options = read_options("read_table", reading)
    return typed_frame(read_rows(in_sheet(source, sheet), TABLES[table].schema, options))


def read_matrix(
    source: TableSource,
    *,
    across: str | None = None,
    step: float = 1.0,
    blank_is_zero: bool = False,
    sheet: str | None = None,
    **reading: Any,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a matrix with one row for each release and one column for each period of recapture.

    Parameters
    ----------
    source, sheet, **reading
        As in `read_table`. Each row starts with the release's keys and the number released.
    across
        What the columns are: "age" or "time", which are recognised, or "liberty", whose first
        column is the period of release.
    step
        The years in each column: needed for "liberty", and where it is above 1.
    blank_is_zero
        Whether a blank cell after release means no returns. Otherwise it is an error, unless
        it comes after the last time that has a count.

    Returns
    -------
    releases, returns

    Examples
    --------
    >>> import pandas as pd
    >>> matrix = pd.DataFrame(
    ...     {"year": [2001, 2002], "released": [1000, 800], "2001": [90, None], "2002": [61, 77]}
    ... )
    >>> study = bp.Study(*bp.io.read_matrix(matrix))
    >>> study.returns["returned"].tolist()
    [90.0, 61.0, 77.0]
    """
    options = read_options("read_matrix", reading)
    releases, returns, max_liberty = melt_returns(
        in_sheet(source, sheet), options, across, exact_step(step), blank_is_zero
    )
    if releases is None:
        raise DataError("returns: the matrix has no column 'released'. Add it.")
    frame = typed_frame(returns)
    if max_liberty is not None:
        frame.attrs["max_liberty"] = max_liberty
    return typed_frame(releases), frame


def read_catch_matrix(
    source: TableSource,
    *,
    across: str | None = None,
    scale: float | None = None,
    sheet: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Read catch with one row for each cohort or time, and one column for each age.

    Parameters
    ----------
    source, sheet, **reading
        As in `read_table`. A blank cell is unobserved, and a zero is a closed fishery. The
        source may also be a file in the Lowestoft format.
    across
        "time" or "cohort", where the rows are ages instead.
    scale
        The fish in one unit: 1e6 for a table in millions. By default 1 or, for a Lowestoft file,
        the unit in its title.

    Returns
    -------
    DataFrame
        A catch table for `Study`, with one row for each cell.
    """
    options = read_options("read_catch_matrix", reading)
    scale = None if scale is None else arguments.positive("scale", scale)
    return typed_frame(melt_catch(in_sheet(source, sheet), options, across, scale))


def write_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table so that a spreadsheet cannot take any label for a formula.

    Parameters
    ----------
    table
        Any table, such as that of `bp.summary`.
    path
        A file that ends in .csv, .tsv or .xlsx.
    """
    suffix = Path(path).suffix.lower()
    require_choice("The file's ending", suffix, (".csv", ".tsv", ".xlsx"))
    if suffix == ".xlsx":
        write_workbook(table, path)
    else:
        write_csv(table, path, "\t" if suffix == ".tsv" else ",")
