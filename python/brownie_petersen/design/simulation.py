"""`simulate`: a study's data drawn afresh from true values or from a fit."""

from dataclasses import fields
from typing import Any

import numpy as np

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, warn
from brownie_petersen.basics.rows import Array, Rows, stack, sum_by
from brownie_petersen.design.tracks import simulated_tracks, tracked_shares
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.posterior.fitted import Fitted
from brownie_petersen.posterior.observations import Observed, kinds_of, observations, replicate
from brownie_petersen.study.study import Study, study_document, study_from_document, tidy_of


def simulate(
    source: Any,
    model: Model | None = None,
    *,
    seed: int | None = None,
    draw: int | None = None,
    expected: bool = False,
    **true_values: Any,
) -> Study:
    """Simulate a study. Its title says so.

    Parameters
    ----------
    source
        A `Study`, whose releases, horizon, catch cells and trials are kept and whose counts are
        drawn afresh; a `bp.design.Plan`; or a result of `fit`, `mle` or `sample_prior`.
    model, **true_values
        For a study: the model, and a number or table for each quantity that it would estimate,
        as in ``simulate(study, model, M=0.2, F=0.3, abundance=1e6)``. The levels of a random
        effect or walk whose own values are given are drawn.
    seed
        Reproduces the data.
    draw
        For a result: which draw, counted through all chains. By default one at random.
    expected
        Give the expected counts, with no random error.
    """
    random = np.random.default_rng(arguments.seed(seed))
    if hasattr(source, "true_model"):
        source, model = source.template(), model or source.true_model()
    if isinstance(source, Study):
        truth = Truth(source, checked_model(model).replace(**true_values), random)
        return truth.study(None if expected else random)
    if model is not None or true_values:
        raise DataError("A result brings its own model and values. To change them, pass its study.")
    fitted = Fitted(source)
    _caution_on_tracks(fitted.layout, "a result")
    observed = [fitted.observed(kind) for kind in kinds_of(fitted.layout)]
    count = len(observed[0].expected)
    at = (
        int(random.integers(count)) if draw is None else arguments.whole("draw", draw, 0, count - 1)
    )
    return _simulated(fitted.layout, [one.at(at) for one in observed], None if expected else random)


def _caution_on_tracks(layout: Layout, source: str) -> None:
    if layout.data["n_archival"]:
        warn(f"Archival tracks are not simulated from {source}; those tags come back with none.")


class Truth:
    """A model with every quantity fixed, and one draw of any random effects and walks."""

    def __init__(self, study: Study, model: Model, random: np.random.Generator) -> None:
        self.layout = lay_out(study, model, to_simulate=True)
        free = (g.name for g in self.layout.groups if g.role in ("default", "stated"))
        if names := list(dict.fromkeys(name.replace("share_odds", "shares") for name in free)):
            in_parts = set(names) - {field.name for field in fields(Model)}
            raise DataError(
                f"To simulate, give a true value for each of: {', '.join(names)}."
                + " Give a structure's parts as its arguments, or a table in its place."
                * bool(in_parts)
            )
        deviates = random.standard_normal(len(self.layout.roles))
        self._outputs = Program(MAIN_PROGRAM, self.layout.data).outputs(deviates)
        self._observed = observations(self.layout, self._outputs)

    def study(self, random: np.random.Generator | None) -> Study:
        """Random data, or with no generator the expected counts."""
        if random is None:
            _caution_on_tracks(self.layout, "expected counts")
        return _simulated(self.layout, self._observed, random, self._outputs)

    def values(self, name: str, levels: Rows) -> Array:
        """The true value at each level, or the mean of those that it covers; else NaN."""
        for variable in (v for v in self.layout.variables if v.name == name):
            keys = variable.levels.present(levels)
            common, level = variable.levels.unique(keys)
            true = self._outputs[variable.output][variable.index]
            means = sum_by(level, true, len(common)) / np.bincount(level)
            return np.asarray(np.append(means, np.nan)[common.find(levels, keys)])
        return np.full(len(levels), np.nan)


def _simulated(
    layout: Layout,
    observed: list[Observed],
    random: np.random.Generator | None,
    outputs: dict[str, Array] | None = None,
) -> Study:
    tidy, document = tidy_of(layout.study), study_document(layout.study)
    tables: dict[str, Any] = {
        name: rows for name in ("releases", "reporting", "effort") if (rows := getattr(tidy, name))
    }
    for data in observed:
        counts = data.expected if random is None else _drawn(layout, data, random)
        if data.kind == "returns":
            tables["returns"] = data.levels.assign(returned=counts)
            if (
                random
                and outputs
                and tracked_shares(tidy).any()
                and (tracks := simulated_tracks(layout, outputs, counts, random))
            ):
                tables["archival"] = tracks
        elif data.kind == "catch" and tidy.catch is not None:
            caught = np.zeros(len(tidy.catch))  # a closed fishery stays closed
            caught[tidy.catch.find(data.levels, list(data.levels))] = counts
            catch, was_closed = tidy.catch.assign(catch=caught), tidy.catch["catch"] == 0
            if "sd" in catch and layout.model.catch_error == "lognormal":  # it stands for a CV
                catch = catch.assign(sd=catch["sd"] * caught / (tidy.catch["catch"] + was_closed))
            tables["catch"] = catch.take((caught > 0) | was_closed)
        elif data.kind == "seeding":
            tables["seeding"] = data.levels.assign(
                seeded=np.maximum(layout.data["seeded"], counts), reported=counts
            )
        else:
            fish = [np.maximum(layout.data["double_tagged"] - counts, 0), counts]
            both = [
                data.levels.assign(tags_left=np.full(len(counts), n + 1.0), fish=fish[n])
                for n in (0, 1)
            ]
            tables["double_tags"] = stack(both)
    title = layout.study.title
    settings = document["settings"] | {
        "title": title
        if "simulated" in title.lower()
        else f"Simulated from: {title}"
        if title
        else "Simulated",
        "last_time": layout.study.last_time,
        "last_age": layout.study.last_age,
        "adjusted": layout.model.returns_error == "negative-binomial",
    }
    named = {name: Rows(rows.columns, name) for name, rows in tables.items()}
    return study_from_document({"tables": named, "settings": settings})


def _drawn(layout: Layout, data: Observed, random: np.random.Generator) -> Array:
    counts = replicate(layout, data, random)
    # Normal error can give a catch below zero, which no one would record.
    while data.kind == "catch" and ((counts <= 0) & (data.expected > 0)).any():
        counts = np.where(counts > 0, counts, replicate(layout, data, random))
    return counts
