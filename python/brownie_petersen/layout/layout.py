"""A whole layout: the Stan data, and what is needed to read Stan's answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Builder, Variable
from brownie_petersen.dynamics.dynamics import lay_out_dynamics
from brownie_petersen.dynamics.fisheries import find_fisheries
from brownie_petersen.dynamics.indexes import for_stan
from brownie_petersen.engines.programs import MAIN_PROGRAM
from brownie_petersen.layout.base import BaseLayout, base_fields
from brownie_petersen.layout.relevance import require_relevant
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.observations.binomial import Trials
from brownie_petersen.observations.kind import Kind, every_kind
from brownie_petersen.observations.returns import Returns
from brownie_petersen.study.study import Study, tidy_as_modelled, tidy_of
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.rows import Array, Rows, stack

_FIRST = (
    "M",
    "F",
    "abundance",
    "biomass",
    "recruitment",
    "movement",
    "exploitation",
    "survival",
    "recovery",
)


@dataclass(frozen=True)
class Layout(BaseLayout):
    study: Study
    model: Model
    tidy: Tidy
    """The study's own, unless the model gives it a plus group."""
    variables: list[Variable]
    kinds: dict[str, Kind]
    """Every kind of data, whether or not the study has it."""
    cautions: list[str]
    notes: list[str]
    reference_ages: dict[str, float]
    """For each separable or Lorenzen rate, the age to which its parts refer."""
    reporting_rates: Rows
    """Each rate that can apply, with its `cell`, and where it is `at` in `value`."""

    @property
    def returns(self) -> Returns:
        return cast(Returns, self.kinds["returns"])

    @property
    def in_likelihood(self) -> list[Kind]:
        return [kind for kind in self.kinds.values() if kind.terms]

    @property
    def with_counts(self) -> list[Kind]:
        return [kind for kind in self.kinds.values() if kind.rows]

    def first_approach(self) -> dict[str, Any]:
        return dict(item for kind in self.with_counts for item in kind.first_approach().items())

    def holding_out(self, held: Array) -> "Layout":
        """The same layout with these outcomes predicted but not fitted."""
        fitted = for_stan(self.returns.fitting(~held), self.returns.values.positions)
        return replace(self, data=self.data | fitted)

    def reported(self, outputs: dict[str, Array]) -> Array:
        """Every variable's values end to end, along the last axis."""
        return np.concatenate([v.read(outputs) for v in self.variables], axis=-1)

    def labelled(self, **columns: Array) -> Rows:
        """Columns of reported values, with their names, keys and limits; less any prior's mean."""
        rows = stack([v.levels.assign(parameter=v.name) for v in self.variables])
        of_priors = [group.name for group in self.groups if group.role == "shared mean"]
        rows = rows.assign(**{"low": self.bounds[0], "high": self.bounds[1]} | columns)
        return rows.take(~np.isin(rows["parameter"], of_priors))

    def by_variable(self, reported: Array) -> list[Array]:
        ends = np.cumsum([len(variable.index) for variable in self.variables])
        return np.split(reported, ends[:-1], axis=-1)

    @cached_property
    def bounds(self) -> Array:
        """The lower and upper limit of each reported value."""
        sizes = [len(variable.index) for variable in self.variables]
        return np.repeat([(v.low, v.high) for v in self.variables], sizes, axis=0).T

    @cached_property
    def top_priors(self) -> dict[str, Array]:
        """For each quantity, its parameters whose priors have no estimated mean."""
        names = self.each_parameter([group.name for group in self.groups])
        is_top = self.each_parameter([group.mean_ref is None for group in self.groups])
        return {g.name: np.flatnonzero(is_top & (names == g.name)) for g in self.groups}


def lay_out(study: Study, model: Model | None, to_simulate: bool = False) -> Layout:
    tidy = tidy_of(study)
    model = checked_model(model)
    fisheries = find_fisheries(tidy, model)
    require_relevant(tidy, model, fisheries)
    named = set(tidy.regions)
    tidy = tidy_as_modelled(study, model.plus_age, list(getattr(model.movement, "_grid", ())))
    builder = Builder(tidy, model, fisheries, to_simulate)
    if empty := [region for region in tidy.regions if region not in named]:
        builder.notes.append(f"Fish can enter the grid's regions with no data: {listed(empty)}.")

    for name in ("catch_cv", "catch_bias") if "catch" not in tidy.tables else ():
        if name in model._chosen():
            builder.notes.append(f"{name} has no effect: there is no catch.")
    dynamics, values = lay_out_dynamics(builder), builder.values
    kinds, faults = {}, Faults()
    for name, made in every_kind().items():
        with faults.collecting():
            kinds[name] = made(dynamics)
    faults.raise_any()
    if not any(kind.rows for kind in kinds.values()):
        nothing = "No observation is left to fit: with these fixed values no tag could come back."
        raise DataError(" ".join([nothing, *builder.cautions]))

    # The tables that a study has decide its program, so that a change of setting seldom does.
    data = dynamics.data() | {name: x for kind in kinds.values() for name, x in kind.data.items()}
    if trials := [k for name, k in kinds.items() if isinstance(k, Trials) and tidy.get(name)]:
        data |= Trials.pooled(trials)
    base = base_fields(MAIN_PROGRAM, values, data)
    place, rates = values.positions, dynamics.reporting.rates
    variables = [
        replace(v, index=place[v.index]) if v.output == "value" else v for v in builder.variables
    ]
    variables.sort(key=lambda v: _FIRST.index(v.name) if v.name in _FIRST else len(_FIRST))
    return Layout(
        **base,
        study=study,
        model=model,
        tidy=tidy,
        variables=variables,
        kinds=kinds,
        cautions=builder.cautions,
        notes=builder.notes,
        reference_ages=builder.reference_ages,
        reporting_rates=rates.assign(at=place[rates["ref"]]),
    )
