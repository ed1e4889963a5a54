"""How much more than a multinomial the returns vary, and which releases vary together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.printing import counted
from brownie_petersen.dynamics.builder import Builder, Resolved
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.spans import spans_of
from brownie_petersen.dynamics.values import Parameters
from brownie_petersen.model.priors import StudentT
from brownie_petersen.model.quantities import DEVIATE, NOISE
from brownie_petersen.model.structures import Estimate
from brownie_petersen.observations.returns.events import Events
from brownie_petersen.observations.returns.splits import Splits, lay_out_splits, split_setting
from brownie_petersen.tables.keys import RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows

SCATTER = ("dispersion", "returns_cv", "split_cv")
"""The quantities that set how counts scatter, given the factor of their release."""
FACTOR, FACTOR_DEVIATE = "release_factor", "release_factor_deviate"
_HEAVY_TAILS = StudentT(freedom=3)
# Expected returns in a cell, over φ − 1, below which a wrong φ would move the estimates.
_SPARSE = 5


@dataclass(frozen=True)
class Noise:
    events: Events
    """As the model has them: each release is its own, if there is no noise."""
    settings: Rows
    """For each event, the keys of one of its releases, and the refs of SCATTER and its FACTOR."""
    splits: Splits
    release_of_outcome: Array
    has_cv: Array
    """For each pooled cell, whether a returns_cv acts on it."""
    cv_of_cell: Array
    """For each pooled cell, the ref of that CV."""
    has_factor: Array
    is_dispersed: Array
    """For each event, whether it has a release_cv; and whether it has any of SCATTER."""
    is_quasi: Array
    """For each event, whether its φ only divides the log-likelihood."""
    divisor: Array
    """For each release, the φ of a quasi-likelihood, or 1."""

    @property
    def is_any(self) -> bool:
        return bool((self.is_dispersed | self.has_factor).any())

    @property
    def has_both_cvs(self) -> bool:
        return bool(self.has_factor.any() and self.has_cv.any())

    @property
    def in_distribution(self) -> Array:
        """For each event, whether its scatter is in the distribution of its returns."""
        return np.asarray(self.is_dispersed & ~self.is_quasi)

    def apart(self, variation: Array) -> list[Array]:
        """Each quantity of SCATTER by event, from all of them end to end."""
        return np.split(variation, len(SCATTER), axis=-1)

    def excess(self, pooled: Array, phi: Array, cv: Array) -> Array:
        """Each pooled cell's variance over its mean, less 1. `phi` and `cv` are by event."""
        event = self.events.cells["event"]
        return np.asarray(phi[..., event] - 1 + self.has_cv * cv[..., event] ** 2 * pooled)

    def stan_data(self, outcomes: Rows, in_fit: Array) -> dict[str, Any]:
        """The outcomes have `returned`, and their release's `released`."""
        events, chosen, release = self.events, self.in_distribution, self.release_of_outcome
        data, listed = events.stan_data(chosen, self.has_cv, outcomes, in_fit)
        if outcomes.present(("fishery", "release_length")):
            cv = self.settings["split_cv"]
            data |= self.splits.stan_data(cv, chosen, listed, outcomes, in_fit)
        has_factors = self.has_factor.any()
        wanted = slice(None) if has_factors else slice(0)
        ends = np.searchsorted(release, np.arange(len(events.of_release) + 1))
        return data | {
            "has_factors": int(has_factors),
            "release_factor_at": Refs(self.settings[FACTOR][events.of_release][wanted]),
            "release_of_outcome": Index(release[wanted]),
            "every_outcome_end": Index(ends[wanted]),
            "dispersion_at": Refs(self.settings["dispersion"][chosen]),
            "returns_cv_at": Refs(self.cv_of_cell[listed]),
        }


def lay_out_noise(builder: Builder, releases: Rows, outcomes: Rows) -> Noise:
    values = builder.values
    given = _resolved(builder, releases, outcomes)
    split = split_setting(builder, given)
    is_unmixed = (outcomes["since_mixing"] < 0) & (outcomes.get("tagged_before", 0) == 0)
    # Tags that have not mixed are caught by whichever fishery is near, so only their total counts.
    fishery = np.where(is_unmixed & (split != 0), "", outcomes.get("fishery", "")).astype(object)
    events = _events(builder, releases, outcomes.assign(fishery=fishery), given)
    first, event = events.rows["first"], events.cells["event"]
    settings = releases.take(first).assign(**{name: given[name].refs[first] for name in NOISE})
    splits, split_cv = lay_out_splits(builder, split, events, settings, outcomes)
    phi, release_cv, returns_cv = (values.known(settings[name]) for name in NOISE)
    factors = _factors(builder, events, settings, release_cv != 0)

    # A free F* already is the scatter of its cell, and must keep count of the tags taken there.
    has_own_F = events.pooled(is_unmixed & (builder.model.F_unmixed is None)) > 0
    has_cv = (returns_cv != 0)[event] & ~has_own_F
    has_more = (returns_cv != 0) | splits.has_slack
    is_quasi = _is_quasi(builder, events, outcomes, np.where(has_more, np.nan, phi))
    return Noise(
        events=events,
        settings=settings.assign(split_cv=split_cv, **{FACTOR: factors}),
        splits=splits,
        release_of_outcome=outcomes["release"],
        has_cv=has_cv,
        cv_of_cell=np.where(has_cv, settings["returns_cv"][event], values.fix(0.0)),
        has_factor=release_cv != 0,
        is_dispersed=(phi != 1) | has_more,
        is_quasi=is_quasi,
        divisor=np.where(is_quasi, phi, 1)[events.of_release],
    )


def _resolved(builder: Builder, releases: Rows, outcomes: Rows) -> dict[str, Resolved]:
    settings = {name: getattr(builder.model, name) for name in NOISE}
    if settings["release_cv"] == Estimate():
        apart = RELEASE_KEYS if builder.model.release_unit == "release" else ()
        if len(Events.of(releases, outcomes, apart).rows) == 1:
            settings["release_cv"] = 0.0
            builder.notes.append(
                "release_cv is left out, since one release event cannot show how releases differ. "
                "To allow for a factor on this one, fix release_cv or give it a prior."
            )
    return {name: builder.estimated(name, settings[name], releases) for name in NOISE}


def _events(builder: Builder, releases: Rows, outcomes: Rows, given: dict[str, Resolved]) -> Events:
    """A label by which the noise differs divides the events."""
    phi, *cvs = (builder.values.known(given[name].refs) for name in NOISE)
    is_plain = (phi == 1).all() and not np.any(cvs) and not builder.model.split_cv
    if is_plain or builder.model.release_unit == "release":
        return Events.of(releases, outcomes, [*RELEASE_KEYS, "tags_left"])
    whole = Events.of(releases, outcomes)
    first = whole.rows["first"][whole.of_release]
    apart = [
        key for one in given.values() if (one.refs != one.refs[first]).any() for key in one.keys
    ]
    if not apart:
        return whole
    builder.notes.append(
        f"The noise differs by {' and '.join(dict.fromkeys(apart))}, so fish that were released "
        "together but differ in that do not share their luck."
    )
    return Events.of(releases, outcomes, apart)


def _factors(builder: Builder, events: Events, settings: Rows, has_factor: Array) -> Array:
    """The ref of each event's factor."""
    values, own = builder.values, settings.take(has_factor)
    refs = values.fix(1.0, len(settings))
    if not len(own):
        return refs
    implied = "release_time" if builder.seen.has_ages else ""
    keys = [key for key in events.rows.present(RELEASE_KEYS) if key != implied]
    is_lognormal = builder.model.release_error == "lognormal"
    deviates = Parameters(
        FACTOR_DEVIATE,
        DEVIATE,
        own.select(keys),
        DEVIATE.prior if is_lognormal else _HEAVY_TAILS,
        "deviate",
        spans=spans_of(builder.tidy, own, np.arange(len(own)), len(own)),
    )
    # Student's t has no mean, so its factors have a median of 1.
    refs[has_factor] = values.vary(refs[0], own["release_cv"], deviates, is_cv=is_lognormal)
    builder.report(FACTOR, own, keys, "value", refs[has_factor])
    return refs


def _is_quasi(builder: Builder, events: Events, outcomes: Rows, phi: Array) -> Array:
    """`phi` is NaN for an event whose variance is no known multiple of its mean."""
    model, released = builder.model, events.rows["released"]
    # The return rate is the whole study's, so that no event's own luck decides its likelihood.
    rate = outcomes["returned"].sum() / max(released[events.cells["event"]].sum(), 1)
    least = {"sparse": _SPARSE, "always": np.inf, "never": 0}[model.quasi_likelihood]
    is_quasi = (phi > 1) & (released * rate / np.where(phi > 1, phi - 1, 1) < least)
    if is_quasi.any():
        builder.notes.append(
            f"For {counted(is_quasi.sum(), 'release event')}, the fixed dispersion divides the "
            "log-likelihood. That gives the tags less weight, and does not change what they say."
        )
    elif "quasi_likelihood" in model._stated() and least:
        builder.cautions.append(
            "quasi_likelihood has no effect: no dispersion is fixed above 1 with no other scatter."
        )
    return np.asarray(is_quasi)
