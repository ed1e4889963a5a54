"""A table of keys and of columns that the user has named."""

import warnings
from collections.abc import Collection

import numpy as np

from brownie_petersen.basics.errors import FitWarning, refuse_rows
from brownie_petersen.tables import cells
from brownie_petersen.tables.headers import Headers
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.reading import ReadOptions, TableSource, open_sheet, read_rows
from brownie_petersen.tables.rows import Rows, is_blank
from brownie_petersen.tables.schema import Schema


def read_own_columns(source: TableSource, name: str, wanted: Collection[str]) -> Rows:
    """The keys, and the `wanted` columns: as numbers if all their cells are, or else as labels."""
    keys = Schema(
        name, "", " ".join(key for key in KEYS if key != "length"), ignores_other_columns=True
    )
    options = ReadOptions(skip_totals=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is ignored", FitWarning)  # they are read below
        rows, headers = read_rows(source, keys, options), Headers(keys, None)
        sheet = open_sheet(source, headers, options)
        known = set(headers.locate(sheet).values())
    for at, header in enumerate(map(cells.text_of, sheet.header)):
        if at in known or header not in wanted:
            continue
        typed = sheet.cells[at].reindex(rows.source).tolist()
        column = np.array(
            ["" if cells.is_missing(cell) else cells.text_of(cell) for cell in typed], object
        )
        refuse_rows(rows, is_blank(column), f"{header} is blank. Fill it in.")
        decimal = cells.decimal_mark(iter(typed), sheet.point_is_decimal)
        try:
            column = np.array([cells.parse_number(cell, decimal) for cell in typed], float)
        except ValueError:
            is_number = np.array([text.replace(".", "").lstrip("-").isdigit() for text in column])
            refuse_rows(
                rows, ~is_number & (is_number.mean() > 0.5), f"{header} is not a number here."
            )
        rows = rows.assign(**{header: column})
    return rows
