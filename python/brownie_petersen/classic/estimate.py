"""One closed-form estimate."""

import math
from statistics import NormalDist
from typing import NamedTuple

from brownie_petersen.basics.arguments import number
from brownie_petersen.basics.errors import DataError

Z_90 = NormalDist().inv_cdf(0.95)


class ClosedForm(NamedTuple):
    """An estimate, its standard error, and a 90% interval on the log scale."""

    estimate: float
    sd: float
    lower: float
    upper: float


def with_variance(estimate: float, variance: float) -> ClosedForm:
    sd = math.sqrt(max(variance, 0))
    factor = math.exp(Z_90 * sd / estimate) if estimate > 0 else math.nan
    return ClosedForm(estimate, sd, estimate / factor, estimate * factor)


def part_of(name: str, part: float, whole_name: str, whole: float, needed: bool = False) -> None:
    """Check a count that cannot exceed another and, if `needed`, cannot be zero."""
    if number(name, part, 0) > number(whole_name, whole, 0):
        raise DataError(f"{name} ({part:g}) cannot be more than {whole_name} ({whole:g}).")
    if not whole or (needed and not part):
        raise DataError(f"{name if whole else whole_name} is 0, so there is no estimate.")
