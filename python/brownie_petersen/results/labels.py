"""From rows of keys to xarray coordinates, and back.

Levels that fill a grid get one dimension for each key. Others, such as cohorts of unequal
length, lie along one dimension with readable labels, so that no array is padded with NaN.
That dimension's keys are named `<dimension>_<key>`. ArviZ 1 cannot summarise a group that has
such coordinates, so those of the posterior are kept in `constant_data`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, as_column, distinct, show

if TYPE_CHECKING:
    import xarray as xr

SAMPLE_DIMS = ("chain", "draw")
_UNLABELLED = "_dim_"


class Labeller:
    """Builds one dataset. Variables with the same levels share their dimensions."""

    def __init__(self, leading: Sequence[str] = SAMPLE_DIMS) -> None:
        self._leading = tuple(leading)
        self._variables: dict[str, tuple[tuple[str, ...], Array]] = {}
        self._coords: dict[str, Any] = {}

    def add(self, name: str, levels: Rows, values: Array) -> None:
        """`levels` must be distinct and sorted, as `Rows.unique` leaves them."""
        axes = {key: _as_coordinate(distinct(levels[key])) for key in levels}
        fills_grid = math.prod(map(len, axes.values())) == len(levels)
        if fills_grid and all(np.array_equal(self._coords.get(k, x), x) for k, x in axes.items()):
            self._coords |= axes
            shape = (*values.shape[:-1], *map(len, axes.values()))
            self._variables[name] = ((*self._leading, *axes), values.reshape(shape))
            return
        labels = labels_of(levels)
        is_cell = set(levels) <= {"cohort", "age", "time"}
        if is_cell and np.array_equal(self._coords.get("cell", labels), labels) and len(axes) > 1:
            self.add_along("cell", name, levels, values)
        else:
            self.add_along(f"{name}_level", name, levels, values)

    def add_along(self, dim: str, name: str, levels: Rows, values: Array) -> None:
        self._coords[dim] = labels_of(levels)
        self._coords |= {f"{dim}_{key}": (dim, _as_coordinate(levels[key])) for key in levels}
        self._variables[name] = ((*self._leading, dim), values)

    def add_unlabelled(self, name: str, values: Array) -> None:
        """A variable of a user's own Stan program. Its axes count from 1, as they do there."""
        while name in (*self._variables, *self._coords, *self._leading):
            name += "_"
        sizes = values.shape[len(self._leading) :]
        axes = {f"{name}{_UNLABELLED}{at}": 1 + np.arange(size) for at, size in enumerate(sizes)}
        self._coords |= axes
        self._variables[name] = ((*self._leading, *axes), values)

    def dataset(self) -> xr.Dataset:
        import xarray as xr

        sizes = next(iter(self._variables.values()))[1].shape if self._variables else ()
        samples = {dim: np.arange(size) for dim, size in zip(self._leading, sizes, strict=False)}
        return xr.Dataset(self._variables, samples | self._coords)


def apart_from_keys(dataset: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The dataset without its `<dimension>_<key>` coordinates, and those on their own."""
    keys = [name for name in dataset.coords if name not in dataset.dims]
    return dataset.drop_vars(keys), dataset.reset_coords(keys)[keys]


def with_keys(groups: Mapping[str, xr.Dataset], name: str = "posterior") -> xr.Dataset:
    """The inverse of `apart_from_keys`, also after the user has selected some levels."""
    dataset = groups[name]
    keys: Mapping[Any, xr.DataArray] = groups.get("constant_data", {})
    along = {key: dim for key, levels in keys.items() if (dim := levels.dims[0]) in dataset.dims}
    return dataset.assign_coords({k: keys[k].sel({dim: dataset[dim]}) for k, dim in along.items()})


def _as_coordinate(values: Array) -> Array:
    return values.astype(str) if values.dtype == object else values


def labels_of(levels: Rows) -> Array:
    """Such as "1989, 2". Repeats are numbered, since ArviZ needs distinct labels."""
    texts = [[show(cell) for cell in levels[key].tolist()] for key in levels]
    labels = [", ".join(filter(None, row)) for row in zip(*texts, strict=True)]
    if len(set(labels)) < len(levels):
        labels = [
            f"{at + 1}: {label}".strip(": ")
            for at, label in enumerate(labels or [""] * len(levels))
        ]
    return np.array(labels, dtype=str)


def levels_of(variable: xr.DataArray) -> Rows:
    """The keys of each entry, in the order of `flattened`."""
    dims = [str(dim) for dim in variable.dims if dim not in SAMPLE_DIMS]
    place: Any = (
        np.indices([variable.sizes[dim] for dim in dims]).reshape(len(dims), -1) if dims else []
    )
    coords: Mapping[Any, Any] = variable.coords
    columns = {}
    for dim, at in zip(dims, place, strict=True):
        for key in (*KEYS, "kind"):
            name = dim if dim == key else f"{dim}_{key}"
            if name in coords and coords[name].dims == (dim,):
                columns[key] = as_column(coords[name].to_numpy())[at]
    if dims and all(_UNLABELLED in dim for dim in dims):
        indexes = {dim: coords[dim].to_numpy()[at] for dim, at in zip(dims, place, strict=True)}
        columns["term"] = as_column(labels_of(Rows(indexes)))
    return Rows(columns, source=np.arange(math.prod(variable.sizes[dim] for dim in dims)))


def flattened(variable: xr.DataArray) -> Array:
    """Chains by draws by entries."""
    missing = [dim for dim in SAMPLE_DIMS if dim not in variable.dims]
    values = variable.expand_dims(missing).transpose(*SAMPLE_DIMS, ...).to_numpy()
    return values.reshape(*values.shape[:2], -1)
