"""Tags that came back."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import refuse_rows
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.observations.kind import Kind, Outputs, whole_fish
from brownie_petersen.observations.returns.batches import mixtures
from brownie_petersen.observations.returns.events import Events
from brownie_petersen.observations.returns.noise import SCATTER, lay_out_noise
from brownie_petersen.observations.returns.outcomes import possible_outcomes
from brownie_petersen.observations.returns.replicates import random_returns
from brownie_petersen.observations.returns.return_rules import ReturnsTable
from brownie_petersen.study.matching import too_many_returns, with_recapture_keys
from brownie_petersen.tables.keys import KEYS, OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows, run_ends, sum_by

FEW = 5  # expected returns, below which a residual is far from normal


class Returns(ReturnsTable, Kind):
    """Its rows are the outcomes. Its terms are the releases, or with noise their events.

    An outcome's `since_mixing` is 0 in the first period that counts as mixed, and negative before.
    """

    count, dimension = "returned", "outcome"
    needs_no_table = True

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        self.are_independent = self.model.returns_error == "negative-binomial"
        outcomes, self._aged = possible_outcomes(dynamics)
        self._outcomes, self._platoons = outcomes, dynamics.builder.platoons
        self._n_rate, self._reporting = dynamics.tags.data["n_rate"], dynamics.reporting.place
        releases = self.tidy.releases if self._platoons else dynamics.tags.tables["releases"]
        returned = sum_by(outcomes["release"], outcomes["returned"], len(releases))
        refuse_rows(
            releases,
            (returned > releases["released"] * (1 + 1e-12)) & (not self.are_independent),
            lambda row: too_many_returns(returned[row], releases["released"][row]),
        )
        keys = outcomes.select(self.tidy.returns.present(OUTCOME_KEYS))
        rows = with_recapture_keys(keys, releases, self.tidy.grid)
        self.mixing = dynamics.builder.mixing
        since_mixing = rows["period"] - self.mixing.of_release[rows["release"]]
        rows = rows.assign(
            cell=outcomes["cell"], returned=outcomes["returned"], since_mixing=since_mixing
        )
        self.releases = releases.assign(returned=returned)
        self.noise = lay_out_noise(dynamics.builder, releases, rows)
        self.rows, self.terms = rows, self.noise.events.rows
        self.data = self._stan_data()

    @property
    def scattered(self) -> Rows:
        return self.noise.settings

    @property
    def variations(self) -> tuple[str, ...]:
        return SCATTER

    @cached_property
    def events(self) -> Events:
        """For the checks: the release events, whatever the model takes to vary together."""
        return Events.of(self.releases, self.rows)

    def _stan_data(self) -> dict[str, Any]:
        outcomes, factors = self._aged, self._outcomes
        recoveries, recovery = outcomes.assign(
            rate=outcomes["rate"] + self._n_rate * (outcomes["fate"] == "released"),
            reporting=self._reporting[outcomes["reporting"]],
            tags_left=outcomes.get("tags_left", np.nan),
        ).unique(("rate", "reporting", "e1", "e2", "tags_left"))
        left, is_double = recoveries["tags_left"], recoveries.get("tags", 1) == 2
        return {
            "n_aged_outcome": len(outcomes),
            "n_outcome": len(self.rows),
            "ages_are_known": int(not self._platoons),
            **(mixtures(self._platoons, self._outcomes) if self._platoons else {}),
            "e1_state": Index(outcomes["e1_state"]),
            "e2_state": Index(outcomes["e2_state"]),
            "recovery_of_outcome": Index(recovery),
            "n_recovery": len(recoveries),
            "e1_exposure": Index(recoveries["e1"]),
            "e2_exposure": Index(recoveries["e2"]),
            "times_e1": np.select([~is_double, left == 2], [1.0, 0.0], 2.0),
            "times_e2": np.select([~is_double, left == 2, left == 1], [0.0, 1.0, -2.0], -1.0),
            "rate_of_recovery": Index(recoveries["rate"]),
            "reporting_of_recovery": Index(recoveries["reporting"]),
            "is_raised": int("raised_by" in factors),
            "raised_by": factors["raised_by"] if "raised_by" in factors else np.empty(0),
            "n_release": len(self.releases),
            "released": self.releases["released"],
            **self.fitting(np.ones(len(self.rows), dtype=bool)),
            "cells_are_independent": int(self.are_independent),
            "release_weight": self.weight / self.noise.divisor,
            "returns_weight": self.weight,
            **(self._conditions() if self.tidy.regions else {}),
        }

    @cached_property
    def _periods(self) -> tuple[Rows, Array]:
        """Given recapture, each release and period with its `returned`; and each outcome's."""
        rows = self.rows.take(np.full(len(self.rows), self.model.given_recapture))
        periods, period = rows.unique(["release", "period"])
        return periods.assign(returned=sum_by(period, rows["returned"], len(periods))), period

    def _conditions(self) -> dict[str, Any]:
        periods, period = self._periods
        share = periods["returned"] / self.releases["released"][periods["release"]]
        return {
            "n_condition": len(periods),
            "share_returned": share * (1 - 1e-9),  # in case every tag came back
            "condition_of_outcome": Index(period),
            "condition_end": Index(run_ends(period, len(periods)) if periods else period),
        }

    def first_approach(self) -> dict[str, Any]:
        """From afar, scanning or high recovery could give more tags than were released."""
        return (
            {"cells_are_independent": 1} if self.tidy.scanners or self.model.form != "rates" else {}
        )

    def fitting(self, in_fit: Array) -> dict[str, Any]:
        """The Stan data for these outcomes. Returns in any others count as never returned."""
        release, each = self.rows["release"], np.arange(len(self.releases) + 1)
        outcomes = self.rows.assign(released=self.releases["released"][release])
        seen = np.flatnonzero(in_fit & (self.rows["returned"] > 0))
        return {
            "n_in_fit": int(in_fit.sum()),
            "outcome_in_fit": Index(np.flatnonzero(in_fit)),
            "outcome_end": Index(np.searchsorted(release[in_fit], each)),
            "n_seen": len(seen),
            "returned": self.rows["returned"][seen],
            "outcome_of_seen": Index(seen),
            "release_of_seen": Index(release[seen]),
            "seen_end": Index(np.searchsorted(release[seen], each)),
            **self.noise.stan_data(outcomes, in_fit),
        }

    def expected(self, outputs: Outputs) -> Array:
        released = self.releases["released"][self.rows["release"]]
        return np.asarray(outputs["return_probability"] * released)

    def log_likelihood(self, outputs: Outputs) -> Array:
        noise = self.noise
        terms = sum_by(noise.events.of_release, outputs["log_lik_returns"], len(self.terms))
        if noise.in_distribution.any():
            terms[..., noise.in_distribution] += outputs["log_lik_dispersion"]
        return terms

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        if self.model.given_recapture:
            return self._places(expected, random)
        released = None if self.are_independent else self.releases["released"]
        return random_returns(self.noise, expected, variation, released, random)

    def _places(self, expected: Array, random: np.random.Generator) -> Array:
        (periods, period), counts = self._periods, np.empty(expected.shape)
        for total, (first, end) in zip(
            periods["returned"], pairwise(run_ends(period, len(periods))), strict=True
        ):
            means = np.maximum(expected[..., first:end], 1e-300)
            fish = whole_fish(total, means.shape[:-1], random)
            counts[..., first:end] = random.multinomial(
                fish, means / means.sum(axis=-1, keepdims=True)
            )
        return counts

    def _with_never_returned(self, counts: Array) -> Array:
        if self.are_independent:
            return counts
        returned = sum_by(self.rows["release"], counts, len(self.releases))
        return np.concatenate([counts, self.releases["released"] - returned], axis=-1)

    def residuals(self, expected: Array, variation: Array) -> Array:
        """Against the variance with no dispersion."""
        counts, expected = map(self._with_never_returned, (self.rows["returned"], expected))
        return np.asarray((counts - expected)[expected > 0] / np.sqrt(expected[expected > 0]))

    def scatter(self, expected: Array, variation: Array, errors: Array) -> tuple[float, float]:
        """By release event, with small cells pooled."""
        events = self.events
        event, released = events.cells["event"], events.rows["released"]
        parts = events.pooled(np.vstack([self.rows["returned"], expected, errors])).T
        level, count = pooled_cells(parts[:, 1], event)
        kept = level >= 0
        sums, owner = np.zeros((count, parts.shape[1])), np.zeros(count, dtype=int)
        np.add.at(sums, level[kept], parts[kept])
        owner[level[kept]] = event[kept]
        if not self.are_independent:
            rest = np.zeros((len(released), parts.shape[1]))  # each event's other tags
            rest[:, :2] = released[:, None]
            np.subtract.at(rest, owner, sums)
            large = np.flatnonzero(rest[:, 1] >= FEW / 2)
            sums, owner = np.vstack([sums, rest[large]]), np.append(owner, large)
        phi, cv, _ = map(self.of_events, self.noise.apart(variation))
        has_cv = events.pooled(self.noise.has_cv[self.noise.events.of_outcome]) > 0
        means = events.pooled(expected)
        dispersion = phi[event] + has_cv * cv[event] ** 2 * means
        # An event's other tags vary as its cells do on average.
        variance = sums[:, 1] * np.maximum(events.mean_of_cells(dispersion, means), phi)[owner]
        variance[:count] = sum_by(level[kept], (dispersion * means)[kept], count)
        freedom = count - self.weight * np.sum(sums[:, 2:].T ** 2 / variance)
        return float(np.sum((sums[:, 0] - sums[:, 1]) ** 2 / variance)), max(float(freedom), 0)

    def of_events(self, each: Array) -> Array:
        """From the events that the model has to those of the checks, along the last axis."""
        of_releases = each[..., self.noise.events.of_release]
        return self.events.mean(of_releases, self.releases["released"])

    def information(self, expected: Array) -> tuple[Array, Array]:
        """On each pooled cell, its split among the releases, and the tags never returned."""
        events, release = self.noise.events, self.rows["release"]
        phi, cv = (self.values.known(self.scattered[name]) for name in ("dispersion", "returns_cv"))
        pooled = events.pooled(expected)
        excess, whole = self.noise.excess(pooled, phi, cv), pooled[..., events.of_outcome]
        means = [pooled, expected / whole]
        information = [
            1 / (pooled * (1 + excess)),
            whole**2 / (phi[events.of_release[release]] * expected),
        ]
        if not self.are_independent:
            dispersion = 1 + events.mean_of_cells(excess, pooled)[..., events.of_release]
            never = self._with_never_returned(expected)[..., len(release) :]
            means.append(never)
            information.append(1 / (dispersion * never))
        return np.concatenate(means, axis=-1), np.concatenate(information, axis=-1)

    @property
    def sample_size(self) -> float:
        return float(self.releases["released"].sum())

    def contents(self) -> dict[str, Rows]:
        seen = self.rows.take(self.rows["returned"] > 0).select((*KEYS, "returned"))
        return {"releases": self.releases.select((*KEYS, "released", "returned")), "returns": seen}

    def as_table(self, counts: Array) -> Rows:
        table = self.rows.select(KEYS).assign(returned=counts)
        returned = sum_by(self.rows["release"], counts, len(self.releases))
        # Independent counts may exceed their release, which only a raised table may show.
        may_exceed = self.are_independent and (returned > self.releases["released"]).any()
        if "raised_by" not in self._outcomes and not may_exceed:
            return table
        raised_by = self._outcomes.get("raised_by", 1.0)
        return table.assign(returned=counts * raised_by, raised_by=raised_by)


def pooled_cells(expected: Array, event: Array) -> tuple[Array, int]:
    """Each event's small cells count as one. The level is -1 where even that is too small."""
    cell = np.where(expected < FEW, -1 - event, np.arange(len(expected)))
    _, level = np.unique(cell, return_inverse=True)
    large = np.bincount(level, expected) >= FEW / 2
    return np.where(large[level], np.cumsum(large)[level] - 1, -1), int(large.sum())
