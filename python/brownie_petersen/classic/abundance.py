"""The size of a closed population."""

from collections.abc import Sequence

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.classic.estimate import ClosedForm, part_of, with_variance


def _check(marked: float, caught: float, recaptured: float, needed: bool = False) -> None:
    part_of("recaptured", recaptured, "marked", marked, needed)
    part_of("recaptured", recaptured, "caught", caught)


def petersen(marked: float, caught: float, recaptured: float) -> ClosedForm:
    """marked × caught / recaptured. It is biased upwards when few are recaptured."""
    _check(marked, caught, recaptured, needed=True)
    estimate = marked * caught / recaptured
    return with_variance(
        estimate, estimate * (marked - recaptured) * (caught - recaptured) / recaptured**2
    )


def chapman(marked: float, caught: float, recaptured: float) -> ClosedForm:
    """Chapman's nearly unbiased form, for sampling without replacement."""
    _check(marked, caught, recaptured)
    ratio = (marked + 1) * (caught + 1) / (recaptured + 1)
    unmatched = (marked - recaptured) * (caught - recaptured)
    return with_variance(ratio - 1, ratio * unmatched / ((recaptured + 1) * (recaptured + 2)))


def bailey(marked: float, caught: float, recaptured: float) -> ClosedForm:
    """Bailey's form, for sampling with replacement."""
    part_of("recaptured", recaptured, "caught", caught)
    part_of("recaptured", 0, "marked", marked)
    estimate = marked * (caught + 1) / (recaptured + 1)
    return with_variance(
        estimate, estimate * marked * (caught - recaptured) / ((recaptured + 1) * (recaptured + 2))
    )


def schnabel(
    marked: Sequence[float], caught: Sequence[float], recaptured: Sequence[float]
) -> ClosedForm:
    """Σ marked × caught / Σ recaptured, with a Poisson error on the recaptures.

    Each argument has one entry for each sample. `marked` is the marked fish at large before it.
    """
    if not np.ndim(marked) == 1 or not np.shape(marked) == np.shape(caught) == np.shape(recaptured):
        raise DataError("marked, caught and recaptured must each have one entry for each sample.")
    for at_large, size, seen in zip(marked, caught, recaptured, strict=True):
        if seen or at_large < 0 or size < 0:
            _check(at_large, size, seen)
    total = float(np.sum(recaptured))
    part_of("recaptured", total, "caught", float(np.sum(caught)), needed=True)
    estimate = float(np.dot(marked, caught)) / total
    return with_variance(estimate, estimate**2 / total)
