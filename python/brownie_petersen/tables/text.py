"""From bytes on disk to text."""

import codecs
import os
import re
import tomllib
from itertools import chain
from pathlib import Path
from typing import Any

from brownie_petersen.basics import limits
from brownie_petersen.basics.errors import DataError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DEEPEST = 32
_PART_OF_KEY = r"""\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(f"(?:{_PART_OF_KEY}){{{_DEEPEST}}}")


def existing_file(path: str | os.PathLike[str]) -> Path:
    file = Path(path).expanduser()
    if not file.is_file():
        found = "it is a folder" if file.is_dir() else "there is no such file"
        raise DataError(f"Cannot read {file}: {found}. Check the path.")
    limits.require_within(
        f"Bytes in {file.name}",
        file.stat().st_size,
        limits.FILE_BYTES,
        "Split the file, or read it with pandas and pass the frame.",
    )
    return file


def read_text(
    path: str | os.PathLike[str], encoding: str | None = None, quiet: bool = False
) -> str:
    """A file's text, with Unix line ends. Be `quiet` about the code page if only digits matter."""
    file = existing_file(path)
    try:
        content = file.read_bytes()
        text = _decode(content, encoding or _marked_encoding(content), file.name, quiet)
    except (OSError, UnicodeError, LookupError) as error:
        raise DataError(f"Cannot read {file.name}: {error}. Save it again as UTF-8.") from None
    if "\0" in text:
        raise DataError(f"{file.name} is not a text file. Save it as CSV or as an .xlsx workbook.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def _decode(content: bytes, encoding: str | None, name: str, quiet: bool) -> str:
    if encoding:
        return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        if re.search(rb"[A-Za-z][\xc3-\xc5][\x80-\xbf]", content) and b"\0" not in content:
            line = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"{name} is UTF-8 except on line {line}. Retype that line, or give encoding=."
            ) from None
        text = content.decode("cp1252", errors="replace")
    # Code pages cannot be told apart from a few labels, so show the user what was assumed.
    word = re.search(r"[A-Za-z]{0,20}[^\x00-\x7f\xa0]\w*", text)
    if word and "\0" not in text and not quiet:
        line = text.count("\n", 0, word.start()) + 1
        warn(
            f"{name} is not UTF-8, so it was read as Windows-1252: line {line} has "
            f"'{word.group()}'. If that is wrong, save the file as UTF-8 or give encoding=."
        )
    return text


def parse_toml(text: str, name: str, strict: bool = True) -> dict[str, Any]:
    """Unless `strict`, text that is not TOML gives nothing."""
    too_deep = DataError(
        f"{name} is nested more than {_DEEPEST} levels deep, and no setting needs that. Look for "
        "repeated brackets, or a long chain of dots."
    )
    if _LONG_KEY.search(text):  # the parser's time grows as the square of a key's length
        raise too_deep
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        if not strict:
            return {}
        raise DataError(
            f"{name} is not valid TOML: {error}. Text needs straight quotes, and numbers a "
            "decimal point."
        ) from None
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        inner = chain.from_iterable(x.values() if isinstance(x, dict) else x for x in level)
        level = [value for value in inner if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return document
