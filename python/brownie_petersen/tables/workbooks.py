"""The cells of each sheet of an Excel or OpenDocument workbook."""

import importlib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from brownie_petersen.basics import limits
from brownie_petersen.basics.errors import DataError, warn_of

Book: TypeAlias = dict[str, Callable[[], pd.DataFrame]]
"""How to get the cells of each sheet, header and all."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_RECALCULATES = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FORMULA = rb'(<c r="(\w+)"(?:[^>]*?( t="str"))?+[^>]*>\s*<f[^<]*(?:</f>)?)\s*'
# An empty value is a true result only where the result is text, as of =IF(A1, 1, "").
_NO_RESULT = re.compile(_FORMULA + rb"(?(3)|(?:<v ?/>|<v></v>)?)\s*</c>")
_ZERO_RESULT = re.compile(_FORMULA + rb"<v>0</v>")
_ODS_CELL = rb"<table:table-cell\b"
_ODS_NO_RESULT = re.compile(_ODS_CELL + rb'(?![^>]*:value-type=)[^>]*:formula="([^"]*)"[^>]*/>')
_ODS_ERROR = re.compile(
    rb' office:string-value=""(?=[^>]*calcext:value-type="error")| calcext:value-type="error"'
)


def library(name: str, extra: str, file: Path) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise DataError(
            f"Reading {file.name} needs {name}: run 'pip install \"brownie-petersen[{extra}]\"'."
        ) from None


@contextmanager
def open_workbook(file: Path) -> Iterator[Book]:
    """The content decides the format, since a file's ending is often wrong."""
    try:
        with file.open("rb") as stream:
            is_old = stream.read(4) == _OLD_EXCEL
        if is_old:
            yield _old_excel(file)
            return
        with zipfile.ZipFile(file) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            is_open_document = "content.xml" in archive.namelist()
        limits.require_within(
            f"Unpacked bytes in {file.name}", unpacked, limits.UNPACKED_BYTES, "Save it as CSV."
        )
        content, cautions = _mended(file.resolve(), file.read_bytes())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on styles, which are not read
            book = (_open_document if is_open_document else _excel)(file, io.BytesIO(content))
            yield {name: partial(_after, cautions, cells) for name, cells in book.items()}
    except (DataError, Warning):
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise DataError(
            f"Cannot read {file.name} as a workbook ({str(error) or 'it is damaged'}). Save it "
            "again as .xlsx, with no password."
        ) from None


def _after(cautions: list[str], cells: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    warn_of(cautions)
    return cells()


@lru_cache(maxsize=1)
def _mended(file: Path, content: bytes) -> tuple[bytes, list[str]]:
    """The workbook without what its library would misread, and a caution on its formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        given = {name: archive.read(name) for name in archive.namelist()}
    parts, formulas = dict(given), []
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to work them out.
    has_false_zeros = _RECALCULATES.search(given.get("xl/workbook.xml", b""))
    for name, part in given.items():
        # Strict Open XML differs from the usual kind in its namespaces.
        part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)
        if name.startswith("xl/worksheets/"):
            part = _ZERO_RESULT.sub(rb"\1", part) if has_false_zeros else part
            formulas += [f"in cell {found[1].decode()}" for found in _NO_RESULT.findall(part)[:1]]
        elif name == "content.xml":
            part = _ODS_ERROR.sub(b"", part)  # or #DIV/0! would be read as a blank
            formulas += [formula.decode() for formula in _ODS_NO_RESULT.findall(part)[:1]]
        parts[name] = part
    if parts != given:
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        content = packed.getvalue()
    return content, [_uncalculated(file, formula) for formula in formulas[:1]]


def _uncalculated(file: Path, example: str) -> str:
    return (
        f"{file.name} has formulas that were never calculated, such as {example}. They are read "
        "as blank. Open it in a spreadsheet, recalculate it and save it."
    )


def _excel(file: Path, content: io.BytesIO) -> Book:
    import openpyxl

    def cells(sheet: Any) -> pd.DataFrame:
        sheet.reset_dimensions()  # the stated size may be wrong, which would cut rows off
        return _frame(sheet.iter_rows(values_only=True), file)

    book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    return {sheet.title: partial(cells, sheet) for sheet in book.worksheets}


def _open_document(file: Path, content: io.BytesIO) -> Book:
    book = library("python_calamine", "spreadsheets", file).load_workbook(content)

    def cells(name: str) -> pd.DataFrame:
        return _frame(book.get_sheet_by_name(name).to_python(skip_empty_area=False), file)

    return {name: partial(cells, name) for name in book.sheet_names}


def _old_excel(file: Path) -> Book:
    xlrd = library("xlrd", "spreadsheets", file)
    book = xlrd.open_workbook(
        file_contents=file.read_bytes(), logfile=io.StringIO(), ragged_rows=True
    )
    meaning = {
        xlrd.XL_CELL_DATE: partial(xlrd.xldate_as_datetime, datemode=book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
    }

    def value(cell: Any) -> Any:
        return meaning[cell.ctype](cell.value) if cell.ctype in meaning else cell.value

    def cells(sheet: Any) -> pd.DataFrame:
        # xlwt leaves its files unsigned, and stores empty text as the result of every formula.
        empty = [
            f"in cell {xlrd.cellname(row, column)}"
            for row in range(sheet.nrows if book.user_name in ("", "None") else 0)
            for column, cell in enumerate(sheet.row(row))
            if (cell.ctype, cell.value) == (xlrd.XL_CELL_TEXT, "")
        ]
        warn_of([_uncalculated(file, cell) for cell in empty[:1]])
        return _frame((map(value, row) for row in sheet.get_rows()), file)

    return {sheet.name: partial(cells, sheet) for sheet in book.sheets()}


def _frame(given: Iterable[Iterable[Any]], file: Path) -> pd.DataFrame:
    rows, width = [], 1
    for row in given:
        cells = [None if cell == "" else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        rows.append(cells)
        width = max(width, len(cells))
        limits.require_within(
            f"Cells in {file.name}", width * len(rows), limits.TABLE_CELLS, "Delete stray cells."
        )
    return pd.DataFrame([row + [None] * (width - len(row)) for row in rows], dtype=object)
