"""Leave-one-out scores of posteriors, and their stacking weights (Yao et al. 2018).

ArviZ smooths the importance weights. Its `loo` and `compare` are not used, since they refuse
an observation that one of the models holds to be certain.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import warn
from brownie_petersen.results import container
from brownie_petersen.results.diagnostics import observations
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.labels import labels_of
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array


def by_stacking(fits: Mapping[str, Fitted]) -> pd.DataFrame:
    """One row for each posterior, best first."""
    # What one model leaves out as a whole, such as a release event, every model must.
    keys = [key for key in KEYS if all(key in fit.layout.returns.terms for fit in fits.values())]
    scored = {name: _left_out(fit, keys) for name, fit in fits.items()}
    # A posterior leaves out the terms that are always zero.
    scores = pd.DataFrame({name: terms["score"] for name, terms in scored.items()}).fillna(0)
    gaps = scores.sub(scores[scores.sum().idxmax()], axis="index")
    table = pd.DataFrame(
        {
            "elpd_loo": scores.sum(),
            "difference": gaps.sum(),
            "se_of_difference": np.sqrt(len(gaps) * gaps.var(ddof=0)),
            "weight": _stacking_weights(scores.to_numpy()),
            "unreliable": [
                (terms["shape"] > container.RELIABLE_SHAPE).sum() for terms in scored.values()
            ],
        }
    )
    if table["unreliable"].any():
        warn(
            f"Leave-one-out is unreliable (Pareto k above {container.RELIABLE_SHAPE}) for up to "
            f"{table['unreliable'].max()} of {len(scores)} observations, so take the weights as "
            f"rough. That is usual where a release or catch has parameters of its own; comparing "
            f"bp.mle fits by AIC avoids it."
        )
    return table.sort_values("elpd_loo", ascending=False)


def _left_out(fit: Fitted, keys: list[str]) -> pd.DataFrame:
    """Each observation's log predictive density given the others, and its Pareto k.

    Returns that agree in `keys` are one observation.
    """
    from scipy.special import logsumexp

    levels = observations(fit.layout)
    is_returns = levels["kind"] == "returns"
    number = np.cumsum(~is_returns)
    number[is_returns] = -1 - levels.take(is_returns).unique(keys)[1]
    terms = fit.groups["log_likelihood"]["data"].transpose("observation", ...)
    numbers = pd.Series(number, labels_of(levels))[terms["observation"].to_numpy()].to_numpy()
    totals = pd.DataFrame(terms.to_numpy().reshape(len(numbers), -1)).groupby(numbers).sum()
    rows = []
    for draws in totals.to_numpy():
        weights, shape = container.leave_one_out_weights(draws)
        rows.append((logsumexp(draws, b=weights), shape))
    return pd.DataFrame(rows, totals.index, ["score", "shape"])


def _stacking_weights(scores: Array) -> Array:
    """The mixture of models (columns) that best predicts the observations (rows), by EM."""
    density = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights = np.full(scores.shape[1], 1 / scores.shape[1])
    for _ in range(100_000):
        gain = (density / (density @ weights)[:, None]).mean(axis=0)
        weights *= gain
        if gain.max() < 1 + 1e-8:  # no model would add more than this to the mean log score
            break
    return weights
