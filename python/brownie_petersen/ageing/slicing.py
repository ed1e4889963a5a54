"""Cohort slicing: the lengths at which one age class gives way to the next."""

import numpy as np

from brownie_petersen.ageing.curves import LengthAtAge
from brownie_petersen.basics import arguments, limits
from brownie_petersen.basics.errors import DataError, refuse_rows, warn
from brownie_petersen.model.structures import Curve
from brownie_petersen.study.grid import Grid
from brownie_petersen.tables.rows import Array, Rows, show

NUDGE = 1e-9  # keeps a length on a bin's lower edge in that bin
SLICING = ("date", "bounds")


def oldest_class(oldest_age: float | None, step: float) -> int | None:
    if oldest_age is None:
        return None
    age = arguments.number(
        "oldest_age", oldest_age, step, min(limits.OLDEST_AGE, limits.PERIODS * step)
    )
    return round(Grid(step).require_on("age", "oldest_age", age) / step)


def start_of(curve: Curve, step: float, age_class: Array, timing: Array | float) -> Array:
    """The least length of an age class, on a date that is `timing` of the way through a period.

    That is halfway between the lengths of two cohorts on that date. With no date (NaN), it is the
    length at the class's lower age.
    """
    age, first, low, high = age_class * step, -np.inf, -np.inf, np.inf
    if isinstance(curve, LengthAtAge):  # it runs one interval past each end
        first, second, *_ = curve.ages
        low, high = 2 * first - second, 2 * curve.ages[-1] - curve.ages[-2]
    on_date = age + np.nan_to_num(timing) * step
    younger, older = (curve.length(np.clip(x, low, high)) for x in (on_date - step, on_date))
    start = np.where(np.isnan(timing), curve.length(np.maximum(age, first)), (younger + older) / 2)
    # Below the ages of a table, all fish go to its first class.
    return np.where((age <= first + NUDGE) | (age_class < 1), -np.inf, start)


def last_age_of(curve: Curve) -> float:
    if not isinstance(curve, Curve):
        raise DataError(
            "growth must be a curve such as bp.growth.VonBertalanffy, or an AgeLengthKey."
        )
    return curve.ages[-1] if isinstance(curve, LengthAtAge) else limits.OLDEST_AGE


def later_classes(curve: Curve, step: float, oldest: int | None, rows: Rows, top: Array) -> Array:
    """The classes after the first that lengths up to `top` could reach."""
    last_age = last_age_of(curve)
    if oldest is not None:
        greatest = curve.length(last_age)
        if (huge := top > 2 * greatest).any():
            warn(
                f"Lengths up to {show(top[huge].max())} are over twice the growth curve's "
                f"greatest, {greatest:.4g}, and go to the oldest class. Check their unit."
            )
        elif np.mean(top > 1.25 * greatest) > 0.25:  # as centimetres are for a curve in inches
            warn(
                f"Lengths up to {show(np.nanmax(top))} are far above the growth curve's greatest, "
                f"{greatest:.4g}, and many go to the oldest class. Check their unit."
            )
        return np.arange(1, oldest + 1)
    classes = np.arange(1, min(int(last_age / step) + 1, limits.PERIODS) + 1)
    starts = start_of(curve, step, classes, np.nan)
    refuse_rows(
        rows,
        top >= starts[-1] - NUDGE,
        lambda row: (
            f"a length of {show(top[row])} is beyond the growth curve, which ends at "
            f"{starts[-1]:.4g}. "
            + "Check its unit. " * bool(top[row] > 1.5 * starts[-1])
            + "Give oldest_age, the class for all larger fish."
        ),
    )
    return classes[: np.sum(starts <= np.nanmax(top, initial=0) + NUDGE) + 1]


def age_classes(
    rows: Rows, column: str, curve: Curve, step: float, oldest_age: float | None, timing: Array
) -> Array:
    """The age class of each fish; NaN for no length."""
    length = rows[column] + NUDGE
    classes = later_classes(curve, step, oldest_class(oldest_age, step), rows, rows[column])
    found = np.searchsorted(start_of(curve, step, classes, np.nan), length, "right")
    # A date moves a fish by one class at most.
    older = np.minimum(found + 1, classes[-1])
    found = np.where(
        length >= start_of(curve, step, older, timing),
        older,
        found - (length < start_of(curve, step, found, timing)),
    )
    return np.where(np.isnan(length), np.nan, found * step)
