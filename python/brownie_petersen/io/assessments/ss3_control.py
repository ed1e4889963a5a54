"""A Stock Synthesis 3.24 or 3.30 control file: movement, growth and the tags' parameters."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from brownie_petersen.ageing.curves import LengthAtAge
from brownie_petersen.basics.errors import DataError
from brownie_petersen.io.assessments.assessment import moments
from brownie_petersen.io.assessments.ss3_data import Data
from brownie_petersen.io.stream import NumberStream
from brownie_petersen.tables.rows import Array

_WIDTH = 14  # the numbers in a parameter's line
_LOW, _HIGH, _VALUE, _PRIOR, _PHASE = 0, 1, 2, 3, 6
_MIRRORED = -1000
_VAGUE = 3  # a normal prior on the log odds with a wider sd says nothing of the rate
_RICHARDS, _K_BY_AGE = 2, (3, 4, 5)


@dataclass
class Control:
    neighbours: list[tuple[int, int]]
    growth: LengthAtAge | None = None
    length_weight: tuple[float, float] | None = None
    growth_is_estimated: bool = False
    growth_differs: bool = False
    """Whether it does so between sexes, patterns or times of settlement, or over time."""
    tags: dict[str, pd.DataFrame] | None = None
    """Values for each group or fleet: loss, shedding, dispersion, reporting and decay."""


def read_control(path: Path, data: Data, groups: int) -> Control:
    stream = NumberStream(path, None)
    stream.take(int(not data.is_old), "the switch for weights at age")
    patterns = stream.whole("the number of growth patterns", 1, 100)
    if (platoons := stream.whole("the number of platoons", 1, 100)) > 1:
        stream.take(1 + platoons, "the platoons")
    settled = _settlement(stream, data, patterns)
    control = Control(_neighbours(stream, data))
    blocks = stream.take(stream.whole("the number of block patterns", 0, 1000), "the blocks")
    stream.take(2 * int(np.abs(blocks).sum()), "the years of the blocks")
    stream.take(1 if data.is_old else 6, "the settings before natural mortality")
    _growth(stream, data, control, patterns, float(settled.mean()))
    control.growth_differs |= patterns * data.sexes > 1 or np.ptp(settled) > 0
    control.tags = _tags(stream, data, groups)
    return control


def _settlement(stream: NumberStream, data: Data, patterns: int) -> Array:
    """The ages, in years, from which growth is counted."""
    calendar = data.calendar
    if data.is_old and patterns * calendar.seasons * data.areas == 1:
        return np.zeros(1)
    stream.take(0 if data.is_old else 2, "the method of recruitment")
    count = stream.whole("the number of settlements", 1, 1000)
    stream.take(1, "the settlements")
    rows = stream.take(count * (3 if data.is_old else 4), "the settlements").reshape(count, -1)
    if data.is_old:
        return np.asarray((rows[:, 1] - 1) * calendar.step)
    return np.asarray(((rows[:, 1] - 1) / 12 + rows[:, 3]) * calendar.seasons * calendar.step)


def _neighbours(stream: NumberStream, data: Data) -> list[tuple[int, int]]:
    count = stream.whole("the number of movements", 0, 10_000) if data.areas > 1 else 0
    stream.take(min(count, 1), "the first age that moves")
    area, other = (1, data.areas, True), (-1e6, 1e6, False)
    columns = {"season": other, "pattern": other, "source": area, "destination": area}
    moves = stream.table(count, "the movements", columns | {"first age": other, "last age": other})
    pairs = zip(moves["source"].astype(int), moves["destination"].astype(int), strict=True)
    return sorted({(int(min(pair)), int(max(pair))) for pair in pairs if pair[0] != pair[1]})


def _mortality_parameters(stream: NumberStream, data: Data, patterns: int) -> int:
    """How many parameters of M come before those of growth."""
    kind = stream.whole("the type of natural mortality", 0, 6)
    if kind == 1:
        return len(stream.take(stream.whole("the number of breaks in M", 1), "the breaks in M"))
    if kind in (3, 4):
        stream.take(patterns * data.sexes * (data.oldest + 1), "M at age")
        return 0
    if kind == 5:
        return 6 if stream.whole("the option for M", 1, 3) == 3 else 4
    stream.take({0: 0, 2: 1, 6: 2}[kind], "the reference ages of M")
    return 1


def _blocks(stream: NumberStream) -> list[tuple[int, Array]]:
    """Each run of parameter lines from here on, with the position at which it starts."""
    _, starts, counts = np.unique(stream.lines, return_index=True, return_counts=True)
    lines = [line for line in zip(starts, counts, strict=True) if line[0] >= stream.position]
    runs = [list(run) for is_full, run in groupby(lines, lambda x: x[1] == _WIDTH) if is_full]
    return [
        (run[0][0], stream.values[run[0][0] :][: _WIDTH * len(run)].reshape(-1, _WIDTH))
        for run in runs
    ]


def _growth(
    stream: NumberStream, data: Data, control: Control, patterns: int, settled: float
) -> None:
    """That of the first sex and pattern, as a table by age."""
    before = _mortality_parameters(stream, data, patterns)
    kind = stream.whole("the growth model", 1, 8)
    if kind > max(_K_BY_AGE):
        return
    young, old = stream.take(2 if data.is_old else 4, "the reference ages of growth")[:2]
    count = (
        stream.whole("the number of K multipliers", 1, data.oldest + 1) if kind in _K_BY_AGE else 0
    )
    changes = stream.table(count, "the K multipliers", {"age": (0, data.oldest, True)})["age"]
    end = before + 5 + count + (kind == _RICHARDS)  # the last two are of spread
    weight = end * patterns * data.sexes if data.is_old else end  # in 3.24, after all growth
    runs = [rows for _, rows in _blocks(stream) if len(rows) >= weight + 2]
    lines = runs[0] if runs else np.zeros((weight + 2, _WIDTH))
    rows = lines[before : end - 2]
    first, last, k, *others = rows[:, _VALUE]
    a, b = lines[weight : weight + 2, _VALUE]
    if not (first < last and k > 0 and old > young and a > 0 and 0 < b < 5):
        raise stream.fault(
            "the parameters of growth and weight were not found after this line. Put each on a "
            f"line of {_WIDTH} numbers, as in control.ss_new."
        )
    year = data.calendar.seasons * data.calendar.step
    rates = _k_by_age(kind, k, dict(zip(changes, others[:count], strict=True)), data.oldest) * year
    power = others[0] if kind == _RICHARDS else 1
    limit = last**power
    if old != 999:  # which means that `last` is the limit
        rate = rates[-1] if kind == 3 else k * year
        limit = first**power + (limit - first**power) / -np.expm1(-rate * (old - young))

    ages = np.arange(0, (data.oldest + 2) * year, data.calendar.step / 2)
    grown = (ages - settled) / year
    summed = np.cumsum([0, *rates, *rates[-1:].repeat(2)])
    decay = np.interp(np.append(np.maximum(grown, young), young), range(len(summed)), summed)
    lengths = (limit + (first**power - limit) * np.exp(decay[-1] - decay[:-1])) ** (1 / power)
    early = np.interp(grown, [0, young], [min(data.smallest, first), first])
    lengths = np.where(grown < young, early, lengths).clip(0)
    control.growth = LengthAtAge(list(ages), list(lengths + 1e-9 * ages))  # it must always rise
    control.length_weight = (float(a) / 1000, float(b))
    control.growth_is_estimated = bool((rows[:, _PHASE] > 0).any())
    control.growth_differs = bool(rows[:, [7, 8, 12]].any())


def _k_by_age(kind: int, k: float, multipliers: dict[float, float], oldest: int) -> Array:
    factors = np.array([multipliers.get(age, 1.0) for age in range(oldest + 1)])
    if kind == 3:  # each multiplies the K of the age before
        factors = np.cumprod([1, *factors[1:]])
    if kind == 4:  # and here that of the age after
        factors = np.cumprod([1, *factors[-2::-1]])[::-1]
    return np.asarray(k * factors)


def _tags(stream: NumberStream, data: Data, groups: int) -> dict[str, pd.DataFrame] | None:
    fleets = int(data.fleets["is_fishing"].sum())
    sizes = {"loss": groups, "shedding": groups, "dispersion": groups}
    sizes |= {"reporting": fleets, "decay": fleets}
    count = sum(sizes.values())
    runs = [
        rows for at, rows in _blocks(stream) if len(rows) == count and stream.values[at - 1] == 1
    ]
    named = [
        line for line, text in enumerate(stream.comments, 1) if re.search("(?i)tg_custom", text)
    ]
    switches = stream.values[np.isin(stream.lines, named)][:1]
    if 0 in switches or not (runs or len(switches)):
        return None
    if not runs or np.isnan(runs[-1]).any():
        raise DataError(
            f"{stream.name}: {count} lines of {_WIDTH} numbers must follow TG_custom, three for "
            f"each of {groups} tag groups and two for each of {fleets} fleets. Check that it "
            "belongs with the data file."
        )
    rows, tables, first = runs[-1], {}, 0
    for name, size in sizes.items():
        sources: list[int] = []
        for at in range(first, first + size):
            phase = int(rows[at, _PHASE])
            # A fleet's mirror is counted from the first line of all, and a group's within its kind.
            other = _MIRRORED - phase - 1 + (0 if name in ("reporting", "decay") else first)
            if phase == _MIRRORED:
                other = sources[-1] if sources else at
            if other >= count:
                raise DataError(f"{stream.name}: the phase {phase} names no tag parameter.")
            sources.append(at if phase > _MIRRORED else other)
        is_rate = name not in ("dispersion", "decay")
        values = [_value(rows[at], is_rate, data.is_old) for at in sources]
        tables[name] = pd.DataFrame(values, range(1, size + 1), ["rate", "sd"])
        tables[name]["shared"] = [f"{name} {at - first + 1}" for at in sources]
        first += size
    return tables


def _value(line: Array, is_log_odds: bool, is_old: bool) -> tuple[float, float]:
    """A known value, or the mean and sd of the prior on an estimated one."""
    is_estimated = line[_PHASE] > 0
    if not is_log_odds:
        return line[_VALUE], np.inf if is_estimated else 0
    sd, is_normal = (line[5], line[4] == 0) if is_old else (line[4], line[5] == 6)
    if is_estimated and not (is_normal and 0 < sd < _VAGUE):
        return 0.5, np.inf
    if not is_estimated:
        return (1 + np.tanh(line[_VALUE] / 2)) / 2, 0
    normal = np.linspace(-6, 6, 2001)
    odds = np.clip(line[_PRIOR] + sd * normal, line[_LOW], line[_HIGH])
    inside = odds == line[_PRIOR] + sd * normal
    return moments((1 + np.tanh(odds / 2)) / 2, np.where(inside, -(normal**2) / 2, -1e3))
