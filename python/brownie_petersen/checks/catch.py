"""Checks on the catch: its scatter, and its agreement with the tags."""

import numpy as np

from brownie_petersen.checks.contrasts import Residuals, scatter_test
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.observations.returns import FEW
from brownie_petersen.results.fitted import Data, Fitted
from brownie_petersen.tables.rows import sum_by


def _in_logs(catch: Data, is_lognormal: bool) -> Data:
    """Catches on a scale of relative error, on which replicates centre on `expected`."""
    if is_lognormal:
        expected, replicated = np.log(catch.expected), np.log(catch.replicated)
        expected += (replicated - expected).mean(axis=0)
        return Data(catch.rows, np.log(catch.observed), expected, replicated)
    scale = catch.expected.mean(axis=0)
    return Data(
        catch.rows, catch.observed / scale, catch.expected / scale, catch.replicated / scale
    )


def catch_scatter(fitted: Fitted) -> list[Finding]:
    catch = _in_logs(fitted.data("catch"), fitted.model.catch_error == "lognormal")
    residuals = Residuals.of(catch.observed, catch.expected, catch.replicated)
    squares, freedom = fitted.scatter("catch") if fitted.is_mle else residuals.squares()
    ratio, p_value = scatter_test(squares, freedom)
    assumed = float(np.sqrt(np.median(residuals.error_variance)))
    times = f"{np.sqrt(ratio):.2g} times"
    said = f"The catches scatter {times} as much as their CV of {assumed:.2g} allows"
    advice = (
        f"A catch CV near {assumed * np.sqrt(ratio):.2g} would match; try it in a sensitivity run."
    )
    if p_value > 0.9999 and freedom > 0.3 * len(catch.rows):
        return [Finding("note", "catch CV", f"{said}.", advice, np.sqrt(ratio))]
    return misfit("catch CV", p_value, np.sqrt(ratio), said, advice)


def conflict(fitted: Fitted) -> list[Finding]:
    """Mixed tags should stay the same share of a cohort's catch, whatever F and M are."""
    rows = fitted.returns.rows
    usable = (rows["period"] >= fitted.model.mixing) & (rows.get("fate", "kept") == "kept")
    if not usable.any():
        return []
    tags, catch = fitted.returns.by(["cell"], usable), fitted.data("catch").by(["cell"])
    at = tags.rows.find(catch.rows, ["cell"])
    scale = tags.expected.mean(axis=0)[at]
    paired = (at >= 0) & (scale >= FEW)
    logged = _in_logs(catch, fitted.model.catch_error == "lognormal")
    observed, expected, replicated = (
        (getattr(tags, part)[..., at] / scale - getattr(logged, part))[..., paired]
        for part in ("observed", "expected", "replicated")
    )
    cells = catch.rows.take(paired)
    cohorts, cohort = cells.unique(["cohort"])
    if len(cells) <= len(cohorts):
        return []

    # The weighted slope, within cohorts, of tags per fish caught over time.
    precision = 1 / (replicated - expected).var(axis=0)
    middle = sum_by(cohort, precision * cells["time"], len(cohorts)) / sum_by(
        cohort, precision, len(cohorts)
    )
    apart = cells["time"] - middle[cohort]
    weights = (precision * apart / np.sum(precision * apart**2))[:, None]
    trend = Residuals.of(observed @ weights, expected @ weights, replicated @ weights)
    change = float(np.expm1(trend.residual[0]))
    causes = (
        "tag shedding or tag mortality that the model lacks, falling reporting, or untagged fish "
        "moving in"
        if change < 0
        else "rising reporting, too much assumed shedding, or an under-counted catch of old fish"
    )
    return misfit(
        "conflict",
        trend.p_values[0],
        change,
        f"The tags and the catch conflict: tags per fish caught {'fall' if change < 0 else 'rise'} "
        f"by {abs(change):.0%} a year more than the model explains",
        f"Look for {causes}. bp.profile and weights show which data decide each estimate.",
    )
