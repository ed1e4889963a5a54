"""`sensitivity`: one study fitted under many assumptions."""

import json
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import require_choice, warn
from brownie_petersen.basics.printing import Described, Facts, listed
from brownie_petersen.engines.programs import Source, source_for
from brownie_petersen.inference.fit import checked_posterior
from brownie_petersen.inference.mle import quiet_mle
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.results.record import FORMAT_KEY, RESULT_FORMAT, versions
from brownie_petersen.results.room import require_room_for
from brownie_petersen.results.sampling import make_request
from brownie_petersen.results.storage import load_result, save
from brownie_petersen.results.summary import summary
from brownie_petersen.scenarios.listing import Scenario, StudySource, build, list_scenarios
from brownie_petersen.scenarios.runner import Job, Store, describe_failure, run_jobs, seed_for
from brownie_petersen.study.study import Study, study_document
from brownie_petersen.tables.keys import KEYS

METHODS = ("nuts", "mle")


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Described):
    """The fits of a sensitivity run.

    Attributes
    ----------
    table
        Every scenario's `bp.summary`, after a column `scenario` and one for each axis of the grid.
    results
        Each scenario's posterior or MLE, by name.
    failures
        Why each of the other scenarios failed.
    warnings
        Each scenario's warnings, where it has any.
    """

    table: pd.DataFrame
    results: dict[str, Any]
    failures: dict[str, str]
    warnings: dict[str, list[str]]
    _heading = "Sensitivity run"

    def _facts(self) -> Facts:
        fitted = [(name, " ".join(self.warnings.get(name, ["fitted"]))) for name in self.results]
        return fitted + [(name, f"FAILED: {reason}") for name, reason in self.failures.items()]


def sensitivity(
    study: StudySource,
    model: Model | None = None,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    grid: Mapping[str, Any] | None = None,
    method: str = "nuts",
    seed: int = 0,
    chains: int = 4,
    draws: int = 1000,
    engine: str = "auto",
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Sensitivity:
    """Fit a study under named scenarios, a grid of settings, or each scenario over the grid.

    A change is any argument of `Model` or `Study`, ``without_releases={"release_age": 2.5}``, or
    ``drop_last=2`` for the last two years.

    Parameters
    ----------
    study
        A study, or a function that makes one. The function's arguments, such as a growth curve,
        can then be changed too. If it returns a study and a model, that model is used.
    model
        The model that each scenario changes.
    scenarios
        Changes by name. The unchanged fit is added as "base".
    grid
        For each setting, a list of values or a dict of them by name. Every combination is run.
    method
        "nuts" or "mle".
    seed, chains, draws, engine, progress
        As in `fit`. Each scenario's own seed comes from `seed` and its inputs.
    executor
        Any `concurrent.futures` executor, or a Dask client. Each fit then uses one core. By
        default the fits run in turn, each on all cores.
    cache
        A folder that keeps finished fits, so that an interrupted run resumes. A fit is reused
        only if its data, model, options and the package itself are unchanged.

    Returns
    -------
    Sensitivity
        Every scenario's estimates as `table`, with the `results`, `failures` and `warnings`.

    Examples
    --------
    >>> study = bp.simulate(bp.design.Plan(reporting=0.8), expected=True)
    >>> scenarios = {"low reporting": {"reporting": 0.6}}
    >>> run = bp.sensitivity(study, bp.Model(reporting=0.8), scenarios, method="mle")
    >>> table = run.table.query("parameter == 'F' and age == 1")
    >>> table.set_index("scenario")["estimate"].round(2).to_dict()
    {'base': 0.15, 'low reporting': 0.2}
    """
    listing, seed = list_scenarios(study, scenarios, grid), arguments.seed(seed)
    built, failures = {}, {}
    for name, scenario in listing.items():
        try:
            built[name] = build(study, checked_model(model), scenario.changes)
        except Exception as error:  # one failure must lose no other scenario
            failures[name] = describe_failure(error)
    # Every result is kept. The first scenario that is valid stands for them all.
    first = _first_valid(built.values()) if method == "nuts" else None
    if first:
        require_room_for(first, chains, draws, len(built))
    source = first.source if first else source_for(())
    options, tools = fit_options(source, method, seed, chains, draws, engine)

    jobs = {}
    for name, changed in built.items():
        inputs = json.dumps(study_document(changed[0])) + changed[1].to_toml()
        own = options and options | {"seed": seed_for(seed, inputs)}
        run = partial(fit_quietly, *changed, own, 1 if executor else None)
        jobs[name] = Job(repr((inputs, own, tools)), run)
    store = None if cache is None else Store(Path(cache).expanduser(), ".nc", save, load_result)
    results, failed = run_jobs(jobs, executor, store, progress)
    return _gathered(listing, results, failures | failed)


def _first_valid(fits: Iterable[tuple[Study, Model]]) -> Layout | None:
    for study, model in fits:
        with suppress(Exception):  # its own job will say why
            return lay_out(study, model)
    return None


def fit_options(
    source: Source, method: str, seed: int, chains: int, draws: int, engine: str
) -> tuple[dict[str, Any], dict[str, str]]:
    """The options for `fit_quietly`, less each fit's seed, and the versions that it will use."""
    require_choice("method", method, METHODS)
    tools = versions() | {FORMAT_KEY: str(RESULT_FORMAT)}  # the format fixes the defaults
    if method == "mle":
        return {}, tools
    request = make_request(source, seed, chains, draws, engine, None, False)
    # "auto" stays as it is, since a worker may lack the CmdStan that is here.
    options = {"chains": request.chains, "draws": request.draws, "engine": engine}
    return options, tools | request.engine.versions()


def fit_quietly(
    study: Study, model: Model, options: Mapping[str, Any], cores: int | None, checked: bool = True
) -> Any:
    """By NUTS, or with no options by maximum likelihood. Warnings stay in the result."""
    layout = lay_out(study, model)
    if not options:
        return quiet_mle(layout, checked)
    request = make_request(layout.source, **options, cores=cores, progress=False, aloud=False)
    return checked_posterior(layout, request, aloud=False)


def _gathered(
    listing: dict[str, Scenario], results: dict[str, Any], failures: dict[str, str]
) -> Sensitivity:
    warned = {name: json.loads(result.attrs["warnings"]) for name, result in results.items()}
    warned = {name: messages for name, messages in warned.items() if messages}
    if failures:
        warn(
            f"{len(failures)} of {len(listing)} scenarios failed: "
            f"{listed([f'{n}: {why}' for n, why in failures.items()], 3)}"
        )
    if warned:
        name, messages = next(iter(warned.items()))
        warn(
            f"{len(warned)} of {len(listing)} scenarios have warnings; see the result's "
            f"`warnings`. In '{name}': {messages[0]}"
        )
    tables = [
        summary(result).assign(scenario=name, **listing[name].labels)
        for name, result in results.items()
    ]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["scenario"])
    first = ["scenario", *next(iter(listing.values())).labels, "parameter", *KEYS]
    return Sensitivity(table[sorted(table, key=[*first, *table].index)], results, failures, warned)
