"""Which estimates the prior decides, and which stated priors the data contradict."""

from collections.abc import Iterator

import numpy as np

from brownie_petersen.algorithms.identifiability import in_words
from brownie_petersen.algorithms.prior_draws import normal_scores, prior_outputs
from brownie_petersen.basics.printing import figure
from brownie_petersen.checks.contrasts import Residuals
from brownie_petersen.checks.findings import Finding, misfit
from brownie_petersen.dynamics.values import Parameters
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.tables.rows import Array, Rows

_DRAWS = 2000
_HARDLY_NARROWER = 0.75
_MAIN = ("M", "F", "abundance")
_SCALING = ("reporting", "retention", "tag_survival", "catch_bias")


def prior_and_posterior(fitted: Fitted) -> dict[str, tuple[Rows, Array, Array]]:
    """Each quantity's levels, and its prior and posterior draws by levels.

    Where a prior's mean is estimated, the prior is taken given that estimate: it is what a
    level with no data of its own would get.
    """
    layout, random = fitted.layout, np.random.default_rng(0)
    shared = [group.name for group in layout.groups if group.role == "shared mean"]
    means = {name: random.choice(fitted.variable(name)[1][:, 0], _DRAWS) for name in shared}
    drawn = prior_outputs(layout, _DRAWS, random, lambda at: {"": layout.reported(at)}, means)[""]
    found = {}
    for variable, prior in zip(layout.variables, layout.by_variable(drawn), strict=True):
        if variable.name in fitted.names and variable.name not in shared:
            levels, draws = fitted.variable(variable.name)
            posterior = draws[:, levels.find(variable.levels, list(levels))]
            found[variable.name] = variable.levels, prior, posterior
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

    scales, found = np.isin(name_of, _SCALING), []
    for severity, which, advice in (
        (
            "caution",
            is_main & ~is_stated,
            "Do not quote it as a result of this study, or state a prior that you can defend.",
        ),
        (
            "caution",
            scales & ~is_stated,
            "F or abundance scales with it, so they rest on the default prior too. Add evidence, "
            "or state a prior that you can defend.",
        ),
        ("note", is_stated, "The results are only as good as that prior."),
        (
            "note",
            ~is_main & ~scales & ~is_stated,
            "That is common for small releases. Do not quote it; its uncertainty is already in the "
            "other intervals.",
        ),
    ):
        flagged = which & (each > _HARDLY_NARROWER)
        if names := in_words(layout, flagged):
            finding = (
                f"The prior, not the data, decides {', '.join(names)}: the posterior is at least "
                f"{min(each[flagged].min(), 1):.0%} as wide as the prior."
            )
            found.append(Finding(severity, "prior", finding, advice, float(each[flagged].max())))
    return found


def contradicted_priors(fitted: Fitted) -> list[Finding]:
    """A prior is one more observation, so its residual is tested like any other."""
    tests = []
    for group, label, draws in _stated_draws(fitted):
        scores = normal_scores(group, draws)
        left = np.clip(1 - scores.var(keepdims=True), 0, 1)
        tests.append((group, label, draws, Residuals(np.median(scores)[None], np.ones(1), left)))
    if not tests:
        return []
    group, label, draws, worst = max(tests, key=lambda test: abs(test[3].z[0]))
    moved = float(worst.residual[0])
    return misfit(
        "prior conflict",
        worst.p_values[0] * len(tests),
        moved,
        f"The data contradict the stated prior on {label}, {group.prior}: they move it to "
        f"{figure(np.median(draws))}, which is {abs(moved):.1f} of the prior's standard deviations "
        f"{'below' if moved < 0 else 'above'} its centre",
        "One of the two is wrong, and the estimates are a blend of both. Check the prior's source "
        "and what the model leaves out, and compare a fit with a wider prior.",
    )


def _stated_draws(fitted: Fitted) -> Iterator[tuple[Parameters, str, Array]]:
    """Each reported parameter that has a stated prior: its group, its name and its draws."""
    layout = fitted.layout
    if "stated" not in layout.roles:
        return
    # At a general point, a reported value equals a parameter only if it is that parameter.
    point = layout.start + 1e-3 * np.cos(np.arange(len(layout.start)) ** 2)
    unfitted = layout.holding_out(np.ones(len(layout.returns.rows), dtype=bool))
    outputs = unfitted.program().outputs(point)
    values, group_of = (
        outputs["value"][layout.data["n_fixed"] :],
        layout.each_parameter(layout.groups),
    )
    for variable in (v for v in layout.variables if v.name in fitted.names):
        own = np.flatnonzero([g.name == variable.name and g.role == "stated" for g in group_of])
        same = np.isclose(values[own, None], variable.read(outputs), rtol=1e-11, atol=0)
        levels, draws = fitted.uncertain(variable.name) if len(own) else (variable.levels, same)
        places = levels.find(variable.levels, list(levels))
        for at, entry in zip(
            own[same.any(axis=1)], same.argmax(axis=1)[same.any(axis=1)], strict=True
        ):
            where = variable.levels.describe(entry, group_of[at].levels)
            if np.isfinite(draws[:, places[entry]]).all():
                yield (
                    group_of[at],
                    variable.name + f" at {where}" * bool(where),
                    draws[:, places[entry]],
                )
