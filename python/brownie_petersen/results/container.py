"""The one module that knows which container the installed ArviZ works on."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.tables.rows import Array

if TYPE_CHECKING:
    import xarray as xr

Posterior: TypeAlias = Any
"""An `xarray.DataTree` on ArviZ 1, an `arviz.InferenceData` on ArviZ 0.23."""

NEGLIGIBLE = 1e-9
"""A difference in log-likelihood that is only rounding."""
RELIABLE_SHAPE = 0.7
"""The highest Pareto k at which importance weights can be trusted."""


_FILTERS = threading.RLock()


@contextmanager
def _ignoring(category: type[Warning]) -> Iterator[None]:
    """One thread at a time: two that overlap would leave the warnings ignored for good."""
    with _FILTERS, warnings.catch_warnings(action="ignore", category=category):
        yield


def import_arviz() -> Any:
    with _ignoring(FutureWarning):  # 0.23 announces version 1 on import
        import arviz
    return arviz


def is_arviz_1() -> bool:
    return not version("arviz").startswith("0.")


def make_posterior(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> Posterior:
    if not is_arviz_1():
        return import_arviz().InferenceData(attrs=dict(attrs), **groups)
    import xarray as xr

    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=dict(attrs)), **groups})


def groups_of(posterior: Posterior) -> dict[str, xr.Dataset]:
    if hasattr(posterior, "children"):
        return {name: child.to_dataset() for name, child in posterior.children.items()}
    if hasattr(posterior, "groups"):
        return {name: posterior[name] for name in posterior.groups()}
    raise DataError(f"Expected a result of bp.fit or bp.mle, not {type(posterior).__name__}.")


def leave_one_out_weights(log_likelihood: Array) -> tuple[Array, float]:
    """Pareto-smoothed weights that take one term out of a posterior, and their shape k."""
    if np.ptp(log_likelihood) < NEGLIGIBLE:
        return np.full(len(log_likelihood), 1 / len(log_likelihood)), 0.0
    with _ignoring(Warning):  # a high k is for the caller to act on
        if is_arviz_1():
            from arviz_stats.base import array_stats

            try:
                log_weights, shape = array_stats.psislw(log_likelihood)
            except ValueError:  # too few draws to fit a tail; 0.23 answers as we do here
                log_weights, shape = log_likelihood.min() - log_likelihood, np.inf
        else:
            log_weights, shape = import_arviz().psislw(-log_likelihood)
    weights = np.exp(log_weights)
    return weights / weights.sum(), float(shape)
