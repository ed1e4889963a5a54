"""From a layout to a labelled posterior."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from brownie_petersen.algorithms.identifiability import identifiability_cautions
from brownie_petersen.algorithms.mode import posterior_mode
from brownie_petersen.algorithms.sampler import Request, Sampled, sample_layout
from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import warn_of
from brownie_petersen.engines.choice import choose_engine
from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.results.container import Posterior, make_posterior
from brownie_petersen.results.diagnostics import as_counts, by_observation, log_prior
from brownie_petersen.results.labels import SAMPLE_DIMS, Labeller, apart_from_keys
from brownie_petersen.results.record import make_record
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array

if TYPE_CHECKING:
    import xarray as xr

_STAT_TYPES = {"diverging": bool, "tree_depth": int, "n_steps": int}


def sample_posterior(layout: Layout, request: Request, aloud: bool) -> Posterior:
    """Warnings are kept with the result. If `aloud`, each is also given as soon as it is known."""
    with machine.one_thread():
        program, mode = posterior_mode(layout)
        cautions = layout.cautions + identifiability_cautions(layout, program, mode)
        warn_of(cautions, aloud)
        sampled = sample_layout(layout, program, mode, request)
    warn_of(trouble_warnings(sampled), aloud)
    warnings = cautions + trouble_warnings(sampled)
    record = make_record(layout, "nuts", warnings, request.engine.versions())
    record |= sampling_record(request, sampled) | {"cautions": json.dumps(cautions)}
    outputs, random = sampled.draws.outputs, np.random.default_rng([request.seed, 1])
    groups = labelled_groups(layout, outputs, random, "posterior")
    groups["sample_stats"] = sample_stats(sampled)
    groups |= by_observation(layout, outputs, groups, random)
    if priors := log_prior(layout, outputs):
        groups["log_prior"] = priors
    return make_posterior(groups, record)


def make_request(
    program: str,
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
        progress=machine.is_interactive() if progress is None else bool(progress),
        engine=choose_engine(engine, program, aloud),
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

    stats = sampled.draws.stats
    typed: Outputs = {
        name: values.astype(_STAT_TYPES.get(name, float)) for name, values in stats.items()
    }
    coords = dict(zip(SAMPLE_DIMS, map(np.arange, stats["lp"].shape), strict=True))
    return xr.Dataset({name: (SAMPLE_DIMS, values) for name, values in typed.items()}, coords)


def labelled_groups(
    layout: Layout, outputs: dict[str, Array], random: np.random.Generator, name: str
) -> dict[str, xr.Dataset]:
    """The groups of a "posterior" or "prior", from outputs that are chains by draws by entries."""
    variables = Labeller()
    for variable in layout.variables:
        variables.add(variable.name, variable.levels, variable.read(outputs))
    observed, expected, predictive = Labeller(()), Labeller(), Labeller()
    for kind in layout.with_counts:
        seen, labels = kind.observe(outputs), (kind.dimension, kind.count, kind.rows.select(KEYS))
        counts, replicated = as_counts(kind.rows[kind.count], seen.replicate(random))
        observed.add_along(*labels, counts)
        expected.add_along(*labels, seen.expected)
        predictive.add_along(*labels, replicated)
    draws, keys = apart_from_keys(variables.dataset())
    return {
        name: draws,
        f"{name}_predictive": predictive.dataset(),
        "observed_data": observed.dataset(),
        "expected": expected.dataset(),
    } | ({"constant_data": keys} if keys else {})
