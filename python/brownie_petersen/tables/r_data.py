"""The data frames and matrices in R's .rds and .RData files. No R code is run."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import limits
from brownie_petersen.basics.errors import DataError
from brownie_petersen.tables.workbooks import Book, library

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


@dataclass(frozen=True)
class _Frame:
    """A data frame that is built only if it is wanted, so that its faults harm no other."""

    columns: Any
    attributes: Mapping[str, Any]


def r_tables(file: Path, encoding: str | None = None) -> Book:
    """Each table by its name in R, or in the list that holds it."""
    rdata = library("rdata", "r", file)
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _Frame,
        "factor": _factor,
        "ordered": _factor,
        "Date": _dates,
        "POSIXct": _times,
        "POSIXlt": _calendar_dates,
        "difftime": _durations,
        "integer64": _long_integers,
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # on classes that add nothing, as tibbles
            parsed = rdata.parser.parse_data(_unpacked(file))
            _blank_functions(parsed.object, rdata.parser.RObjectType)
            content = rdata.conversion.convert(parsed, classes, default_encoding=encoding)
        found = list(_tables_in(content, file.stem))
    except DataError:
        raise
    except Exception as error:  # a damaged file can raise almost anything
        raise DataError(
            f"Cannot read {file.name} as R data ({str(error) or 'an object of an unknown kind'}). "
            "Save the tables alone, with no fitted models, and with R's usual compression."
        ) from None
    if not found:
        raise DataError(f"{file.name} holds no data frame, nor a matrix with named columns.")
    # Of two tables with one name, each goes by its whole path, such as old$returns.
    names = [path.rpartition("$")[2] for path, _ in found]
    return {
        name if names.count(name) == 1 else path.partition("$")[2]: partial(
            _data_frame if isinstance(table, _Frame) else _matrix, table, f"{name} in {file.name}"
        )
        for name, (path, table) in zip(names, found, strict=True)
    }


def _unpacked(file: Path) -> bytes:
    with file.open("rb") as stream:
        opener = _PACKED.get(stream.read(2), open)
    content = bytearray()
    with opener(file, "rb") as stream:
        while block := stream.read(2**20):
            content += block
            limits.require_within(
                f"Unpacked bytes in {file.name}", len(content), limits.UNPACKED_BYTES, "Split it."
            )
    return bytes(content)


def _blank_functions(node: Any, kinds: Any) -> None:
    """A saved workspace often holds functions, on which the library's conversion fails."""
    if node.info.type in (kinds.CLO, kinds.ENV):
        node.info.type, node.info.object, node.attributes = kinds.NILVALUE, False, None
    elif node.info.type in (kinds.LIST, kinds.VEC):
        for inner in node.value:
            _blank_functions(inner, kinds)


def _tables_in(content: Any, path: str) -> Iterator[tuple[str, Any]]:
    is_matrix = len(getattr(content, "dims", ())) == 2 and content.dims[1] in content.coords
    if is_matrix or isinstance(content, _Frame):
        yield path, content
    elif isinstance(content, Mapping):
        for name, inner in content.items():
            yield from _tables_in(inner, f"{path}${name}")


def _matrix(content: Any, _: str) -> pd.DataFrame:
    matrix: pd.DataFrame = content.to_pandas()
    if (rows := str(content.dims[0])) in content.coords:
        matrix.insert(0, "" if rows == "dim_0" else rows, matrix.index, allow_duplicates=True)
    return matrix.set_axis(range(1, len(matrix) + 1))


def _data_frame(frame: _Frame, place: str) -> pd.DataFrame:
    """Row names come first with no header, as R writes them to CSV."""
    columns = dict(frame.columns)
    if len(columns) < len(frame.attributes.get("names", ())):
        raise DataError(f"{place} has two columns of one name. Rename or remove one.")
    if np.asarray(row_names := frame.attributes.get("row.names")).dtype.kind == "U":
        columns = {"": row_names} | columns
    for name, column in columns.items():
        if isinstance(column, Mapping | list | _Frame) or np.ndim(column) == 0:
            raise DataError(f"{place}: the column {name} is a list. Unnest or remove it.")
    cells = {str(name): np.ma.asarray(column).tolist() for name, column in columns.items()}
    table = pd.DataFrame(cells, dtype=object)
    return table.set_axis(range(1, len(table) + 1))


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    levels = np.array([None, *np.asarray(attributes["levels"]).tolist()], dtype=object)
    return levels[np.nan_to_num(_floats(codes)).astype(int)]


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    return np.floor(_floats(days)).astype("datetime64[D]").astype(object)


def _calendar_dates(parts: Any, _: Mapping[str, Any]) -> Any:
    """As strptime gives them: years since 1900, months from 0 and days from 1."""
    year, month, day = (_floats(parts[name]) for name in ("year", "mon", "mday"))
    months = (12 * (year - 70) + month).astype("datetime64[M]")
    return (months + (day - 1).astype("timedelta64[D]")).astype(object)


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of their own time zone or, as in R, of this computer if they have none."""
    zone = str(attributes.get("tzone", [""])[0]) or "tzlocal()"
    moments = pd.to_datetime(_floats(seconds), unit="s", utc=True)
    return moments.tz_convert(zone).tz_localize(None).to_numpy(object)


def _durations(lengths: Any, attributes: Mapping[str, Any]) -> Any:
    """With their unit, so that days are never taken for years."""
    return np.array([f"{x:g} {attributes['units'][0]}" for x in _floats(lengths)], dtype=object)


def _long_integers(bits: Any, _: Mapping[str, Any]) -> Any:
    """The bit64 package, which holds long tag numbers, keeps them in the bits of floats."""
    return np.ma.masked_equal(np.asarray(bits, dtype=float).view(np.int64), -(2**63))
