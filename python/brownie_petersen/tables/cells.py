"""From one typed cell to a number, a period or a label. A fault raises `ValueError`."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.tables.writing import GUARDED

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "<na>", "\\n"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_PLAIN = _FULL_WIDTH | _INVISIBLE | {ord("−"): ord("-")}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_DECIMAL = {
    ".": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?|,\d+)([eE][+-]?\d+)?"),
}
EXPONENT = re.compile(r"(\d)(?:[.,](\d+))?([eE])(?(2)\+?|\+)(\d{1,3})")
_GROUPED = re.compile(r"\d{1,3}((,\d{3})+|([ .'’*-]\d{3}){2,})")
_KEPT_AS_TEXT = re.compile(r"""^="(.*)"$|^'(?=\d)""")  # as exports guard codes from spreadsheets
_PIT_CODE = re.compile(r"(\d{3})(?:[.,](\d{6,12})| (\d{12}))")
_SEASON = re.compile(r"(\d{4}) ?[/–-] ?(\d{2}|\d{4})")
_PART_OF_YEAR = (
    re.compile(r"(?P<year>\d{4})[ _/-]?(?P<kind>[qh])(?P<part>\d)", re.IGNORECASE),
    re.compile(r"(?P<kind>[qh])(?P<part>\d)[ _/-]?(?P<year>\d{4})", re.IGNORECASE),
)


def text_of(cell: object) -> str:
    """A cell as trimmed text; "" if it is empty."""
    if isinstance(cell, float | np.floating):
        return _digits_of(cell)
    if not isinstance(cell, str):
        return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
    text = " ".join(cell.split())
    return text[1:] if text.startswith("'") and GUARDED.match(text[1:]) else text


def _digits_of(number: "float | np.floating[Any]") -> str:
    """Every digit that a float is sure of. One too large to be exact shows an exponent."""
    kind = np.finfo(type(number))
    if number.is_integer() and abs(number) < 2 ** (kind.nmant + 1):
        return f"{number:.0f}"
    return "" if math.isnan(number) else f"{number:.{kind.precision}G}"


def is_missing(cell: object) -> bool:
    return text_of(cell).lower() in _MISSING


def fold(label: object) -> str:
    """What is left of a label without letter case and spacing. Equal folds are one label."""
    text = text_of(label).casefold()
    if text.isalnum():
        return text.lstrip("0") or "0" if text.isdigit() else text
    text = _KEPT_AS_TEXT.sub(r"\1", text)
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if whole := re.fullmatch(r"(-?)0*(\d+)(\.0*)?", text):
        return whole[1] + whole[2]
    if code := _PIT_CODE.fullmatch(text):  # as a number, it loses its last zeros
        return (code[1] + (code[2] or code[3]).ljust(12, "0")).lstrip("0")
    if short := EXPONENT.fullmatch(text_of(label)):
        digits, length = short[1] + (short[2] or ""), int(short[4]) + 1
        # R writes 100000 as 1e+05, and drops only zeros. A spreadsheet drops any digits.
        if len(digits) == length <= 15 or (short[3] == "e" and len(digits) < length < 12):
            return digits.ljust(length, "0")
    return re.sub(r"[\s_-]+", " ", text).strip() or text


def decimal_mark(cells: Iterable[object], point_is_decimal: bool) -> str | None:
    """The decimal mark that a table's numbers show, if they show one and only one."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            text = _without_spaces(text_of(cell).rstrip("+% "))
            fits = [mark for mark, form in _WITH_DECIMAL.items() if form.fullmatch(text)]
            marks.update(fits if len(fits) == 1 else [])
    if len(marks) == 1:
        return marks.pop()
    return "point only" if point_is_decimal and not marks else None


def _without_spaces(text: str) -> str:
    return re.sub(r"[ '’]", "", text) if _SPACED.fullmatch(text) else text


def parse_number(cell: object, decimal: str | None = ".") -> float:
    """A number, or NaN for a blank. `decimal` settles cells such as 1,234."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return _finite(float(cell))
    if is_missing(cell):
        return math.nan
    text = _without_spaces(text_of(cell))
    if unclear := _AMBIGUOUS.fullmatch(text):
        if decimal == "point only" and unclear[1] == ".":
            return float(text)
        if decimal not in _WITH_DECIMAL:
            whole, part = re.split("[.,]", text)
            raise ValueError(
                f"could be {whole}{part} or {whole} and {part} thousandths. Remove the "
                "thousands separators, or give decimal='.' or decimal=','"
            )
    for mark in (",", ".") if decimal == "," else (".", ","):
        if _WITH_DECIMAL[mark].fullmatch(text):
            return _finite(float(text.replace("," if mark == "." else ".", "").replace(",", ".")))
    raise ValueError("is not a number. Correct it")


def _finite(value: float) -> float:
    if math.isinf(value):
        raise ValueError("is not a finite number. Correct it")
    return value


def parse_fraction(cell: object, decimal: str | None = ".") -> float:
    """A number that may be written as a percentage."""
    if isinstance(cell, str) and text_of(cell).endswith("%"):
        return parse_number(text_of(cell)[:-1], decimal) / 100
    return parse_number(cell, decimal)


def parse_period(cell: object, decimal: str | None = ".") -> tuple[float, float]:
    """An age or time in years, and the end of its span: NaN for one period, inf for "6+"."""
    text = text_of(cell) if isinstance(cell, str) else ""
    if text.endswith("+"):
        return parse_period(text[:-1], decimal)[0], math.inf
    if len(ends := re.split(r" ?\.\. ?| to ", text)) == 2:
        first, last = (parse_period(end, decimal)[0] for end in ends)
        if not first <= last:
            raise ValueError("is not a span. Write it as first..last, such as 1991..1999")
        return first, last
    if season := _SEASON.fullmatch(text):
        if not str(int(season[1]) + 1).endswith(season[2]):
            raise ValueError(
                "is not a season such as 2011/12. Write a time in years, or a span as first..last"
            )
        return float(season[1]), math.nan
    for form in _PART_OF_YEAR:
        if found := form.fullmatch(text):
            parts = 4 if found["kind"].lower() == "q" else 2
            if not 1 <= int(found["part"]) <= parts:
                raise ValueError(f"names part {found['part']} of a year with {parts}. Correct it")
            return int(found["year"]) + (int(found["part"]) - 1) / parts, math.nan
    if hasattr(cell, "year") and not is_missing(cell):
        raise ValueError(
            "is a date. Write times in years, or bin dated records with bp.io.read_records"
        )
    return parse_number(cell, decimal), math.nan
