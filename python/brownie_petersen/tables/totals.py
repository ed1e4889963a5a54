"""The rows and columns of a table that only add up others.

A total is known by its arithmetic. Its name can tip the balance, but is never needed.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, refuse_rows, warn
from brownie_petersen.tables import cells
from brownie_petersen.tables.columns import Column
from brownie_petersen.tables.headers import WIDE, Headers, period_in_header
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, show, sum_by
from brownie_petersen.tables.schema import TYPE_OF
from brownie_petersen.tables.sheets import Sheet
from brownie_petersen.tables.sums import CLOSE, Comparison, disagrees, last_digit, rounding

COUNTS = ("released", "returned", "catch", "fish", "seeded", "reported", "effort", "weight")
_KEYS = {*KEYS, "length", "release_length", "period_at_liberty", "release_date", "recapture_date"}
_SUGGESTIVE = re.compile(r"\b(all|both|combined|overall|pooled|sum|(sub)?totals?)\b")
_SURE, _DOUBTFUL = 3, 2  # log10 odds against chance
_ANY_SUBSET, _ANY_RUN = 10, 100  # the most labels among which subtotals are sought in each way


def _numbers(column: Column, decimal: str | None) -> Array:
    """NaN for a cell that is not a number, which is for others to report."""
    numbers = np.full(len(column.distinct), np.nan)
    for at, cell in enumerate(column.distinct):
        try:
            numbers[at] = cells.parse_number(cell, decimal)
        except ValueError:
            continue
    return np.asarray(numbers[column.codes])


def _stands_apart(values: Array) -> Array:
    """Marks a code such as 99 among ages or 0 among years."""
    levels = np.unique(values[~np.isnan(values)])
    if len(levels) < 3:
        return np.zeros(len(values), dtype=bool)
    low, high = levels[1], levels[-2]
    return np.asarray(
        (values > high + 5 * (high - levels[0])) | (values < low - 5 * (levels[-1] - low))
    )


@dataclass(frozen=True)
class _Key:
    """A key column. `level` is by row, and the rest by level, in order of appearance."""

    name: str
    level: Array
    text: list[str]
    is_label: Array
    """Anything but an ordinary age, time or length. Only a label can name a total."""
    is_misplaced: Array
    """Words where a number or date belongs, which cannot be data."""

    @classmethod
    def of(cls, name: str, column: Column, decimal: str | None) -> "_Key":
        kind, distinct = TYPE_OF.get(name), column.distinct
        meaning, misplaced = np.empty(len(distinct), dtype=object), np.zeros(len(distinct), bool)
        value = np.full(len(distinct), np.nan)
        for at, cell in enumerate(distinct):
            if kind == "label":
                meaning[at] = cells.fold(cell)
            elif kind == "date":
                meaning[at] = cell
                value[at] = 0 if re.search(r"\d", cells.text_of(cell)) else np.nan
            else:
                try:
                    value[at], until = cells.parse_period(cell, decimal)
                    meaning[at] = f"{value[at]} {until}"
                except ValueError:
                    meaning[at], misplaced[at] = cells.fold(cell), True
        level = pd.factorize(meaning, use_na_sentinel=False)[0]
        first = np.unique(level, return_index=True)[1]
        is_label = np.isnan(value) | _stands_apart(value)
        text = [cells.text_of(cell) for cell in distinct[first]]
        return cls(name, level[column.codes], text, is_label[first], misplaced[first])


@dataclass(frozen=True)
class _Finding:
    """The rows of one label, set beside the rows that they may add up."""

    place: str
    rows: Array
    row_of_entry: Array
    sums: Comparison
    is_named: bool
    is_sure: bool
    odds: float


class _Table:
    """The counts, summed over rows that have the same keys."""

    def __init__(self, keys: list[_Key], counts: Array) -> None:
        levels = Rows({key.name: key.level for key in keys})
        self.levels, self.of_row = levels.unique(levels)
        self.keys, self.digit = keys, last_digit(counts)
        self.counts = sum_by(self.of_row, np.nan_to_num(counts).T, len(self.levels)).T
        self.is_blank = sum_by(self.of_row, ~np.isnan(counts).T * 1, len(self.levels)).T == 0
        self.kept = np.ones(len(self.levels), dtype=bool)
        self.is_data = ~np.any([key.is_misplaced[self.levels[key.name]] for key in keys], axis=0)

    def findings(self) -> Iterator[_Finding]:
        """The best case for each label that might be a total. `kept` may change meanwhile."""
        for key in self.keys:
            if len(key.text) > 1 and key.is_label.any():
                for label in self._suspects(key):
                    cases = [self._judge(key, label, *case) for case in self._parts(key, label)]
                    if cases:
                        yield max(cases, key=lambda case: case.odds)

    def _sizes(self, key: _Key) -> Array:
        return sum_by(self.levels[key.name], self.counts.sum(axis=1) * self.kept, len(key.text))

    def _suspects(self, key: _Key) -> Array:
        """Among many labels, only the largest few are worth the time."""
        labels = np.flatnonzero(key.is_label)
        if len(labels) <= _ANY_RUN:
            return labels
        return np.asarray(labels[np.argsort(-self._sizes(key)[labels])[:_ANY_SUBSET]])

    def _parts(self, key: _Key, label: int) -> Iterator[tuple[Array, int]]:
        """Sets of labels that this one may add up, and how many such sets could be tried."""
        sizes = self._sizes(key)
        others = np.flatnonzero((sizes > 0) & (np.arange(len(sizes)) != label))
        if not sizes[label] > 0 or not len(others):
            return
        yield others, 1
        if len(others) <= _ANY_RUN:
            subsets = _subsets(len(others), 1 if key.is_misplaced[label] else 2)
            miss = np.abs(subsets @ sizes[others] - sizes[label])
            slack = CLOSE * sizes[label] + rounding(self.counts.size, self.digit)
            for nearest in np.argsort(miss, kind="stable")[:3]:
                if miss[nearest] <= slack:
                    yield others[subsets[nearest] > 0], len(subsets)

    def _judge(self, key: _Key, label: int, among: Array, tried: int) -> _Finding:
        level = self.levels[key.name]
        rows = self.kept & (level == label)
        parts = np.flatnonzero(self.kept & self.is_data & np.isin(level, among))
        row_of_entry, sums = self._compare(key, np.flatnonzero(rows), parts)
        text = key.text[label]
        words = cells.fold(text)
        # A real "combined gears" can match another gear in the few cells that they share.
        covers = sums.actual.sum() >= 0.5 * self.counts[parts].sum()
        is_named = bool(key.is_misplaced[label] or (covers and _SUGGESTIVE.search(words)))
        # Any label could have matched by chance, but the last is where a total belongs.
        rivals = 1 if tried == 1 and label > among.max() else key.is_label.sum()
        prior = (_SURE if is_named else -np.log10(rivals)) - np.log10(tried)
        # Most of a total's entries must agree, however striking the agreement of a few.
        agrees = ~sums.wrong[sums.actual > 0]
        # And most of its fish must have parts: in a sparse table, a few rows agree by chance.
        has_parts = is_named or sums.stated.sum() >= 0.5 * self.counts[rows].sum()
        is_likely = len(agrees) and agrees.mean() > 0.5 and has_parts
        odds = prior + sums.evidence() if is_likely else -np.inf
        # Catch that was shared out as 50%, 30% and 20% looks like a total that comes first.
        is_placed = is_named or label > among.max() or not sums.has_fixed_shares
        # Among many fixed shares, as of tags among taggers, some usually add up to another.
        if tried > 1 and sums.has_fixed_shares and not is_named:
            odds = min(odds, _DOUBTFUL) if is_placed else -np.inf
        is_sure = odds >= _SURE and is_placed and prior + sums.evidence(True) >= _SURE
        place = f"{key.name} '{text}'" if text else f"a blank {key.name}"
        return _Finding(place, rows, row_of_entry, sums, is_named, bool(is_sure), float(odds))

    def _compare(self, key: _Key, rows: Array, parts: Array) -> tuple[Array, Comparison]:
        """Match each row with the parts that share its other keys.

        A blank or label that no part has, as in the corner of a pivot table, matches any.
        """
        others = [other for other in self.keys if other is not key]
        is_free = np.zeros((len(rows), len(others)), dtype=bool)
        for at, other in enumerate(others):
            level = self.levels[other.name]
            is_free[:, at] = other.is_label[level[rows]] & ~np.isin(level[rows], level[parts])
        pattern = is_free @ 2 ** np.arange(len(others))
        entries = []
        for one in np.unique(pattern):
            shared = [
                o.name
                for o, free in zip(others, is_free[pattern == one][0], strict=True)
                if not free
            ]
            entries.append(self._entries(key, rows[pattern == one], parts, shared))
        row, *columns = map(np.concatenate, zip(*entries, strict=True))
        stated, actual, largest, source, count = columns
        return row, Comparison(stated, actual, largest, source, count, self.digit)

    def _entries(self, key: _Key, rows: Array, parts: Array, shared: list[str]) -> list[Array]:
        """The row of each total that has parts, then the fields of its `Comparison`."""
        distinct, cell = self.levels.take(np.concatenate([rows, parts])).unique(shared)
        own, cell, counts = cell[: len(rows)], cell[len(rows) :], self.counts[parts]

        def summed(values: Array) -> Array:
            return sum_by(cell, values.T, len(distinct)).T[own]

        largest, source = np.zeros((2, len(distinct), counts.shape[1]))
        np.maximum.at(largest, cell, counts)
        labels = self.levels[key.name][parts, None]
        np.maximum.at(source, cell, np.where(counts == largest[cell], labels, 0))
        stated, actual, blank = self.counts[rows], summed(counts), self.is_blank[parts]
        known = ~self.is_blank[rows] & (summed(~blank * 1) > 0)
        # A larger total may hold a part that was left blank, so it is neither right nor wrong.
        unsure = (summed(blank * 1) > 0) & (stated > actual * (1 + CLOSE) + self.digit)
        stated, actual, largest[own] = np.where(unsure, 0, [stated, actual, largest[own]])
        row = np.broadcast_to(rows[:, None], stated.shape)
        fields = row, stated, actual, largest[own], source[own], summed((counts > 0) * 1)
        return [field[known] for field in fields]


@lru_cache(maxsize=8)
def _subsets(count: int, least: int) -> Array:
    """Rows of 0 and 1: all subsets of a few labels, or all runs of neighbours among more."""
    at = np.arange(count)
    if count <= _ANY_SUBSET:
        chosen = ((np.arange(2**count)[:, None] >> at) & 1) > 0
    else:
        first, last = np.triu_indices(count)
        chosen = (first[:, None] <= at) & (at <= last[:, None])
    size = chosen.sum(axis=1)
    return np.asarray(chosen[(least <= size) & (size < count)], dtype=float)


def summing_rows(
    columns: Mapping[str, Column], rows: Rows, decimal: str | None, trusted: bool
) -> Array:
    """Which rows add up others. Doubtful ones are data, with a warning, unless `trusted`."""
    wide = [name for name in columns if name.startswith(WIDE)]
    counted = wide or [name for name in columns if name in COUNTS]
    names = [name for name in columns if name in _KEYS and name != "timing"]
    keys = [_Key.of(name, columns[name], decimal) for name in names] if counted else []
    if not any(len(key.text) > 1 and key.is_label.any() for key in keys):
        return np.zeros(len(rows), dtype=bool)
    table = _Table(keys, np.column_stack([_numbers(columns[name], decimal) for name in counted]))

    def is_total(found: _Finding) -> bool:
        return found.is_sure or (trusted and found.odds >= _DOUBTFUL)

    # Leaving out a subtotal can bring a grand total to light, so look until nothing changes.
    left = len(table.kept) + 1
    while table.kept.sum() < left:
        left, doubts = table.kept.sum(), []
        for found in table.findings():
            if not is_total(found) or found.sums.wrong.any():
                doubts.append(found)
                continue
            # A row with no parts is the only record of its fish.
            alone = found.rows & (table.counts.sum(axis=1) > 0)
            alone[found.row_of_entry] = False
            table.kept &= ~found.rows | alone
            if not (found.is_named or trusted):
                warn(
                    f"{rows.name}: the rows with {found.place} equal the sum of other rows, so "
                    "they are left out as totals. Give skip_totals=True if they are, or "
                    "skip_totals=False if they are data."
                )
    for found in doubts:
        if is_total(found):
            _refuse(found, table, rows)
        _warn_of_doubt(found, rows)
    return np.asarray(~table.kept[table.of_row])


def _refuse(found: _Finding, table: _Table, rows: Rows) -> None:
    wrong = {found.row_of_entry[at]: at for at in np.flatnonzero(found.sums.wrong)}

    def explain(row: int) -> str:
        at = wrong[table.of_row[row]]
        return (
            f"{found.place} is elsewhere the sum of other rows, but here it gives "
            f"{show(found.sums.stated[at])} and they give {show(found.sums.actual[at])}. Look for "
            "a missing or mistyped row, or give skip_totals=False if it is not a total."
        )

    refuse_rows(rows, np.isin(table.of_row, list(wrong)), explain)


def _warn_of_doubt(found: _Finding, rows: Rows) -> None:
    sums = found.sums
    if found.odds >= _DOUBTFUL:
        doubt = "equal the sum of other rows, perhaps by chance"
        cure = "give skip_totals=True"
    elif found.is_named and sums.stated.sum() >= 0.9 * sums.actual.sum() > 0:
        doubt, cure = "are named like totals, but are not the sum of the rest", "remove them"
    else:
        return
    warn(
        f"{rows.name}: the rows with {found.place} {doubt}. They are read as data. If they are "
        f"totals, {cure}, or their fish count twice. If not, give skip_totals=False."
    )


def require_totals(totals: Column, counts: Array, rows: Rows, decimal: str | None) -> None:
    """Rows that are called totals are left out, but must agree with the rows that they sum."""
    stated = np.nansum(totals.parse(lambda cell: cells.parse_number(cell, decimal), "total", rows))
    actual = float(np.nansum(counts))
    # Each layer of subtotals adds up to the whole once more. Three keys can have seven layers.
    layers = np.clip(np.round(stated / actual), 1, 7) if actual else 1
    if stated and disagrees(stated / layers, counts, axis=0):
        raise DataError(
            f"{rows.locate(len(rows) - 1)}: the total rows give {show(stated)}, but the other "
            f"rows add up to {show(actual)}. Look for a missing or mistyped row, or remove the "
            "total. If it is only a name, give skip_totals=False."
        )


def caution_on_kept_totals(rows: Rows, count: str, is_named: Array) -> None:
    """skip_totals=False holds for every table of a study, but may be meant for only one."""
    stated, others = np.nansum(rows[count][is_named]), rows[count][~is_named]
    if stated and np.nansum(others) and stated >= (1 - CLOSE) * np.nansum(others):
        warn(
            f"{rows.locate(is_named.argmax())} is called a total, but is read as data, since "
            "skip_totals is false. If it is a total, remove it, or its fish count twice."
        )


def without_summing_columns(sheet: Sheet, headers: Headers, decimal: str | None) -> Sheet:
    """A matrix without the columns that add up a run of its ages or times."""
    spans = np.array([period_in_header(cell) or (np.nan, np.nan) for cell in sheet.header])
    start, until = spans.reshape(-1, 2).T
    overlaps = ((start[:, None] <= start) & (start <= until[:, None])).sum(axis=1) > 1
    is_period = ~np.isnan(start) & ~overlaps & ~_stands_apart(start)
    suspects = [
        at for at, cell in enumerate(sheet.header) if not (is_period[at] or headers.knows(cell))
    ]
    if not suspects or not is_period.any():
        return sheet
    columns = {at: Column.of(sheet.cells[at]) for at in [*np.flatnonzero(is_period), *suspects]}
    typed = chain.from_iterable(column.distinct for column in columns.values())
    decimal = decimal or cells.decimal_mark(typed, sheet.point_is_decimal)
    counts = np.column_stack([_numbers(columns[at], decimal) for at in np.flatnonzero(is_period)])
    kept = [
        at
        for at in range(len(sheet.header))
        if at not in suspects or not _sums_a_run(_numbers(columns[at], decimal), counts)
    ]
    remaining = sheet.cells[kept].set_axis(range(len(kept)), axis="columns")
    return Sheet([sheet.header[at] for at in kept], remaining, sheet.point_is_decimal)


def _sums_a_run(stated: Array, counts: Array) -> bool:
    if not np.nansum(stated):
        return False
    ends = np.append(0, np.nansum(counts[~np.isnan(stated)], axis=0).cumsum())
    first, last = np.triu_indices(len(ends), min(2, len(ends) - 1))
    nearest = np.abs(ends[last] - ends[first] - np.nansum(stated)).argmin()
    return not disagrees(stated, counts[:, first[nearest] : last[nearest]], axis=1).any()
