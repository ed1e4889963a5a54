"""`simulate`: a study's data drawn afresh from true values or from a fit."""

from dataclasses import fields
from typing import Any

import numpy as np

from brownie_petersen.algorithms.prior_draws import quantiles_of
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.observations.kind import Simulation
from brownie_petersen.observations.returns.noise import FACTOR, FACTOR_DEVIATE
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.study.study import (
    Study,
    study_document,
    study_from_rows,
    tidy_of,
)
from brownie_petersen.tables.rows import Array, Rows, sum_by

_SETTING_OF = {"share_odds": "shares", "recovery_unmixed": "F_unmixed"}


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
        effect or walk whose own values are given are drawn, and so are the releases' factors.
    seed
        Reproduces the data.
    draw
        For a result: which draw, counted through all chains. By default one at random.
    expected
        Give the expected counts, with no random error.

    Returns
    -------
    Study
        The same design with new counts, ready to fit.

    Examples
    --------
    >>> study, _ = bp.example("yellowfin")
    >>> model = bp.Model(catch_cv=0.3)
    >>> bp.simulate(study, model, M=0.5, F=0.3, abundance=1e7, seed=1).title
    'Simulated from: Indian Ocean yellowfin, cohort 2004.5 (RTTP-IO)'
    """
    random = np.random.default_rng(arguments.seed(seed))
    if hasattr(source, "true_model"):
        source, model = source.template(), model or source.true_model()
    if isinstance(source, Study):
        model = checked_model(model).replace(**true_values)
        if expected:  # each release's factor is random error too
            model = model.replace(release_cv=None, release_error=None)
        return Truth(source, model, random).study(None if expected else random)
    if model is not None or true_values:
        raise DataError("A result brings its own model and values. To change them, pass its study.")
    fitted = Fitted(source, use="bp.simulate")
    count = fitted.n_draws
    at = random.integers(count) if draw is None else arguments.whole("draw", draw, 0, count - 1)
    drawn = {one.kind.name: one for one in fitted.one_draw(int(at))}
    return _simulated(fitted.layout, Simulation(drawn, None if expected else random, None))


class Truth:
    """A model with every quantity fixed, and one draw of any random effects and walks."""

    def __init__(self, study: Study, model: Model, random: np.random.Generator) -> None:
        self.layout = lay_out(study, model, to_simulate=True)
        free = (g.name for g in self.layout.groups if g.role in ("default", "stated"))
        settings = (_SETTING_OF.get(name, name).removesuffix("_standardised") for name in free)
        if names := list(dict.fromkeys(settings)):
            in_parts = set(names) - {field.name for field in fields(Model)}
            raise DataError(
                f"To simulate, give a true value for each of: {', '.join(names)}."
                + " Give a structure's parts as its arguments, or a table in its place."
                * bool(in_parts)
            )
        self._deviates = random.standard_normal(len(self.layout.roles))
        self._program = self.layout.program()
        self._outputs = self._program.outputs(self._deviates)

    def study(self, random: np.random.Generator | None) -> Study:
        """Random data, or with no generator the expected counts."""
        outputs = self._outputs
        if random and self.layout.returns.noise.has_factor.any():
            outputs = self._program.outputs(self._with_new_factors(random))
        observed = {kind.name: kind.observe(outputs) for kind in self.layout.with_counts}
        return _simulated(self.layout, Simulation(observed, random, outputs))

    def _with_new_factors(self, random: np.random.Generator) -> Array:
        """The releases' factors are noise, so each simulated study has its own."""
        groups, deviates = self.layout.groups, self._deviates.copy()
        factors = next(group for group in groups if group.name == FACTOR_DEVIATE)
        is_factor = self.layout.each_parameter([group is factors for group in groups])
        deviates[is_factor] = quantiles_of(factors, None, random.random(len(factors.levels)))
        return deviates

    def values(self, name: str, levels: Rows) -> Array:
        """The true value at each level, or the mean of those that it covers; else NaN."""
        lasting = (v for v in self.layout.variables if v.name != FACTOR)  # those are drawn anew
        for variable in (v for v in lasting if v.name == name):
            keys = variable.levels.present(levels)
            common, level = variable.levels.unique(keys)
            true = variable.read(self._outputs)
            means = sum_by(level, true, len(common)) / np.bincount(level)
            return np.asarray(np.append(means, np.nan)[common.find(levels, keys)])
        return np.full(len(levels), np.nan)


def _simulated(layout: Layout, simulation: Simulation) -> Study:
    study, tables, order = layout.study, simulation.tables, list(layout.kinds)
    given = tidy_of(study).tables
    tables |= {name: rows for name, rows in given.items() if rows and name not in layout.kinds}
    for kind in sorted(layout.kinds.values(), key=lambda k: order.index(k.drawn_from or k.name)):
        if (rows := kind.simulate(simulation)) is not None:
            tables[kind.name] = rows
    title = f"Simulated from: {study.title}" if study.title else "Simulated"
    settings = study_document(study)["settings"] | {
        "title": study.title if "simulated" in study.title.lower() else title,
        "last_time": study.last_time,
        "last_age": study.last_age,
        "ages_from_lengths": False,
        "adjusted": layout.returns.are_independent and "raised_by" in tables.get("returns", ()),
    }
    return study_from_rows(tables, settings)
