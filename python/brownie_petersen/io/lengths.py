"""Catch-at-age from length samples, raised to the total catch."""

from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.ageing.assignment import (
    AgeLengthKey,
    dated,
    from_lengths,
    split_by_age,
    with_plus_label,
)
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, Faults, warn
from brownie_petersen.basics.printing import listed
from brownie_petersen.model.structures import Curve
from brownie_petersen.study import rules
from brownie_petersen.study.grid import Grid, exact_step
from brownie_petersen.study.validation import canonical
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.reading import TableSource, read_options, read_rows, typed_frame
from brownie_petersen.tables.rows import Array, Rows, distinct, show, stack, sum_by
from brownie_petersen.tables.schema import Schema

_SAMPLES = Schema(
    "samples", "length", "time date timing region fishery bin_width fish", summed="fish"
)
_TOTALS = Schema(
    "totals", "time", "region fishery catch weight", {"catch": "n number numbers fish"}, "catch"
)
_STRATUM = (*AXES, "fishery", "time")


def catch_at_age(
    samples: TableSource,
    totals: TableSource,
    growth: Curve | AgeLengthKey,
    *,
    step: float = 1.0,
    bin_width: float | None = None,
    oldest_age: float | None = None,
    length_weight: tuple[float, float] | None = None,
    borrow_years: int = 2,
    season_start: int | str = 1,
    slicing: str = "date",
    zeros: bool = True,
    **reading: Any,
) -> pd.DataFrame:
    """Raise length samples to the total catch of each period and fishery, and age them.

    Parameters
    ----------
    samples
        `length` and a `date` or `time`, with `fish` for a count, and any `fishery` or `region` of
        the totals. A `timing` within the period serves as a date.
    totals
        `time`, with `catch` in numbers or `weight`, and optionally `fishery` and `region`.
    growth, step, bin_width, oldest_age, season_start, slicing
        As in `bp.growth.assign_ages`. `step` is also the length of a period.
    length_weight
        (a, b) such that one fish weighs a × length^b, in the unit of `weight`.
    borrow_years
        A period with no sample takes those of the same fishery and season in the nearest years,
        up to this far away. That gives a warning and a `note`.
    zeros
        Whether an age that a fishery's sample lacks has a catch of zero, or is left unobserved.
    **reading
        `columns`, `decimal` and `encoding`, as in `Study`.

    Returns
    -------
    DataFrame
        A catch table.
    """
    grid, options = Grid(exact_step(step)), read_options("catch_at_age", reading)
    given = {
        s.name: read_rows(source, s, options)
        for source, s in ((samples, _SAMPLES), (totals, _TOTALS))
    }
    if not given["samples"].present(("time", "date")):
        raise DataError("samples: add a column time or date.")
    given["samples"] = dated(given["samples"], "", grid, season_start, slicing)
    measured, landed = _checked(given, grid)
    width = measured.get("bin_width", 0.0)
    if bin_width is not None:
        width = np.full(len(measured), arguments.positive("bin_width", bin_width))
    measured = measured.assign(bin_width=width + np.zeros(len(measured)))
    keys = landed.present(_STRATUM)
    strata, level = landed.unique(keys)
    number, weight = (
        sum_by(level, np.nan_to_num(landed.get(c, 0.0)), len(strata)) for c in ("catch", "weight")
    )

    raised, notes = [], np.full(len(strata), "", dtype=object)
    years, used = arguments.whole("borrow_years", borrow_years), strata.find(measured, keys) >= 0
    for at in np.flatnonzero(number + weight > 0).tolist():
        chosen, notes[at] = _sample_of(strata, at, measured, years, grid)
        sample, fish = measured.take(chosen), number[at]
        used |= chosen
        if weight[at]:
            fish += weight[at] / _mean_weight(
                sample["length"] + sample["bin_width"] / 2, sample["fish"], length_weight
            )
        own = {key: strata[key][np.full(len(sample), at)] for key in keys}
        raised.append(sample.assign(**own, catch=fish * sample["fish"] / sample["fish"].sum()))
    if not raised:
        raise DataError("totals: every catch is zero.")
    if borrowed := [f"{strata.describe(at)} ({notes[at]})" for at in np.flatnonzero(notes != "")]:
        warn(f"Some catches have no length sample of their own: {listed(borrowed)}.")
    in_years = np.isin(np.floor(measured["time"]), np.floor(strata["time"]))
    _caution_on_samples(measured, ~used & in_years, keys)

    by_length = stack(raised).select((*keys, "length", "bin_width", "when", "catch"))
    catch = split_by_age(by_length, "length", "catch", growth, grid.step, oldest_age)
    ages = distinct(catch["age"])
    every = grid.snap("age", np.arange(ages[0], ages[-1] + grid.step / 2, grid.step))
    closed = strata.select(keys).take((number + weight == 0) | bool(zeros))
    closed = closed.cross("age", every if zeros else ages)
    catch, _ = stack([catch, closed.assign(catch=np.zeros(len(closed)))]).unique((*keys, "age"))
    catch = with_plus_label(catch, oldest_age).assign(note=notes[strata.find(catch, keys)])
    return from_lengths(typed_frame(catch))


def _checked(given: dict[str, Rows], grid: Grid) -> tuple[Rows, Rows]:
    faults = Faults()
    rules.require_filled(given["samples"], faults, ("date", "timing", "gone", "when"))
    rules.require_filled(given["totals"].select((*_STRATUM, "time_until")), faults)
    faults.raise_any()
    measured, landed = canonical(given, grid, faults).values()
    rules.require_range(landed, "weight", faults)
    rules.require_range(measured, "length", faults)
    stated = ~np.isnan([landed.get("catch", np.nan), landed.get("weight", np.nan)])
    faults.add_rows(landed, stated.sum(axis=0) != 1, "give either a catch in numbers or a weight.")
    for key in set(landed.present(_STRATUM)) - set(measured):
        faults.add(f"totals has {key}, but samples does not. Add the column.")
    faults.raise_any()
    measured = measured.assign(fish=measured.get("fish", 1.0))
    return measured.take(measured["fish"] > 0), landed


def _caution_on_samples(measured: Rows, unmatched: Array, keys: list[str]) -> None:
    for key in measured.present(_STRATUM):
        if key not in keys and len(set(measured[key])) > 1:
            warn(
                f"samples has several levels of {key}, but totals has none, so each counts by the "
                f"fish measured and not by its catch. Give totals by {key}."
            )
    if unmatched.any():
        spare, _ = measured.take(unmatched).unique(keys)
        warn(
            "Some samples have no total, and are not used: "
            f"{listed([spare.describe(at, keys) for at in range(len(spare))])}. Each total is "
            "taken as the catch of one period only."
        )


def _sample_of(strata: Rows, at: int, measured: Rows, years: int, grid: Grid) -> tuple[Array, str]:
    """The rows of a stratum's own sample, or those of the nearest years with a note of which."""
    alike = np.ones(len(measured), dtype=bool)
    for key in strata.present((*AXES, "fishery")):
        alike &= measured[key] == strata[key][at]
    apart = np.abs(measured["time"] - strata["time"][at])
    for gap in range(years + 1):
        chosen = alike & (np.abs(apart - gap * max(grid.step, 1)) < grid.tolerance)
        if chosen.any():
            times = " and ".join(map(show, np.unique(measured["time"][chosen])))
            return chosen, f"lengths borrowed from {times}" if gap else ""
    raise DataError(
        f"{strata.locate(at)}: there is no length sample for this season within {years} years. Add "
        "one, raise borrow_years, or join this fishery to another."
    )


def _mean_weight(lengths: Array, fish: Array, length_weight: tuple[float, float] | None) -> float:
    if length_weight is None or np.shape(length_weight) != (2,):
        raise DataError("A catch in weight needs length_weight=(a, b), for weight = a × length^b.")
    a, b = (arguments.positive("length_weight", part) for part in length_weight)
    return float(np.average(a * lengths**b, weights=fish))
