"""Release events against each other, and the releases of one event against each other."""

import numpy as np

from brownie_petersen.basics.printing import counted, figure
from brownie_petersen.checks.contrasts import Residuals
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.observations.returns import FEW
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import RELEASE_LABELS
from brownie_petersen.tables.rows import Array, Rows, sum_by


def name_of(tidy: Tidy, releases: Rows, at: int) -> str:
    """The keys that tell a release or an event from the others."""
    labels = [key for key in releases.present(RELEASE_LABELS) if len(set(releases[key])) > 1]
    names = tidy.release_names + labels
    if len(releases.unique([key for key in names if key != "timing"])[0]) == len(releases):
        names = [key for key in names if key != "timing"]
    return releases.describe(at, names).replace("release_", "")


def disagreeing(name: str, observed: float, expected: float, others: str = "the rest") -> str:
    return (
        f"The release at {name} disagrees with {others}: it returned "
        f"{counted(observed, 'tag')} after mixing, where they predict {figure(expected)}"
    )


FIND_OUT = "Find out how it differs, and compare fits with study.without_releases(...)."


def odd_event(fitted: Fitted) -> list[Finding]:
    """With no draws to weight: each event's returns after mixing."""
    totals = fitted.events.by(["event"], fitted.events.rows["since_mixing"] >= 0)
    expected, residuals = totals.expected.mean(axis=0), Residuals.in_data(totals)
    # Dispersed counts need to be larger before they are near normal.
    is_large = expected**2 >= 2 * FEW * np.maximum(residuals.error_variance, expected)
    if len(expected) < 2 or not is_large.any():
        return []
    worst = int(np.argmax(np.abs(residuals.z) * is_large))
    name = name_of(fitted.tidy, fitted.layout.returns.events.rows, totals.rows["event"][worst])
    observed, fit = totals.observed[worst], expected[worst]
    finding = (
        f"The release at {name} disagrees with the rest: it returned {counted(observed, 'tag')} "
        f"after mixing, against {figure(fit)} in a fit that it has drawn towards itself"
    )
    p_value = residuals.p_values[worst] * is_large.sum()
    return misfit("odd release", p_value, observed / fit, finding, FIND_OUT)


def within_events(fitted: Fitted) -> list[Finding]:
    """Given an event's returns after mixing, are they shared among its releases as expected?"""
    returns, kind = fitted.returns, fitted.layout.returns
    mixed = returns.rows["since_mixing"] >= 0
    if len(kind.events.rows) == len(kind.releases) or not mixed.any():
        return []
    totals = returns.by(["release"], mixed)
    event, mean = kind.events.of_release[totals.rows["release"]], totals.expected.mean(axis=0)
    count = len(kind.events.rows)
    whole = np.maximum(sum_by(event, mean, count)[event], 1e-300)

    def excess(counts: Array) -> Array:
        return np.asarray(counts - mean / whole * sum_by(event, counts, count)[..., event])

    is_large = np.minimum(mean, whole - mean) >= 2 * FEW
    if not is_large.any():
        return []
    residuals = Residuals.of(*map(excess, (totals.observed, totals.expected, totals.replicated)))
    worst = int(np.argmax(np.abs(residuals.z) * is_large))
    observed = totals.observed[worst]
    expected = observed - residuals.residual[worst]
    name = name_of(fitted.tidy, kind.releases, totals.rows["release"][worst])
    apart = " If each release has luck of its own, estimate dispersion with release_unit='release'."
    return misfit(
        "odd release",
        residuals.p_values[worst] * is_large.sum(),
        observed / max(expected, 1e-300),
        disagreeing(name, observed, expected, "those released beside it"),
        FIND_OUT + apart * (fitted.model.release_unit == "event"),
    )
