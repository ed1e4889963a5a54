"""`mle`: from a study and a model to maximum-likelihood estimates."""

import json

import numpy as np

from brownie_petersen.algorithms.identifiability import in_words, unsupported_cautions
from brownie_petersen.algorithms.likelihood import Estimates, maximum_likelihood
from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import warn_of
from brownie_petersen.checks.check import quick_warnings
from brownie_petersen.engines.progress import showing
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.results.fitted import Fitted, remember
from brownie_petersen.results.mle import AT_BOUNDARY, INSEPARABLE, MLE, NOT_CONVERGED
from brownie_petersen.results.record import make_record
from brownie_petersen.study.study import Study
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Rows, stack

_FEW_EVENTS = 8
_MULTINOMIAL = {
    "dispersion": 1,
    "release_cv": 0,
    "returns_cv": 0,
    "split_cv": 0,
    "effective_size": np.inf,
}


def mle(study: Study, model: Model | None = None, *, progress: bool | None = None) -> MLE:
    """Fit by maximum likelihood.

    Variances, such as dispersion or the sd of a random effect, are estimated with all else
    integrated out. Default priors play no other part. A stated prior, such as a reporting rate with
    an `sd`, counts as the likelihood of an outside estimate, so its uncertainty reaches the errors.

    Parameters
    ----------
    study, model
        The data and the assumptions. The default model is ``Model()``.
    progress
        Whether each long step shows a clock. By default it does in a terminal or notebook.

    Returns
    -------
    MLE
        `bp.summary` gives its estimates.

    Warns
    -----
    FitWarning
        If the search does not converge, if the model plainly does not fit, or if some estimates
        are at a boundary or cannot be separated. Those get no standard error.

    Examples
    --------
    Of 1,000 fish, 100 come back in their first year. With no natural deaths, F is −log(0.9).

    >>> release = {"release_time": [2020]}
    >>> study = bp.Study(
    ...     release | {"released": 1000}, release | {"recapture_time": 2020, "returned": 100}
    ... )
    >>> result = bp.mle(study, bp.Model(M=0, reporting=1))
    >>> bp.summary(result).query("parameter == 'F'")["estimate"].round(4).tolist()
    [0.1054]
    """
    with showing(progress):
        result = quiet_mle(lay_out(study, model))
    warn_of(json.loads(result.attrs["warnings"]))
    return result


def quiet_mle(layout: Layout, checked: bool = True) -> MLE:
    with machine.one_thread():
        found = maximum_likelihood(layout)
    at_boundary = in_words(layout, found.at_boundary)
    inseparable = in_words(layout, found.inseparable)
    warnings = layout.cautions + ([] if inseparable else unsupported_cautions(layout))
    if not found.converged:
        warnings.append(
            "Do not rely on these estimates: the search did not converge to a maximum. Simplify "
            "the model, or use bp.fit."
        )
    if inseparable:
        warnings.append(
            f"The data cannot separate {', '.join(inseparable)}, so these have no estimate. Fix "
            "some of them, or let more levels share a value."
        )
    # Half of all clean studies show no overdispersion, and that needs no warning.
    plain = [[_MULTINOMIAL.get(v.name, np.nan)] * len(v.index) for v in layout.variables]
    if stuck := in_words(layout, found.at_boundary & (found.estimate != np.concatenate(plain))):
        warnings.append(
            f"At a boundary, with no standard error: {', '.join(stuck)}. The other errors "
            "take these as known, and may be too small; bp.fit allows for their uncertainty."
        )
    warnings += _too_few_releases(layout)
    log_likelihood = sum(kind.log_likelihood(found.outputs).sum() for kind in layout.in_likelihood)
    pearson, scatters, fitted = 0.0, {}, []
    for kind in layout.with_counts:
        seen, rows = kind.observe(found.outputs), kind.rows.select(KEYS)
        fitted.append(
            rows.assign(kind=kind.name, observed=kind.rows[kind.count], expected=seen.expected)
        )
        if kind.weight:
            pearson += kind.weight * np.sum(kind.residuals(seen.expected, seen.variation) ** 2)
            scatters[kind.name] = kind.scatter(
                seen.expected, seen.variation, found.errors[kind.name]
            )
    attrs = make_record(layout, "mle", warnings) | {
        "engine": "stanli",
        "log_likelihood": float(log_likelihood),
        "n_parameters": round(found.n_parameters, 4),
        "pearson": float(pearson),
        "observations": sum(len(layout.kinds[name].rows) for name in scatters),
        "scatter": json.dumps(scatters),
        "cautions": json.dumps(layout.cautions),
        "converged": int(found.converged),
        "at_boundary": json.dumps(at_boundary),
        "inseparable": json.dumps(inseparable),
    }
    result = MLE(attrs, _estimate_rows(layout, found), stack(fitted))
    remember(result, found)
    if checked and found.converged:
        misfits = quick_warnings(Fitted(result, layout))
        attrs |= {"warnings": json.dumps(warnings + misfits), "misfits": json.dumps(misfits)}
    return result


def _too_few_releases(layout: Layout) -> list[str]:
    """Then a release_cv is poorly known, and often 0 by chance."""
    count = int(layout.returns.noise.has_factor.sum())
    is_free = any(g.name == "release_cv" and g.role == "default" for g in layout.groups)
    return [
        f"With only {count} release events, release_cv is poorly known, so the intervals may be "
        "too narrow. Use bp.fit, or give release_cv a prior."
    ] * (is_free and count < _FEW_EVENTS)


def _estimate_rows(layout: Layout, found: Estimates) -> Rows:
    otherwise = "" if found.converged else NOT_CONVERGED
    note = np.select([found.inseparable, found.at_boundary], [INSEPARABLE, AT_BOUNDARY], otherwise)
    sd = found.sd if found.converged else found.sd * np.nan
    low, high = found.bounds
    return layout.labelled(
        estimate=found.estimate, sd=sd, note=note.astype(object), low=low, high=high
    )
