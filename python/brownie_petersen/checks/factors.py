"""Checks on the releases' factors. Each takes up its release's misfit, so it is the residual."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.basics.printing import figure
from brownie_petersen.checks.contrasts import Residuals, scatter_test
from brownie_petersen.checks.events import name_of, odd_event
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.observations.returns.noise import FACTOR
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.tables.rows import Array, Rows

HEAVY_TAILS = (
    "It widens the intervals, and can move F and abundance. Find out how it differs. Compare a "
    "fit with release_error='student-t', and one with study.without_releases(...)."
)
_MATTERS = 0.2  # a CV, or a difference in logs


@dataclass(frozen=True)
class Factors:
    events: Rows
    """Those that have a factor, as the model has them."""
    estimates: Array
    cv: Array
    """Draws by events."""
    is_cv_fixed: bool
    residuals: Residuals

    @classmethod
    def of(cls, fitted: Fitted) -> "Factors | None":
        """None if there are no factors, or if an MLE has no errors for them."""
        kind = fitted.layout.returns
        if not (own := kind.noise.has_factor).any():
            return None
        events, (levels, draws) = kind.noise.events.rows.take(own), fitted.uncertain(FACTOR)
        draws = draws[:, levels.find(events, list(levels))]
        if not (np.isfinite(draws) & (draws > 0)).all():
            return None
        cv = fitted.scatter_setting(kind, "release_cv")[:, own]
        variance, logs = np.log1p(cv**2).mean(axis=0), np.log(draws)
        left = np.clip(1 - logs.var(axis=0) / variance, 0, 1)
        residuals = Residuals(logs.mean(axis=0) + variance / 2, variance, left)
        is_fixed = "release_cv" not in fitted.names
        return cls(events, np.median(draws, axis=0), cv, is_fixed, residuals)

    def most_outlying(self) -> tuple[int, float]:
        """That event, and the chance that any would be so far out, given the others' spread."""
        from scipy.special import stdtr  # slow to import

        residuals = self.residuals
        worst = int(np.argmax(np.abs(residuals.z)))
        squares, freedom = residuals.squares()
        own = residuals.z[worst] ** 2
        others = max(squares - residuals.residual[worst] ** 2 / residuals.error_variance[worst], 0)
        if freedom < 2:
            return worst, 1.0
        t = np.sqrt(own * (freedom - 1) / (others + 1e-12))
        return worst, float(2 * stdtr(freedom - 1, -t) * len(self.events))


def odd_without_refit(fitted: Fitted) -> list[Finding]:
    """Heavy tails allow for an odd release, so under them none is a misfit."""
    if not fitted.layout.returns.noise.has_factor.any():
        return odd_event(fitted)
    if fitted.model.release_error != "lognormal" or not (factors := Factors.of(fitted)):
        return []
    worst, p_value = factors.most_outlying()
    if p_value >= 1:
        return []
    ratio = factors.estimates[worst] / np.median(np.delete(factors.estimates, worst))
    finding = (
        f"The release at {name_of(fitted.tidy, factors.events, worst)} disagrees with the rest: "
        f"its factor is {figure(ratio)} times a typical one's"
    )
    # Where the others are all but equal, a trifling difference is significant.
    is_large = abs(np.log(ratio)) > _MATTERS
    return misfit("odd release", p_value if is_large else 1, ratio, finding, HEAVY_TAILS)


def level_of_factors(fitted: Fitted) -> list[Finding]:
    """Where other data fix F, a wide release_cv lets all the factors move to one side."""
    from scipy.special import stdtr  # slow to import

    if not (factors := Factors.of(fitted)) or (count := len(factors.events)) < 3:
        return []
    is_lognormal = fitted.model.release_error == "lognormal"
    logs = factors.residuals.residual if is_lognormal else np.log(factors.estimates)
    level = float((np.mean if is_lognormal else np.median)(factors.estimates))
    if abs(np.log(level)) < _MATTERS:
        return []
    t = abs(logs.mean()) / (logs.std(ddof=1) / np.sqrt(count) + 1e-12)
    finding = (
        f"The releases' factors average {figure(level)}, and should average 1. So "
        f"{'fewer' if level < 1 else 'more'} tags came back than the rest of the fit implies"
    )
    advice = "Look at reporting, retention and tag_survival, and at whether M changes with size."
    return misfit("release factors", 2 * stdtr(count - 1, -t), level, finding, advice)


def spread_of_factors(fitted: Fitted) -> list[Finding]:
    if not (factors := Factors.of(fitted)):
        return []
    cv, is_lognormal = np.median(factors.cv, axis=1), fitted.model.release_error == "lognormal"
    if factors.is_cv_fixed and is_lognormal:
        ratio, p_value = scatter_test(*factors.residuals.squares())
        finding = (
            f"The releases differ more than a release_cv of {figure(cv[0])} allows, so the "
            "intervals are too narrow"
        )
        return misfit("release factors", p_value, ratio, finding, "Set release_cv='estimate'.")
    low, high = int(factors.estimates.argmin()), int(factors.estimates.argmax())
    spread = factors.estimates[high] / factors.estimates[low]
    if low == high or (np.quantile(cv, 0.05) < _MATTERS and spread < 3):
        return []
    ends = [
        f"{figure(factors.estimates[at])} ({name_of(fitted.tidy, factors.events, at)})"
        for at in (low, high)
    ]
    finding = f"The releases differ: their factors run from {ends[0]} to {ends[1]}."
    advice = "See bp.plot.release_factors." + (
        " If a few stand apart from the rest, compare a fit with release_error='student-t'."
        if is_lognormal
        else " F and abundance assume that the median release is the true one."
    )
    return [Finding("note", "release factors", finding, advice, float(np.median(cv)))]
