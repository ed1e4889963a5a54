"""`check`: every test of a fit."""

import json
from typing import Any

import numpy as np

from brownie_petersen.algorithms.convergence import convergence_of
from brownie_petersen.algorithms.sampler import ATTEMPTS, judged
from brownie_petersen.basics import arguments, machine
from brownie_petersen.checks import catch, returns
from brownie_petersen.checks.findings import Finding, Findings
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.labels import flattened


def check(result: Any, *, max_refits: int = 10) -> Findings:
    """Say whether to believe a fit.

    A posterior is tested for convergence, overdispersion, releases that disagree with the rest,
    too short a mixing period, tagger effects, conflict between tags and catch, catch residuals,
    and estimates that the prior decides. An MLE gets its own warnings and the tests of
    overdispersion and catch residuals.

    Parameters
    ----------
    result
        From `fit`, `mle` or `load_result`.
    max_refits
        How many releases may be tested by a short refit, where importance sampling is
        unreliable. The most suspect go first.

    Returns
    -------
    Findings
        A list that prints in words, worst first, and has `to_frame()`.
    """
    # These need scipy.stats, which is slow to import.
    from brownie_petersen.checks.priors import decided_by_priors
    from brownie_petersen.checks.releases import odd_releases

    fitted, max_refits = Fitted(result), arguments.whole("max_refits", max_refits)
    has_returns = len(fitted.layout.returns.rows) > 0
    of_data = [Finding("caution", "set-up", text, "") for text in fitted.tidy.cautions]
    if fitted.is_mle:
        warned = [
            Finding("caution" if result.converged else "serious", "set-up", message, "")
            for message in json.loads(result.attrs["warnings"])
        ]
        return Findings(warned + of_data + _quick(fitted))
    with machine.one_thread():
        found = _convergence(fitted)
        found += odd_releases(fitted, max_refits) if has_returns else []
        found += _quick(fitted)
        found += [
            Finding("caution", "set-up", text, "") for text in json.loads(result.attrs["cautions"])
        ]
        return Findings(found + of_data + decided_by_priors(fitted))


def _quick(fitted: Fitted) -> list[Finding]:
    used = [kind.name for kind in fitted.layout.with_counts if kind.weight]
    has_returns, has_catch = "returns" in used, "catch" in used
    tests = [returns.overdispersion] if has_returns else []
    if has_returns and not fitted.is_mle:
        tests += [returns.short_mixing, returns.tagger_effects, returns.routes]
        tests += [catch.conflict] if has_catch else []
    tests += [catch.catch_scatter] if has_catch else []
    return [finding for test in tests for finding in test(fitted)]


def quick_warnings(fitted: Fitted) -> list[str]:
    """The serious findings of the tests that need no refit."""
    if fitted.groups["posterior"].sizes["draw"] < 100:
        return []  # too few to measure a variance; the fit has warned of that
    with machine.one_thread():
        return [
            f"{one.finding} {one.advice}" for one in _quick(fitted) if one.severity == "serious"
        ]


def _convergence(fitted: Fitted) -> list[Finding]:
    draws = np.concatenate(list(map(flattened, fitted.groups["posterior"].values())), axis=-1)
    diverging = fitted.groups["sample_stats"]["diverging"].to_numpy()
    attempt = judged(ATTEMPTS[0], diverging, convergence_of(draws))
    if not (troubles := attempt.troubles()):
        return []
    finding = (
        f"The sampler did not converge: {', '.join(troubles)}. No other figure can be trusted."
    )
    advice = "Take more draws; if that does not help, simplify the model or state tighter priors."
    return [Finding("serious", "convergence", finding, advice, attempt.r_hat)]
