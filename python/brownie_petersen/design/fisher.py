"""A plan's precision, from expected Fisher information."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.algorithms.identifiability import slopes
from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.design.plan import Plan
from brownie_petersen.layout.inspection import keyed_frame
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.observations.returns.noise import FACTOR
from brownie_petersen.results.mle import INSEPARABLE
from brownie_petersen.results.summary import ESTIMATE_COLUMNS, with_third_key, with_wald_interval
from brownie_petersen.scenarios.listing import axis_of
from brownie_petersen.tables.rows import Array, Rows

_COLUMNS = [*ESTIMATE_COLUMNS, "cv", "note"]


def precision(plan: Plan, fitted: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """How precisely a plan would estimate each quantity, in large samples.

    Parameters
    ----------
    plan
        The planned study.
    fitted
        Changes to the model that would be fitted, such as ``{"M": bp.Estimate()}``.

    Returns
    -------
    DataFrame
        As `bp.summary`, with the true value as `estimate`, and `cv`.

    Examples
    --------
    >>> table = bp.design.precision(bp.design.Plan(released=5000, catch_cv=0.1))
    >>> table.query("parameter == 'M' and age == 1")["cv"].round(2).tolist()
    [0.15]
    """
    return keyed_frame([precision_rows(plan, fitted)], _COLUMNS)


def grid(plan: Plan, fitted: Mapping[str, Any] | None = None, **axes: Any) -> pd.DataFrame:
    """`precision` for every combination of some of a plan's settings.

    Parameters
    ----------
    plan, fitted
        As in `precision`.
    **axes
        For each setting of the plan that is to vary, a list of its values.

    Returns
    -------
    DataFrame
        The tables of `precision`, after a column for each setting. `bp.plot.precision` draws it.

    Examples
    --------
    Four times the tags halve the CV:

    >>> table = bp.design.grid(bp.design.Plan(), released=[1000, 4000])
    >>> table.query("parameter == 'F' and age == 1")["cv"].round(3).tolist()
    [0.095, 0.048]
    """
    labelled = {name: axis_of(name, values) for name, values in axes.items()}
    points = list(product(*labelled.values()))
    plans = [
        plan.replace(**dict(zip(axes, values, strict=True)))
        for values in product(*(axis.values() for axis in labelled.values()))
    ]
    # Half of the time goes to building Stan models, which leaves Python free for another point.
    with ThreadPoolExecutor(min(machine.cores(), 2)) as threads:
        tables = list(threads.map(partial(precision_rows, fitted=fitted), plans))
    table = keyed_frame(tables, _COLUMNS)
    for at, name in enumerate(axes):
        labels = pd.Series([point[at] for point in points])
        table.insert(at, name, labels.repeat(list(map(len, tables))).tolist())
    return table


def precision_rows(plan: Plan, fitted: Mapping[str, Any] | None) -> Rows:
    if not isinstance(plan, Plan):
        raise DataError(f"Expected a bp.design.Plan, not {type(plan).__name__}.")
    if plan.archival:
        raise DataError("Archival tags are not supported by precision. Use bp.design.monte_carlo.")
    # Variances only scale the information, so they are taken as known, at their true values.
    model = plan.model().replace(**(fitted or {}))
    known: dict[str, Any] = {name: getattr(plan, name) for name in NOISE}
    for name, true_value in known.items():
        if isinstance(stated := getattr(model, name), float) and stated != true_value:
            warn(
                f"These errors are for the plan's {name} of {true_value:g}, not the fitted "
                f"{stated:g}. bp.design.monte_carlo shows what a wrong one does."
            )
    if model.release_error != "lognormal":
        raise DataError("precision needs lognormal factors. Use bp.design.monte_carlo.")
    known["catch_cv"] = model.catch_cv if isinstance(model.catch_cv, float) else plan._cv
    known |= {"split_cv": 0, "quasi_likelihood": None}
    layout = lay_out(plan.template(), model.replace(**known))
    true = [
        np.ones(1) if group.role == "shared mean" else plan._true_values(group.name, group.levels)
        for group in layout.groups
    ]
    point, active = layout.links.raw(np.concatenate(true)), layout.roles != "shared mean"
    if not np.isfinite(point).all():
        raise DataError(
            "A quantity whose true value is at its limit, such as no shedding, cannot be estimated."
        )
    program, axes = layout.program(), np.eye(len(point))[active]
    outputs, count = program.outputs(point), len(layout.bounds[0])
    _caution_on_other_truth(plan, layout, outputs)

    def read(found: dict[str, Array]) -> Array:
        return np.concatenate([layout.reported(found), _moments(layout, found)[0]], axis=-1)

    with machine.one_thread():
        of_reported, of_means = np.split(slopes(program, point, axes, read), [count], axis=1)
        scaled = of_means * np.sqrt(_moments(layout, outputs)[1])
        size = np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-7)
        values, vectors = np.linalg.eigh((scaled / size) @ (scaled / size).T)
        along, seen = vectors.T @ (of_reported / size), values > 1e-10
    estimate = layout.reported(outputs)
    variance = (along[seen] ** 2 / values[seen, None]).sum(axis=0)
    unseen = np.abs(along[~seen]).max(axis=0, initial=0) > 1e-4 * np.abs(along).max(axis=0)
    sd = np.where(unseen, np.nan, np.sqrt(variance))
    note = np.where(unseen, INSEPARABLE, "").astype(object)
    cv = sd / np.where(estimate > 0, estimate, np.nan)
    rows = layout.labelled(estimate=estimate, sd=sd, cv=cv, note=note)
    rows = rows.take(rows["parameter"] != FACTOR)
    return with_third_key(with_wald_interval(rows, 0.9), layout.study, layout.model)


def _caution_on_other_truth(plan: Plan, layout: Layout, outputs: dict[str, Array]) -> None:
    for variable in (v for v in layout.variables if v.name in ("M", "F")):
        true = plan._true_values(variable.name, variable.levels)
        if not np.allclose(variable.read(outputs), true):
            warn(
                f"The fitted model cannot follow the plan's {variable.name}, so these are the CVs "
                "of a stock with the rates in `estimate`, and the bias is not shown. Change "
                "`fitted`, or see the bias with bp.design.monte_carlo."
            )


def _moments(layout: Layout, outputs: dict[str, Array]) -> tuple[Array, Array]:
    """Each observation's mean, and the information that one observation holds about that mean."""
    data, means, information = layout.data, [], []
    for kind in layout.with_counts:
        mean, each = kind.information(kind.expected(outputs))
        means.append(mean)
        information.append(kind.weight * each)
    first = data["n_fixed"]
    for group in layout.groups:
        mean = outputs["value"][..., first : first + len(group.levels)]
        first += len(group.levels)
        if group.role in ("stated", "deviate"):
            means.append(mean)
            information.append(np.full(mean.shape, group.prior._sd**-2))
    return np.concatenate(means, axis=-1), np.concatenate(information, axis=-1)
