"""`fit`: from a study and a model to a posterior that has been checked."""

import json

from brownie_petersen.algorithms.sampler import Request
from brownie_petersen.basics.errors import warn_of
from brownie_petersen.checks.check import quick_warnings
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.results.container import Posterior
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.room import require_room_for
from brownie_petersen.results.sampling import make_request, sample_posterior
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
        If the data cannot separate some quantities, if sampling trouble remains, or if the model
        plainly does not fit. `bp.check` looks further.
    """
    layout = lay_out(study, model)
    require_room_for(layout, chains, draws)
    request = make_request(MAIN_PROGRAM, seed, chains, draws, engine, cores, progress)
    return checked_posterior(layout, request, aloud=True)


def checked_posterior(layout: Layout, request: Request, aloud: bool) -> Posterior:
    posterior = sample_posterior(layout, request, aloud)
    misfits = quick_warnings(Fitted(posterior, layout))
    warn_of(misfits, aloud)
    posterior.attrs["warnings"] = json.dumps(json.loads(posterior.attrs["warnings"]) + misfits)
    return posterior
