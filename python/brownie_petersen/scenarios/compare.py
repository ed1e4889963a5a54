"""`compare`: rank fits of the same data, and average over them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.layout.inspection import keyed_frame
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.mle import MLE
from brownie_petersen.results.record import inputs
from brownie_petersen.results.summary import ESTIMATE_COLUMNS, with_third_key, with_wald_interval
from brownie_petersen.scenarios.stacking import by_stacking
from brownie_petersen.tables.rows import Array, Rows, stack


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Fits side by side.

    Attributes
    ----------
    table
        One row for each fit, best first, with its `weight`.
    estimates
        Model-averaged estimates, laid out as `bp.summary`, of all that every fit reports.
    """

    table: pd.DataFrame
    estimates: pd.DataFrame

    def __repr__(self) -> str:
        return self.table.round(3).to_string()

    def _repr_html_(self) -> str:
        return self.table.round(3).to_html()


def compare(results: Mapping[str, Any], *, criterion: str | None = None) -> Comparison:
    """Compare fits of the same data.

    Parameters
    ----------
    results
        All posteriors or all MLEs, by name, such as a sensitivity run's `results`.
    criterion
        For MLEs, what gives the weights: "aic" (the default) or "qaicc". Posteriors get
        stacking weights from leave-one-out cross-validation.

    Returns
    -------
    Comparison
        The ranking as `table`, and the model-averaged `estimates`.

    Raises
    ------
    DataError
        If the fits are not of the same observations with the same weights.

    Examples
    --------
    The simulated fish have one M at all ages, so the simpler model wins:

    >>> study = bp.simulate(bp.design.Plan(), expected=True)
    >>> by_age = bp.Model(reporting=1)
    >>> constant = by_age.replace(M=bp.Estimate())
    >>> fits = {"by age": bp.mle(study, by_age), "constant": bp.mle(study, constant)}
    >>> bp.compare(fits).table["weight"].round(2).to_dict()
    {'constant': 0.73, 'by age': 0.27}
    """
    if not isinstance(results, Mapping) or len(results) < 2:
        raise DataError("compare takes a dict of at least two results by name.")
    fits = {name: Fitted(result, use="bp.compare") for name, result in results.items()}
    if len({fit.is_mle for fit in fits.values()}) > 1:
        raise DataError("Posteriors cannot be compared with MLEs. Fit all by one method.")
    _require_same_data(fits)
    if all(fit.is_mle for fit in fits.values()):
        require_choice("criterion", criterion or "aic", ("aic", "qaicc"))
        table = _by_information(fits, criterion or "aic")
    else:
        require_choice("criterion", criterion or "loo", ("loo",))
        table = by_stacking(fits)
    return Comparison(table.rename_axis("model"), _averaged(fits, table["weight"]))


def _require_same_data(fits: dict[str, Fitted]) -> None:
    def contents(fit: Fitted) -> dict[str, Any]:
        kinds = fit.layout.kinds.values()
        tables = {
            name: [rows[column].astype(str).tolist() for column in rows if len(rows)]
            for kind in kinds
            for name, rows in kind.contents().items()
        }
        return {"horizon": fit.tidy.horizon, **tables, "weights": [kind.weight for kind in kinds]}

    (first_name, first), *others = ((name, contents(fit)) for name, fit in fits.items())
    for name, other in others:
        if differing := [part for part in first if first[part] != other[part]]:
            raise DataError(
                f"'{first_name}' and '{name}' are fits to different data: their "
                f"{' and '.join(differing)} differ, so their likelihoods cannot be compared. Set "
                f"them side by side with bp.plot.scenarios."
            )


def _by_information(fits: dict[str, Fitted], criterion: str) -> pd.DataFrame:
    results: dict[str, MLE] = {name: fit.result for name, fit in fits.items()}
    if unconverged := [name for name, result in results.items() if not result.converged]:
        raise DataError(
            f"{', '.join(map(str, unconverged))} did not converge, so cannot be compared."
        )
    columns = ("log_likelihood", "n_parameters", "aic")
    table = pd.DataFrame(
        {c: [getattr(result, c) for result in results.values()] for c in columns}, list(results)
    )

    # Overdispersion is measured on the most general model, unless the likelihoods allow for it.
    squares, freedom = max(fits.values(), key=lambda f: f.result.n_parameters).scatter("returns")
    is_dispersed = any(fit.layout.returns.noise.is_any for fit in fits.values())
    c_hat = 1.0 if is_dispersed or freedom < 1 else max(squares / freedom, 1)
    size = sum(kind.sample_size for kind in next(iter(fits.values())).layout.with_counts)
    count = table["n_parameters"] + (c_hat > 1)
    table["c_hat"] = c_hat
    table["qaicc"] = -2 * table["log_likelihood"] / c_hat + 2 * count * size / (
        size - count - 1
    ).clip(lower=0)
    table["difference"] = table[criterion] - table[criterion].min()
    odds = np.exp(-table["difference"] / 2)
    table["weight"] = odds / odds.sum()
    table.attrs["variance_factor"] = c_hat if criterion == "qaicc" else 1
    return table.sort_values("difference")


def _averaged(fits: dict[str, Fitted], weights: "pd.Series[float]") -> pd.DataFrame:
    first, tables = next(iter(fits.values())), []
    share = np.array([weights[name] for name in fits])
    same_references = all(
        fit.layout.reference_ages == first.layout.reference_ages for fit in fits.values()
    )
    for name in (n for n in first.names if all(n in fit.names for fit in fits.values())):
        if name.endswith(("_reference", "selectivity")) and not same_references:
            continue
        found = [fit.variable(name) for fit in fits.values()]
        levels = max((own for own, _ in found), key=lambda own: (len(own.columns), len(own)))
        if not all(set(own) <= set(levels) for own, _ in found):
            continue
        places = np.array([own.find(levels, list(own)) for own, _ in found])
        common = places.min(axis=0) >= 0
        levels, places = levels.take(common), places[:, common]
        if first.is_mle:
            parts = [fit.result._estimates for fit in fits.values()]
            parts = [
                rows.take(rows["parameter"] == name).take(at)
                for rows, at in zip(parts, places, strict=True)
            ]
            figures = _mixed_estimates(parts, share, weights.attrs["variance_factor"])
        else:
            figures = _mixed_draws(
                [draws[:, at] for (_, draws), at in zip(found, places, strict=True)], share
            )
        tables.append(levels.assign(parameter=name, **figures))
    return keyed_frame([with_third_key(stack(tables), *inputs(first.result))], ESTIMATE_COLUMNS)


def _mixed_estimates(parts: list[Rows], share: Array, variance_factor: float) -> dict[str, Array]:
    """The weighted mean, with a variance that adds the spread between models."""
    counts = share > 1e-6  # a model with no weight must not pass on its missing values
    estimates, errors = (
        np.array([rows[column] for rows in parts])[counts] for column in ("estimate", "sd")
    )
    with np.errstate(invalid="ignore"):
        mean = np.average(estimates, axis=0, weights=share[counts])
        variance = np.average(
            variance_factor * errors**2 + (estimates - mean) ** 2, axis=0, weights=share[counts]
        )
    rows = with_wald_interval(parts[0].assign(estimate=mean, sd=np.sqrt(variance)), 0.9)
    return rows.select(ESTIMATE_COLUMNS).columns


def _mixed_draws(parts: list[Array], share: Array) -> dict[str, Array]:
    draws = np.concatenate(parts)
    weights = np.concatenate(
        [np.full(len(part), w / len(part)) for part, w in zip(parts, share, strict=True)]
    )
    lower, median, upper = np.quantile(
        draws, [0.05, 0.5, 0.95], axis=0, weights=weights, method="inverted_cdf"
    )
    sd = np.sqrt(weights @ (draws - weights @ draws) ** 2)
    return {"estimate": median, "sd": sd, "lower": lower, "upper": upper}
