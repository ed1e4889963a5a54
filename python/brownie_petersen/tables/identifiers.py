"""Labels that identify nothing: placeholders, and those damaged as numbers or dates."""

import re

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import Faults
from brownie_petersen.tables.cells import EXPONENT, fold, is_missing
from brownie_petersen.tables.rows import Array, Rows

TAGS = ("tag", "second_tag")
STOCK_NUMBER = re.compile(r"0|9{3,}")
"""Placeholders that may also be real tags, at the end of a series."""
NOT_READ = re.compile(
    r"\?+|unk(nown)?|unread(able)?|illegible|unrecorded|n\W?[rd]\.?|tbd|no ?(number|data|id|read)"
    r"|not ?(known|read|recorded|seen|checked|available)|#[\w/]+[!?]"
)
"""Words for a tag that may have been there."""
_NO_TAG = re.compile(
    r"[\W_]*|-\d+|x{2,}|n\W?[at]\.?|no|nil|false|blank|void|absent|missing|(tag ?)?(lost|shed)"
    r"|(lost|shed|no) ?tags?|(un|not ?)tagged"
)
_PLACEHOLDER = re.compile("|".join(form.pattern for form in (STOCK_NUMBER, NOT_READ, _NO_TAG)))
_UNKNOWN = re.compile(r"\?+|-9+|9{3,}|unk(nown)?|missing|unrecorded|not ?(known|recorded)")
_KEPT_DIGITS = 15  # by a spreadsheet, which puts zeros in place of the rest
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE_CELL = r"\d{4}-\d\d-\d\d 00:00:00"
_DAY_AND_MONTH = rf"\d\d?-{_MONTH}"  # from 1-2
_DATE = (
    rf"{_DATE_CELL}|{_DAY_AND_MONTH}(-\d+)?|{_MONTH}-\d\d|\d\d?/\d\d?/(19|20)\d\d"
    r"|(19|20)\d\d-(0[1-9]|1[0-2])-([0-2]\d|3[01])"
)
_DOTTED_PIT = r"9\d\d[.,]\d+"
_LONG = rf"[1-9]\d{{{_KEPT_DIGITS},}}"
_ROUND = r"[1-9]\d{5,}0{6}"  # 9.85121E+14, read as a number again
_SUSPECT = re.compile("|".join((EXPONENT.pattern, _DATE, _DOTTED_PIT, _LONG, _ROUND)))


def is_placeholder(folded: str) -> bool:
    """Whether a tag number, after `fold`, is what people write where there is none."""
    return bool(_PLACEHOLDER.fullmatch(folded)) or (len(folded) < 5 and is_missing(folded))


def is_unknown(label: str) -> bool:
    """The same for any other label. It is stricter, since 0, NT and ND may all be places."""
    return is_missing(label) or bool(_UNKNOWN.fullmatch(fold(label)))


def require_identities(rows: Rows, faults: Faults) -> None:
    """For a table in which the rows of one tag are one fish."""
    folded = {tag: fold(tag) for tag in pd.unique(rows["tag"])}
    words = [t for t, f in folded.items() if is_placeholder(f) and not STOCK_NUMBER.fullmatch(f)]
    faults.add_rows(
        rows,
        pd.Index(rows["tag"]).isin(words),
        lambda row: f"tag '{rows['tag'][row]}' identifies no fish. Give each a name of its own.",
    )


def require_intact(rows: Rows, faults: Faults) -> None:
    """Refuse labels that have lost digits, since those of two fish may have become the same."""
    for name in (name for name in rows if rows[name].dtype == object):
        labels = [label for label in pd.unique(rows[name]) if label]
        if not (suspects := list(filter(_SUSPECT.fullmatch, labels))):
            continue
        for damaged, harm in (
            (_rounded(suspects) + _round(suspects, labels), "was rounded as a number"),
            (_zeroed(suspects, rows[name]), f"has zeros for its digits after the {_KEPT_DIGITS}th"),
            (_dates(suspects, labels, name), "was turned into a date"),
        ):
            if damaged:
                faults.add_rows(
                    rows,
                    pd.Index(rows[name]).isin(damaged),
                    lambda row, name=name, harm=harm: (  # type: ignore[misc]
                        f"{name} '{rows[name][row]}' {harm}, as spreadsheets do. Take the column "
                        "from its source again, as text. If it is right, put a letter before it."
                    ),
                )


def _matching(form: str, labels: list[str]) -> list[str]:
    return list(filter(re.compile(form).fullmatch, labels))


def _rounded(labels: list[str]) -> list[str]:
    """Such as 9.82E+14, or 982.0001235 where no PIT code has near its twelve decimals."""
    rounded = [label for label in _matching(EXPONENT.pattern, labels) if not fold(label).isdigit()]
    dotted = _matching(_DOTTED_PIT, labels)
    lost = len("982.") + 12 - max(map(len, dotted), default=0)
    is_sure = lost >= 4 or lost * len(dotted) >= 6  # they could all end in zeros by chance
    return rounded + (dotted if is_sure and lost <= 6 else [])


def _round(suspects: list[str], labels: list[str]) -> list[str]:
    """Such as 985121000000000, unless it starts a series."""
    if not (whole := _matching(_ROUND, suspects)):
        return []
    series = {label[:-6] for label in labels if not label.endswith("000000")}
    return [label for label in whole if label[:-6] not in series]


def _zeroed(labels: list[str], column: Array) -> list[str]:
    """Long numbers, if more of them end in zeros than chance would give."""
    long = _matching(_LONG, labels)
    zeroed = [label for label in long if not label[_KEPT_DIGITS:].strip("0")]
    if zeroed and zeroed == long:
        # One zero in one row is no evidence.
        is_sure = len(zeroed[0]) > _KEPT_DIGITS + 1 or pd.Index(column).isin(zeroed).sum() > 1
        return zeroed if is_sure else []
    by_chance = np.sum([10.0 ** (_KEPT_DIGITS - len(label)) for label in long])
    return zeroed if len(zeroed) > 3 * by_chance + 5 else []


def _dates(suspects: list[str], labels: list[str], name: str) -> list[str]:
    """No tag is a date. Groups may be named for their dates, but then all of them are."""
    dates = _matching(_DATE if name in TAGS else f"{_DATE_CELL}|{_DAY_AND_MONTH}", suspects)
    if name in TAGS or not dates:
        return dates
    return dates if len(dates) < sum(not is_unknown(label) for label in labels) else []
