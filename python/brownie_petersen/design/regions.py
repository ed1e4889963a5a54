"""The settings of a plan that has regions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from brownie_petersen.basics.arguments import number
from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.basics.values import Pairs
from brownie_petersen.tables.cells import fold, text_of
from brownie_petersen.tables.rows import Rows, as_column


def checked_regions(regions: Any, tagged: Any, movement: Any, archival: float) -> dict[str, Any]:
    names = _names(regions)
    if not names:
        if tagged is not None or movement is not None or archival:
            raise DataError("tagged_regions, movement and archival need regions. Name them.")
        return {"regions": ()}
    if len(set(map(fold, names))) < max(len(names), 2):
        raise DataError("regions must be two or more different names.")
    if len(set(_names(tagged))) < len(_names(tagged)):
        raise DataError("tagged_regions names a region twice.")
    for name in _names(tagged):
        require_choice("Each of tagged_regions", name, names)
    cells = np.array(movement, dtype=object)
    if movement is None or cells.shape not in ((), (len(names), len(names))):
        raise DataError(
            f"Give the true movement: one chance for every move, or {len(names)} rows of "
            f"{len(names)}."
        )
    chances = np.reshape([number("movement", x, 0, 1) for x in cells.flat], cells.shape)
    movement = tuple(map(tuple, chances.tolist())) if chances.ndim else float(chances)
    rates = movement_table(names, movement)["rate"].reshape(len(names), -1)
    if not np.allclose(rates.sum(axis=0), 1) or np.any(np.diag(rates) <= 0):
        raise DataError("Each row of movement must add up to 1, with some fish staying.")
    return {"regions": names, "tagged_regions": _names(tagged) or None, "movement": movement}


def _names(given: Any) -> tuple[str, ...]:
    return () if given is None else tuple(map(text_of, np.ravel(np.array(given, dtype=object))))


def by_region(name: str, given: Any, regions: Sequence[str], check: Callable[[Any], Any]) -> Any:
    """One checked value, or one for each region."""
    if not isinstance(given, Mapping | Pairs):
        return check(given)
    values = {text_of(region): value for region, value in dict(given).items()}
    if set(values) != set(regions) or not regions:
        raise DataError(f"{name} as a dict needs one entry for each of the plan's regions.")
    return Pairs((region, check(values[region])) for region in regions)


def movement_table(regions: Sequence[str], movement: Any) -> Rows:
    count = len(regions)
    if not np.ndim(movement):
        movement = movement + np.eye(count) * (1 - count * movement)
    pairs = Rows({"region": as_column(regions)}).cross("to_region", regions)
    return pairs.assign(rate=np.transpose(movement).ravel())
