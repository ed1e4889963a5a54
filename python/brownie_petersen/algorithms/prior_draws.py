"""Independent draws from the priors."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.values import Parameters
from brownie_petersen.layout.layout import Layout
from brownie_petersen.tables.rows import Array

_REDRAWS = 500


def prior_outputs(
    layout: Layout,
    count: int,
    random: np.random.Generator,
    keep: Callable[[dict[str, Array]], dict[str, Array]],
    means: Mapping[str, Array] | None = None,
) -> dict[str, Array]:
    """What `keep` takes from Stan's outputs at `count` draws, given any draws of shared `means`."""
    # Data that are impossible under a draw must not hide that draw's other outputs.
    unfitted = layout.holding_out(np.ones(len(layout.returns.rows), dtype=bool))
    program = unfitted.program()

    def drawn(count: int, means: Mapping[str, Array]) -> dict[str, Array]:
        positions = _positions(layout, count, random, means)
        return program.read_each(positions, lambda at: keep(at) | {"first": at["value"][:, :1]})

    outputs = drawn(count, means or {})
    # The program rejects moves that add up to more than 1, so the priors are cut off there.
    for _ in range(_REDRAWS):
        if not (rejected := np.isnan(outputs["first"][:, 0])).any():
            return outputs
        own = {name: draws[rejected] for name, draws in (means or {}).items()}
        for name, values in drawn(rejected.sum(), own).items():
            outputs[name][rejected] = values
    raise DataError(
        "Nearly every draw from the priors has moves that add up to more than 1. State lower or "
        "tighter priors on movement."
    )


def _positions(
    layout: Layout, count: int, random: np.random.Generator, means: Mapping[str, Array]
) -> Array:
    drawn: dict[int, Array] = {}
    shared = dict(means)
    for at, group in sorted(
        enumerate(layout.groups), key=lambda pair: pair[1].role != "shared mean"
    ):
        mean = shared[f"{group.name}_mean"][:, None] if group.mean_ref is not None else None
        drawn[at] = quantiles_of(group, mean, random.random((count, len(group.levels))))
        if group.role == "shared mean":
            drawn[at] = shared.setdefault(group.name, drawn[at][:, 0])[:, None]
    raw = np.clip(layout.links.raw(np.hstack([drawn[at] for at in sorted(drawn)])), -200, None)
    raw = np.where(np.isinf(raw), 36, raw)  # a probability that rounded to 1
    data = layout.data
    raw[:, data["deviate_at"] - data["n_fixed"] - 1] *= data["deviate_sd"]
    return raw


def quantiles_of(group: Parameters, mean: Array | None, uniform: Array) -> Array:
    distribution, below, within = _cut(group, mean)
    return np.asarray(distribution.ppf(below + uniform * (within - below)))


def normal_scores(group: Parameters, values: Array) -> Array:
    """Values on the scale on which their prior is a standard normal."""
    from scipy.special import ndtri

    distribution, below, within = _cut(group, None)
    lower = (distribution.cdf(values) - below) / (within - below)
    upper = (distribution.sf(values) - distribution.sf(group.bounds[1])) / (within - below)
    return np.asarray(np.sign(upper - lower) * ndtri(np.clip(np.minimum(lower, upper), 1e-300, 1)))


def _cut(group: Parameters, mean: Array | None) -> tuple[Any, Array, Array]:
    """The prior's distribution, and its cumulative probability at each limit."""
    from scipy import stats

    family, first, second = group.prior._density
    distribution: Any = {
        "gamma": lambda: stats.gamma(first, scale=(second if mean is None else mean) / first),
        "lognormal": lambda: stats.lognorm(second, scale=np.exp(first)),
        "beta": lambda: stats.beta(first, second),
        "normal": lambda: stats.norm(first, second),
        "student-t": lambda: stats.t(first, scale=second),
        "uniform": lambda: stats.uniform(first, second - first),
    }[family]()
    return distribution, distribution.cdf(group.bounds[0]), distribution.cdf(group.bounds[1])
