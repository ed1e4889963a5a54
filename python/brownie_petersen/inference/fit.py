"""`fit`: from a study and a model to a posterior that has been checked."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from brownie_petersen.algorithms.sampler import Request, sample
from brownie_petersen.basics.errors import DataError, warn_of
from brownie_petersen.checks.check import quick_warnings
from brownie_petersen.engines.progress import showing, working
from brownie_petersen.inference.edited_fit import edited_posterior
from brownie_petersen.inference.plain_fit import sample_plain
from brownie_petersen.layout.beyond_plain import require_plain
from brownie_petersen.layout.choice import FAST, PLAIN, ProgramChoice, plain_source
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.results.container import Posterior, groups_of, make_posterior
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.predictions import POSITIONS, expectations_again
from brownie_petersen.results.record import EDITED, record_of
from brownie_petersen.results.room import require_room_for
from brownie_petersen.results.sampling import (
    Sampler,
    make_request,
    sample_posterior,
    with_predictions,
)
from brownie_petersen.study.study import Study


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
    program: ProgramChoice = FAST,
    data: Mapping[str, Any] | None = None,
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
        Whether each long step shows a bar or a clock. By default it does in a terminal or notebook.
    program
        "fast"; "plain", which is slower but can be read; or the path of an edited copy of the plain
        one. The result of a copy has what you added, but `bp.check` cannot test it.
    data
        Further numbers and arrays for an edited copy, by their names in its data block.

    Returns
    -------
    xarray.DataTree or arviz.InferenceData
        Whichever the installed ArviZ works on.

    Warns
    -----
    FitWarning
        If the data cannot separate some quantities, if sampling trouble remains, or if the model
        plainly does not fit. `bp.check` looks further.

    Examples
    --------
    >>> study, model = bp.example("yellowfin")
    >>> posterior = bp.fit(study, model, seed=1)
    >>> posterior.posterior["M"].dims
    ('chain', 'draw', 'age')
    >>> table = bp.summary(posterior)
    """
    layout = lay_out(study, model)
    require_room_for(layout, chains, draws)
    request_for = partial(
        make_request,
        seed=seed,
        chains=chains,
        draws=draws,
        engine=engine,
        cores=cores,
        progress=progress,
    )
    if program not in (FAST, PLAIN):
        return edited_posterior(layout, program, data, request_for)
    if data is not None:
        raise DataError("data is for an edited program. Give its path as program, or remove data.")
    if program == FAST:
        return checked_posterior(layout, request_for(layout.source), aloud=True)
    require_plain(layout)
    posterior = checked_posterior(layout, request_for(plain_source()), True, sample_plain)
    posterior.attrs["program"] = plain_source().text
    return posterior


def all_draws(posterior: Posterior, *, progress: bool | None = None) -> Posterior:
    """The same posterior, with expectations and replicates for every draw.

    In a large study, the groups `expected` and `posterior_predictive` hold only some of the draws.
    ArviZ needs them all for `loo_pit`. To save memory, select some draws first.

    Parameters
    ----------
    posterior
        From `fit` or `load_result`.
    progress
        Whether long work shows a clock. By default it does in a terminal or notebook.

    Returns
    -------
    xarray.DataTree or arviz.InferenceData
        The posterior itself if it already has every draw.
    """
    attrs, groups = dict(record_of(posterior)), groups_of(posterior)
    if POSITIONS not in groups and EDITED not in attrs:
        return posterior
    layout, sizes = Fitted(posterior, use="bp.all_draws").layout, groups[POSITIONS].sizes
    require_room_for(layout, sizes.get("chain", 1), sizes.get("draw", 1), every_draw=True)
    with showing(progress), working("Predicting the data"):
        found = expectations_again(layout, groups)
        groups = with_predictions(layout, groups, found, np.random.default_rng([attrs["seed"], 1]))
    del groups[POSITIONS], attrs["predicted_draws"]
    return make_posterior(groups, attrs)


def checked_posterior(
    layout: Layout, request: Request, aloud: bool, sampler: Sampler = sample
) -> Posterior:
    with showing(request.progress):
        posterior = sample_posterior(layout, request, aloud, sampler)
        misfits = quick_warnings(Fitted(posterior, layout))
    warn_of(misfits, aloud)
    posterior.attrs["warnings"] = json.dumps(json.loads(posterior.attrs["warnings"]) + misfits)
    return posterior
