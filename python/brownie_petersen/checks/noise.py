"""For a fit that lacks a release_cv or a returns_cv: would they change its answer?

Dispersion makes a count's variance a fixed multiple of its mean. Where the variance grows faster
than that, the small, late counts get too much weight, and M itself is wrong.
"""

from dataclasses import replace

import numpy as np

from brownie_petersen.algorithms.laplace import with_likely_variances
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.checks.contrasts import Residuals
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.checks.returns import is_overdispersed
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.results.fitted import Data, Fitted
from brownie_petersen.tables.rows import Array, Rows

CHECK = "noise"
_MAIN = ("M", "F", "abundance", "survival", "recovery")
_LEAST_MOVE = 0.1  # in logs
_MOST_PARAMETERS = 800  # for a refit by default


def _missing(fitted: Fitted) -> list[str]:
    """With no noise at all, the test of overdispersion speaks instead."""
    has_noise = fitted.layout.returns.noise.is_any and fitted.layout.returns.weight
    return [name for name in NOISE[1:] if has_noise and getattr(fitted.model, name) == 0]


def _cure(missing: list[str]) -> str:
    settings = " and ".join(f"{name}='estimate'" for name in missing)
    return f"Set {settings}, as bp.Model.cautious() does."


def growing_scatter(fitted: Fitted) -> list[Finding]:
    """Score tests: do large counts, or whole releases, vary more than the model allows?"""
    if not (missing := _missing(fitted)):
        return []
    events = fitted.events
    mixed = events.rows["since_mixing"] >= 0
    if not mixed.any():
        return []
    sums = {"release_cv": events.by(["event"], mixed)}
    sums["returns_cv"] = events.summed(np.where(mixed, np.cumsum(mixed) - 1, -1), int(mixed.sum()))
    p_value = min(_score_test(sums[name]) for name in missing) * len(missing)
    finding = (
        "The returns scatter in proportion to their number, which this model does not allow for. "
        "The intervals are too narrow, and M, F and abundance may be biased"
    )
    return misfit(CHECK, p_value, np.nan, finding, _cure(missing))


def _score_test(data: Data) -> float:
    """Squared residuals, weighted by what a CV would add to each, against a matching gamma."""
    from scipy.special import gammaincc  # slow to import

    residuals = Residuals.in_data(data)
    weight = data.expected.mean(axis=0) ** 2 / residuals.error_variance
    squared_errors = (data.replicated - data.expected) ** 2 / residuals.error_variance
    left = np.maximum(residuals.left, 0.1)
    mean, variance = weight @ left, (weight * left) ** 2 @ squared_errors.var(axis=0)
    if not variance > 0:
        return 1.0
    score = weight @ (residuals.residual**2 / residuals.error_variance)
    return float(gammaincc(mean**2 / variance, score * mean / variance))


def with_moves(fitted: Fitted, found: list[Finding], max_refits: int | None) -> list[Finding]:
    """The findings, with how far the missing terms move the answer in place of the score test."""
    missing, tested = _missing(fitted), [one for one in found if one.check == CHECK]
    is_affordable = len(fitted.layout.roles) <= _MOST_PARAMETERS
    may_refit = is_affordable if max_refits is None else max_refits > 0
    if not (missing and may_refit and (tested or is_overdispersed(fitted))):
        return found
    changes = dict.fromkeys(["dispersion", *missing], "estimate")
    fuller = fitted.model.replace(**changes, quasi_likelihood=None)
    moves = _moves(fitted, lay_out(fitted.layout.study, fuller))
    others = [one for one in found if one.check != CHECK]
    large = {
        name: move for name, move in moves.items() if abs(move[0]) > _LEAST_MOVE and move[1] > 1
    }
    terms = " and ".join(missing)
    if not large:
        finding = (
            "The returns scatter in proportion to their number, so the intervals are too narrow. "
            f"Estimating {terms} would move no main estimate far."
        )
        return others + [replace(one, severity="caution", finding=finding) for one in tested]
    words = [f"{name} by {np.exp(shift):.2f}" for name, (shift, _) in large.items()]
    shift, errors = max(large.values(), key=lambda move: move[1])
    finding = (
        f"The answer rests on leaving out some of the noise of real returns: estimating {terms} "
        f"would multiply {', and '.join(words)}."
    )
    severity = "serious" if errors > 2 else "caution"
    return [*others, Finding(severity, CHECK, finding, _cure(missing), float(np.exp(shift)))]


def _moves(fitted: Fitted, fuller: Layout) -> dict[str, tuple[float, float]]:
    """Each main quantity's median change between two modes: in logs, and in standard errors."""
    before, after, moves = _at_mode(fitted.layout), _at_mode(fuller), {}
    for name in [name for name in before if name != "survival" or "M" not in before]:
        (levels, old), (other_levels, new) = before[name], after[name]
        new = new[other_levels.find(levels, list(levels))]
        own_levels, draws = fitted.uncertain(name)
        sd = draws.std(axis=0)[own_levels.find(levels, list(levels))]
        if (used := (old > 0) & (new > 0) & (sd != 0)).any():
            # An MLE at its boundary has no standard error, so its own size stands in.
            errors = np.abs(new - old) / np.where(np.isfinite(sd) & used, sd, old + 1e-300)
            moves[name] = np.median(np.log(new[used] / old[used])), np.median(errors[used])
    return moves


def _at_mode(layout: Layout) -> dict[str, tuple[Rows, Array]]:
    mode = Mode.of(layout)
    if mode.is_variance.any():
        mode = with_likely_variances(mode, enough=0.05)
    outputs = mode.program.outputs(mode.point)
    return {v.name: (v.levels, v.read(outputs)) for v in layout.variables if v.name in _MAIN}
