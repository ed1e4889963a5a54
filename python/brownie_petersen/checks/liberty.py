"""Expected returns beside observed ones, in total and by time at liberty."""

import numpy as np

from brownie_petersen.basics.printing import counted, figure, listed
from brownie_petersen.checks.findings import Finding
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.tables.rows import Array, Rows, as_column

_MIXED_BANDS = 5
_SERIOUS_MISS = 2
# In a band with fewer tags than this, chance alone could give a twofold miss. Dispersion raises it,
# but only so far: a huge dispersion is itself a sign of misfit, and must not hide one.
_FEWEST_TAGS, _MOST_DISPERSION = 30, 7


def returns_by_liberty(fitted: Fitted) -> Rows:
    """A row for all returns, then one for each band of `years_at_liberty`."""
    kind, step = fitted.layout.returns, fitted.tidy.grid.step
    if not kind.rows:
        return Rows({})
    period = kind.rows["period"]
    observed = np.bincount(period, kind.rows["returned"])
    expected = np.bincount(period, fitted.observed(kind).expected.mean(axis=0))
    first_mixed = int(kind.mixing.of_release.min())
    starts = _band_starts(np.maximum(observed, expected), first_mixed, _fewest_tags(fitted))
    ends = [*starts[1:], len(observed)]
    bands = list(zip(starts, ends, strict=True)) if len(starts) > 1 else []
    names = [f"{start * step:.3g} to {end * step:.3g}" for start, end in bands]
    seen, fit = (
        np.array([counts.sum(), *(counts[start:end].sum() for start, end in bands)])
        for counts in (observed, expected)
    )
    ratio = np.divide(fit, seen, out=np.full(len(fit), np.inf), where=seen > 0)
    columns = {"observed": seen, "expected": fit, "ratio": ratio}
    return Rows({"years_at_liberty": as_column(["all", *names])} | columns)


def _fewest_tags(fitted: Fitted) -> float:
    return _FEWEST_TAGS * min(float(np.median(fitted.dispersion)), _MOST_DISPERSION)


def _band_starts(tags: Array, first_mixed: int, fewest: float) -> list[int]:
    """One band before mixing and several after. One with too few `tags` joins the next."""
    mixed = np.array_split(np.arange(first_mixed, len(tags)), _MIXED_BANDS)
    starts = [0]
    for band in filter(len, mixed):
        start = int(band[0])
        if min(tags[starts[-1] : start].sum(), tags[start:].sum()) >= fewest:
            starts.append(start)
    return starts


def missed_returns(fitted: Fitted) -> list[Finding]:
    """This is no test: a model with enough scatter can excuse any miss, and still be wrong."""
    table = returns_by_liberty(fitted)
    miss = np.maximum(table["ratio"], 1 / np.maximum(table["ratio"], 1e-300))
    is_large = np.maximum(table["observed"], table["expected"]) >= _fewest_tags(fitted)
    missed = table.take(is_large & (miss >= _SERIOUS_MISS))
    if not missed:
        return []
    places = [
        f"{counted(round(observed), 'tag')} came back against {figure(expected)} expected "
        + ("in all" if years == "all" else f"at {years} years at liberty")
        for years, observed, expected in zip(
            missed["years_at_liberty"], missed["observed"], missed["expected"], strict=True
        )
    ]
    finding = f"The fit misses the returns by a factor of 2 or more: {listed(places, 3)}."
    cure = "" if fitted.layout.returns.noise.has_both_cvs else "Start from bp.Model.cautious(). "
    advice = (
        f"Do not rely on its estimates. {cure}Look at bp.plot.attrition, and at mixing, "
        "shedding, reporting and whether M changes with age."
    )
    worst = table["ratio"][np.argmax(miss * is_large)]
    return [Finding("serious", "expected returns", finding, advice, float(worst))]
