"""Leave-one-out scores of posteriors, and their stacking weights (Yao et al. 2018).

ArviZ smooths the importance weights. Its `loo` and `compare` are not used, since they refuse
an observation that one of the models holds to be certain.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import warn
from brownie_petersen.results import container
from brownie_petersen.tables.rows import Array


def by_stacking(posteriors: Mapping[str, container.Posterior]) -> pd.DataFrame:
    """One row for each posterior, best first."""
    scored = {name: _left_out(posterior) for name, posterior in posteriors.items()}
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


def _left_out(posterior: container.Posterior) -> pd.DataFrame:
    """Each observation's log predictive density given the others, and its Pareto k."""
    from scipy.special import logsumexp

    terms = container.groups_of(posterior)["log_likelihood"]["data"].transpose("observation", ...)
    rows = []
    for draws in terms.to_numpy():
        weights, shape = container.leave_one_out_weights(draws.ravel())
        rows.append((logsumexp(draws.ravel(), b=weights), shape))
    return pd.DataFrame(rows, terms["observation"].to_numpy(), ["score", "shape"])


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
