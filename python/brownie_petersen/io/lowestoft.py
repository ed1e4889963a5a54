"""Catch-at-age in the Lowestoft (VPA suite) format, as ICES assessments hold it."""

import math
import os
import re
from pathlib import Path

import numpy as np

from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.io.stream import NUMBER
from brownie_petersen.tables.rows import Rows
from brownie_petersen.tables.sheets import BINARY_SUFFIXES
from brownie_petersen.tables.text import read_text

# Under a title: the sex and kind of data, the first and last year, the ages, and the layout.
_HEADER = re.compile(r"\d+ (\d+) ;(\d{4}) (\d{4}) ;(\d{1,3}) (\d{1,3}) ;(\d) ;")
_NUMBERS_CAUGHT = (2, 22, 25)  # landings, discards and catch
_UNITS = {
    1e6: r"million|10 ?(\^|\*\*) ?6|\b1e\+?0?6\b|\b1000000\b",
    1e3: r"thousand|10 ?(\^|\*\*) ?-?3|\b1e\+?0?3\b|\b1?000'?s?\b",
    1.0: r"individuals|units ?: ?1\b",
}


def _lines(path: str | os.PathLike[str], encoding: str | None) -> list[tuple[int, str]]:
    """The number and text of each line that is neither blank nor a comment."""
    lines = enumerate(read_text(path, encoding, quiet=True).split("\n"), 1)
    return [(at, line) for at, line in lines if re.match(r"[\s,;]*[^\s,;#]", line)]


def _words(line: str) -> list[str]:
    # A comma between the digits of a spaced row could be a decimal mark, so it is no separator.
    text = line.partition("#")[0].strip()
    is_spaced = re.search(r"[^\s,;]\s+[^\s,;]|\d;\d", text)
    return [word for word in re.split(r"[\s;]+|,(?!\d)" if is_spaced else r"[\s,;]+", text) if word]


def _header(lines: list[tuple[int, str]]) -> tuple[int, list[int]] | None:
    """The line after the header, and the header's numbers. Words may follow each of them."""
    leading = [re.match(r"[\d\s,;]*", line)[0] for _, line in lines[:8]]  # type: ignore[index]
    numbers = ["".join(f"{n} " for n in re.findall(r"\d+", text)) + ";" for text in leading]
    for start in range(len(numbers)):
        if found := _HEADER.fullmatch("".join(numbers[start : start + 4])):
            return start + 4, [int(number) for number in found.groups()]
    return None


def is_lowestoft(source: object, encoding: str | None) -> bool:
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() in BINARY_SUFFIXES:
        return False
    try:
        return _header(_lines(source, encoding)) is not None
    except DataError:
        return False  # the ordinary reader will say why


def read_lowestoft(path: str | os.PathLike[str], encoding: str | None, scale: float | None) -> Rows:
    """The catch in fish. The oldest age is a plus group, and a negative number is unobserved."""
    name, lines = Path(path).name, _lines(path, encoding)
    start, (kind, first, last, youngest, oldest, layout) = _header(lines) or (0, [])
    if kind not in _NUMBERS_CAUGHT:
        raise DataError(
            f"{name}, line {lines[start - 4][0]}: the code {kind} is not that of numbers caught at "
            "age, which is 2 or 25. Give the file of numbers, often named cn.dat or canum."
        )
    if layout != 1 or first > last or youngest > oldest:
        raise DataError(
            f"{name}: lines {lines[start - 3][0]} to {lines[start - 1][0]} must give the first and "
            "last year, the first and last age, and the layout 1: one row for each year."
        )
    ages = np.arange(youngest, oldest + 1.0)
    years = _years(name, lines[start:], len(ages))
    if len(years) != last - first + 1:
        raise DataError(
            f"{name} has {len(years)} rows, but {first} to {last} needs {last - first + 1}. The "
            "file is cut short, or its years are wrong."
        )
    if not re.search(r"(\s|#.*)\Z", read_text(path, encoding, quiet=True)):
        warn(f"{name} ends with no line break. Check that its last number is not cut short.")
    catch = np.array(years) * (scale or _unit(name, " ".join(t for _, t in lines[: start - 4])))
    year, age = np.nonzero(catch >= 0)
    until = np.where(ages[age] == oldest, np.inf, np.nan)
    columns = {"time": first + year * 1.0, "age": ages[age], "age_until": until}
    return Rows(columns | {"catch": catch[year, age]}, "catch", year + lines[start][0])


def _years(name: str, lines: list[tuple[int, str]], width: int) -> list[list[float]]:
    """Each year starts on a new line, and may run over several."""
    years: list[list[float]] = []
    row: list[float] = []
    began = 0
    for at, line in lines:
        began = began if row else at
        for word in _words(line):
            if word != "NA" and not (NUMBER.fullmatch(word) and math.isfinite(float(word))):
                raise DataError(f"{name}, line {at}: '{word[:30]}' is not a number. Correct it.")
            row.append(math.nan if word == "NA" else float(word))
        if len(row) > width:
            break
        if len(row) == width:
            years, row = [*years, row], []
    if row:
        raise DataError(
            f"{name}, line {began}: this year does not have one number for each of the {width} "
            "ages. Correct it, or the ages at the top."
        )
    return years


def _unit(name: str, title: str) -> float:
    for unit, words in _UNITS.items():
        if re.search(words, title, re.IGNORECASE):
            return unit
    warn(
        f"The title of {name} gives no unit, so its catch is taken to be in thousands, as is usual "
        "in this format. Name the unit there, or give bp.io.read_catch_matrix a scale."
    )
    return 1e3
