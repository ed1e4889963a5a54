"""Checks on a model by length: its length samples, and whether the tags agree with them."""

from typing import cast

import numpy as np

from brownie_petersen.basics.printing import counted, figure
from brownie_petersen.checks.contrasts import Residuals, scatter_test, weighted
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.observations.composition import Composition
from brownie_petersen.observations.returns import FEW
from brownie_petersen.results.fitted import Data, Fitted
from brownie_petersen.tables.rows import Array, quantiles, show

_SHAPES = "the growth curve, length_cv and the shape of selectivity"


def sample_scatter(fitted: Fitted, name: str) -> list[Finding]:
    """Pearson's chi-square, unless the scatter is estimated."""
    kind, data = cast(Composition, fitted.layout.kinds[name]), fitted.data(name)
    variation = np.median(fitted.observed(kind).variation, axis=0)
    if kind.variation in fitted.names:
        return _worth(
            float(np.median(kind.dispersion(variation))), float(np.median(kind.terms["size"]))
        )
    is_ample = kind.is_ample(data.expected.mean(axis=0), variation)
    if not is_ample.any():
        return []
    level = np.where(is_ample, np.cumsum(is_ample) - 1, -1)
    residuals = Residuals.in_data(data.summed(level, is_ample.sum()))
    # A sample of one ample class varies too little to be normal.
    is_varied = residuals.error_variance >= FEW / 2
    squares = np.sum((residuals.residual**2 / residuals.error_variance)[is_varied])
    ratio, p_value = scatter_test(squares, residuals.left[is_varied].sum())
    advice = (
        "Estimate effective_size" if kind.variation else "Give ageing_error, if ages may be misread"
    )
    finding = f"The {name.replace('_', ' ')} vary {ratio:.1f} times as much as the model allows"
    return misfit("lengths", p_value, ratio, finding, f"{advice}; and look at {_SHAPES}.")


def _worth(dispersion: float, size: float) -> list[Finding]:
    finding = (
        f"A length sample of {figure(size)} fish is worth about {figure(size / dispersion)} "
        "independent ones, and counts as that many."
    )
    advice = f"That is usual for fish that school. If it is not for yours, look at {_SHAPES}."
    return [Finding("note", "lengths", finding, advice, size / dispersion)] * (dispersion > 5)


def sample_shape(fitted: Fitted) -> list[Finding]:
    """Is one length wrong in the same way in all of a fishery's samples?"""
    samples = fitted.data("length_samples")
    data = samples.by(samples.rows.present(["fishery", "length"]))
    residuals = Residuals.in_data(data)
    is_ample = data.expected.mean(axis=0) ** 2 >= 2 * FEW * np.maximum(residuals.error_variance, 1)
    if not is_ample.any():
        return []
    worst = int(np.argmax(np.abs(residuals.z) * is_ample))
    observed, expected = data.observed[worst], data.expected[:, worst].mean()
    return misfit(
        "lengths",
        residuals.p_values[worst] * is_ample.sum()
        if abs(np.log((observed + 1) / expected)) > 0.2
        else 1,
        observed / expected,
        f"The length samples are not fitted at {data.rows.describe(worst, ('fishery', 'length'))}: "
        f"{counted(round(observed), 'fish', 'fish')} against {figure(expected)} expected",
        f"See bp.plot.lengths, and look at {_SHAPES}.",
    )


def tags_by_length(fitted: Fitted) -> list[Finding]:
    """Lengths tell of selectivity and of total mortality. Do the tags' returns tell the same?"""
    returns, releases = fitted.returns, fitted.tidy.releases
    mixed = returns.rows["since_mixing"] >= 0
    if returns.expected[:, mixed].mean(axis=0).sum() < 4 * FEW:
        return []
    cuts = np.unique(quantiles(releases["release_length"], releases["released"], np.arange(5) / 5))
    size = np.searchsorted(cuts, returns.rows["release_length"], side="right") - 1
    ends = [f"to under {show(cut)}" for cut in cuts[1:]] + ["and over"]
    classes = [
        (f"fish tagged at length {show(cut)} {end}", size == at)
        for at, (cut, end) in enumerate(zip(cuts, ends, strict=True))
    ]
    liberty = np.average(
        returns.rows["liberty"][mixed], weights=returns.expected[:, mixed].mean(axis=0)
    )
    classes.append(("fish that were long at liberty", returns.rows["liberty"] > liberty))
    tests = [(words, _excess(returns, mixed, own)) for words, own in classes]
    if not (tested := [(words, found) for words, found in tests if found]):
        return []
    words, worst = max(tested, key=lambda test: abs(test[1].z[0]))
    change, has_samples = float(worst.residual[0]), bool(fitted.layout.kinds["length_samples"].rows)
    lead = (
        "The lengths and the tags conflict"
        if has_samples
        else "The returns are not fitted by length"
    )
    return misfit(
        "length conflict",
        worst.p_values[0] * len(tested),
        change,
        f"{lead}: beside the others, {words} returned {abs(change):.0%} "
        f"{'fewer' if change < 0 else 'more'} tags than the model explains",
        f"Look at {_SHAPES}, and at whether M, tag_survival or reporting differ with size."
        + " Compare a fit with weights={'length_samples': 0.1}." * has_samples,
    )


def _excess(returns: Data, mixed: Array, own: Array) -> Residuals | None:
    """The relative error in these mixed returns, less that in the others."""
    mean = returns.expected.mean(axis=0) * mixed
    inside, outside = mean[own].sum(), mean[~own].sum()
    if min(inside, outside) < 2 * FEW:
        return None
    weights = np.where(own, 1 / inside, -1 / outside) * mixed
    return Residuals.of(*weighted(returns, weights[:, None]))
