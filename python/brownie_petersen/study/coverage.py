"""Which row of a table of values covers each cell that needs a value."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, choices, require_known
from brownie_petersen.basics.printing import listed
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.reading import read_rows
from brownie_petersen.tables.rows import Array, Rows, is_blank, show
from brownie_petersen.tables.schema import Schema

_TYPED_TOLERANCE = 0.005  # years, for a month typed to two decimals


def require_keys(name: str, keys: list[str], cells: Rows) -> None:
    for key in keys:
        if key not in cells:
            raise DataError(
                f"{name} cannot be by '{key}' in this study. {choices(key, cells.present(KEYS))}"
            )


def covers(table: Rows, cells: Rows, keys: list[str], tolerance: float = 1e-9) -> Array:
    """A matrix of table rows by cells. A blank key covers every level."""
    covered = np.ones((len(table), len(cells)), dtype=bool)
    for key in keys if covered.size else ():
        stated, wanted = table[key], cells[key]
        if stated.dtype == object:
            folded = {label: fold(label) for label in {*stated, *wanted}}
            same = np.equal.outer([folded[x] for x in stated], [folded[x] for x in wanted])
        else:
            until = np.fmax(stated, table.get(f"{key}_until", np.nan))
            same = (stated[:, None] <= wanted + tolerance) & (wanted - tolerance <= until[:, None])
        covered &= same | is_blank(stated)[:, None]
    return covered


def covering_rows(table: Rows, cells: Rows) -> Array:
    """The row of `table` for each cell. Gaps and conflicts raise a `DataError`."""
    keys = table.present(KEYS)
    require_keys(table.name, keys, cells)
    if not len(cells):
        return np.zeros(0, dtype=int)
    levels, level = cells.unique(keys)
    covered = covers(table, levels, keys)
    row = covered.argmax(axis=0)

    faults = Faults()
    gaps = [levels.describe(at, keys) for at in np.flatnonzero(~covered.any(axis=0))]
    if gaps:
        faults.add(
            f"{table.name} has no row for {listed(gaps)}. Add rows. A blank key covers every "
            "level, and a span such as 3+ or 1991..1999 covers several."
        )
    known = ~table["estimate"] & ~(table.get("sd", np.nan) > 0) & np.isnan(table.get("n", np.nan))
    other, at = np.nonzero(covered)
    agree = known[other] & known[row[at]] & (table["rate"][other] == table["rate"][row[at]])
    clash = (other != row[at]) & ~agree
    clash_at = dict(zip(other[clash], at[clash], strict=True))
    faults.add_rows(
        table,
        np.isin(np.arange(len(table)), other[clash]),
        lambda this: (
            f"conflicts with row {table.source[row[clash_at[this]]]}, which also covers "
            f"{levels.describe(clash_at[this], keys) or 'every cell'}. Keep one value for each."
        ),
    )
    faults.raise_any()
    return np.asarray(row[level])


def require_labels(table: Rows, labels: dict[str, list[str]]) -> None:
    """A row whose label is nowhere in the study is a misspelling."""
    faults = Faults()
    for key in table.present(labels):
        known = {"", *map(fold, labels[key])}
        faults.add_rows(
            table,
            np.array([fold(label) not in known for label in table[key]], dtype=bool),
            lambda row, key=key: (
                f"the study has no {key} '{show(table[key][row])}'. "  # type: ignore[misc]
                f"{choices(table[key][row], labels[key])}"
            ),
        )
    faults.raise_any()


def rows_with(rows: Rows, keys: Mapping[str, Any], owner: str) -> Array:
    """Which rows have the keys that a user typed, such as {"age": 2.5, "group": ["a", "b"]}."""
    require_known(owner, keys, rows.present(KEYS))
    if not keys:
        return np.ones(len(rows), dtype=bool)
    if any(value is None for value in keys.values()):
        raise DataError(f"{owner}: a key cannot be None.")
    lists = [np.atleast_1d(np.asarray(value, dtype=object)) for value in keys.values()]
    combinations = [dict(zip(keys, one, strict=True)) for one in product(*lists)]
    wanted = read_rows(combinations, Schema(owner, "", " ".join(keys)))
    gaps = [np.diff(np.unique(rows[key])) for key in keys if rows[key].dtype != object]
    tolerance = np.nanmin(np.concatenate([[_TYPED_TOLERANCE], *(gap / 3 for gap in gaps)]))
    chosen = covers(wanted, rows, list(keys), tolerance)
    if not chosen.any(axis=1).all():
        missing = wanted.describe(chosen.any(axis=1).argmin())
        levels, _ = rows.unique(keys)
        options = listed([levels.describe(at, keys) for at in range(len(levels))], 12)
        raise DataError(f"{owner}: nothing has {missing}. Choose from: {options}.")
    return np.asarray(chosen.any(axis=0))
