"""From a layout to a labelled posterior."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.rows import KEYS, Array, stack
from brownie_petersen.engines.choice import choose_engine
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.fitting.identifiability import identifiability_cautions
from brownie_petersen.fitting.mode import posterior_mode
from brownie_petersen.fitting.sampler import Request, Sampled, sample
from brownie_petersen.layout.layout import Layout
from brownie_petersen.posterior.container import NEGLIGIBLE, Posterior, make_posterior
from brownie_petersen.posterior.labels import SAMPLE_DIMS, Labeller, apart_from_keys
from brownie_petersen.posterior.observations import observations, replicate
from brownie_petersen.posterior.record import make_record

if TYPE_CHECKING:
    import xarray as xr

_STAT_TYPES = {"diverging": bool, "tree_depth": int, "n_steps": int}


def sample_posterior(layout: Layout, request: Request, tell: Callable[[str], object]) -> Posterior:
    with machine.one_thread():
        program, mode = posterior_mode(layout)
        cautions = layout.cautions + identifiability_cautions(layout, program, mode)
        for caution in cautions:
            tell(caution)
        sampled = sample(
            MAIN_PROGRAM, layout.data, program, mode, layout.owners, layout.reported, request
        )
    for message in trouble_warnings(sampled):
        tell(message)
    warnings = cautions + trouble_warnings(sampled)
    record = make_record(layout, "nuts", warnings, request.engine.versions())
    record |= sampling_record(request, sampled) | {"cautions": json.dumps(cautions)}
    outputs = sampled.draws.outputs
    groups = labelled_groups(layout, outputs, np.random.default_rng([request.seed, 1]), "posterior")
    groups["sample_stats"] = sample_stats(sampled)
    groups["log_likelihood"] = _log_likelihood(layout, outputs)
    return make_posterior(groups, record)


def make_request(
    program: str,
    seed: int | None,
    chains: int,
    draws: int,
    engine: str,
    cores: int | None,
    progress: bool | None,
) -> Request:
    return Request(
        chains=arguments.whole("chains", chains, 1),
        draws=arguments.whole("draws", draws, 10),
        seed=arguments.seed(seed),
        cores=machine.cores() if cores is None else arguments.whole("cores", cores, 1),
        progress=machine.is_interactive() if progress is None else bool(progress),
        engine=choose_engine(engine, program),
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
    return xr.Dataset(
        {
            name: (SAMPLE_DIMS, values.astype(_STAT_TYPES.get(name, float)))
            for name, values in stats.items()
        },
        {dim: np.arange(size) for dim, size in zip(SAMPLE_DIMS, stats["lp"].shape, strict=True)},
    )


def labelled_groups(
    layout: Layout, outputs: dict[str, Array], random: np.random.Generator, name: str
) -> dict[str, xr.Dataset]:
    """The groups of a "posterior" or "prior", from outputs that are chains by draws by entries."""
    variables = Labeller()
    for variable in layout.variables:
        variables.add(variable.name, variable.levels, outputs[variable.output][..., variable.index])
    observed, expected, predictive = Labeller(()), Labeller(), Labeller()
    for data in observations(layout, outputs):
        observed.add_along(data.dim, data.name, data.levels, data.counts)
        expected.add_along(data.dim, data.name, data.levels, data.expected)
        predictive.add_along(data.dim, data.name, data.levels, replicate(layout, data, random))
    draws, keys = apart_from_keys(variables.dataset())
    return {
        name: draws,
        f"{name}_predictive": predictive.dataset(),
        "observed_data": observed.dataset(),
        "expected": expected.dataset(),
    } | ({"constant_data": keys} if keys else {})


def _log_likelihood(layout: Layout, outputs: dict[str, Array]) -> xr.Dataset:
    """One variable for all kinds of data, so that `az.loo` needs no further argument.

    A term that is always zero is left out, since ArviZ 1 refuses it: data with no weight, or a
    track that could have taken no other path.
    """
    kinds = {kind: rows for kind, rows in layout.observations.items() if len(rows)}
    levels = stack([rows.assign(kind=rows.get("kind", kind)) for kind, rows in kinds.items()])
    values = np.concatenate([outputs[f"log_lik_{kind}"] for kind in kinds], axis=-1)
    labeller = Labeller()
    labeller.add_along("observation", "data", levels.select(("kind", *KEYS)), values)
    counted = np.abs(values).max(axis=(0, 1)) > NEGLIGIBLE
    return labeller.dataset().isel(observation=counted)
