"""Catch in numbers, which gives abundance."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.observations.catch.table import CatchTable
from brownie_petersen.observations.kind import Kind, Outputs, Simulation
from brownie_petersen.tables.keys import CELL_IDENTITY, KEYS
from brownie_petersen.tables.rows import Array, Rows, no_rows


class Catch(CatchTable, Kind):
    count, dimension, settings = "catch", "catch_cell", ("abundance",)

    def lay_out(self, table: Rows | None, dynamics: Dynamics) -> tuple[Rows, Rows]:
        """The catches that are observations, each with its `cv` and `sd`, of which one is zero."""
        population, self.is_lognormal = dynamics.population, self.model.catch_error == "lognormal"
        catch = table or no_rows(*self.tidy.cells.present(CELL_IDENTITY), "catch")
        cell = self.tidy.cell_of(catch) if table else np.arange(0)
        catch = catch.assign(cell=cell).take((catch["catch"] > 0) & population.is_modelled[cell])
        no_share = np.append(population.no_share, False)
        share = population.by_fishery(catch, catch["cell"], len(population.cells))
        share = np.minimum(share, len(no_share) - 1)
        refuse_rows(
            catch,
            population.no_harvest[catch["cell"]] | no_share[share],
            "fish were caught where F, effort or the fishery's share is zero. Correct one of them.",
        )
        catch = catch.assign(share=share, **self._errors(catch, dynamics.builder))
        return catch, catch

    def _errors(self, catch: Rows, builder: Builder) -> dict[str, Array]:
        cv, sd = catch.get("cv", np.nan), catch.get("sd", np.nan)
        unstated = np.isnan(cv) & np.isnan(sd)
        if self.model.catch_cv is None:
            refuse_rows(
                catch,
                unstated & (np.cumsum(unstated) == 1),
                "the catch has no error. Give Model(catch_cv=), or a cv or sd in every row.",
            )
        elif len(catch) and not unstated.any():
            builder.cautions.append(
                "catch_cv has no effect: every catch has a cv or sd of its own."
            )
        cv = np.where(unstated, self.model.catch_cv or 0, cv)
        if self.is_lognormal:
            return {"cv": np.where(np.isnan(cv), sd / catch["catch"], cv), "sd": np.zeros(len(cv))}
        return {"cv": np.nan_to_num(cv), "sd": np.nan_to_num(sd)}

    def stan_data(self) -> dict[str, Any]:
        return {
            "n_catch": len(self.rows),
            "caught": self.rows["catch"],
            "cell_of_catch": Index(self.rows["cell"]),
            "share_of_catch": Index(self.rows["share"]),
            "catch_is_lognormal": int(self.is_lognormal),
            "catch_cv": self.rows["cv"],
            "catch_sd": self.rows["sd"],
            "catch_weight": self.weight,
        }

    def first_approach(self) -> dict[str, Any]:
        """Far above the catch, the normal density is almost flat; the lognormal leads the way."""
        cv = self.rows["cv"] + self.rows["sd"] / self.rows["catch"]
        return {} if self.is_lognormal else {"catch_is_lognormal": 1, "catch_cv": cv}

    def expected(self, outputs: Outputs) -> Array:
        return outputs["expected_catch"]

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        noise, cv = random.standard_normal(expected.shape), self.rows["cv"]
        if not self.is_lognormal:
            return np.asarray(expected + noise * (cv * expected + self.rows["sd"]))
        log_variance = np.log1p(cv**2)
        return np.asarray(expected * np.exp(noise * np.sqrt(log_variance) - log_variance / 2))

    def residuals(self, expected: Array, variation: Array) -> Array:
        caught, cv = self.rows["catch"], self.rows["cv"]
        if not self.is_lognormal:
            return np.asarray((caught - expected) / (cv * expected + self.rows["sd"]))
        spread = np.sqrt(np.log1p(cv**2))
        return np.asarray(np.log(caught / expected) / spread + spread / 2)

    def information(self, expected: Array, dispersion: float) -> tuple[Array, Array]:
        cv = self.rows["cv"]
        # With sd = cv × mean, the spread of a normal catch also tells of its mean.
        return expected, (1 / np.log1p(cv**2) if self.is_lognormal else 1 / cv**2 + 2) / expected**2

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
