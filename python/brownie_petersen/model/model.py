"""`Model`: what is assumed and what is estimated."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.printing import Facts, facts_as_html, facts_as_text
from brownie_petersen.basics.values import Pairs, Value, to_plain
from brownie_petersen.model import description
from brownie_petersen.model.checking import checked
from brownie_petersen.model.priors import LogNormal, Prior
from brownie_petersen.model.quantities import NOISE
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import (
    Curve,
    Estimate,
    Structure,
    part_name,
)
from brownie_petersen.tables.reading import TableSource
from brownie_petersen.tables.sheets import TABLE_SUFFIXES
from brownie_petersen.tables.text import parse_toml

Setting: TypeAlias = float | Prior | Structure | Table | TableSource | None

_CAUTIOUS_RETURNS: dict[str, Any] = {"mixing": 1} | dict.fromkeys(NOISE, Estimate())
_CAUTIOUS_CATCH: dict[str, Any] = {
    "catch_cv": Estimate(),
    "catch_bias": LogNormal(median=1, log_sd=0.15),
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Model(Value):
    """What is assumed and what is estimated. It cannot be changed; `replace` gives a new one.

    Each quantity takes a number (fixed), a table (by its keys), a prior (one estimated value),
    or a structure such as `Estimate`. None means the default. Rates are per year.
    docs/settings.md gives the keys and default priors. The six other parameters are needed only to
    restore the models of earlier releases; see docs/upgrade.md.

    Parameters
    ----------
    M
        Natural mortality. By default by age, up to the second-oldest release age.
    F, F_released
        Rates of harvest, and of catch and release. By default free in each cohort and period.
    F_unmixed, F_released_unmixed
        Those rates on tagged fish before they mix. By default free in each release and period.
    shares
        Each fishery's share of F. By default free in each cohort and period.
    movement
        With regions, the chance of each move at a period's end. By default one matrix is estimated.
        See `Movement` and `HomeFidelity`.
    abundance
        Each cohort's size in its first period. By default estimated where there is catch.
    reporting
        The reporting rate. By default from the study's reporting or seeding table.
    retention, shedding
        The part of tags that stays on at tagging, and the rate of loss afterwards.
    tag_survival, tag_mortality
        The part of fish that survives tagging, and the lasting mortality that a tag adds. If the
        study has holding trials, a `tag_survival` of 1 gives way to an estimate from them.
    release_mortality
        The part of fish that dies after catch and release.
    dispersion
        The variance of returns over the multinomial (or Poisson) variance.
    release_cv
        Each release event has a factor of its own, with mean 1 and this CV, on all of its returns.
    release_error
        The factors are "lognormal", or "student-t" where a few releases are far from the rest.
        Then their median is 1, and `release_cv` is the scale of their logs.
    returns_cv
        Scatter in proportion to the mean: it adds (returns_cv × mean)² to each count's variance.
    split_cv
        The slack in how an event's returns are split among its lengths at release and, before it
        mixes, among fisheries. By default it is estimated if there is a `release_cv` or a
        `returns_cv`, and is otherwise 0.
    seeding_variation
        The variance of reporting between seeding trials, over rate × (1 − rate).
    mixing
        How many periods tagged fish take to mix, the release period included. A table with
        release keys and a column `periods` gives each release its own.
    catch_cv
        The CV of each catch that has no cv or sd of its own. It can be estimated.
    catch_bias
        The recorded catch over the true catch. A prior on it is an error common to all catches.
    catch_error
        "lognormal" or "normal".
    returns_error
        "multinomial" (Dirichlet-multinomial when dispersed) or "negative-binomial".
    fishing
        "continuous", or a "pulse" at the start of each period.
    weights
        A multiplier on the log-likelihood of each kind of data, such as ``{"catch": 0.5}``.
    form, survival, recovery
        "survival-recovery" is Brownie's own model, which needs no reporting rate. In place of M and
        F it has the chances of surviving a period, and of being caught in it and reported.
    given_recapture
        Whether to take the number of returns in each period as given, so that only their places
        count. The tags then tell of movement alone.
    tags_left_on
        The share of tagged fish that keep their tags when they are let go unreported. By default,
        the share of the reported ones that did.
    index_catchability, index_cv
        An index over the abundance, by default estimated for each survey and age; and the CV of
        each index that has none of its own.
    growth, length_cv
        For a study by length: a curve from `bp.growth`, whose parameters may be priors or
        "estimate"; and the CV of length at age, which by default is estimated.
    first_age, plus_age
        The age at which fish recruit, and that from which they are one group. A study by length
        has defaults from its lengths. In a study by age, `plus_age` brings in every cohort, and the
        catch of its plus group.
    recruitment, births
        With a plus group: the fish that reach the first age, by default a random effect. By
        length, a cohort is born in every period, or once a year when the part `births` has gone by.
    effective_size, growth_error
        The most independent fish that a length sample is worth, and the standard deviation of a
        recapture length. By default both are estimated.
    platoons
        Into how many groups, from slow to fast growers, each cohort is divided.
    length_weight, weight_at_age
        For biomass, and for catch in weight: (a, b) such that one fish weighs a × length^b; or, by
        age, a table with the columns `age` and `weight`.

    Other Parameters
    ----------------
    M_mean
        Fixes the mean of the default prior on M, which is otherwise estimated.
    release_unit
        What has its own luck and its own F*: each "event", which is a cohort, period and region
        whatever its groups and tags; or each "release".
    release_dates
        Whether fish tagged on many dates of a period keep their "spread", or take their "mean".
    fishery_regions
        Whether a fishery works only in the regions where it is "seen", or in "all".
    quasi_likelihood
        Where a fixed dispersion only divides the log-likelihood: for events whose returns are
        "sparse", "always" or "never".
    variances
        How `mle` estimates dispersion and other variances: with all else "integrated" out, or at
        the "joint" maximum, which makes them too low.

    Examples
    --------
    M is estimated under a prior, reporting is known, and tags take one period to mix:

    >>> model = bp.Model(M=bp.Gamma(mean=0.3, sd=0.1), reporting=0.8, mixing=1)
    >>> model.replace(mixing=2)
    Model(M=Gamma(mean=0.3, sd=0.1), reporting=0.8, mixing=2)
    """

    __module__ = "brownie_petersen"

    M: Setting = None
    F: Setting = None
    F_released: Setting = None
    F_unmixed: Setting = None
    F_released_unmixed: Setting = None
    shares: Setting = None
    movement: Setting = None
    abundance: Setting = None
    reporting: Setting = None
    retention: Setting = 1.0
    shedding: Setting = 0.0
    tag_survival: Setting = 1.0
    tag_mortality: Setting = 0.0
    release_mortality: Setting = 0.0
    dispersion: Setting = 1.0
    release_cv: Setting = 0.0
    release_error: str = "lognormal"
    returns_cv: Setting = 0.0
    split_cv: Setting = None
    seeding_variation: Setting = 0.0
    mixing: int | Table | TableSource = 0
    catch_cv: Setting = None
    catch_bias: Setting = 1.0
    catch_error: str = "lognormal"
    returns_error: str = "multinomial"
    fishing: str = "continuous"
    weights: Mapping[str, float] | Pairs | None = None
    form: str = "rates"
    survival: Setting = None
    recovery: Setting = None
    given_recapture: bool = False
    tags_left_on: float | None = None
    index_catchability: Setting = None
    index_cv: Setting = None
    growth: Curve | None = None
    length_cv: Setting = None
    first_age: float | None = None
    plus_age: float | None = None
    recruitment: Setting = None
    births: float | None = None
    effective_size: Setting = None
    growth_error: Setting = None
    platoons: int = 7
    length_weight: tuple[float, float] | None = None
    weight_at_age: Table | TableSource | None = None

    # These only restore the models of earlier releases.
    M_mean: float | None = None
    release_unit: str = "event"
    release_dates: str = "spread"
    fishery_regions: str = "seen"
    quasi_likelihood: str = "sparse"
    variances: str = "integrated"

    def __post_init__(self) -> None:
        faults = Faults()
        for field in dataclasses.fields(self):
            given = getattr(self, field.name)
            with faults.collecting():
                value = field.default if given is None else checked(field.name, given)
                self._set(**{field.name: value})
        faults.raise_any()

    @classmethod
    def cautious(cls, **changes: Any) -> Model:
        """The recommended settings for real data.

        Tags take one period to mix. `dispersion`, `release_cv`, `returns_cv` and `catch_cv` are
        estimated, and all catches may be out by a common factor of about 15%. A fit leaves out
        any of these that its study has no use for, such as a catch's error with no catch.

        Parameters
        ----------
        **changes
            Any arguments of `Model`. None gives the plain model's default.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = bp.Model.cautious(reporting=0.8, mixing=2)
        >>> model.mixing, model.release_cv
        (2, Estimate())
        """
        # Given recapture, the number of returns is not modelled, nor is their first period.
        of_returns = {} if changes.get("given_recapture") else _CAUTIOUS_RETURNS
        return cls(**(of_returns | _CAUTIOUS_CATCH | changes))

    def replace(self, **changes: Any) -> Model:
        """A new model with some settings changed.

        Parameters
        ----------
        **changes
            Any arguments of `Model`. None restores a default.

        Returns
        -------
        Model
        """
        return Model(**(self._stated() | changes))

    def _chosen(self) -> list[str]:
        """The stated settings, less those that only come with `cautious`."""
        stated, cautious = self._stated(), Model.cautious()._stated()
        is_cautious = any(stated.get(name) == cautious[name] for name in NOISE[1:])
        return [name for name in stated if not (is_cautious and stated[name] == cautious.get(name))]

    @property
    def _longest_mixing(self) -> int:
        mixing: Any = self.mixing
        return int(mixing.rows["rate"].max() if isinstance(mixing, Table) else mixing)

    @property
    def _parts_in_blocks(self) -> list[str]:
        """The reported parts of structures whose time is the start of a block."""
        stated = self._stated().items()
        return [part_name(n, part) for n, one in stated for part in getattr(one, "in_blocks", ())]

    def _with_growth(self, curve: Curve) -> Model:
        """The same model, with another curve wherever it has one."""
        grows = {name: part for name, part in self._stated().items() if hasattr(part, "growth")}
        changes = {name: dataclasses.replace(part, growth=curve) for name, part in grows.items()}
        return self.replace(**changes, growth=self.growth and curve)

    def to_toml(self) -> str:
        """The model as it is written in a `study.toml`.

        Returns
        -------
        str
            The heading ``[model]``, and each setting that differs from its default.
        """
        return "[model]\n" + "".join(
            f"{name} = {_inline(plain)}\n" for name, plain in to_plain(self).items()
        )

    @classmethod
    def from_toml(cls, text: str) -> Model:
        """Read a model from TOML.

        Parameters
        ----------
        text
            The settings, with or without the heading ``[model]``.

        Returns
        -------
        Model

        Examples
        --------
        >>> bp.Model.from_toml('dispersion = "estimate"')
        Model(dispersion=Estimate())
        """
        document = parse_toml(text, "The model")
        return model_from_plain(document.get("model", document))

    def __str__(self) -> str:
        return facts_as_text("Model", self._facts())

    def _repr_html_(self) -> str:
        return facts_as_html("Model", self._facts())

    def _facts(self) -> Facts:
        return description.model_facts(self.__dict__, self._stated())


def checked_model(model: object) -> Model:
    if not isinstance(model, Model | None):
        raise DataError(f"Expected a bp.Model, not {type(model).__name__}.")
    return model or Model()


def model_from_plain(plain: Any, folder: Path | None = None) -> Model:
    """A model from parsed TOML. Paths of tables are relative to `folder`."""
    if not isinstance(plain, Mapping):
        raise DataError("model must be a table of settings under the heading [model].")
    return Model(**{name: in_folder(given, folder) for name, given in plain.items()})


def in_folder(given: Any, folder: Path | None) -> Any:
    if isinstance(given, Mapping) and "kind" in given:
        return {name: in_folder(part, folder) for name, part in given.items()}
    is_path = isinstance(given, str) and given.lower().endswith(TABLE_SUFFIXES)
    return folder / given if folder and is_path else given


def _key(name: str) -> str:
    """Quoted if TOML needs that."""
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _inline(plain: Any) -> str:
    """A TOML value on one line, or one line for each row of a table."""
    if isinstance(plain, dict):
        return (
            "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in plain.items()) + " }"
        )
    if isinstance(plain, list) and plain and isinstance(plain[0], dict):
        return "[\n" + "".join(f"  {_inline(row)},\n" for row in plain) + "]"
    if isinstance(plain, list):
        return "[" + ", ".join(map(_inline, plain)) + "]"
    return tomli_w.dumps({"x": plain}).removeprefix("x = ").strip()
