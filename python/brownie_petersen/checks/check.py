"""`check`: every test of a fit."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from brownie_petersen.algorithms.convergence import convergence_of
from brownie_petersen.algorithms.sampler import ATTEMPTS, judged
from brownie_petersen.basics import arguments, machine
from brownie_petersen.checks import (
    catch,
    events,
    factors,
    fisheries,
    grid,
    lengths,
    liberty,
    noise,
    returns,
)
from brownie_petersen.checks.findings import Finding, Findings
from brownie_petersen.checks.priors import contradicted_priors, decided_by_priors
from brownie_petersen.engines.progress import showing, working
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.labels import flattened


def check(result: Any, *, max_refits: int | None = None, progress: bool | None = None) -> Findings:
    """Say whether to believe a fit.

    Its expected returns are set beside those observed, by time at liberty. A fit is tested for
    overdispersion, noise that it leaves out, releases that disagree with the rest, too short a
    mixing period, tagger effects, conflict between tags and catch, fisheries that disagree, catch
    residuals, and stated priors that the data contradict. A posterior is also tested for
    convergence, and for estimates that the prior decides.

    Parameters
    ----------
    result
        From `fit`, `mle` or `load_result`.
    max_refits
        How many releases may be tested by a short refit, where importance sampling is
        unreliable. The most suspect go first. By default 10, or fewer in a large study. With 0,
        nor is the fit tried with a `release_cv` and a `returns_cv` that it lacks.
    progress
        Whether long work shows a clock. By default it does in a terminal or notebook.

    Returns
    -------
    Findings
        A list that prints in words, worst first, and has `to_frame()`. Its `returns` is the table
        of expected and observed returns.

    Examples
    --------
    >>> study = bp.simulate(bp.design.Plan(), expected=True)
    >>> findings = bp.check(bp.mle(study, bp.Model(reporting=1)))
    >>> list(findings), findings.returns["ratio"].round(2).tolist()
    ([], [1.0, 1.0, 1.0, 1.0, 1.0, 1.0])
    """
    from brownie_petersen.checks.releases import odd_releases  # scipy.stats is slow to import

    fitted = Fitted(result, use="bp.check")
    max_refits = None if max_refits is None else arguments.whole("max_refits", max_refits)
    has_returns = len(fitted.layout.returns.rows) > 0 and not fitted.model.given_recapture
    misfits = json.loads(result.attrs.get("misfits", "[]"))
    cautions = json.loads(result.attrs["warnings" if fitted.is_mle else "cautions"])
    severity = "serious" if fitted.is_mle and not result.converged else "caution"
    set_up = [Finding(severity, "set-up", text, "") for text in cautions if text not in misfits]
    set_up += [Finding("caution", "set-up", text, "") for text in fitted.tidy.cautions]
    set_up += _ages_from_lengths(fitted) + _homes(fitted)
    with machine.one_thread(), showing(progress), working("Checking the fit"):
        if fitted.is_mle:
            found = set_up + _quick(fitted.with_errors())
        else:
            found = _convergence(fitted)
            found += odd_releases(fitted, max_refits) if has_returns else []
            found += _quick(fitted) + set_up + decided_by_priors(fitted)
        found = noise.with_moves(fitted, found, max_refits)
    return Findings(found, liberty.returns_by_liberty(fitted).to_frame())


def _quick(fitted: Fitted) -> list[Finding]:
    used = [kind.name for kind in fitted.layout.with_counts if kind.weight]
    tests: list[Callable[[Fitted], list[Finding]]] = []
    if "returns" in used and fitted.model.given_recapture:  # every total then fits exactly
        tests += [returns.routes]
    elif "returns" in used:
        tests += [liberty.missed_returns, returns.overdispersion, noise.growing_scatter]
        tests += [returns.short_mixing, returns.tagger_effects]
        tests += [factors.level_of_factors, factors.spread_of_factors]
        tests += [returns.routes, events.within_events, fisheries.disagreement]
        tests += [factors.odd_without_refit] if fitted.is_mle else []
        tests += [catch.conflict] if "catch" in used else []
        tests += [lengths.tags_by_length] if fitted.tidy.by_length else []
    tests += [catch.catch_scatter] if "catch" in used else []
    tests += [lengths.sample_shape] if "length_samples" in used else []
    tests += [
        partial(lengths.sample_scatter, name=n)
        for n in ("length_samples", "age_readings")
        if n in used
    ]
    return [
        finding
        for test in (*tests, contradicted_priors, grid.coarse_grid)
        for finding in test(fitted)
    ]


def quick_warnings(fitted: Fitted) -> list[str]:
    """The serious findings of the tests that need no refit."""
    if not fitted.is_mle and fitted.groups["posterior"].sizes["draw"] < 100:
        return []  # too few to measure a variance; the fit has warned of that
    with machine.one_thread(), working("Checking the fit"):
        findings = _quick(fitted.with_errors())
    return [f"{one.finding} {one.advice}" for one in findings if one.severity == "serious"]


def _ages_from_lengths(fitted: Fitted) -> list[Finding]:
    if not (fitted.layout.study.ages_from_lengths and fitted.tidy.has_ages):
        return []
    has_abundance = "abundance" in fitted.names
    what = "abundance by cohort" if has_abundance else "any estimate by age"
    finding = (
        "The ages came from lengths, and the model takes them as exact. Some fish are in the wrong "
        f"cohort, which evens out strong and weak ones, so {what} is less sure than it looks."
    )
    advice = "Prefer totals over cohorts, and try other growth curves with bp.growth.refit."
    return [Finding("caution" if has_abundance else "note", "ages", finding, advice)]


def _homes(fitted: Fitted) -> list[Finding]:
    if not fitted.layout.data.get("have_homes"):
        return []
    finding = (
        "Each fish's home is taken to be where it was tagged. If visitors were tagged too, fish "
        "keep closer to home than the estimates say, and no test would show it."
    )
    advice = "Quote movement as home fidelity only if the fish were tagged at home."
    return [Finding("note", "homes", finding, advice)]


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
