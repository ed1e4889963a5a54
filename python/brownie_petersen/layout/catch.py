"""Observed catches, and the abundance that they give."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.basics.rows import Array, Rows
from brownie_petersen.layout.population import Population, cell_keys
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.model.priors import LogNormal
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate
from brownie_petersen.study.tidy import place_in


def lay_out_catch(resolver: Resolver, population: Population) -> tuple[dict[str, Any], Rows]:
    """The Stan data, and the catches that are observations, each with its `cv`."""
    tidy, model = resolver.tidy, resolver.model
    n_cell, n_share = len(population.cells), population.no_share.size
    catch = tidy.catch or Rows({**tidy.cells.take(np.arange(0)).columns, "catch": np.empty(0)})
    catch = catch.assign(cell=tidy.cell_of(catch))
    catch = catch.take((catch["catch"] > 0) & population.is_modelled[catch["cell"]])

    share = np.full(len(catch), n_share)
    if "fishery" in catch:
        share = place_in(population.fisheries, catch["fishery"]) * n_cell + catch["cell"]
    refuse_rows(
        catch,
        population.no_harvest[catch["cell"]] | np.append(population.no_share, False)[share],
        "fish were caught where F, effort or the fishery's share is zero. Correct one of them.",
    )
    cv, sd = _errors(resolver, catch)
    data = {
        "abundance_at": _abundance(resolver, population.cells, catch),
        "n_catch": len(catch),
        "caught": catch["catch"],
        "cell_of_catch": catch["cell"],
        "share_of_catch": share,
        "catch_is_lognormal": int(model.catch_error == "lognormal"),
        "catch_cv": cv,
        "catch_sd": sd,
    }
    return data, catch.assign(cv=cv, sd=sd)


def _errors(resolver: Resolver, catch: Rows) -> tuple[Array, Array]:
    model = resolver.model
    cv, sd = catch.get("cv", np.nan), catch.get("sd", np.nan)
    unstated = np.isnan(cv) & np.isnan(sd)
    if model.catch_cv is None:
        refuse_rows(
            catch,
            unstated & (np.cumsum(unstated) == 1),
            "the catch has no error. Give Model(catch_cv=), or a cv or sd in every row.",
        )
    elif len(catch) and not unstated.any():
        resolver.cautions.append("catch_cv has no effect: every catch has a cv or sd of its own.")
    cv = np.where(unstated, model.catch_cv or 0, cv)
    if model.catch_error == "lognormal":
        return np.where(np.isnan(cv), sd / catch["catch"], cv), np.zeros(len(catch))
    return np.nan_to_num(cv), np.nan_to_num(sd)


def _abundance(resolver: Resolver, cells: Rows, catch: Rows) -> Array:
    """The ref of each cohort's first abundance in each region; 1 for a cohort with no catch."""
    setting, quantity = resolver.model.abundance, QUANTITIES["abundance"]
    owner_of_catch = cells["owner"][catch["cell"]]
    first_cells = cells.take(resolver.tidy.cohorts[0].source)
    refs, shown = resolver.pool.fix(1.0, len(first_cells)), np.isin(cells["owner"], owner_of_catch)
    owners = np.unique(owner_of_catch)
    for together in owners[:, None] if setting is None else [owners][: len(owners)]:
        own = np.isin(first_cells["owner"], together)
        # The catch sets only the order of magnitude of this wide prior.
        caught = catch["catch"][np.isin(owner_of_catch, together)].sum() / own.sum()
        refs[own] = resolver.resolve(
            "abundance",
            Estimate(cells.present(["cohort", "region"])) if setting is None else setting,
            first_cells.take(own),
            replace(quantity, prior=LogNormal(median=float(f"{5 * caught:.1g}"), log_sd=3)),
        ).refs
    keys = cell_keys(resolver.tidy)
    resolver.report("abundance", cells.take(shown), keys, "abundance", np.flatnonzero(shown))
    return refs
