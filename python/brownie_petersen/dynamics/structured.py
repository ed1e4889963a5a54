"""Rates that are a product of two parts: separable F, catchability × effort, and Lorenzen M."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Builder, Resolved
from brownie_petersen.dynamics.selectivity import shaped
from brownie_petersen.model.formula import Formula
from brownie_petersen.model.priors import LogNormal, Prior
from brownie_petersen.model.quantities import CATCHABILITY, QUANTITIES, SELECTIVITY
from brownie_petersen.model.structures import Effort, Estimate, Lorenzen, Separable, part_name
from brownie_petersen.study.coverage import require_keys
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, KEYS
from brownie_petersen.tables.rows import Rows, show, sum_by


def resolve_rate(builder: Builder, name: str, setting: Any, cells: Rows) -> Resolved:
    """Like `Builder.resolve`, for the rates that may also have a structure."""
    if not len(cells):
        return Resolved(np.zeros(0, dtype=int), [])
    if isinstance(setting, Separable):
        return _separable(builder, name, setting, cells)
    if isinstance(setting, Effort):
        return _effort(builder, name, setting, cells)
    if isinstance(setting, Lorenzen):
        return _lorenzen(builder, setting, cells)
    return builder.resolve(name, setting, cells)


def _own_in_each(keys: list[str], part: Any) -> Any:
    """A part of a structure, made to differ by these keys too. A fixed number stays one."""
    if isinstance(part, Prior):
        return Estimate(keys, prior=part)
    if isinstance(part, Formula):  # it says for itself what differs
        return part
    return part if isinstance(part, float) else replace(part, by=[*part.by, *keys])


def _separable(builder: Builder, name: str, setting: Separable, cells: Rows) -> Resolved:
    grid, values = builder.tidy.grid, builder.values
    each = ["fishery"] if setting.by_fishery else []
    require_keys(name, ["age", *each], cells)
    by_time = _own_in_each(
        [*cells.present(AXES), *each],
        Estimate("time") if setting.time is None else setting.time,
    )
    effect = builder.estimated(f"{name}_reference", by_time, cells, QUANTITIES[name])

    blocks, keys = cells, ["age", *each]
    if setting.plus_age is not None:
        oldest = grid.require_on("age", f"{name}: plus_age", setting.plus_age)
        blocks = blocks.assign(age=np.minimum(cells["age"], oldest))
    if setting.breaks:
        blocks = blocks.assign(
            time=builder.block_starts(name, "time", setting.breaks, cells["time"])
        )
        keys.append("time")
    if shapes := setting._shapes(builder.platoons is not None):
        selectivity = shaped(builder, name, shapes, blocks, keys[1:])
        return Resolved(values.multiply(effect.refs, selectivity), [*effect.keys, *keys])
    reference = _reference_age(builder.tidy, name, setting, blocks, keys[1:])
    builder.reference_ages[name] = reference
    builder.notes.append(f"{name} is separable, with selectivity 1 at age {show(reference)}.")
    free, label = blocks["age"] != reference, part_name(name, "selectivity")
    selectivity = values.fix(1.0, len(cells))
    selectivity[free] = builder.resolve(label, Estimate(keys), blocks.take(free), SELECTIVITY).refs
    shown = blocks.assign(age=cells["age"]).take(free)
    builder.report(label, shown, keys, "value", selectivity[free])
    return Resolved(values.multiply(effect.refs, selectivity), [*effect.keys, *keys])


def _reference_age(
    tidy: Tidy, name: str, setting: Separable, cells: Rows, block_keys: list[str]
) -> float:
    """An age that every block has: the one asked for, or the one with most returns."""
    blocks, _ = cells.unique(block_keys)
    ages, count = np.unique(cells.unique(["age", *block_keys])[0]["age"], return_counts=True)
    common = ages[count == len(blocks)]
    if setting.reference_age is not None:
        asked = tidy.grid.require_on("age", f"{name}: reference_age", setting.reference_age)
        if asked in common:
            return asked
    elif len(common):
        returns = tidy.returns
        ages = returns.get("recapture_age", np.median(common))
        returned = [returns["returned"][ages == age].sum() for age in common]
        return float(common[np.argmax(returned)])
    raise DataError(
        f"{name}: the reference age must be fished in every block of selectivity. "
        f"Such ages: {', '.join(map(show, common)) or 'none, so join some blocks'}."
    )


def _effort(builder: Builder, name: str, setting: Effort, cells: Rows) -> Resolved:
    table = builder.tidy.get("effort")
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
    default = Estimate([key for key in keys if key != "time"] + cells.present(AXES))
    stated = default if setting.catchability is None else setting.catchability
    part, label = _own_in_each(table.present(["fishery"]), stated), part_name(name, "catchability")
    quantity = replace(CATCHABILITY, prior=prior)
    catchability = builder.estimated(label, part, cells.take(fished), quantity)
    refs = builder.values.fix(effort)
    refs[fished] = builder.values.multiply(catchability.refs, refs[fished])
    return Resolved(refs, [*keys, *catchability.keys])


def _lorenzen(builder: Builder, setting: Lorenzen, cells: Rows) -> Resolved:
    require_keys("Lorenzen M", ["age"], cells)
    reference_age = cells["age"].min() if setting.reference_age is None else setting.reference_age
    ages = np.append(cells["age"], reference_age)
    length = setting.growth.length(ages + builder.tidy.grid.step / 2)
    if (length <= 0).any():
        raise DataError(
            f"M: the growth curve gives no positive length at age {show(ages[length <= 0][0])}. "
            "Check its a0."
        )
    builder.reference_ages["M"] = float(reference_age)
    builder.notes.append(f"M follows length, and M_reference is M at age {show(reference_age)}.")
    level = Estimate() if setting.reference is None else setting.reference
    reference = builder.estimated("M_reference", level, cells, QUANTITIES["M"])
    relative = builder.values.fix((length[:-1] / length[-1]) ** setting.exponent)
    return Resolved(builder.values.multiply(reference.refs, relative), ["age", *reference.keys])
