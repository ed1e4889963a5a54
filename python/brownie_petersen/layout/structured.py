"""Rates that are a product of two parts: separable F, catchability × effort, and Lorenzen M."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import listed
from brownie_petersen.basics.rows import CELL_KEYS, KEYS, Rows, show, sum_by
from brownie_petersen.layout.resolver import Resolved, Resolver
from brownie_petersen.model.priors import LogNormal, Prior
from brownie_petersen.model.quantities import CATCHABILITY, QUANTITIES, SELECTIVITY
from brownie_petersen.model.structures import Effort, Estimate, Lorenzen, Separable
from brownie_petersen.study.coverage import require_keys


def resolve_rate(resolver: Resolver, name: str, setting: Any, cells: Rows) -> Resolved:
    """Like `Resolver.resolve`, for the rates that may also have a structure."""
    if not len(cells):
        return Resolved(np.zeros(0, dtype=int), [])
    if isinstance(setting, Separable):
        return _separable(resolver, name, setting, cells)
    if isinstance(setting, Effort):
        return _effort(resolver, name, setting, cells)
    if isinstance(setting, Lorenzen):
        return _lorenzen(resolver, setting, cells)
    return resolver.resolve(name, setting, cells)


def _part_name(name: str, part: str) -> str:
    return part if name == "F" else f"{name}_{part}"


def _own_in_each(keys: list[str], part: Any) -> Any:
    """A part of a structure, made to differ by these keys too. A fixed number stays one."""
    if isinstance(part, Prior):
        return Estimate(keys, prior=part)
    return part if isinstance(part, float) else replace(part, by=[*part.by, *keys])


def _separable(resolver: Resolver, name: str, setting: Separable, cells: Rows) -> Resolved:
    grid, pool = resolver.tidy.grid, resolver.pool
    each = ["fishery"] if setting.by_fishery else []
    require_keys(name, ["age", *each], cells)
    by_time = _own_in_each(
        [*cells.present(["region"]), *each],
        Estimate("time") if setting.time is None else setting.time,
    )
    effect = resolver.estimated(f"{name}_reference", by_time, cells, QUANTITIES[name])

    blocks, keys = cells, ["age", *each]
    if setting.plus_age is not None:
        oldest = grid.require_on("age", f"{name}: plus_age", setting.plus_age)
        blocks = blocks.assign(age=np.minimum(cells["age"], oldest))
    if setting.breaks:
        blocks = blocks.assign(
            time=resolver.block_starts(name, "time", setting.breaks, cells["time"])
        )
        keys.append("time")
    reference = _reference_age(resolver, name, setting, blocks, keys[1:])
    resolver.reference_ages[name] = reference
    resolver.notes.append(f"{name} is separable, with selectivity 1 at age {show(reference)}.")
    free, label = blocks["age"] != reference, _part_name(name, "selectivity")
    selectivity = pool.fix(1.0, len(cells))
    selectivity[free] = resolver.resolve(label, Estimate(keys), blocks.take(free), SELECTIVITY).refs
    shown = blocks.assign(age=cells["age"]).take(free)
    resolver.report(label, shown, keys, "value", selectivity[free])
    return Resolved(pool.multiply(effect.refs, selectivity), [*effect.keys, *keys])


def _reference_age(
    resolver: Resolver, name: str, setting: Separable, cells: Rows, block_keys: list[str]
) -> float:
    """An age that every block has: the one asked for, or the one with most returns."""
    blocks, _ = cells.unique(block_keys)
    ages, count = np.unique(cells.unique(["age", *block_keys])[0]["age"], return_counts=True)
    common = ages[count == len(blocks)]
    if setting.reference_age is not None:
        asked = resolver.tidy.grid.require_on(
            "age", f"{name}: reference_age", setting.reference_age
        )
        if asked in common:
            return asked
    elif len(common):
        returns = resolver.tidy.returns
        returned = [returns["returned"][returns["recapture_age"] == age].sum() for age in common]
        return float(common[np.argmax(returned)])
    raise DataError(
        f"{name}: the reference age must be fished in every block of selectivity. "
        f"Such ages: {', '.join(map(show, common)) or 'none, so join some blocks'}."
    )


def _effort(resolver: Resolver, name: str, setting: Effort, cells: Rows) -> Resolved:
    table = resolver.tidy.effort
    if table is None:
        raise DataError(f"{name} is catchability × effort, but the study has no effort table.")
    keys = table.present(KEYS)
    require_keys("effort", keys, cells)
    levels, level = table.unique(keys)
    row = levels.find(cells, keys)
    if (row < 0).any():
        gaps, _ = cells.take(row < 0).unique(keys)
        missing = listed([gaps.describe(at, keys) for at in range(len(gaps))])
        raise DataError(f"effort has no row for {missing}. Add rows; 0 means no fishing.")
    effort = sum_by(level, table["effort"], len(levels))[row]
    fished = effort > 0

    typical = float(effort[fished].mean()) if fished.any() else 1.0
    prior = LogNormal(median=float(f"{CATCHABILITY.prior._centre / typical:.2g}"), log_sd=2)
    default = Estimate([key for key in keys if key != "time"] + cells.present(["region"]))
    catchability = resolver.estimated(
        _part_name(name, "catchability"),
        _own_in_each(
            table.present(["fishery"]),
            default if setting.catchability is None else setting.catchability,
        ),
        cells.take(fished),
        replace(CATCHABILITY, prior=prior),
    )
    refs = resolver.pool.fix(effort)
    refs[fished] = resolver.pool.multiply(catchability.refs, refs[fished])
    return Resolved(refs, [*keys, *catchability.keys])


def _lorenzen(resolver: Resolver, setting: Lorenzen, cells: Rows) -> Resolved:
    require_keys("Lorenzen M", ["age"], cells)
    reference_age = cells["age"].min() if setting.reference_age is None else setting.reference_age
    ages = np.append(cells["age"], reference_age)
    length = setting.growth.length(ages + resolver.tidy.grid.step / 2)
    if (length <= 0).any():
        raise DataError(
            f"M: the growth curve gives no positive length at age {show(ages[length <= 0][0])}. "
            "Check its a0."
        )
    resolver.reference_ages["M"] = float(reference_age)
    resolver.notes.append(f"M follows length, and M_reference is M at age {show(reference_age)}.")
    reference = resolver.estimated(
        "M_reference",
        Estimate() if setting.reference is None else setting.reference,
        cells.select((*CELL_KEYS, "region", "owner")),
        QUANTITIES["M"],
    )
    relative = resolver.pool.fix((length[:-1] / length[-1]) ** setting.exponent)
    return Resolved(resolver.pool.multiply(reference.refs, relative), ["age", *reference.keys])
