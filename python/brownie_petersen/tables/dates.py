"""From a column of typed dates to days, without guessing which of day and month comes first."""

import re
import warnings
from datetime import date

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.tables.cells import text_of
from brownie_petersen.tables.rows import Array, Rows

_TIME_OF_DAY = r"(?:[ T]\d{1,2}:\d{2}.*)?$"
_YEAR_FIRST = rf"^(\d{{4}})[-/.]?(\d{{1,2}})[-/.]?(\d{{1,2}}){_TIME_OF_DAY}"
_YEAR_LAST = rf"^(\d{{1,2}})[-/.] ?(\d{{1,2}})[-/.] ?(\d{{4}}|\d{{2}}){_TIME_OF_DAY}"
_YEAR_FIRST_IN_FULL = r"^(?:\d{8}|\d{4}[-/.]\d{1,2}[-/.]\d{1,2})(?:[ T]|$)"
_MONTH_IN_WORDS = r"^(?=.*[A-Za-z]{3})(?=.*(?<!\d)\d{1,2}(?![\d:]))(?=.*\d{4})"
_SHORT_WITH_WORDS = r"^\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2}$"
_EXCEL_EPOCH = np.datetime64("1899-12-30")
_EXCEL_DAY = r"^[1-7]\d{4}(?:\.\d+)?$"


def parse_dates(cells: Array, place: str, day_first: bool | None) -> Array:
    """Days as datetime64; NaT where a cell is blank or is no complete date."""
    text = pd.Series([text_of(cell) for cell in cells], dtype=object)
    days = np.full(len(text), np.datetime64("NaT", "D"))

    year_first = text.str.match(_YEAR_FIRST_IN_FULL).to_numpy(bool)
    year, month, day = text[year_first].str.extract(_YEAR_FIRST).to_numpy(float).T
    days[year_first] = _assemble(year, month, day)

    first, second, year = text.str.extract(_YEAR_LAST).to_numpy(float).T
    year_last = ~np.isnan(year)
    if year_last.any():
        if day_first is None:
            day_first = _day_comes_first(first, second, text, place)
        year = np.where(
            year < 100, year + np.where(year + 2000 > date.today().year, 1900, 2000), year
        )
        day, month = (first, second) if day_first else (second, first)
        days[year_last] = _assemble(year, month, day)[year_last]

    worded = text.str.match(f"{_MONTH_IN_WORDS}|{_SHORT_WITH_WORDS}").to_numpy(bool) & ~year_first
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for at in np.flatnonzero(worded):
            moment = pd.to_datetime(text[at], errors="coerce", dayfirst=True)
            if re.match(_SHORT_WITH_WORDS, text[at]) and moment.year > date.today().year:
                moment = pd.Timestamp(f"19{str(moment)[2:]}")
            days[at] = np.datetime64("NaT", "D") if pd.isna(moment) else moment.date()

    serial = text.str.match(_EXCEL_DAY).to_numpy(bool)
    days[serial] = _from_day_numbers(text[serial], place)
    return days


def _from_day_numbers(text: pd.Series, place: str) -> Array:
    """Excel counts days from 1900. R counts from 1970, and SAS and Stata from 1960."""
    since = text.to_numpy(float).astype("timedelta64[D]")
    if len(since) and np.datetime64("1960-01-01") + since.max() <= np.datetime64(date.today()):
        raise DataError(
            f"{place}: the day number {text.iloc[0]} is {_EXCEL_EPOCH + since[0]} in Excel, but "
            f"{np.datetime64('1970-01-01') + since[0]} in R. Write dates as 2005-03-31."
        )
    return np.asarray(_EXCEL_EPOCH + since)


def this_year() -> float:
    """Today as a time in years."""
    return date.today().year + date.today().timetuple().tm_yday / 366


def require_past(rows: Rows, faults: Faults) -> None:
    tomorrow = np.datetime64(date.today()) + np.timedelta64(1, "D")  # it has begun somewhere
    for name in rows.present(("release_date", "recapture_date", "date")):
        faults.add_rows(
            rows,
            rows[name] > tomorrow,
            lambda row, name=name: f"{name} {rows[name][row]} is in the future. Correct it.",  # type: ignore[misc]
        )


def _assemble(year: Array, month: Array, day: Array) -> Array:
    parts = pd.DataFrame({"year": year, "month": month, "day": day})
    return np.asarray(pd.to_datetime(parts, errors="coerce"), dtype="datetime64[D]")


def _day_comes_first(first: Array, second: Array, text: pd.Series, place: str) -> bool:
    needs_day_first = (first > 12) & (second <= 12)
    needs_month_first = (second > 12) & (first <= 12)
    cure = "Give day_first=True or day_first=False, or write dates as 2005-03-31."
    if needs_day_first.any() and needs_month_first.any():
        raise DataError(
            f"{place} has the day first in '{text[needs_day_first].iloc[0]}' and the month first "
            f"in '{text[needs_month_first].iloc[0]}'. Write every date the same way."
        )
    unclear = (first <= 12) & (second <= 12) & (first != second)
    if unclear.any() and not (needs_day_first | needs_month_first).any():
        raise DataError(
            f"{place}: '{text[unclear].iloc[0]}' could have the day or the month first. {cure}"
        )
    return bool(needs_day_first.any())
