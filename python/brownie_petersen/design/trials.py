"""`monte_carlo`: simulate and fit many times, and see how the estimates behave."""

import json
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.basics.printing import counted
from brownie_petersen.design.plan import Plan
from brownie_petersen.inference.simulation import Truth
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.results.mle import MLE
from brownie_petersen.results.room import require_room_for
from brownie_petersen.results.summary import summary_rows
from brownie_petersen.scenarios.runner import Job, Store, describe_failure, run_jobs, seed_for
from brownie_petersen.scenarios.sensitivity import fit_options, fit_quietly
from brownie_petersen.study.study import Study, study_document
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Rows, filled_keys
from brownie_petersen.tables.writing import write_text

_BATCH = 10  # replicates in one job
_ROW_BYTES = 200.0  # at the least, for one estimate of one replicate
_FIGURES = ("truth", "estimate", "lower", "upper")


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarlo:
    """How a model's estimates behaved on simulated data.

    Attributes
    ----------
    table
        For each quantity: `truth`, `mean`, `bias`, `relative_bias`, `sd`, `cv` (sd / truth),
        `rmse`, the `coverage` of the 90% intervals, and how many `fits` gave a finite estimate. An
        estimate with no interval counts as a miss.
    estimates
        The same quantities in each `replicate`.
    failed
        How many fits raised an error or did not converge. They are in neither table.
    failures
        The reason for each of those.
    """

    __module__ = "brownie_petersen.design"
    table: pd.DataFrame
    estimates: pd.DataFrame
    failures: dict[int, str]

    @property
    def failed(self) -> int:
        return len(self.failures)

    def __repr__(self) -> str:
        table = self.table.round(3).to_string(index=False)
        return f"Simulated data; {counted(self.failed, 'fit')} failed.\n{table}"


def monte_carlo(
    truth: Plan | tuple[Study, Model],
    model: Model | None = None,
    *,
    replicates: int = 200,
    method: str = "mle",
    seed: int = 0,
    chains: int = 4,
    draws: int = 1000,
    engine: str = "auto",
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> MonteCarlo:
    """Simulate a study many times, fit each, and compare the estimates with the truth.

    Parameters
    ----------
    truth
        A plan, or a study and a model with every quantity fixed, as for `bp.simulate`.
    model
        The model to fit, which may differ from the true one. By default, the plan's. Each
        replicate draws its own outside estimate for a plan's `reporting_sd`; other priors stay.
    replicates
        How many studies to simulate.
    method, seed, chains, draws, engine, executor, cache, progress
        As in `bp.sensitivity`. Replicate n has the same data whatever the model and method.

    Returns
    -------
    MonteCarlo
        The bias, CV and coverage of each estimate as `table`, and the count of `failed` fits.
    """
    outside = None
    if isinstance(truth, Plan):
        model = checked_model(model or truth.model())
        if truth.reporting_sd and model.reporting == truth.model().reporting:
            outside = truth
        truth = truth.template(), truth.true_model()
    if not isinstance(truth, tuple) or len(truth) != 2 or model is None:
        raise DataError("Give a Plan, or (study, true model) and the model to fit.")
    model, seed = checked_model(model), arguments.seed(seed)
    count = arguments.whole("replicates", replicates, 2)
    # Faults of the set-up stop the run here, and are not counted as failed fits.
    random = np.random.default_rng(seed)
    layout = lay_out(Truth(*truth, random).study(random), model)
    machine.require_memory(f"{count:,} replicates", _ROW_BYTES * layout.bounds.shape[1] * count)
    if method == "nuts":
        require_room_for(layout, chains, draws)
    options, tools = fit_options(layout.source, method, seed, chains, draws, engine)
    texts = json.dumps(study_document(truth[0])), truth[1].to_toml(), model.to_toml()
    inputs = (*texts, outside is None, seed, options, tools)
    batches = [range(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]
    run = partial(_run, *truth, model, outside, seed, options, 1 if executor else None)
    jobs = {batch: Job(repr((*inputs, batch)), partial(run, batch)) for batch in batches}
    store = None if cache is None else Store(Path(cache).expanduser(), ".json", _save, _load)
    results, lost = run_jobs(jobs, executor, store, progress)

    outcomes = {
        n: one for batch, found in results.items() for n, one in zip(batch, found, strict=True)
    }
    outcomes |= {n: reason for batch, reason in lost.items() for n in batch}
    failures = {n: one for n, one in sorted(outcomes.items()) if isinstance(one, str)}
    if len(failures) == count:
        raise DataError(f"Every fit failed. The first: {failures[0]}")
    if failures:
        warn(
            f"{len(failures)} of {count} fits failed and are left out. The first: "
            f"{next(iter(failures.values()))}"
        )
    fits = [
        pd.DataFrame(one).assign(replicate=n) for n, one in outcomes.items() if n not in failures
    ]
    estimates = pd.concat(fits, ignore_index=True)
    estimates = estimates.mask(estimates == "")
    return MonteCarlo(_summarised(estimates), estimates, failures)


def _save(batch: list[Any], file: Path) -> None:
    write_text(file, json.dumps(batch))


def _load(file: Path) -> Any:
    return json.loads(file.read_text(encoding="utf-8"))


def _run(
    study: Study,
    true_model: Model,
    model: Model,
    outside: Plan | None,
    seed: int,
    options: Mapping[str, Any],
    cores: int | None,
    batch: range,
) -> list[dict[str, list[Any]] | str]:
    """For each replicate, its estimates as plain columns, or why it failed."""
    truth, outcomes = Truth(study, true_model, np.random.default_rng([seed, 0, 1])), []
    for replicate in batch:
        random = np.random.default_rng([seed, replicate])
        data = truth.study(random)
        try:
            if outside:
                model = model.replace(reporting=_outside_estimate(outside, random))
            own = options and {**options, "seed": seed_for(seed, replicate)}
            result = fit_quietly(data, model, own, cores, checked=False)
            outcomes.append(_trouble(result) or _with_truth(summary_rows(result, 0.9), truth))
        except Exception as error:  # one failure must lose no other replicate
            outcomes.append(describe_failure(error))
    return outcomes


def _outside_estimate(plan: Plan, random: np.random.Generator) -> Any:
    """The reporting table that another study, as precise as the plan says, might have given."""
    rate, sd = plan.reporting, plan.reporting_sd or 0
    size = rate * (1 - rate) / sd**2 - 1
    drawn = float(np.clip(random.beta(size * rate, size * (1 - rate)), 1e-6, 1 - 1e-6))
    error = float(np.sqrt(drawn * (1 - drawn) / (size + 1)))
    return plan.replace(reporting=drawn, reporting_sd=error).model().reporting


def _trouble(result: Any) -> str:
    if isinstance(result, MLE):
        return "" if result.converged else "The search did not converge."
    last = json.loads(result.attrs["attempts"])[-1]
    ended = f"Sampling ended with {last['divergences']} divergences and R-hat {last['r_hat']:.3f}."
    return ended if last["divergences"] or not last["r_hat"] < 1.05 else ""


def _with_truth(rows: Rows, truth: Truth) -> dict[str, list[Any]]:
    true = np.full(len(rows), np.nan)
    for name in set(rows["parameter"]):
        own = rows["parameter"] == name
        true[own] = truth.values(name, filled_keys(rows.take(own)))
    kept = rows.assign(truth=true).take(~np.isnan(true)).select(("parameter", *KEYS, *_FIGURES))
    return {name: kept[name].tolist() for name in kept}


def _summarised(estimates: pd.DataFrame) -> pd.DataFrame:
    truth = estimates["truth"]
    finite = estimates["estimate"].where(np.isfinite(estimates["estimate"]))
    covered = (estimates["lower"] <= truth * (1 + 1e-9)) & (
        truth * (1 - 1e-9) <= estimates["upper"]
    )
    each = estimates.assign(finite=finite, squared=(finite - truth) ** 2, covered=covered)
    keys = [key for key in ("parameter", *KEYS) if key in estimates]
    table = each.groupby(keys, dropna=False, sort=False).agg(
        truth=("truth", "first"),
        mean=("finite", "mean"),
        sd=("finite", "std"),
        rmse=("squared", "mean"),
        coverage=("covered", "mean"),
        fits=("finite", "count"),
    )
    bias = table["mean"] - table["truth"]
    table = table.assign(bias=bias, relative_bias=bias / table["truth"])
    table = table.assign(cv=table["sd"] / table["truth"], rmse=np.sqrt(table["rmse"]))
    return table[
        ["truth", "mean", "bias", "relative_bias", "sd", "cv", "rmse", "coverage", "fits"]
    ].reset_index()
