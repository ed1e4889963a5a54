"""What each of a model's settings may be."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_choice, require_known
from brownie_petersen.basics.values import Pairs, from_plain
from brownie_petersen.model.formula import Formula
from brownie_petersen.model.movement import Movement
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import QUANTITIES, Quantity
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import (
    Curve,
    Estimate,
    RandomEffect,
    RandomWalk,
    Structure,
)
from brownie_petersen.study.registry import TABLES
from brownie_petersen.tables.rows import Rows
from brownie_petersen.tables.sheets import TABLE_SUFFIXES

_CHOICES = {
    "catch_error": ("lognormal", "normal"),
    "returns_error": ("multinomial", "negative-binomial"),
    "release_error": ("lognormal", "student-t"),
    "fishing": ("continuous", "pulse"),
    "form": ("rates", "survival-recovery"),
    "release_unit": ("event", "release"),
    "release_dates": ("spread", "mean"),
    "fishery_regions": ("seen", "all"),
    "quasi_likelihood": ("sparse", "always", "never"),
    "variances": ("integrated", "joint"),
}
_NEVER_RANDOM = ("shares", *(name for name in QUANTITIES if QUANTITIES[name].is_variance))


def _curve(name: str, given: Any) -> Curve:
    if not isinstance(curve := from_plain(given), Curve):
        raise DataError(
            f"{name} must be a curve, such as bp.growth.VonBertalanffy(linf=150, k=0.3)."
        )
    return curve


def _mixing(name: str, given: Any) -> int | Table:
    if not _is_table(given):
        return arguments.whole("mixing (a number of periods, or a table of them)", given)
    return Table(given, name, QUANTITIES["abundance"])


def _is_table(given: Any) -> bool:
    if isinstance(given, str):
        return given.lower().endswith(TABLE_SUFFIXES)
    is_plain = isinstance(given, Table | Rows | os.PathLike | Mapping | list | tuple)
    return is_plain or hasattr(given, "iloc")


def _switch(name: str, given: Any) -> bool:
    if given not in (True, False):
        raise DataError(f"{name} must be true or false, not {given!r}.")
    return bool(given)


def _pair(name: str, given: Any) -> tuple[float, ...]:
    if np.shape(given) != (2,):
        raise DataError(f"{name} must be (a, b), such that one fish weighs a × length^b.")
    return tuple(arguments.positive(name, number) for number in given)


_LARGEST_CV = {"catch_cv": 5, "release_cv": 5, "returns_cv": 5, "split_cv": 5, "length_cv": 0.4}
_ABOVE_ZERO = (
    "catch_cv",
    "catch_bias",
    "recruitment",
    "effective_size",
    "growth_error",
    "index_cv",
)
_OTHERS: dict[str, Callable[[str, Any], Any]] = {
    "mixing": _mixing,
    "growth": _curve,
    "given_recapture": _switch,
    "tags_left_on": partial(arguments.number, low=0, high=1),
    "first_age": partial(arguments.number, low=0),
    "plus_age": arguments.positive,
    "births": partial(arguments.number, low=0, high=1),
    "platoons": lambda name, given: arguments.whole(name, given, 1, 21),
    "length_weight": _pair,
    "weight_at_age": lambda name, given: Table(given, name, QUANTITIES["abundance"]),
}


def checked(name: str, given: Any) -> Any:
    is_number = isinstance(given, Real)
    if is_number and name in _LARGEST_CV and arguments.number(name, given) > _LARGEST_CV[name]:
        raise DataError(f"{name} is {given:g}. If that is a percentage, write {given / 100:g}.")
    if name == "M_mean" or (name in _ABOVE_ZERO and is_number):
        return arguments.positive(name, given)
    if name in _OTHERS:
        return _OTHERS[name](name, given)
    if name in QUANTITIES:
        return _checked_setting(name, given, QUANTITIES[name])
    if name in _CHOICES:
        require_choice(name, given, _CHOICES[name])
        return given
    if not isinstance(given, Mapping | Pairs):
        raise DataError(f"weights must be a dict such as {{'catch': 0.5}}, not {given!r}.")
    require_known("weights", dict(given), [name for name in TABLES if TABLES[name].is_observed])
    weights = {
        kind: arguments.number(f"weights['{kind}']", w, 0) for kind, w in dict(given).items()
    }
    return Pairs(sorted(weights.items())) or None


def _checked_setting(name: str, given: Any, quantity: Quantity) -> Any:
    try:
        given = from_plain(given)
    except DataError as error:
        raise DataError(f"{name}: {error}") from None
    if isinstance(given, str) and given.lower() == "estimate":
        return Estimate()
    if (
        isinstance(given, str)
        and re.search(r"[~+|*]", given)
        and not given.lower().endswith(TABLE_SUFFIXES)
    ):
        given = Formula(given)
    if isinstance(given, Real):
        return arguments.number(name, given, quantity.low, quantity.high)
    if isinstance(given, Prior):
        require_suitable(name, given, quantity)
        return given
    if isinstance(given, Structure):
        random = isinstance(given, RandomEffect | RandomWalk | Formula)
        if isinstance(given, RandomEffect | RandomWalk | Formula) and name == "movement":
            return Movement(effect=given)
        if name not in (given.suits or QUANTITIES) or (random and name in _NEVER_RANDOM):
            suits = f" It suits {' and '.join(given.suits)}." if given.suits else ""
            raise DataError(f"{name} cannot be a {type(given).__name__}.{suits}")
        if (
            isinstance(given, Estimate)
            and given.prior
            and name != "shares"
            and not getattr(given, "_has_rates", False)
        ):
            require_suitable(name, given.prior, quantity)
        return given
    if isinstance(given, Mapping) and {"by", "breaks", "prior", "forbidden", "mean"} & set(given):
        kind = "movement" if name == "movement" else "gamma" if "mean" in given else "estimate"
        raise DataError(f'{name}: say what this is by adding a kind, such as kind = "{kind}".')
    first = given[0] if isinstance(given, list | tuple | np.ndarray) and len(given) else None
    if name == "movement" and isinstance(first, list | tuple | np.ndarray):
        raise DataError(
            "movement takes a table with the columns region, to_region and rate, not a matrix."
        )
    if not _is_table(given):
        raise DataError(
            f"{name} cannot be {given!r:.60}. Give a number, a table, a prior such as "
            "bp.Gamma(mean=0.3, sd=0.1), bp.Estimate() or bp.Formula(...)."
        )
    return Table(given, name, quantity)


def require_suitable(name: str, prior: Prior, quantity: Quantity) -> None:
    low, high = prior._support
    inside = quantity.low <= prior._centre <= quantity.high
    if not inside or high <= quantity.low or low >= quantity.high:
        wrong = arguments.out_of_range(prior._centre, quantity.low, quantity.high)
        raise DataError(f"{name}: the centre of {prior} {wrong}")
