"""Checks on the returns: overdispersion, mixing, taggers and movement."""

from dataclasses import replace

import numpy as np

from brownie_petersen.basics.printing import counted, figure
from brownie_petersen.checks.contrasts import Residuals, scatter_test
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.model.rate_table import keys_of
from brownie_petersen.observations.returns import FEW, pooled_cells
from brownie_petersen.results.fitted import Data, Fitted
from brownie_petersen.tables.keys import AXES, EVENT_KEYS, at_event
from brownie_petersen.tables.rows import Array

_OVERDISPERSED = 2
_OF_CELL = (*EVENT_KEYS, *at_event("recapture", "age", "time", *AXES), "fishery", "fate")
_EVERY = 10  # draws: a tenth gives a tail closely enough


def _squares(returns: Data, by: str, tested: Array) -> tuple[float, float]:
    """Pearson's statistic and its degrees of freedom, with sparse cells pooled within each `by`."""
    expected = returns.expected.mean(axis=0) * tested[returns.rows["release"]]
    level, count = pooled_cells(expected, returns.rows[by])
    return Residuals.in_data(returns.summed(level, count)).squares() if count else (0.0, 0.0)


def overdispersion(fitted: Fitted) -> list[Finding]:
    kind = fitted.layout.returns
    of_events = kind.values.known(kind.scattered["dispersion"])
    is_fixed = ~np.isnan(of_events)[kind.noise.events.of_release]
    if not is_fixed.any():
        return _estimated_dispersion(fitted)
    # Luck that an event's releases share shows when they are pooled; their own shows best apart.
    is_stored = fitted.is_mle and is_fixed.all() and not kind.noise.splits.has_slack.any()
    tests = [fitted.scatter("returns") if is_stored else _squares(fitted.events, "event", is_fixed)]
    if len(kind.events.rows) < len(kind.releases):
        tests.append(_squares(fitted.returns, "release", is_fixed))
    found = [scatter_test(*test) for test in tests]
    ratio, p_value = min(found, key=lambda one: np.nan_to_num(one[1], nan=1))
    return misfit(
        "overdispersion",
        p_value * len(tests),
        ratio * fitted.dispersion[:, is_fixed].mean(),
        f"The returns are overdispersed: they vary {ratio:.1f} times as much as the model allows, "
        "so the intervals are too narrow",
        "Set dispersion=bp.Estimate()"
        + " for all releases" * (not is_fixed.all())
        + ", and likewise release_cv and returns_cv" * (not kind.noise.has_both_cvs)
        + ", as bp.Model.cautious() does. Look at bp.plot.residuals for a cause.",
    ) or _stray_cell(fitted)


def _stray_cell(fitted: Fitted) -> list[Finding]:
    """Pooling hides a cluster in a cell that expects almost none; a Poisson tail shows it."""
    from scipy.special import gammainc  # slow to import

    if fitted.layout.returns.noise.is_any:
        return []
    returns = fitted.events
    mean = returns.expected.mean(axis=0)
    seen = np.flatnonzero((mean < FEW) & (returns.observed > 0))
    if not len(seen):
        return []
    means = np.maximum(returns.expected[::_EVERY, seen], 0)
    tails = gammainc(returns.observed[seen], means).mean(axis=0)
    worst = seen[tails.argmin()]
    return misfit(
        "overdispersion",
        tails.min() * np.sum(mean < FEW),
        np.nan,
        f"The returns are overdispersed: {counted(returns.observed[worst], 'tag')} came back "
        f"against {figure(mean[worst])} expected at {returns.rows.describe(worst, _OF_CELL)}",
        "Check those records; if they are right, set dispersion=bp.Estimate().",
    )


def is_overdispersed(fitted: Fitted) -> bool:
    """Whether the dispersion, fixed or estimated, is clearly high."""
    return bool(np.quantile(np.median(fitted.dispersion, axis=1), 0.05) >= _OVERDISPERSED)


def _estimated_dispersion(fitted: Fitted) -> list[Finding]:
    if not (is_overdispersed(fitted) and fitted.returns.observed.any()):
        return []
    estimate, noise = float(np.median(fitted.dispersion)), fitted.layout.returns.noise
    finding = (
        f"The dispersion is {estimate:.1f}: returns vary that many times as much as a multinomial."
    )
    advice = (
        "Fish that are caught in large schools do that, and then the intervals may be somewhat "
        "too narrow and M a little high."
        if noise.has_both_cvs
        else "That suits fish that school. If releases differ by a factor, it is the wrong noise "
        "and biases M: compare a fit with release_cv and returns_cv estimated too."
    )
    return [Finding("note", "dispersion", finding, advice, estimate)]


def short_mixing(fitted: Fitted) -> list[Finding]:
    returns, mixing = fitted.returns, fitted.model.mixing
    first_mixed = returns.rows["since_mixing"] == 0
    if returns.expected[:, first_mixed].mean(axis=0).sum() < 2 * FEW:
        return []
    total = returns.by([], first_mixed)
    observed, expected = total.observed[0], total.expected.mean()
    when, cure = "the first period", "Add a period to mixing"
    if isinstance(mixing, int):
        when, cure = f"period {mixing + 1} at liberty, the first", f"Try mixing={mixing + 1}"
    return misfit(
        "mixing",
        Residuals.in_data(total).p_values[0],
        observed / expected,
        f"The mixing period may be too short: in {when} taken "
        f"as mixed, {counted(observed, 'tag')} came back against {figure(expected)} expected",
        f"{cure}, and see bp.plot.attrition.",
    )


def tagger_effects(fitted: Fitted) -> list[Finding]:
    returns = fitted.returns
    mixed = returns.rows["since_mixing"] >= 0
    if len(set(returns.rows.get("group", "")[mixed])) < 2:
        return []
    groups = returns.by(["group"], mixed)
    expected = groups.expected.mean(axis=0)
    p_values = np.where(expected < 2 * FEW, 1, Residuals.in_data(groups).p_values)
    worst = int(np.argmin(np.where(expected < 2 * FEW, 0, -np.abs(Residuals.in_data(groups).z))))
    ratio = groups.observed[worst] / expected[worst]
    return misfit(
        "taggers",
        p_values[worst] * len(p_values),
        ratio,
        f"One group stands out, as with a tagger effect: group '{groups.rows['group'][worst]}' "
        f"returned {ratio:.0%} of the tags expected of it after mixing",
        _untried(
            fitted,
            {
                (
                    "tag_survival",
                    "group",
                ): "Let tag_survival differ by group, with one group's fixed.",
                ("shedding", "group"): "Let shedding differ by group.",
            },
            "Find out what else differs for that group, such as where it tagged.",
        ),
    )


def _untried(fitted: Fitted, advice: dict[tuple[str, str], str], otherwise: str) -> str:
    """The advice to let a quantity vary by a key, wherever it does not yet."""
    tidy, model = fitted.tidy, fitted.model
    left = [
        words
        for (name, key), words in advice.items()
        if key not in keys_of(getattr(model, name) or tidy.get(name))
    ]
    return " ".join(left) or otherwise


def routes(fitted: Fitted) -> list[Finding]:
    """One matrix must fit both the tags that are newly out and those long at liberty."""
    returns = fitted.returns
    mixed = (returns.rows["since_mixing"] >= 0) & (returns.rows["period"] > 0)
    if len(fitted.tidy.regions) < 2 or not mixed.any():
        return []
    so_far = np.cumsum(np.bincount(returns.rows["period"], returns.observed * mixed))
    late = returns.rows["period"] > np.searchsorted(so_far, so_far[-1] / 2)
    marked = replace(returns, rows=returns.rows.assign(late=late))
    sums = marked.by(["release_region", "region", "late"], mixed)
    expected, residuals = sums.expected.mean(axis=0), Residuals.in_data(sums)
    worst = int(np.argmax(np.where(expected < 2 * FEW, -1, np.abs(residuals.z))))
    if expected[worst] < 2 * FEW:
        return []
    start, end, is_late = (sums.rows[key][worst] for key in ("release_region", "region", "late"))
    advice = {("movement", "age"): "Let movement vary by age."} if fitted.tidy.has_ages else {}
    if fitted.tidy.grid.step < 1:
        advice["movement", "season"] = "Let movement vary by season."
    advice["reporting", "region"] = "Let reporting differ by region."
    homes = "" if fitted.layout.data.get("have_homes") else ", or bp.HomeFidelity()"
    return misfit(
        "movement",
        residuals.p_values[worst] * len(expected),
        sums.observed[worst] / expected[worst],
        f"The movement does not fit: of the tags released in '{start}', "
        f"{counted(sums.observed[worst], 'tag')} came back from '{end}' "
        f"{'late' if is_late else 'early'} against {figure(expected[worst])} expected",
        f"{_untried(fitted, advice, '')} Try a longer mixing period{homes}.".lstrip(),
    )
