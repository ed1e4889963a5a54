"""From a layout to a labelled posterior."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from brownie_petersen.algorithms.identifiability import identifiability_cautions
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import Request, Sampled
from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import warn_of
from brownie_petersen.engines.choice import choose_engine
from brownie_petersen.engines.programs import Source
from brownie_petersen.engines.progress import is_wanted, working
from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.results.container import Posterior, make_posterior
from brownie_petersen.results.diagnostics import (
    by_observation,
    log_densities,
    log_likelihood,
    log_prior,
)
from brownie_petersen.results.labels import SAMPLE_DIMS, Labeller, apart_from_keys
from brownie_petersen.results.predictions import (
    POSITIONS,
    expectations,
    predictive_groups,
    thinning,
)
from brownie_petersen.results.record import make_record
from brownie_petersen.tables.rows import Array

if TYPE_CHECKING:
    import xarray as xr

Sampler: TypeAlias = Callable[[Layout, Mode, Callable[[Outputs], Outputs], Request], Sampled]
_STAT_TYPES = {"diverging": bool, "tree_depth": int, "n_steps": int}


def sample_posterior(layout: Layout, request: Request, aloud: bool, sampler: Sampler) -> Posterior:
    """Warnings are kept with the result. If `aloud`, each is also given as soon as it is known."""
    thin = thinning(layout, request.chains, request.draws)

    def keep(outputs: Outputs) -> Outputs:
        kept = {"reported": layout.reported(outputs)} | log_densities(layout, outputs)
        return kept | (expectations(layout, outputs) if thin == 1 else {})

    with machine.one_thread():
        mode = Mode.of(layout)
        with working("Looking for what the data cannot separate"):
            cautions = layout.cautions + identifiability_cautions(layout, mode)
        warn_of(cautions, aloud)
        sampled = sampler(layout, mode, keep, request)
    warn_of(trouble_warnings(sampled), aloud)
    warnings = cautions + trouble_warnings(sampled)
    record = make_record(layout, "nuts", warnings, request.engine.versions())
    record |= sampling_record(request, sampled) | {"cautions": json.dumps(cautions)}
    kept, random = sampled.kept, np.random.default_rng([request.seed, 1])
    groups = estimate_groups(layout, kept["reported"], "posterior")
    groups |= {
        "sample_stats": sample_stats(sampled),
        "log_likelihood": log_likelihood(layout, kept),
    }
    if priors := log_prior(layout, kept):
        groups["log_prior"] = priors
    with working("Predicting the data"):
        if thin > 1:
            groups[POSITIONS] = _positions(kept["raw"])
            kept = mode.program.read_each(kept["raw"][:, ::thin], partial(expectations, layout))
            record["predicted_draws"] = (
                f"To save room, expected and posterior_predictive hold one draw in {thin}. "
                "bp.all_draws(posterior) gives them all."
            )
        groups |= with_predictions(layout, groups, kept, random, thin)
    return make_posterior(groups, record)


def _positions(raw: Array) -> xr.Dataset:
    import xarray as xr

    coords = dict(zip(SAMPLE_DIMS, map(np.arange, raw.shape), strict=False))
    return xr.Dataset({"position": ((*SAMPLE_DIMS, "parameter"), raw.astype(np.float32))}, coords)


def with_predictions(
    layout: Layout,
    groups: dict[str, xr.Dataset],
    found: Outputs,
    random: np.random.Generator,
    thin: int = 1,
) -> dict[str, xr.Dataset]:
    """The groups of a posterior, with `expectations` that were `found` for one draw in `thin`."""
    groups = groups | predictive_groups(layout, found, random, "posterior")
    groups |= by_observation(layout, groups, random)
    chains, draws = (groups["posterior"][dim].to_numpy() for dim in SAMPLE_DIMS)
    for name in ("expected", "posterior_predictive"):
        groups[name] = groups[name].assign_coords(chain=chains, draw=draws[::thin])
    return groups


def make_request(
    source: Source,
    seed: int | None,
    chains: int,
    draws: int,
    engine: str,
    cores: int | None,
    progress: bool | None,
    aloud: bool = True,
) -> Request:
    return Request(
        chains=arguments.whole("chains", chains, 1),
        draws=arguments.whole("draws", draws, 10),
        seed=arguments.seed(seed),
        cores=machine.cores() if cores is None else arguments.whole("cores", cores, 1),
        progress=is_wanted(progress),
        engine=choose_engine(engine, source, aloud),
    )


def trouble_warnings(sampled: Sampled) -> list[str]:
    troubles = sampled.attempts[-1].troubles()
    if not troubles:
        return []
    message = (
        f"Do not rely on this posterior: sampling ended with {', '.join(troubles)}. Take more "
        "draws; if that does not help, simplify the model or state tighter priors."
    )
    return [message]


def sampling_record(request: Request, sampled: Sampled) -> dict[str, str | int]:
    attempts = [asdict(attempt) for attempt in sampled.attempts]
    attempts = [attempt.pop("tuning") | attempt for attempt in attempts]
    return {"seed": request.seed, "engine": request.engine.name, "attempts": json.dumps(attempts)}


def sample_stats(sampled: Sampled) -> xr.Dataset:
    import xarray as xr

    stats = sampled.stats
    typed: Outputs = {
        name: values.astype(_STAT_TYPES.get(name, float)) for name, values in stats.items()
    }
    coords = dict(zip(SAMPLE_DIMS, map(np.arange, stats["lp"].shape), strict=True))
    return xr.Dataset({name: (SAMPLE_DIMS, values) for name, values in typed.items()}, coords)


def estimate_groups(layout: Layout, reported: Array, name: str) -> dict[str, xr.Dataset]:
    """The "posterior" or "prior" itself, from reported values by chains and draws."""
    variables = Labeller()
    for variable, values in zip(layout.variables, layout.by_variable(reported), strict=True):
        variables.add(variable.name, variable.levels, values)
    draws, keys = apart_from_keys(variables.dataset())
    return {name: draws} | ({"constant_data": keys} if keys else {})
