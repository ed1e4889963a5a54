"""Writing files so that a failure loses nothing and text stays text."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

GUARDED = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block has finished without error."""
    target = Path(path).expanduser().resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix}")
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        try:
            scratch.replace(target)
        except PermissionError as error:
            raise PermissionError(cannot_replace(target, error)) from None
    finally:
        scratch.unlink(missing_ok=True)


def cannot_replace(file: Path, error: OSError) -> str:
    return (
        f"Cannot replace {file} ({error.strerror or error}). If it is open in Excel or another "
        "program, close it."
    )


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str], delimiter: str = ",") -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets a leading '."""
    safe = frame.map(_guarded).rename(columns=_guarded)
    write_text(path, safe.to_csv(sep=delimiter, index=False, lineterminator="\n"))


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and GUARDED.match(cell) else cell


def write_workbook(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write one sheet. Every text cell is marked as text, so none is a formula."""
    with atomic(path) as scratch, pd.ExcelWriter(scratch, engine="openpyxl") as book:
        frame.to_excel(book, index=False)
        for row in book.book.worksheets[0].iter_rows():
            for cell in row:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
