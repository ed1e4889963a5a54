"""From a setting to one ref for each cell that needs the quantity."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.dynamics.curves import Curves
from brownie_petersen.dynamics.predictors import Predictors, covariates, design
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.dynamics.spans import spans_of
from brownie_petersen.dynamics.values import Parameters, Role, Values
from brownie_petersen.model.checking import require_suitable
from brownie_petersen.model.formula import Formula
from brownie_petersen.model.model import Model
from brownie_petersen.model.priors import Beta, Gamma, Normal, Prior
from brownie_petersen.model.quantities import (
    DEVIATE,
    MULTIPLIER,
    QUANTITIES,
    SHARED_MEAN,
    SPREAD,
    Quantity,
)
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import Estimate, RandomEffect, RandomWalk, breaks_by_key
from brownie_petersen.study.coverage import covering_rows, require_keys, require_labels
from brownie_petersen.study.rules import first_sharing
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import KEYS, PERIOD_KEYS
from brownie_petersen.tables.rows import ONE_ROW, Array, Rows, as_column, show

_COEFFICIENT = replace(DEVIATE, meaning="coefficient", prior=Normal(0, 2))


@dataclass(frozen=True)
class Resolved:
    refs: Array
    keys: list[str]
    """The keys by which the value can differ."""


@dataclass(frozen=True)
class Variable:
    """A labelled result: entries of one of the Stan program's outputs."""

    name: str
    levels: Rows
    output: str
    index: Array
    low: float = 0.0
    high: float = math.inf

    def read(self, outputs: dict[str, Array]) -> Array:
        return outputs[self.output][..., self.index]


class Builder(Setup):
    """Turns settings into refs, and collects the parameters, results and remarks of a layout.

    Steps only add to it. What one step needs of another is passed to it, as in `lay_out_dynamics`.
    """

    def __init__(self, tidy: Tidy, model: Model, fisheries: list[str], to_simulate: bool) -> None:
        super().__init__(tidy, model, fisheries, to_simulate)
        self.values = Values(tidy.grid.step)
        self.curves, self.predictors = Curves(), Predictors()
        self.variables: list[Variable] = []
        self.cautions: list[str] = self.platoons.cautions if self.platoons else []
        self.notes: list[str] = []
        self.reference_ages: dict[str, float] = {}

    def resolve(
        self, name: str, setting: Any, cells: Rows, quantity: Quantity | None = None
    ) -> Resolved:
        quantity = quantity or QUANTITIES[name]
        if quantity is QUANTITIES["M"] and self.model.M_mean:
            fixed_mean = Gamma(mean=self.model.M_mean, shape=1.5)
            quantity = replace(quantity, prior=fixed_mean, shares_mean=False)
        if quantity is QUANTITIES["recovery"] and self.model.release_cv != 0:
            # Many uniform priors would pull every recovery up, and the factors down to match.
            quantity = replace(quantity, prior=QUANTITIES["F"].prior, shares_mean=True)
        if isinstance(setting, float):
            return Resolved(self.values.fix(setting, len(cells)), [])
        if isinstance(setting, Table | Rows):
            rows = setting.rows if isinstance(setting, Table) else setting
            return self._table(name, rows, cells, quantity)
        if isinstance(setting, Prior):
            setting = Estimate(prior=setting)
        keys = list(setting.by)
        require_keys(name, keys, cells)
        if not len(cells):
            return Resolved(np.zeros(0, dtype=int), keys)
        if isinstance(setting, Formula):
            return Resolved(self._regression(name, setting, cells, quantity), keys)
        if isinstance(setting, RandomWalk):
            return Resolved(self._walk(name, setting, cells, quantity), keys)
        levels, level = self.levels(name, setting, cells)
        spans = spans_of(self.tidy, cells, level, len(levels))
        if isinstance(setting, RandomEffect):
            centre = self.single(f"{name}_median", setting.median, _as_centre(quantity))
            spread = self.single(f"{name}_sd", setting.sd, SPREAD)
            deviates = _deviates(name, levels, spans)
            refs = self.values.vary(centre, spread, deviates, None, quantity.high == 1)
        else:
            refs = self._estimate(name, levels, spans, setting.prior, quantity)
        return Resolved(refs[level], keys)

    def matters(self, refs: Array) -> Array:
        """Which values are reported, and have evidence laid out: in a fit, only estimated ones."""
        return np.asarray(np.isnan(self.values.known(refs)) | self.to_simulate)

    def estimated(
        self, name: str, setting: Any, cells: Rows, quantity: Quantity | None = None
    ) -> Resolved:
        """Resolve a setting, and report those of its levels that are estimated."""
        resolved = self.resolve(name, setting, cells, quantity)
        free = self.matters(resolved.refs)
        if getattr(setting, "link", None):  # it may pass its limit
            quantity = replace(quantity or QUANTITIES[name], high=math.inf)
        self.report(name, cells.take(free), resolved.keys, "value", resolved.refs[free], quantity)
        return resolved

    def report(
        self,
        name: str,
        cells: Rows,
        keys: Iterable[str],
        output: str,
        index: Array,
        quantity: Quantity | None = None,
    ) -> None:
        """Report `output[index]` once for each level of `keys`."""
        if len(cells):
            ordered = [key for key in cells.present(KEYS) if key in set(keys)]
            numbered = Rows(cells.select(ordered).columns, source=np.arange(len(cells)))
            levels, _ = numbered.unique(ordered)
            bounds = quantity or QUANTITIES.get(name, SHARED_MEAN)
            self.variables.append(
                Variable(name, levels, output, index[levels.source], bounds.low, bounds.high)
            )

    def levels(
        self, name: str, setting: Estimate | RandomEffect, cells: Rows
    ) -> tuple[Rows, Array]:
        """The distinct levels of `by`, with each block under its first age or time."""
        keyed = cells.select(setting.by)
        for key, breaks in breaks_by_key(setting.breaks, setting.by).items():
            keyed = keyed.assign(**{key: self.block_starts(name, key, breaks, cells[key])})
        return keyed.unique(setting.by)

    def block_starts(self, name: str, key: str, breaks: Sequence[float], values: Array) -> Array:
        starts = np.array([self.tidy.grid.require_on(key, f"{name}: the break", b) for b in breaks])
        if values.min() < starts[0]:
            raise DataError(
                f"{name}: no block covers {key} {show(values.min())}, since the first break is "
                f"{show(starts[0])}. Each break starts a block, so add {show(values.min())}."
            )
        if values.max() < starts[-1]:
            raise DataError(
                f"{name}: the break at {show(starts[-1])} matches nothing, since the last {key} is "
                f"{show(values.max())}. Remove it."
            )
        return starts[np.searchsorted(starts, values, side="right") - 1]

    def _estimate(
        self, name: str, levels: Rows, spans: Array | None, prior: Prior | None, quantity: Quantity
    ) -> Array:
        if prior:
            require_suitable(name, prior, quantity)
            return self.values.estimate(
                Parameters(name, quantity, levels, prior, "stated", spans=spans)
            )
        parameters = Parameters(name, quantity, levels, quantity.prior, "default", spans=spans)
        if quantity.shares_mean:
            mean = self.single(f"{name}_mean", None, SHARED_MEAN, "shared mean")
            parameters = replace(parameters, mean_ref=mean)
        return self.values.estimate(parameters)

    def single(
        self, name: str, setting: float | Prior | None, quantity: Quantity, role: Role = "default"
    ) -> int:
        """One value that belongs to no cell."""
        if isinstance(setting, float):
            if setting >= quantity.high:
                raise DataError(f"{name} must be below {quantity.high:g}, not {setting:g}.")
            return int(self.values.fix(setting)[0])
        if setting:
            require_suitable(name, setting, quantity)
        prior, role = (setting, "stated") if setting else (quantity.prior, role)
        single = Parameters(name, quantity, ONE_ROW, prior, role)
        refs = self.values.estimate(single)
        self.report(name, ONE_ROW, [], "value", refs, quantity)
        return int(refs[0])

    def _walk(self, name: str, walk: RandomWalk, cells: Rows, quantity: Quantity) -> Array:
        along, *separate = walk.by
        levels, level = cells.select(walk.by).unique([*separate, along])
        _, series = levels.unique(separate)
        spread = self.single(f"{name}_sd", walk.sd, SPREAD)
        start = (
            walk.start if isinstance(walk.start, float) else Estimate(separate, prior=walk.start)
        )
        refs = self.resolve(f"{name}_start", start, levels, _as_centre(quantity)).refs
        for first, *later in (np.flatnonzero(series == one) for one in range(series.max() + 1)):
            steps = levels.take(np.array(later, dtype=int))
            gaps = np.diff(levels[along][[first, *later]])
            refs[later] = self.steps(name, refs[first], spread, steps, gaps, quantity.high == 1)
        return np.asarray(refs[level])

    def steps(
        self, name: str, start: int, spread: int, levels: Rows, gaps: Array, in_odds: bool = False
    ) -> Array:
        """One random walk from the ref `start`, through these levels."""
        deviates = _deviates(name, levels)
        return self.values.vary(start, spread, deviates, gaps, in_odds)

    def _regression(self, name: str, formula: Formula, cells: Rows, quantity: Quantity) -> Array:
        """The parameters are those of standardised covariates. Their coefficients are reported."""
        from scipy.linalg import block_diag  # slow to import

        levels, level = cells.select(formula.by).unique(formula.by)
        fixed, names, random = design(
            name, formula, covariates(name, formula, levels, self.tidy.grid.bin_width)
        )
        in_odds, centre = quantity.high == 1 and not formula.link, quantity.prior._centre
        is_constant = np.ptp(fixed, axis=0) == 0
        # A combination of standardised coefficients for each coefficient, then a constant.
        to_plain = np.diag(1 / np.where(is_constant, 1, fixed.std(axis=0)))
        offset = np.zeros(len(names))
        if "Intercept" in names:
            to_plain[0, 1:] = -fixed.mean(axis=0)[1:] * np.diag(to_plain)[1:] * ~is_constant[1:]
            offset[0] = np.log(centre / (1 - centre) if in_odds else centre)
        # Covariates that go together, as a year and its square do, are made independent.
        if (
            (~is_constant).sum() > 1
            and np.linalg.cond(scaled := fixed @ to_plain[:, ~is_constant]) < 1e9
            and len(levels) >= len(names)
        ):
            root = np.linalg.qr(scaled / np.sqrt(len(levels)), mode="r")
            to_plain[:, ~is_constant] = to_plain[:, ~is_constant] @ np.linalg.inv(root)
        terms = Rows({"term": as_column(names)})
        # A multiplier is 1 at the covariates' means, so it has no intercept to estimate.
        free = (terms["term"] != "Intercept") | (quantity is not MULTIPLIER)
        refs = [self.values.fix(0.0, len(terms)), self.values.fix(1.0)]
        if free.any():
            label = f"{name}_standardised"
            refs[0][free] = self._estimate(label, terms.take(free), None, None, _COEFFICIENT)
        coefficients, columns = np.column_stack([to_plain, offset]), [fixed]
        for term, (matrix, labels) in random.items():
            group = re.sub(r"\W+", "_", term.removeprefix("1|"))
            spread = self.single(f"{name}_{group}_sd", formula.sd, SPREAD)
            deviates = _deviates(f"{name}_{group}", Rows({"term": as_column(labels)}))
            refs.append(self.values.vary(refs[1][0], spread, deviates, None, False))
            coefficients = block_diag(coefficients, np.eye(len(labels)))
            names, columns = [*names, *labels], [*columns, matrix]
        each = np.concatenate(refs)
        is_effect = np.arange(len(each)) > len(terms)
        shown = self.predictors.add(coefficients, each, is_effect)
        self.report(
            f"{name}_coefficient",
            Rows({"term": as_column(names)}),
            ["term"],
            "predictor",
            shown,
            _COEFFICIENT,
        )
        rows = self.predictors.add(np.hstack(columns) @ coefficients, each, is_effect)
        linear = Rows({"row": rows, "ref": self.values.derive(len(levels))})
        self.predictors.values.append(linear.assign(in_odds=float(in_odds)))
        return np.asarray(linear["ref"][level])

    def checked_table(self, name: str, table: Rows, cells: Rows) -> Rows:
        """A table of values on the study's grid, with only keys and labels that the study has."""
        faults = Faults()
        table = self.tidy.grid.snap_rows(table, faults)
        faults.raise_any()
        require_keys(name, table.present(KEYS), cells)
        require_labels(table, self.known_labels)
        if (is_older := table.get("age", 0.0) > (plus_age := self.tidy.horizon.plus_age)).any():
            self.cautions.append(
                f"{table.locate(is_older.argmax())} is not used: all fish from the plus group's "
                f"age, {show(plus_age)}, take its value. Raise plus_age if older ones differ."
            )
        return table

    def _table(self, name: str, table: Rows, cells: Rows, quantity: Quantity) -> Resolved:
        table = self.checked_table(name, table, cells)
        row = covering_rows(table, cells)
        self.cautions += _repeated_estimates(table.take(np.unique(row)))
        used, row = np.unique(first_sharing(table)[row], return_inverse=True)
        table, spans = table.take(used), spans_of(self.tidy, cells, row, len(used))
        keys = table.select(KEYS)
        rate, sd, n = table["rate"], table.get("sd", np.nan), table.get("n", np.nan)
        free, uncertain = table["estimate"], (sd > 0) | (n > 0)

        refs = np.zeros(len(table), dtype=int)
        refs[~free & ~uncertain] = self.values.fix(rate[~free & ~uncertain])
        if free.any():
            refs[free] = self._estimate(name, keys.take(free), spans[free], None, quantity)
        for at in np.flatnonzero(uncertain):
            spread = {"n": n[at]} if n[at] > 0 else {"sd": sd[at]}
            prior = (Beta if quantity.high == 1 else Gamma)(rate[at], **spread)
            one = np.array([at])
            refs[one] = self._estimate(name, keys.take(one), spans[one], prior, quantity)
        return Resolved(refs[row], list(keys))


def _repeated_estimates(table: Rows) -> list[str]:
    """An outside estimate that is copied to each period would count as that many estimates."""
    uncertain = (table.get("sd", np.nan) > 0) | (table.get("n", np.nan) > 0)
    rows = table.take(uncertain & (table.get("shared", "") == ""))
    alike, level = rows.unique(["rate", "sd", "n", *(k for k in KEYS if k not in PERIOD_KEYS)])
    copies = np.bincount(level, minlength=1)
    # Among many different estimates, two may agree by chance.
    if copies.max() < (3 if 2 * len(alike) > len(rows) else 2):
        return []
    return [
        f"{alike.locate(copies.argmax())}: the same rate and error stand in {copies.max()} rows, "
        "which count as that many independent estimates. If they are one, the intervals are too "
        "narrow: write one row with a span or a blank key, or give the rows one name in a column "
        "called shared. If they are independent, give each its own name there."
    ]


def _as_centre(quantity: Quantity) -> Quantity:
    """Levels vary on the log scale, so their centre is sampled on that scale too."""
    prior = SHARED_MEAN.prior if quantity.shares_mean else quantity.prior
    return replace(quantity, prior=prior, shares_mean=False, link="exp")


def _deviates(name: str, levels: Rows, spans: Array | None = None) -> Parameters:
    return Parameters(f"{name}_deviate", DEVIATE, levels, DEVIATE.prior, "deviate", spans=spans)
