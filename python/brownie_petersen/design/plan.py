"""`Plan`: a study that has not been run, with the true values assumed for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from brownie_petersen.basics.arguments import number, positive, whole
from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.basics.values import Pairs, Value
from brownie_petersen.design import template
from brownie_petersen.design.regions import by_region, checked_regions, movement_table
from brownie_petersen.model.model import Model
from brownie_petersen.model.movement import Movement
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.model.structures import Estimate, Ratio
from brownie_petersen.observations.archival import ARCHIVAL
from brownie_petersen.observations.returns.noise import FACTOR_DEVIATE
from brownie_petersen.study.coverage import covers
from brownie_petersen.study.grid import Grid, exact_step
from brownie_petersen.study.study import Study
from brownie_petersen.tables.rows import ONE_ROW, Array, Rows, stack


def catch_cv_from_coverage(coverage: float) -> float:
    """The CV of the catch that Polacheck et al. assumed (their eq. 11): 0.75 × 0.05^√coverage.

    Parameters
    ----------
    coverage
        The share of the catch that is observed, from 0 to 1.

    Returns
    -------
    float
    """
    return float(0.75 * 0.05 ** math.sqrt(coverage))


def _by_age(name: str, ages: Any, given: Any) -> float | tuple[float, ...]:
    values = tuple(positive(name, value) for value in np.ravel(given).tolist())
    if np.ndim(given) and len(values) != len(ages):
        raise DataError(
            f"{name} must be one number, or {len(ages)}: one for each age from {ages[0]:g} "
            f"to {ages[-1]:g}."
        )
    return values if np.ndim(given) else values[0]


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Value):
    """A planned study. The defaults are the design of Polacheck et al., with tags only.

    Parameters
    ----------
    released
        Fish tagged in each cohort at each release age: one number, or one for each age.
    release_ages, last_age, step
        In years. Returns and catch run from the first release age to `last_age`.
    cohorts
        How many consecutive cohorts are tagged. They are numbered from 0, and share M.
    F, M
        The true rates: one number, or one for each age.
    abundance
        Each cohort's true size at the first release age.
    reporting
        The true rate, for standard tags where there is no observer. It is taken as known,
        unless there are observers, high-reward tags, seeding or a `reporting_sd`.
    reporting_sd
        The error of an outside estimate of that rate.
    catch_cv
        The CV of the catch, or a function that gives it from `observer_coverage`. By default
        there is no catch, or with observers the paper's link.
    catch_error
        "normal", as in the paper, or "lognormal".
    observer_coverage
        The share of the catch that is observed and reports every tag. That share and the rest's
        reporting are then estimated at each age.
    high_reward
        Further fish in each release, with tags that are always reported.
    seeded
        Tags seeded in the unobserved catch, in all.
    mixing, unmixed_ratio
        The periods before tags mix, and the true F* / F in them.
    tags, retention, shedding
        Tags on each fish, and their true loss. With two tags the loss is estimated.
    dispersion, release_cv, returns_cv, fishing
        As in `Model`.
    regions, tagged_regions
        The names of the regions, and of those with releases: by default all. `released` is then
        for each of those, and `F` and `abundance` may be dicts by region.
    movement
        The true chance of each move in one period, or the whole matrix with a row for each origin.
        A move of 0 is taken as known.
    archival
        Further fish in each release, with archival tags. They are reported as high-reward tags
        are, if there are any, and otherwise as standard tags.
    scanned
        Fish of each cohort that are examined for tags at each age after the first release, in each
        region. Tags are then found in no other way, `reporting` is the detection rate, and M is
        taken as known. For gene tags, give one release age, and the next as `last_age`.

    Examples
    --------
    >>> plan = bp.design.Plan(released=500, reporting=0.75, observer_coverage=0.1)
    >>> table = bp.design.precision(plan)
    >>> study = bp.simulate(plan, seed=1)
    """

    __module__ = "brownie_petersen.design"

    released: float | Sequence[float] = 1000
    release_ages: Sequence[float] = (1, 2, 3)
    last_age: float = 5
    step: float = 1
    cohorts: int = 1
    F: float | Sequence[float] | Mapping[str, Any] = 0.15
    M: float | Sequence[float] = 0.2
    abundance: float | Mapping[str, float] = 100_000
    reporting: float = 1
    reporting_sd: float | None = None
    catch_cv: float | Callable[[float], float] | None = None
    catch_error: str = "normal"
    observer_coverage: float = 0
    high_reward: float = 0
    seeded: float = 0
    mixing: int = 0
    unmixed_ratio: float = 1
    tags: int = 1
    retention: float = 1
    shedding: float = 0
    dispersion: float = 1
    release_cv: float = 0
    returns_cv: float = 0
    fishing: str = "continuous"
    regions: Sequence[str] = ()
    tagged_regions: Sequence[str] | None = None
    movement: float | Sequence[Sequence[float]] | None = None
    archival: float = 0
    scanned: float = 0

    def __post_init__(self) -> None:
        self._set(step=exact_step(self.step), cohorts=whole("cohorts", self.cohorts, 1, 500))
        ages = np.ravel(self.release_ages).tolist()
        self._set(release_ages=tuple(number("each release age", age, 0, 500) for age in ages))
        if not self.release_ages or np.any(np.diff(self.release_ages) <= 0):
            raise DataError("release_ages must list at least one age, in rising order.")
        number("last_age", self.last_age, self.release_ages[-1], 500)
        self._set(
            **checked_regions(self.regions, self.tagged_regions, self.movement, self.archival)
        )
        self._set(
            released=_by_age("released", self.release_ages, self.released),
            M=_by_age("M", self._ages, self.M),
            F=by_region("F", self.F, self.regions, partial(_by_age, "F", self._ages)),
            abundance=by_region(
                "abundance", self.abundance, self.regions, partial(positive, "abundance")
            ),
        )
        for name in ("unmixed_ratio", "reporting"):
            positive(name, getattr(self, name))
        for name in ("high_reward", "seeded", "archival", "scanned"):
            number(name, getattr(self, name), 0)
        whole("tags", self.tags, 1, 2)
        if number("observer_coverage", self.observer_coverage, 0, 1) == 1:
            raise DataError(
                "observer_coverage must be below 1. For full coverage, set reporting=1."
            )
        if number("reporting", self.reporting, 0, 1) == 1 and self._estimates_reporting:
            raise DataError("Give the true reporting rate, below 1, that this plan is to estimate.")
        if self.scanned and (self.observer_coverage or self.last_age == self.release_ages[0]):
            raise DataError("scanned needs a last_age after the first release, and no observers.")
        self._basic_model()
        if self.unmixed_ratio != 1 and not self.mixing:
            warn("unmixed_ratio has no effect, since mixing is 0. Set mixing, or remove it.")

    def replace(self, **changes: Any) -> Plan:
        """A new plan with some settings changed.

        Parameters
        ----------
        **changes
            Any arguments of `Plan`.

        Returns
        -------
        Plan
        """
        return Plan(**(self._stated() | changes))

    @property
    def _ages(self) -> Array:
        first = self.release_ages[0]
        return Grid(self.step, first % self.step).snap(
            "age", np.arange(first, self.last_age + self.step / 2, self.step)
        )

    @property
    def _estimates_reporting(self) -> bool:
        return bool(self.observer_coverage or self.high_reward or self.seeded or self.reporting_sd)

    @property
    def _cv(self) -> float | None:
        link = self.catch_cv
        if link is None and self.observer_coverage:
            link = catch_cv_from_coverage
        return link(self.observer_coverage) if callable(link) else link

    def template(self) -> Study:
        """The study as it stands before any tag comes back.

        Returns
        -------
        Study
            The releases, catch cells and trials, with placeholders for the counts to come.
        """
        return template.template_of(self)

    def _basic_model(self) -> Model:
        names = ("mixing", "retention", "shedding", *NOISE, "fishing", "catch_error")
        return Model(catch_cv=self._cv, **{name: getattr(self, name) for name in names})

    def _reporting(self, rate: float, estimate: bool) -> Rows:
        """A table in which only standard tags, out of observers' sight, can be missed."""
        sd = self.reporting_sd if estimate and self.reporting_sd else np.nan
        is_free = estimate and self._estimates_reporting and not self.reporting_sd
        unsure = ONE_ROW.assign(rate=np.nan if is_free else rate, sd=sd, estimate=is_free)
        sure = ONE_ROW.assign(rate=1.0, estimate=False)
        parts = []
        if self.observer_coverage:
            unsure = unsure.cross("fishery", [template.UNOBSERVED])
            unsure = unsure.cross("age", self._ages) if is_free else unsure
            parts.append(sure.cross("fishery", [template.OBSERVED]))
        if self.high_reward:
            unsure = unsure.cross("tag_type", [template.STANDARD])
            parts.append(
                sure.cross("tag_type", [template.HIGH_REWARD, *[ARCHIVAL] * bool(self.archival)])
            )
        return stack([unsure, *parts])

    def _table(self, name: str) -> Rows:
        """The true `rate` at each age, in each region."""
        given, ages = getattr(self, name), self._ages
        values = [given[r] if isinstance(given, Pairs) else given for r in self.regions or [""]]
        rows = Rows({"age": ages})
        rows = rows.cross("region", self.regions) if self.regions else rows
        return rows.assign(rate=np.concatenate([value + 0 * ages for value in values]))

    def true_model(self) -> Model:
        """The model from which the plan's data are simulated.

        Returns
        -------
        Model
            With every quantity fixed at its true value.
        """
        true: dict[str, Any] = {name: self._table(name).columns for name in "FM"}
        if self.regions:
            true["movement"] = movement_table(self.regions, self.movement).columns
        true["reporting"] = self._reporting(self.reporting, estimate=False)
        true |= {"abundance": self._table("abundance").columns} if self._cv or self.scanned else {}
        true |= {"F_unmixed": Ratio(self.unmixed_ratio)} if self.mixing else {}
        if coverage := self.observer_coverage:
            true["shares"] = {
                "fishery": [template.OBSERVED, template.UNOBSERVED],
                "share": [coverage, 1 - coverage],
            }
        return self._basic_model().replace(**true)

    def model(self) -> Model:
        """The model that would be fitted.

        Returns
        -------
        Model
            It estimates M, F and whatever else the plan gathers evidence on.
        """
        free: dict[str, Any] = {"reporting": self._reporting(self.reporting, estimate=True)}
        if self.regions:
            moves = movement_table(self.regions, self.movement)
            pairs = zip(moves["region"], moves["to_region"], moves["rate"], strict=True)
            free["movement"] = Movement(
                forbidden=[(a, b) for a, b, rate in pairs if a != b and not rate]
            )
        free |= {"shares": Estimate("age")} if self.observer_coverage else {}
        free |= {"retention": Estimate()} if self.tags == 2 and self.retention < 1 else {}
        free |= {"shedding": Estimate()} if self.tags == 2 and self.shedding else {}
        free |= {"M": self._table("M").columns} if self.scanned else {}
        free |= {name: Estimate() for name in NOISE if name in self._stated()}
        return self._basic_model().replace(**free)

    def _true_values(self, name: str, levels: Rows) -> Array:
        """The true value of each of a fitted model's parameters."""
        if name in ("M", "F", "F_unmixed", "abundance"):
            table = self._table(name.removesuffix("_unmixed"))
            ages = levels.get("time", np.nan) - levels.get("cohort", np.nan)
            ages = np.where(np.isnan(ages), levels.get("age", np.nan), ages)
            levels = levels.assign(age=np.round(ages, 6))
            covered = covers(
                levels, table, [key for key in ("age", "region") if key in levels and key in table]
            )
            value = covered @ table["rate"] / covered.sum(axis=1)
            return np.asarray(value * (self.unmixed_ratio if name == "F_unmixed" else 1))
        if name in ("movement", "movement_odds"):
            moves, pair = movement_table(self.regions, self.movement), ("region", "to_region")
            staying = moves["rate"][moves.find(levels.assign(to_region=levels["region"]), pair)]
            return np.asarray(
                moves["rate"][moves.find(levels, pair)] / (1 if name == "movement" else staying)
            )
        if name == FACTOR_DEVIATE:  # at which the factor is 1
            return np.full(len(levels), math.sqrt(math.log1p(self.release_cv**2)) / 2)
        if name == "catch_bias":
            return np.ones(len(levels))
        if name == "share_odds":
            odds = self.observer_coverage / (1 - self.observer_coverage)
            return np.where(levels["fishery"] == template.OBSERVED, odds, 1 / odds)
        own = "unmixed_ratio" if name == "F_unmixed_ratio" else name
        if own not in ("reporting", "retention", "shedding", "unmixed_ratio"):
            raise DataError(
                f"A plan has no true value for {name}. Use bp.design.monte_carlo for this model."
            )
        return np.full(len(levels), float(getattr(self, own)))
