"""A whole layout: the Stan data, and what is needed to read Stan's answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.rows import Array, Rows
from brownie_petersen.layout.archival import lay_out_archival
from brownie_petersen.layout.catch import lay_out_catch
from brownie_petersen.layout.evidence import lay_out_double_tags, lay_out_seeding
from brownie_petersen.layout.fisheries import find_fisheries
from brownie_petersen.layout.movement import lay_out_movement
from brownie_petersen.layout.outcomes import lay_out_outcomes, returns_in_fit
from brownie_petersen.layout.pool import Links, Parameters, Purpose
from brownie_petersen.layout.population import lay_out_population
from brownie_petersen.layout.reporting import lay_out_reporting
from brownie_petersen.layout.resolver import Resolver, Variable
from brownie_petersen.layout.tags import lay_out_tags
from brownie_petersen.model.model import WEIGHTED, Model, checked_model
from brownie_petersen.study.study import Study, tidy_of
from brownie_petersen.study.tidy import Tidy

_FIRST = ("M", "F", "abundance", "movement", "exploitation", "survival")
UNWHITENED: dict[str, Any] = {
    "is_whitened": 0,
    "mode": np.empty(0),
    "n_shared": 0,
    "shared": np.empty(0, dtype=int),
    "shared_columns": np.empty((0, 0)),
    "n_block": 0,
    "block_size": 0,
    "blocks": np.empty((0, 0, 0)),
    "block_members": np.empty((0, 0), dtype=int),
    "place_in_blocks": np.empty(0, dtype=int),
}


@dataclass(frozen=True)
class Layout:
    study: Study
    model: Model
    data: dict[str, Any]
    likelihood_priors: dict[str, Any]
    no_priors: dict[str, Any]
    """What to change in `data` for maximum likelihood, with and without outside estimates."""
    groups: list[Parameters]
    links: Links
    variables: list[Variable]
    outcomes: Rows
    observations: dict[str, Rows]
    """The rows of each `log_lik_...` output. For returns, these are the releases."""
    cautions: list[str]
    notes: list[str]
    reference_ages: dict[str, float]
    """For each separable or Lorenzen rate, the age to which its parts refer."""

    def holding_out(self, held: Array) -> "Layout":
        """The same layout with these outcomes predicted but not fitted."""
        fitted = returns_in_fit(self.outcomes, ~held, self.data["n_release"])
        return replace(self, data=self.data | for_stan(fitted, np.empty(0)))

    def each_parameter(self, values: list[Any]) -> Array:
        """One value for each group, repeated for each of its parameters."""
        return np.repeat(values, [len(group.levels) for group in self.groups])

    def reported(self, outputs: dict[str, Array]) -> Array:
        """Every variable's values end to end, along the last axis."""
        return np.concatenate([outputs[v.output][..., v.index] for v in self.variables], axis=-1)

    def by_variable(self, reported: Array) -> list[Array]:
        ends = np.cumsum([len(variable.index) for variable in self.variables])
        return np.split(reported, ends[:-1], axis=-1)

    @cached_property
    def bounds(self) -> Array:
        """The lower and upper limit of each reported value."""
        sizes = [len(variable.index) for variable in self.variables]
        return np.repeat([(v.low, v.high) for v in self.variables], sizes, axis=0).T

    @cached_property
    def roles(self) -> Array:
        return self.each_parameter([group.role for group in self.groups])

    @cached_property
    def owners(self) -> Array:
        return np.concatenate([np.empty(0, dtype=int), *(group.owner for group in self.groups)])

    @cached_property
    def start(self) -> Array:
        """A point from which to search: the centre of each prior, kept off the limits."""
        starts = []
        for group in self.groups:
            (low, high), centre = group.bounds, group.prior._centre
            margin = 0.02 * (high - low) if high < np.inf else 0.5 * (centre <= low)
            starts.append(np.clip(centre, low + margin, high - margin))
        return self.links.raw(self.each_parameter(starts))


def lay_out(study: Study, model: Model | None, to_simulate: bool = False) -> Layout:
    tidy = tidy_of(study)
    model = checked_model(model)
    resolver = Resolver(tidy, model, to_simulate)
    resolver.labels["fishery"] = find_fisheries(tidy, model)
    _require_relevant(tidy, model, resolver.labels["fishery"])

    population = lay_out_population(resolver)
    catch_data, catch = lay_out_catch(resolver, population)
    moves = lay_out_movement(resolver, population)
    tags = lay_out_tags(resolver, population, moves)
    archival_data, tracks = lay_out_archival(resolver, tags, moves)
    reporting = lay_out_reporting(resolver, population)
    return_data, outcomes, releases = lay_out_outcomes(resolver, population, tags, reporting)
    seeding_data, trials = lay_out_seeding(resolver, reporting)
    double_data, doubles = lay_out_double_tags(resolver, tags.double_tags)

    if not any(map(len, (outcomes, catch, trials, doubles))):
        raise DataError(
            " ".join(
                [
                    "No observation is left to fit: with these fixed values no tag could come "
                    "back.",
                    *resolver.cautions,
                ]
            )
        )
    pool = resolver.pool
    priors, evidence, no_priors = map(pool.prior_data, get_args(Purpose))
    parts = (
        population.data,
        catch_data,
        moves.data,
        tags.data,
        archival_data,
        reporting.data,
        return_data,
        seeding_data,
        double_data,
    )
    data = pool.data() | priors | {name: value for part in parts for name, value in part.items()}
    weights = dict(model.weights or {})
    data |= {f"{kind}_weight": weights.get(kind, 1.0) for kind in WEIGHTED}

    place = pool.positions()
    variables = [
        replace(v, index=place[v.index]) if v.output == "value" else v for v in resolver.variables
    ]
    variables.sort(key=lambda v: _FIRST.index(v.name) if v.name in _FIRST else len(_FIRST))
    return Layout(
        study,
        model,
        for_stan(data, place) | UNWHITENED,
        for_stan(evidence, place),
        for_stan(no_priors, place),
        pool.sorted_groups(),
        pool.links(),
        variables,
        outcomes,
        dict(zip(WEIGHTED, (releases, catch, trials, doubles, tracks), strict=True)),
        resolver.cautions,
        resolver.notes,
        resolver.reference_ages,
    )


def for_stan(data: dict[str, Any], place: Array) -> dict[str, Any]:
    """Every array of integers is an index, which Stan counts from 1."""

    def converted(name: str, value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.dtype.kind != "i":
            return value
        return (place[value] if name.endswith("_at") else value) + 1

    return {name: converted(name, value) for name, value in data.items()}


def _require_relevant(tidy: Tidy, model: Model, fisheries: list[str]) -> None:
    """A setting that matches nothing in the study is a mistake, not something to ignore."""
    let_go = ("released" in tidy.fates, "no return has the fate 'released'")
    unmixed = (model.mixing > 0, "mixing is 0")
    needs = [
        ("F_unmixed", *unmixed),
        ("F_released_unmixed", *unmixed),
        *((name, *let_go) for name in ("F_released", "F_released_unmixed", "release_mortality")),
        *((name, len(tidy.releases) > 0, "the study has no releases") for name in ("M", "F")),
        ("shares", len(fisheries) > 1, "the study has fewer than two fisheries"),
        ("movement", bool(tidy.regions), "the returns have no recapture_region"),
        ("abundance", tidy.catch is not None, "the study has no catch"),
        ("seeding_variation", tidy.seeding is not None, "the study has no seeding table"),
    ]
    faults = Faults()
    for name, applies, reason in needs:
        if name in model._stated() and not applies:
            faults.add(f"{name} is set, but matches nothing: {reason}. Remove the setting.")
    for kind in dict(model.weights or {}):
        if not getattr(tidy, kind):
            faults.add(f"weights has '{kind}', but the study has no such data. Remove that weight.")
    faults.raise_any()
