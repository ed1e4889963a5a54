"""Checks on single arguments."""

import math
import secrets
from numbers import Real

from brownie_petersen.basics.errors import DataError


def number(name: str, given: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`given` as a finite float from `low` to `high`."""
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise DataError(f"{name} must be a number, not {given!r}.")
    value = float(given)
    if not low <= value <= high:
        raise DataError(f"{name} {out_of_range(value, low, high)}")
    return value


def positive(name: str, given: object) -> float:
    value = number(name, given)
    if value <= 0:
        raise DataError(f"{name} must be above 0, not {value:g}.")
    return value


def whole(name: str, given: object, low: int = 0, high: float = math.inf) -> int:
    value = number(name, given, low, high)
    if not value.is_integer():
        raise DataError(f"{name} must be a whole number, not {value:g}.")
    return int(value)


def out_of_range(value: float, low: float, high: float) -> str:
    """Say what is wrong with `value`, and spot a percentage."""
    if high == math.inf:
        return f"must be at least {low:.10g}, not {value:.10g}."
    hint = f" If that is a percentage, write {value / 100:g}." if high == 1 < value <= 100 else ""
    return f"must be from {low:.10g} to {high:.10g}, not {value:.10g}.{hint}"


def seed(given: object) -> int:
    """The user's seed, or a fresh one that can be recorded."""
    return secrets.randbelow(2**31) if given is None else whole("seed", given, 0, 2**53)
