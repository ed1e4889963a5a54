"""Growth curves: length at age, and age at length."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brownie_petersen.basics.arguments import number, positive
from brownie_petersen.basics.errors import DataError
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.structures import Curve
from brownie_petersen.tables.rows import Array


def _check(curve: Curve, **checks: Callable[[str, Any], float]) -> None:
    for name, check in checks.items():
        if not (isinstance(given := getattr(curve, name), Prior) or str(given) == "estimate"):
            curve._set(**{name: check(name, given)})


def _require_numbers(curve: Curve) -> None:
    if unknown := ", ".join(curve._unknowns):
        raise DataError(f"This needs a growth curve with a number for each of: {unknown}.")


@dataclass(frozen=True, repr=False)
class VonBertalanffy(Curve, kind="von-bertalanffy"):
    """Von Bertalanffy growth: the length at age a is linf (1 − exp(−k (a − a0))).

    In ``bp.Model(growth=...)``, a parameter may be a prior or "estimate" in place of a number.

    Parameters
    ----------
    linf
        The mean length that very old fish approach.
    k
        The growth rate per year.
    a0
        The age at length zero.

    Examples
    --------
    >>> bp.growth.VonBertalanffy(linf=150, k=0.3).length([1, 2]).round(1).tolist()
    [38.9, 67.7]
    """

    linf: float
    k: float
    a0: float = 0.0

    def __post_init__(self) -> None:
        _check(self, linf=positive, k=positive, a0=number)

    def length(self, age: ArrayLike) -> Array:
        _require_numbers(self)
        return np.asarray(-self.linf * np.expm1(-self.k * (np.asarray(age, float) - self.a0)))


@dataclass(frozen=True, repr=False)
class VBLogK(Curve, kind="vb-log-k"):
    """Von Bertalanffy growth whose rate moves from `k1` to `k2`.

    The rate at age a is k1 + (k2 − k1) logistic(beta (a − a0 − alpha)).

    Parameters
    ----------
    linf
        The mean length that very old fish approach.
    k1, k2
        The growth rates per year of young fish and of old fish.
    alpha
        The years after `a0` at which the rate is halfway between them.
    beta
        How quickly the rate changes, per year.
    a0
        The age at length zero.
    """

    linf: float
    k1: float
    k2: float
    alpha: float
    beta: float
    a0: float = 0.0

    def __post_init__(self) -> None:
        _check(self, linf=positive, k1=positive, k2=positive, beta=positive)
        _check(self, alpha=number, a0=number)

    def length(self, age: ArrayLike) -> Array:
        _require_numbers(self)
        grown = np.asarray(age, float) - self.a0
        # The integral of logistic(beta x) is softplus(beta x) / beta.
        switched = np.logaddexp(0, self.beta * (grown - self.alpha))
        switched -= np.logaddexp(0, -self.beta * self.alpha)
        integral = self.k1 * grown + (self.k2 - self.k1) * switched / self.beta
        return np.asarray(-self.linf * np.expm1(-integral))


@dataclass(frozen=True, repr=False)
class LengthAtAge(Curve, kind="length-at-age"):
    """Straight lines through a table of mean lengths, carried on one interval past each end.

    Parameters
    ----------
    ages
        At least two, in years and in rising order.
    lengths
        The mean length at each. These must rise too.
    """

    ages: Sequence[float]
    lengths: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("ages", "lengths"):
            given = getattr(self, name)
            if np.ndim(given) != 1 or len(given) < 2:
                raise DataError(f"LengthAtAge needs a list of at least two {name}.")
            self._set(**{name: tuple(number(f"each of {name}", value, 0) for value in given)})
            if np.any(np.diff(getattr(self, name)) <= 0):
                raise DataError(f"LengthAtAge {name} must rise from each to the next.")
        if len(self.ages) != len(self.lengths):
            raise DataError("LengthAtAge needs one length for each age.")

    def length(self, age: ArrayLike) -> Array:
        ages, lengths = (
            np.pad(values, 1, mode="reflect", reflect_type="odd")
            for values in (self.ages, self.lengths)
        )
        wanted = np.asarray(age, float)
        outside = wanted[(wanted < ages[0]) | (wanted > ages[-1])]
        if outside.size:
            raise DataError(
                f"LengthAtAge covers ages {self.ages[0]:g} to {self.ages[-1]:g}, but age "
                f"{outside[0]:g} is needed. Extend the table."
            )
        return np.asarray(np.interp(wanted, ages, lengths))
