"""Length at age, and the catch at length."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.dynamics.values import Values
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import Quantity
from brownie_petersen.model.structures import Estimate
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.rows import Array, Rows, no_rows, show, stack

INCIDENT_KEYS = ("time", *AXES, "fishery")


@dataclass(frozen=True)
class Lengths:
    given: dict[str, Any]
    platoons: Platoons | None
    incidents: Rows
    """Each open fishery in each period and region whose catch is measured or weighed."""
    cv_at_age: Rows

    def data(self) -> dict[str, Any]:
        """With every table of lengths that has been added, such as those of age readings."""
        if not (platoons := self.platoons):
            return self.given
        age_groups, data = platoons.tables.age_groups, platoons.tables.data()
        return (
            self.given
            | data
            | {
                "platoon_offset": platoons.offsets[age_groups["platoon"]],
                "length_cv_at": Refs(
                    self.cv_at_age["ref"][self.cv_at_age.find(age_groups, ["age"])]
                ),
                "known_curve": platoons.curve.length(data["age_of_group"]),
            }
        )


def lay_out_lengths(builder: Builder, population: Population) -> Lengths:
    platoons, model = builder.platoons, builder.model
    if not platoons:
        return Lengths({}, None, no_rows(), no_rows())
    ages = Rows({"age": np.unique(platoons.cells["age"])})
    cv = builder.estimated(
        "length_cv", Estimate() if model.length_cv is None else model.length_cv, ages
    ).refs
    growth, incidents = _growth(builder, platoons), _incidents(builder, population)
    a, b = model.length_weight or (0, 0)
    data = {
        **_catch_at_length(builder.values, platoons, population, incidents),
        **population.curves.means_data(),
        "n_platoon": platoons.count,
        "n_whole_cell": platoons.n_whole_cell * builder.has_platoons,
        "within_platoon": platoons.within,
        "n_growth": len(growth),
        "growth_at": Refs(growth),
        "lengths_are_estimated": int(len(growth) > 0 or np.isnan(builder.values.known(cv)).any()),
        "n_fished_group": len(platoons.age_groups),
        "n_bin": len(platoons.bins),
        "weight_in_bin": a * platoons.middles**b,
    }
    builder.notes.append(
        f"Ages run from {show(platoons.first_age)} to a plus group at {show(platoons.plus_age)}. "
        "Length at age is normal, and a fish keeps its size relative to its cohort."
    )
    return Lengths(data, platoons, incidents, ages.assign(ref=cv))


def _growth(builder: Builder, platoons: Platoons) -> Array:
    """The refs of linf, k1, k2, alpha, beta and a0; none if the curve is known."""
    if not platoons.priors:
        return np.arange(0)
    curve, refs = builder.model.growth, {}
    for name, prior in platoons.priors.items():
        quantity = Quantity(name, "", prior, link="exp")
        if name in ("a0", "alpha"):
            quantity = replace(quantity, low=-np.inf, link="none")
        stated = prior if isinstance(getattr(curve, name), Prior) else None
        refs[name] = builder.single(name, stated, quantity)
    is_plain = hasattr(curve, "k")
    names = ("linf", *(("k", "k") if is_plain else ("k1", "k2")), "alpha", "beta", "a0")
    fixed = {
        name: builder.values.fix(getattr(curve, name, 1.0))[0] for name in names if name not in refs
    }
    return np.array([(fixed | refs)[name] for name in names])


def _incidents(setup: Setup, population: Population) -> Rows:
    seen, fisheries = setup.seen, population.fisheries
    each = population.cells.cross("fishery", fisheries or [""])
    incidents, _ = each.take(~(population.no_share | population.no_harvest).ravel()).unique(
        INCIDENT_KEYS
    )
    catch, wanted = seen.get("catch") or no_rows(), np.zeros(len(incidents), dtype=bool)
    weighed = catch.take(catch.get("unit", "") == "weight")
    if weighed and not setup.model.length_weight:
        raise DataError("The catch is in weight, so give the model length_weight=(a, b).")
    for rows in filter(None, (seen.get("length_samples"), weighed)):
        wanted |= rows.find(incidents, rows.present(INCIDENT_KEYS)) >= 0
    return incidents.select(INCIDENT_KEYS if fisheries else INCIDENT_KEYS[:-1]).take(wanted)


def _catch_at_length(
    values: Values, platoons: Platoons, population: Population, incidents: Rows
) -> dict[str, Any]:
    grid, curves, one = platoons.grid, population.curves, values.fix(1.0)[0]
    each = incidents.assign(incident=np.arange(len(incidents))).cross(
        "age_group", np.arange(len(platoons.age_groups))
    )
    age_groups = platoons.age_groups.take(each["age_group"])
    each = each.assign(
        cohort=grid.snap("cohort", each["time"] - age_groups["age"]), platoon=age_groups["platoon"]
    )
    cell = platoons.tidy.cell_of(each)  # with yearly cohorts, a period lacks some ages
    each = each.assign(cell=np.maximum(cell, 0))
    share = (
        population.by_fishery(each, each["cell"], len(population.cells))
        if "fishery" in each
        else each["cell"]
    )

    mean, at_length = np.full(len(each), one), np.full((len(platoons.bins), len(incidents)), one)
    if curves.of_F:
        selected = stack(curves.of_F)
        row = selected.find(each, selected.present(["cell", "fishery"]))
        found = (row >= 0) & (cell >= 0)
        mean[found] = selected["mean"][row[found]]
        at_length[:, each["incident"][found]] = np.array(curves.at_length)[
            selected["curve"][row[found]]
        ].T
    return {
        "n_incident": len(incidents),
        "cell_in_incident": Index(each["cell"]),
        "share_in_incident": Index(population.delta[share]),
        "mean_selectivity_at": Refs(mean),
        "start_in_incident": grid.step * age_groups["start"],
        "duration_in_incident": grid.step * (age_groups["end"] - age_groups["start"]) * (cell >= 0),
        "incident_selectivity_at": Refs(at_length.ravel()),
    }
