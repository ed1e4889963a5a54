"""Which estimates the prior decides."""

import numpy as np

from brownie_petersen.algorithms.identifiability import in_words
from brownie_petersen.algorithms.prior_draws import prior_outputs
from brownie_petersen.checks.findings import Finding
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.tables.rows import Array, Rows

_DRAWS = 2000
_HARDLY_NARROWER = 0.75
_MAIN = ("M", "F", "abundance")


def prior_and_posterior(fitted: Fitted) -> dict[str, tuple[Rows, Array, Array]]:
    """Each quantity's levels, and its prior and posterior draws by levels.

    Where a prior's mean is estimated, the prior is taken given that estimate: it is what a
    level with no data of its own would get.
    """
    layout, random = fitted.layout, np.random.default_rng(0)
    shared = [group.name for group in layout.groups if group.role == "shared mean"]
    means = {name: random.choice(fitted.variable(name)[1][:, 0], _DRAWS) for name in shared}
    outputs = prior_outputs(layout, _DRAWS, random, means)
    found = {}
    for variable in layout.variables:
        if variable.name in fitted.names and variable.name not in shared:
            levels, draws = fitted.variable(variable.name)
            posterior = draws[:, levels.find(variable.levels, list(levels))]
            found[variable.name] = variable.levels, variable.read(outputs), posterior
    return found


def _width(draws: Array) -> Array:
    return np.asarray(np.diff(np.nanquantile(draws, [0.05, 0.95], axis=0), axis=0)[0])


def _log_width(draws: Array) -> Array:
    return _width(np.log(np.maximum(draws, 1e-300)))


def decided_by_priors(fitted: Fitted) -> list[Finding]:
    layout, pairs = fitted.layout, prior_and_posterior(fitted)
    stated = {group.name for group in layout.groups if group.role == "stated"}
    ratios = []
    for variable in layout.variables:
        ratio = np.zeros(len(variable.index))
        if variable.name in pairs:
            _, prior, posterior = pairs[variable.name]
            # A posterior that has moved away from its prior was decided by the data.
            low, high = np.nanquantile(prior, [0.1, 0.9], axis=0)
            middle, width = np.median(posterior, axis=0), _width(prior)
            stayed = (low < middle) & (middle < high) & (width > 1e-9 * high)
            # Data that only trim a long upper tail leave the width in logs as it was.
            in_logs = _log_width(posterior)[stayed] / _log_width(prior)[stayed]
            ratio[stayed] = np.maximum(_width(posterior)[stayed] / width[stayed], in_logs)
        ratios.append(ratio)
    each = np.concatenate(ratios)
    name_of = np.repeat([v.name for v in layout.variables], list(map(len, ratios)))
    is_main, is_stated = np.isin(name_of, _MAIN), np.isin(name_of, list(stated))

    found = []
    for severity, which, advice in (
        (
            "caution",
            is_main & ~is_stated,
            "Do not quote it as a result of this study, or state a prior that you can defend.",
        ),
        ("note", is_stated, "The results are only as good as that prior."),
        (
            "note",
            ~is_main & ~is_stated,
            "That is common for small releases, and matters only if you quote it.",
        ),
    ):
        flagged = which & (each > _HARDLY_NARROWER)
        if names := in_words(layout, flagged):
            finding = (
                f"The prior, not the data, decides {', '.join(names)}: the posterior is "
                f"{each[flagged].min():.0%} or more as wide as the prior."
            )
            found.append(Finding(severity, "prior", finding, advice, float(each[flagged].max())))
    return found
