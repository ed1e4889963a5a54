"""The one module that knows which container the installed ArviZ works on."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeAlias

from brownie_petersen.basics.errors import DataError

if TYPE_CHECKING:
    import xarray as xr

Posterior: TypeAlias = Any
"""An `xarray.DataTree` on ArviZ 1, an `arviz.InferenceData` on ArviZ 0.23."""


def import_arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces version 1 on import
        import arviz
    return arviz


def _uses_tree() -> bool:
    return not version("arviz").startswith("0.")


def make_posterior(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> Posterior:
    if not _uses_tree():
        return import_arviz().InferenceData(attrs=dict(attrs), **groups)
    import xarray as xr

    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=dict(attrs)), **groups})


def groups_of(posterior: Posterior) -> dict[str, xr.Dataset]:
    if hasattr(posterior, "children"):
        return {name: child.to_dataset() for name, child in posterior.children.items()}
    if hasattr(posterior, "groups"):
        return {name: posterior[name] for name in posterior.groups()}
    raise DataError(f"Expected a result of bp.fit or bp.mle, not {type(posterior).__name__}.")
