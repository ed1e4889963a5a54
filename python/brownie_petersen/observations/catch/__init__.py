"""Catch, which gives abundance."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.lengths import INCIDENT_KEYS
from brownie_petersen.observations.catch.catch_rules import CatchTable
from brownie_petersen.observations.kind import Outputs, Simulation
from brownie_petersen.observations.measured import Measured
from brownie_petersen.study.conditions import misread
from brownie_petersen.tables.keys import AXES, KEYS
from brownie_petersen.tables.rows import Array, Rows, run_ends, sum_by


class Catch(CatchTable, Measured):
    count, dimension, variation = "catch", "catch_cell", "catch_cv"

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        """The catches that are observations, each with a CV and an `sd`, of which one is zero."""
        population, self.is_lognormal = dynamics.population, self.model.catch_error == "lognormal"
        catch = table.assign(cell=self.tidy.cell_of(table))
        in_model = dynamics.builder.tidy.cell_of(catch)
        catch = catch.assign(cohort_number=population.cells["cohort_number"][in_model])
        catch = catch.take((catch["catch"] > 0) & population.is_modelled[in_model])
        parts = _parts(catch, dynamics)
        is_fished = ~population.no_harvest[parts["cell"]] & parts["has_share"]
        refuse_rows(
            catch,
            sum_by(parts["row"], is_fished, len(catch)) == 0,
            "fish were caught where F, effort or the fishery's share is zero. Correct one of them.",
        )
        self.rows = self.terms = catch.assign(**self._errors(catch, dynamics.builder))
        self.data = self._stan_data(parts, dynamics.lengths.incidents)

    def _errors(self, catch: Rows, builder: Builder) -> dict[str, Array]:
        cv, sd = catch.get("cv", np.nan), catch.get("sd", np.nan)
        unstated = np.isnan(cv) & np.isnan(sd)
        if self.model.catch_cv is None:
            refuse_rows(
                catch,
                unstated & (np.cumsum(unstated) == 1),
                "the catch has no error. Give Model(catch_cv=), or a cv or sd in every row.",
            )
        elif len(catch) and not unstated.any() and "catch_cv" in self.model._chosen():
            builder.cautions.append(
                "catch_cv has no effect: every catch has a cv or sd of its own."
            )
        refs = self.values.fix(np.nan_to_num(cv))
        if unstated.any():
            own = builder.estimated("catch_cv", self.model.catch_cv, catch.take(unstated))
            refs[unstated] = own.refs
        bias = builder.estimated("catch_bias", self.model.catch_bias, catch).refs if catch else refs
        exact = (self.values.known(refs) == 0) & np.isnan(sd) | (self.values.known(bias) == 0)
        refuse_rows(catch, exact, "its catch_cv and catch_bias must be above 0.")
        return {"catch_cv": refs, "sd": np.nan_to_num(sd), "catch_bias": bias}

    def _stan_data(self, parts: Rows, incidents: Rows) -> dict[str, Any]:
        rows, in_weight = self.rows, self.rows.get("unit", "") == "weight"
        parts = parts.take(~in_weight[parts["row"]])
        is_summed = len(rows) > 0 and (self.tidy.by_length or "ageing_error" in self.tidy.tables)
        summed = slice(None) if is_summed else slice(0)
        return {
            "n_catch": len(rows),
            "caught": rows["catch"],
            "n_catch_part": len(parts),
            "cell_of_catch": Index(parts["cell"]),
            "share_of_catch": Index(parts["share"]),
            "catch_is_summed": int(is_summed),
            "counted_as": parts["counted_as"][summed],
            "catch_end": Index(run_ends(parts["row"], len(rows))[summed]),
            **(self._weighed(in_weight, incidents) if self.tidy.by_length else {}),
            "catch_is_lognormal": int(self.is_lognormal),
            "catch_bias_at": Refs(self.rows["catch_bias"]),
            "catch_cv_at": Refs(self.rows["catch_cv"]),
            "catch_sd": self.rows["sd"],
            "catch_weight": self.weight,
        }

    def _weighed(self, in_weight: Array, incidents: Rows) -> dict[str, Any]:
        row = incident = ends = np.arange(0)
        if in_weight.any():
            row, incident = self.rows.pairs(incidents, self.rows.present(INCIDENT_KEYS))
            row, incident = row[in_weight[row]], incident[in_weight[row]]
            ends = run_ends(row, len(self.rows))
        return {
            "n_weighed_incident": len(incident),
            "incident_of_catch": Index(incident),
            "incident_end": Index(ends),
        }

    def first_approach(self) -> dict[str, Any]:
        """Far above the catch, the normal density is almost flat; the lognormal leads the way."""
        return {} if self.is_lognormal else {"catch_is_lognormal": 1}

    def expected(self, outputs: Outputs) -> Array:
        return outputs["expected_catch"]

    def simulate(self, simulation: Simulation) -> Rows | None:
        observed, random = simulation.observed.get(self.name), simulation.random
        if not (observed and random):
            return super().simulate(simulation)
        caught = observed.replicate(random)
        # Normal error can give a catch below zero, which no one would record.
        while ((caught <= 0) & (observed.expected > 0)).any():
            caught = np.where(caught > 0, caught, observed.replicate(random))
        return self.as_table(caught)

    def as_table(self, counts: Array) -> Rows:
        given = self.tidy.tables[self.name]
        caught, was_closed = np.zeros(len(given)), given["catch"] == 0  # and stays closed
        caught[given.find(self.rows, self.rows.present(KEYS))] = counts
        if "sd" in given and self.is_lognormal:  # it stands for a CV
            given = given.assign(sd=given["sd"] * caught / (given["catch"] + was_closed))
        return given.assign(catch=caught).take((caught > 0) | was_closed)


def _parts(catch: Rows, dynamics: Dynamics) -> Rows:
    """Each `cell` that adds to each `row`, its `share`, and how much of it is `counted_as` that."""
    tidy, population = dynamics.builder.tidy, dynamics.population
    row, cell, counted_as = np.arange(len(catch)), catch["cell"], np.ones(len(catch))
    errors = tidy.get("ageing_error")
    if catch and (dynamics.builder.platoons or errors):
        cells = population.cells.take(population.cells.get("entered", 0.0) == 0)
        row, cell = catch.pairs(cells, catch.present(["time", *AXES]))
        counted_as = np.ones(len(row))
        if "age" in catch:
            counted_as = misread(
                errors, cells["age"][cell], catch["age"][row], tidy.horizon.plus_age
            )
    share = population.by_fishery(catch.take(row), cell, len(population.cells))
    has_share = np.append(~population.no_share, np.ones(len(population.cells), dtype=bool))
    parts = {
        "row": row,
        "cell": cell,
        "share": population.delta[share],
        "has_share": has_share[share],
    }
    return Rows(parts | {"counted_as": counted_as}).take(counted_as > 0)
