"""The parts of a posterior that are there for ArviZ's checks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Kind, Outputs
from brownie_petersen.results.container import NEGLIGIBLE, is_arviz_1
from brownie_petersen.results.labels import SAMPLE_DIMS, Labeller
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import ONE_ROW, Array, stack, sum_by

if TYPE_CHECKING:
    import xarray as xr

_TIE_BREAK = 1e-9


def log_prior(layout: Layout, outputs: Outputs) -> xr.Dataset:
    """One sum for each quantity. A flat prior, or the lower level of a hierarchy, has none."""
    names, labeller = layout.each_parameter([group.name for group in layout.groups]), Labeller()
    is_top = layout.each_parameter([group.mean_ref is None for group in layout.groups])
    for name in dict.fromkeys(names.tolist()):
        total = outputs["log_prior"][..., is_top & (names == name)].sum(axis=-1, keepdims=True)
        if total.any():
            labeller.add(name, ONE_ROW, total)
    return labeller.dataset()


def by_observation(
    layout: Layout, outputs: Outputs, groups: Mapping[str, xr.Dataset], random: np.random.Generator
) -> dict[str, xr.Dataset]:
    """The log-likelihood, and the observed and replicated totals that go with each of its terms.

    Each is one variable, `data`, for all kinds of data, so that `az.loo` needs no further argument.
    A term that is always zero is left out, since ArviZ 1 refuses it: data with no weight, or a
    track that could have taken no other path.
    """
    kinds = layout.in_likelihood
    values = np.concatenate([kind.log_likelihood(outputs) for kind in kinds], axis=-1)
    counted = np.abs(values).max(axis=(0, 1)) > NEGLIGIBLE
    levels = stack([kind.terms.assign(kind=kind.name) for kind in kinds])
    labeller = Labeller()
    labeller.add_along("observation", "data", levels.select(("kind", *KEYS)), values)
    terms = labeller.dataset().isel(observation=counted)

    seen, drawn = groups["observed_data"], groups["posterior_predictive"]
    observed, replicated = (
        np.concatenate([_totals(kind, group, leading) for kind in kinds], axis=-1)[..., counted]
        for group, leading in ((seen, ()), (drawn, values.shape[:2]))
    )
    if is_arviz_1():
        observed, replicated = as_counts(observed, replicated)
    else:
        replicated = _untied(replicated, observed, random)
    along = terms["observation"].coords
    return {
        "log_likelihood": terms,
        "observed_data": seen.assign(data=("observation", observed)).assign_coords(along),
        "posterior_predictive": drawn.assign(
            data=((*SAMPLE_DIMS, "observation"), replicated)
        ).assign_coords(along),
    }


def as_counts(observed: Array, replicated: Array) -> tuple[Array, Array]:
    """Integers where all are whole numbers, which is how ArviZ knows counts."""
    if all(((x == np.rint(x)) & (x < 2**53)).all() for x in (observed, replicated)):
        return observed.astype(np.int64), replicated.astype(np.int64)
    return observed, replicated


def _totals(kind: Kind, group: xr.Dataset, leading: tuple[int, ...]) -> Array:
    """The counts summed within each term, such as all the returns of a release."""
    if not kind.rows:
        return np.zeros((*leading, len(kind.terms)))
    counts = group[kind.count].to_numpy().astype(float)
    if kind.terms is kind.rows:
        return counts
    term = kind.terms.find(kind.rows, kind.rows.present(kind.terms.present(KEYS)))
    return sum_by(term, counts, len(kind.terms))


def _untied(replicated: Array, observed: Array, random: np.random.Generator) -> Array:
    """Put a random share of each observation's ties just above it, and the rest just below.

    ArviZ 1 does the like itself. To 0.23 every tie is below, which inflates small counts' LOO-PIT.
    """
    is_above = random.random(replicated.shape) < random.random(len(observed))
    nudge = np.where(is_above, _TIE_BREAK, -_TIE_BREAK) * (1 + observed)
    return np.asarray(replicated + nudge * (replicated == observed))
