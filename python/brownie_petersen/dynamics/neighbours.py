"""Rates of moving between neighbouring regions, free or from diffusion and advection.

On a grid with spacing h, the rate into the next region is D / h² ± u / 2h. A fish's mean
displacement in a year is then u, and its variance 2 D along each axis.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.model.movement import Movement
from brownie_petersen.model.priors import LogNormal, Uniform
from brownie_petersen.model.quantities import PER_YEAR, Quantity
from brownie_petersen.model.structures import Estimate
from brownie_petersen.study.tidy import place_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.rows import Array, Rows

PAIR = ("region", "to_region")
_TYPICAL = 0.1  # crossings of one border in one period: the centre of the default priors


def listed_pairs(name: str, given: Any, pairs: Rows, regions: list[str]) -> Array:
    """Which of the moves `pairs` the user listed."""
    found = np.zeros((len(regions),) * 2, dtype=bool)
    for pair in given:
        found[tuple(_places(name, pair, regions))] = True
    return np.asarray(found[tuple(place_in(regions, pairs[key]) for key in PAIR)])


def _places(name: str, given: Any, regions: list[str]) -> list[int]:
    place = {fold(region): at for at, region in enumerate(regions)}
    if unknown := [region for region in given if fold(region) not in place]:
        cure = "If fish can be there, give it a row of returns with a count of 0. "
        raise DataError(
            f"{name}: the study has no region '{unknown[0]}'. "
            f"{cure * (name != 'forbidden')}{choices(unknown[0], regions)}"
        )
    return [place[fold(region)] for region in given]


def rates_of(
    builder: Builder, setting: Movement, pairs: Rows, allowed: Array
) -> tuple[Array, dict[str, Array]]:
    """Which of the `allowed` moves cross one border, and the parts of their rates."""
    regions, step = builder.tidy.regions, builder.tidy.grid.step
    if setting.grid is not None:
        nodes, _ = nodes_of(setting, regions)
        start, end = (nodes[place_in(regions, pairs[key])] for key in PAIR)
        is_border = np.abs(end - start).sum(axis=1) == 1
    else:
        borders = [pair[::way] for pair in setting.neighbours or () for way in (1, -1)]
        is_border = listed_pairs("neighbours", borders, pairs, regions)
    if (idle := listed_pairs("forbidden", setting.forbidden, pairs, regions) & ~is_border).any():
        start, end = (pairs[key][idle.argmax()] for key in PAIR)
        raise DataError(
            f"forbidden: '{start}' and '{end}' share no border, and fish get from one to the other "
            "through their neighbours. Forbid a crossing between neighbours, or remove this pair."
        )
    crosses = allowed & is_border
    if setting.grid is not None:
        return crosses, _on_grid(builder, setting, pairs.take(crosses))
    quantity = _rate("rate of moving", _TYPICAL / step)
    each = Estimate([*setting.by, *PAIR], setting.breaks, setting.prior)
    refs = builder.estimated("movement_rate", each, pairs.take(crosses), quantity).refs
    return crosses, {"movement_rate": refs, "rate_factor": np.full(len(refs), step)}


def _rate(meaning: str, typical: float) -> Quantity:
    prior = LogNormal(median=float(f"{typical:.2g}"), log_sd=2)
    return Quantity(meaning, PER_YEAR, prior, link="exp", edges=(0, 3000 * typical))


def _on_grid(builder: Builder, setting: Movement, pairs: Rows) -> dict[str, Array]:
    regions, step, values = builder.tidy.regions, builder.tidy.grid.step, builder.values
    nodes, spacing = nodes_of(setting, regions)
    start, end = (nodes[place_in(regions, pairs[key])] for key in PAIR)
    heading = end - start
    axis = np.abs(heading).argmax(axis=1)

    # No rate may be negative, so the speed is at most 2 D / h.
    least = float(np.max(np.abs(setting.advection or 0) * spacing / 2))
    if np.any((np.ptp(nodes, axis=0) == 0) & (np.array(setting.advection or 0) != 0)):
        raise DataError("The grid is one line of regions, so advection across it must be 0.")
    if setting.diffusion and setting.diffusion < least:
        raise DataError(
            f"With this advection and grid, diffusion is at least {least:g}. Use a finer grid."
        )
    quantity = _rate("diffusion", max(_TYPICAL * spacing.prod() / step, 2 * least))
    each = setting.diffusion or Estimate(setting.by, setting.breaks, setting.prior)
    diffusion = builder.estimated("diffusion", each, pairs, replace(quantity, low=least)).refs
    advection = values.fix(np.array(setting.advection or (0.0, 0.0))[axis])
    for along, name in enumerate("xy" if setting.advection is None else ""):
        own, most = axis == along, 2 / spacing[along]
        tilt = Quantity("advection over diffusion", "", Uniform(-most, most), -most, most)
        each = Estimate(setting.by, setting.breaks)
        ratio = builder.resolve(f"advection_{name}_ratio", each, pairs.take(own), tilt)
        advection[own] = values.multiply(diffusion[own], ratio.refs)
        speed = replace(tilt, low=-np.inf, high=np.inf)
        builder.report(
            f"advection_{name}", pairs.take(own), ratio.keys, "value", advection[own], speed
        )
    return {
        "movement_rate": diffusion,
        "rate_factor": step / spacing[axis] ** 2,
        "advection": advection,
        "advection_factor": step * heading.sum(axis=1) / (2 * spacing[axis]),
    }


def nodes_of(setting: Movement, regions: list[str]) -> tuple[Array, Array]:
    """Each region's column and row on the grid; and the grid's spacing along x and y."""
    centres = np.full((len(regions), 2), np.nan)
    centres[_places("grid", setting._grid, regions)] = list(setting._grid.values())
    if (missing := np.isnan(centres[:, 0])).any():
        names = listed(np.compress(missing, regions).tolist())
        raise DataError(f"grid has no centre for {names}. Add a row, or correct the spelling.")
    gaps = [np.diff(np.unique(np.round(along, 9))) for along in centres.T]
    least = [gap.min(initial=np.inf) for gap in gaps]
    spacing = np.where(np.isfinite(least), least, min(least))
    nodes = (centres - centres.min(axis=0)) / spacing
    apart = np.abs(np.round(nodes)[:, None] - np.round(nodes)).sum(axis=2)
    if (
        odd := (np.abs(nodes - np.round(nodes)) > 0.05).any(axis=1) | (apart != 1).all(axis=1)
    ).any():
        raise DataError(
            f"grid: '{regions[odd.argmax()]}' is not beside another region on a regular grid with "
            f"spacing {spacing[0]:g} by {spacing[1]:g}. Correct the centres, or use neighbours."
        )
    return np.round(nodes).astype(int), spacing
