"""`export`: a fit's estimates and their covariance, as data for a stock assessment."""

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.algorithms.likelihood import Estimates, maximum_likelihood
from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import DataError, require_choice, warn, warn_of
from brownie_petersen.basics.printing import listed
from brownie_petersen.checks.check import quick_warnings
from brownie_petersen.layout.inspection import keyed_frame
from brownie_petersen.results.fitted import Fitted, remember
from brownie_petersen.results.record import inputs
from brownie_petersen.results.summary import with_third_key
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, as_column, stack
from brownie_petersen.tables.together import together
from brownie_petersen.tables.writing import write_csv

_EXPORTED_AS = {"F": "log_F", "abundance": "log_abundance", "biomass": "log_biomass", "M": "M"}


def export(
    result: Any, folder: str | os.PathLike[str], *, parameters: str | Sequence[str] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write log F, log abundance, M and any log biomass, with their covariance.

    A posterior gives its means and covariance on those scales; an MLE its estimates and the
    delta method's covariance.

    Parameters
    ----------
    result
        From `fit`, `mle` or `load_result`.
    folder
        Where to write `estimates.csv` and `covariance.csv`.
    parameters
        Some of "F", "abundance", "biomass" and "M". By default, all that the fit has.

    Returns
    -------
    estimates, covariance : DataFrame
        The two tables. The rows and columns of the second follow `label` in the first.

    Warns
    -----
    FitWarning
        With the fit's own warnings, of serious misfit, and of estimates left out for having no log
        or no error.
    """
    fitted = Fitted(result, use="bp.export")
    if result.attrs["method"] == "prior" or (fitted.is_mle and not result.converged):
        raise DataError(
            "Draws from the prior, or an MLE that did not converge, cannot be exported."
        )
    names, warnings = _chosen(fitted, parameters), json.loads(result.attrs["warnings"])
    if fitted.is_mle:
        with machine.one_thread():
            found = fitted.maximum
            if len(found.errors["reported"]) < found.n_directions:  # distant values share errors
                found = maximum_likelihood(fitted.layout, lanes=np.inf)
        remember(result, found)
        rows, errors = _of_mle(fitted, names, found)
        warnings += [] if "misfits" in result.attrs else quick_warnings(fitted)
    else:
        rows, errors = _of_posterior(fitted, names)
    rows = with_third_key(rows, *inputs(result))
    rows = rows.assign(label=_labels(rows), se=np.linalg.norm(errors, axis=0))
    usable = np.isfinite(rows["estimate"]) & np.isfinite(rows["se"])
    if not usable.any():
        raise DataError("No estimate of this fit can be exported: see the notes in bp.summary.")
    warn_of(warnings)
    if not usable.all():
        warn(
            "Left out of the export, being zero, at a boundary or not separable: "
            f"{listed(rows['label'][~usable].tolist())}."
        )

    estimates = keyed_frame([rows.take(usable)], ["estimate", "se", "label"])
    estimates["study"] = fitted.layout.study.title
    labels, errors = estimates["label"].tolist(), errors[:, usable]
    covariance = pd.DataFrame(errors.T @ errors, pd.Index(labels, name="label"), labels)
    with together(folder, ("estimates.csv", "covariance.csv")) as new:
        write_csv(estimates, new / "estimates.csv")
        write_csv(covariance.reset_index(), new / "covariance.csv")
    return estimates, covariance


def _chosen(fitted: Fitted, parameters: str | Sequence[str] | None) -> list[str]:
    available = [name for name in _EXPORTED_AS if name in fitted.names]
    asked = [parameters] if isinstance(parameters, str) else list(parameters or available)
    if not available:
        raise DataError("This fit has no F, abundance or M to export.")
    for name in asked:
        require_choice("Each of parameters", name, available)
    return list(dict.fromkeys(asked))


def _named(levels: Rows, name: str, estimate: Array) -> Rows:
    return levels.assign(parameter=_EXPORTED_AS[name], estimate=estimate)


def _of_posterior(fitted: Fitted, names: list[str]) -> tuple[Rows, Array]:
    """The estimates, and rows whose outer products sum to their covariance."""
    tables, errors = [], []
    for name in names:
        levels, draws = fitted.variable(name)
        with np.errstate(divide="ignore", invalid="ignore"):
            draws = draws if name == "M" else np.log(draws)
            moved = draws - draws[0]  # so that a fixed value has an error of exactly zero
            errors.append((moved - moved.mean(axis=0)) / np.sqrt(len(draws) - 1))
        tables.append(_named(levels, name, draws.mean(axis=0)))
    return stack(tables), np.hstack(errors)


def _of_mle(fitted: Fitted, names: list[str], found: Estimates) -> tuple[Rows, Array]:
    """As `_of_posterior`."""
    layout = fitted.layout
    places = layout.by_variable(np.arange(len(found.estimate)))
    variables = {v.name: (v.levels, at) for v, at in zip(layout.variables, places, strict=True)}
    tables, errors = [], []
    for name in names:
        (levels, at), (stored_levels, stored) = variables[name], fitted.variable(name)
        estimate, stored = found.estimate[at], stored[0, stored_levels.find(levels, list(levels))]
        if not np.allclose(estimate, stored, rtol=1e-3, equal_nan=True):
            raise DataError(f"This release finds another {name} than the stored one. Fit again.")
        error = found.errors["reported"][:, at]
        estimate = np.where(np.isnan(found.sd[at]), np.nan, estimate)
        with np.errstate(divide="ignore", invalid="ignore"):
            tables.append(_named(levels, name, estimate if name == "M" else np.log(estimate)))
            errors.append(error if name == "M" else error / estimate)
    return stack(tables), np.hstack(errors)


def _labels(rows: Rows) -> Array:
    """Such as "log_F: cohort 2000, age 2, time 2002"."""
    keys = rows.present(KEYS)
    labels = [f"{name}: {rows.describe(at, keys)}" for at, name in enumerate(rows["parameter"])]
    return as_column([label.rstrip(": ") for label in labels])
