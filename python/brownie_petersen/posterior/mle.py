"""`mle`: from a study and a model to maximum-likelihood estimates."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.printing import Facts, facts_as_html, facts_as_text
from brownie_petersen.basics.rows import Rows, stack
from brownie_petersen.fitting.identifiability import in_words, unsupported_cautions
from brownie_petersen.fitting.likelihood import Estimates, maximum_likelihood
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.posterior.observations import observations, pearson
from brownie_petersen.posterior.record import make_record
from brownie_petersen.posterior.scatter import scatter
from brownie_petersen.study.study import Study

AT_BOUNDARY, INSEPARABLE, NOT_CONVERGED = "at boundary", "not separable", "not converged"


@dataclass(frozen=True, repr=False, eq=False)
class MLE:
    """A maximum-likelihood fit. `bp.summary` gives its estimates.

    Attributes
    ----------
    log_likelihood
        Of the data, with all constants and any weights, and without priors.
    n_parameters
        How many the data determine. One with a stated prior counts only in part.
    aic
        Akaike's information criterion.
    pearson, degrees_of_freedom
        Pearson's chi-square over all data with their weights, the tags never returned included.
        Returns are measured against their variance with no dispersion.
    converged
        Whether Newton's method confirmed a maximum.
    at_boundary, inseparable
        Estimates that have no standard error, in words.
    attrs
        The study, model, versions and warnings, as on a posterior.
    """

    __module__ = "brownie_petersen"
    attrs: Mapping[str, Any]
    _estimates: Rows
    _fitted: Rows

    @property
    def log_likelihood(self) -> float:
        return float(self.attrs["log_likelihood"])

    @property
    def n_parameters(self) -> float:
        return float(self.attrs["n_parameters"])

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.log_likelihood)

    @property
    def pearson(self) -> float:
        return float(self.attrs["pearson"])

    @property
    def degrees_of_freedom(self) -> float:
        return float(self.attrs["observations"] - self.n_parameters)

    @property
    def converged(self) -> bool:
        return bool(self.attrs["converged"])

    @property
    def at_boundary(self) -> list[str]:
        return list(json.loads(self.attrs["at_boundary"]))

    @property
    def inseparable(self) -> list[str]:
        return list(json.loads(self.attrs["inseparable"]))

    def _facts(self) -> Facts:
        facts = [
            ("log-likelihood", f"{self.log_likelihood:.3f}"),
            ("parameters", f"{self.n_parameters:.4g}"),
            ("AIC", f"{self.aic:.2f}"),
            ("Pearson", f"{self.pearson:.2f} on {self.degrees_of_freedom:.4g} degrees of freedom"),
            ("converged", "yes" if self.converged else "NO"),
            (AT_BOUNDARY, ", ".join(self.at_boundary)),
            (INSEPARABLE, ", ".join(self.inseparable)),
        ]
        return [(name, text) for name, text in facts if text]

    def __repr__(self) -> str:
        return facts_as_text("Maximum-likelihood fit", self._facts())

    def _repr_html_(self) -> str:
        return facts_as_html("Maximum-likelihood fit", self._facts())


def mle(study: Study, model: Model | None = None) -> MLE:
    """Fit by maximum likelihood.

    Default priors play no part. A stated prior, such as a reporting rate with an `sd`, counts
    as the likelihood of an outside estimate, so its uncertainty reaches the standard errors.

    Warns
    -----
    FitWarning
        If the search does not converge, or some estimates are at a boundary or cannot be
        separated. Those get no standard error.
    """
    result = quiet_mle(lay_out(study, model))
    for message in json.loads(result.attrs["warnings"]):
        warn(message)
    return result


def quiet_mle(layout: Layout) -> MLE:
    with machine.one_thread():
        found = maximum_likelihood(layout)
    at_boundary, inseparable = (
        in_words(layout, found.at_boundary),
        in_words(layout, found.inseparable),
    )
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
    if at_boundary:
        warnings.append(
            f"At a boundary, with no standard error: {', '.join(at_boundary)}. The other errors "
            "take these as known, and may be too small; bp.fit allows for their uncertainty."
        )
    log_likelihood = sum(
        v.sum() for name, v in found.outputs.items() if name.startswith("log_lik_")
    )
    observed = observations(layout, found.outputs)
    weights = {data.kind: layout.data[f"{data.kind}_weight"] for data in observed}
    used = [data for data in observed if weights[data.kind]]
    scatters = {
        data.kind: scatter(layout, data, found.errors)
        for data in used
        if data.kind in ("returns", "catch")
    }
    attrs = make_record(layout, "mle", warnings) | {
        "engine": "stanli",
        "log_likelihood": float(log_likelihood),
        "n_parameters": round(found.n_parameters, 4),
        "pearson": sum(weights[data.kind] * pearson(layout, data) for data in used),
        "observations": sum(len(data.counts) for data in used),
        "scatter": json.dumps(scatters),
        "cautions": json.dumps(layout.cautions),
        "converged": int(found.converged),
        "at_boundary": json.dumps(at_boundary),
        "inseparable": json.dumps(inseparable),
    }
    fitted = [
        data.levels.assign(
            kind=data.levels.get("kind", data.kind), observed=data.counts, expected=data.expected
        )
        for data in observed
    ]
    return MLE(attrs, _estimate_rows(layout, found), stack(fitted))


def _estimate_rows(layout: Layout, found: Estimates) -> Rows:
    rows = stack(
        [v.levels.assign(parameter=v.levels.get("parameter", v.name)) for v in layout.variables]
    )
    otherwise = "" if found.converged else NOT_CONVERGED
    note = np.select([found.inseparable, found.at_boundary], [INSEPARABLE, AT_BOUNDARY], otherwise)
    sd = found.sd if found.converged else found.sd * np.nan
    low, high = layout.bounds
    rows = rows.assign(estimate=found.estimate, sd=sd, low=low, high=high, note=note.astype(object))
    of_priors = [group.name for group in layout.groups if group.role == "shared mean"]
    return rows.take(~np.isin(rows["parameter"], of_priors))
