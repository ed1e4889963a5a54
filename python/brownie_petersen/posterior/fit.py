"""`fit`: from a study and a model to a labelled posterior."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.rows import KEYS, Array, stack
from brownie_petersen.engines.choice import choose_engine
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.fitting.identifiability import identifiability_cautions
from brownie_petersen.fitting.mode import posterior_mode
from brownie_petersen.fitting.sampler import Request, Sampled, sample
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.posterior.container import Posterior, make_posterior
from brownie_petersen.posterior.labels import SAMPLE_DIMS, Labeller, apart_from_keys
from brownie_petersen.posterior.observations import observations, replicate
from brownie_petersen.posterior.record import make_record
from brownie_petersen.study.study import Study

if TYPE_CHECKING:
    import xarray as xr

_STAT_TYPES = {"diverging": bool, "tree_depth": int, "n_steps": int}


def fit(
    study: Study,
    model: Model | None = None,
    *,
    seed: int | None = None,
    chains: int = 4,
    draws: int = 1000,
    engine: str = "auto",
    cores: int | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Sample the posterior.

    The sampler tunes itself. If it sees divergences, a high R-hat or a low ESS, it tries up to
    twice more with safer settings; `attrs["attempts"]` records each try.

    Parameters
    ----------
    study, model
        The data and the assumptions. The default model is ``Model()``.
    seed
        Reproduces the draws on the same engine and versions. By default one is chosen and
        recorded.
    chains, draws
        How many chains, and how many draws to keep from each.
    engine
        "cmdstan", "stanli", or "auto" for CmdStan where it is usable.
    cores
        How many chains run at once. By default, as many as there are cores.
    progress
        Whether a long run shows a bar. By default it does in a terminal or notebook.

    Returns
    -------
    xarray.DataTree or arviz.InferenceData
        Whichever the installed ArviZ works on.

    Warns
    -----
    FitWarning
        If the data cannot separate some quantities, or sampling trouble remains.
    """
    layout = lay_out(study, model)
    request = make_request(MAIN_PROGRAM, seed, chains, draws, engine, cores, progress)
    with machine.one_thread():
        program, mode = posterior_mode(layout)
        warnings = layout.cautions + identifiability_cautions(layout, program, mode)
        for caution in warnings:
            warn(caution)
        sampled = sample(
            MAIN_PROGRAM, layout.data, program, mode, layout.owners, layout.reported, request
        )
    warnings += warn_of_trouble(sampled)
    record = make_record(layout, "nuts", warnings, request.engine.versions())
    return make_posterior(
        _groups(layout, sampled, request.seed), record | sampling_record(request, sampled)
    )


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


def warn_of_trouble(sampled: Sampled) -> list[str]:
    troubles = sampled.attempts[-1].troubles()
    if not troubles:
        return []
    message = (
        f"Do not rely on this posterior: sampling ended with {', '.join(troubles)}. Take more "
        "draws; if that does not help, simplify the model or state tighter priors."
    )
    warn(message)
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


def label_variables(layout: Layout, outputs: dict[str, Array]) -> xr.Dataset:
    labeller = Labeller()
    for variable in layout.variables:
        labeller.add(variable.name, variable.levels, outputs[variable.output][..., variable.index])
    return labeller.dataset()


def _groups(layout: Layout, sampled: Sampled, seed: int) -> dict[str, xr.Dataset]:
    outputs = sampled.draws.outputs
    random = np.random.default_rng([seed, 1])
    observed, expected, predictive = Labeller(()), Labeller(), Labeller()
    for data in observations(layout, outputs):
        observed.add_along(data.dim, data.name, data.levels, data.counts)
        expected.add_along(data.dim, data.name, data.levels, data.expected)
        predictive.add_along(
            data.dim, data.name, data.levels, replicate(layout, outputs, data, random)
        )
    posterior, keys = apart_from_keys(label_variables(layout, outputs))
    return ({"constant_data": keys} if keys else {}) | {
        "posterior": posterior,
        "sample_stats": sample_stats(sampled),
        "log_likelihood": _log_likelihood(layout, outputs),
        "posterior_predictive": predictive.dataset(),
        "observed_data": observed.dataset(),
        "expected": expected.dataset(),
    }


def _log_likelihood(layout: Layout, outputs: dict[str, Array]) -> xr.Dataset:
    """One variable for all kinds of data, so that `az.loo` needs no further argument."""
    kinds = {kind: rows for kind, rows in layout.observations.items() if len(rows)}
    levels = stack([rows.assign(kind=rows.get("kind", kind)) for kind, rows in kinds.items()])
    values = np.concatenate([outputs[f"log_lik_{kind}"] for kind in kinds], axis=-1)
    labeller = Labeller()
    labeller.add_along("observation", "data", levels.select(("kind", *KEYS)), values)
    return labeller.dataset()
