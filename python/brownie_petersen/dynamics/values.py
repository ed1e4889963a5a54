"""Builds the Stan program's `value` vector: fixed numbers, parameters, levels and products.

A "ref" names an entry of that vector before its final order is known.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from brownie_petersen.basics import limits
from brownie_petersen.dynamics.indexes import Index, Refs, columns_for_stan, no_refs
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import Quantity
from brownie_petersen.tables.rows import Array, Rows, stack

LINKS = ("softplus", "logistic", "exp", "none")
# The sections of `value`. The parameters, by link, lie between these two.
_FIXED, _DERIVED = 0, len(LINKS) + 1
_FAMILIES = {
    "gamma": ("gamma_shape", "gamma_mean_at"),
    "lognormal": ("lognormal_location", "lognormal_scale"),
    "beta": ("beta_successes", "beta_failures"),
    "normal": ("normal_mean", "normal_sd"),
}
_OF_LEVELS = (
    "varying_at",
    "centre_at",
    "spread_at",
    "spread_is_cv",
    "deviate_at",
    "deviate_sd",
    "varies_in_odds",
)

Role = Literal["default", "stated", "shared mean", "deviate"]
# All priors; only the stated ones, as the likelihoods of outside estimates; or none.
Purpose = Literal["posterior", "evidence", "none"]


@dataclass(frozen=True)
class Parameters:
    """Parameters of one quantity that have the same prior."""

    name: str
    quantity: Quantity
    levels: Rows
    """The keys of each parameter."""
    prior: Prior
    role: Role
    mean_ref: int | None = None
    """The estimated mean that takes the place of a gamma prior's own."""
    spans: Array | None = None
    """The units that each one affects, unless that is all of them. See `spans.py`."""

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.prior._support
        return max(low, self.quantity.low), min(high, self.quantity.high)

    @property
    def link(self) -> str:
        return "logistic" if self.bounds[1] < math.inf else self.quantity.link


@dataclass(frozen=True)
class Links:
    """Each parameter's link, in the Stan program's order."""

    kind: Array
    floor: Array
    scale: Array

    def raw(self, value: Array) -> Array:
        """The inverse of Stan's `constrain`, for placing starts and bounds."""
        x = (value - self.floor) / self.scale
        with np.errstate(all="ignore"):
            return np.choose(
                self.kind, [x + np.log(-np.expm1(-x)), np.log(x / (1 - x)), np.log(x), x]
            )


class Values:
    def __init__(self, step: float) -> None:
        self._step = step
        self._section: list[int] = []
        self._known: list[float] = []
        self._ref_of_number: dict[float, int] = {}
        self.groups: list[tuple[Parameters, Array]] = []
        self._varying = [no_refs(*_OF_LEVELS, "first_of_series", "freedom")]
        self._products = [no_refs("product_at", "left_factor_at", "right_factor_at")]
        self._decays = [no_refs("decayed_at", "undecayed_at", "decay_at", "years_of_decay")]

    def _add(self, section: int, count: int, known: float = math.nan) -> Array:
        assert "positions" not in vars(self), "a value was added after their order was settled"
        self._section += [section] * count
        self._known += [known] * count
        return np.arange(len(self._section) - count, len(self._section))

    def known(self, refs: Array) -> Array:
        """The value of each ref that is fixed; NaN for the others."""
        return np.asarray(np.array(self._known)[refs])

    def centre(self, refs: Array) -> Array:
        """The value of each ref that is fixed, or the centre of its prior."""
        centres = np.array(self._known)
        for group, own in self.groups:
            centres[own] = group.prior._centre
        return np.asarray(centres[refs])

    def fix(self, numbers: Array | float, count: int | None = None) -> Array:
        """Refs for fixed numbers, or for one number `count` times."""
        distinct, inverse = np.unique(np.atleast_1d(numbers), return_inverse=True)
        for number in distinct.tolist():
            if number not in self._ref_of_number:
                self._ref_of_number[number] = int(self._add(_FIXED, 1, number)[0])
        refs = np.array([self._ref_of_number[n] for n in distinct.tolist()], dtype=int)[inverse]
        return refs if count is None else np.repeat(refs, count)

    def estimate(self, parameters: Parameters) -> Array:
        refs = self._add(1 + LINKS.index(parameters.link), len(parameters.levels))
        self.groups.append((parameters, refs))
        return refs

    def vary(
        self,
        centre: int,
        spread: int | Array,
        deviates: Parameters,
        gaps: Array | None = None,
        in_odds: bool = False,
        is_cv: bool = False,
    ) -> Array:
        """Levels around `centre`: a walk with these gaps in years, or else independent.

        The centre is their median and the spread their log sd; or if `is_cv`, their mean and CV.
        """
        count, before = len(deviates.levels), sum(map(len, self._varying))
        levels = Rows({"deviate_at": self.estimate(deviates)}).assign(
            varying_at=self.derive(count),
            centre_at=centre,
            spread_at=spread,
            spread_is_cv=float(is_cv),
            freedom=getattr(deviates.prior, "freedom", np.inf),
            deviate_sd=1.0 if gaps is None else np.sqrt(gaps),
            first_of_series=before + np.arange(count) * (gaps is None),
            varies_in_odds=float(in_odds),
        )
        self._varying.append(levels)
        return levels["varying_at"].copy()

    def derive(self, count: int) -> Array:
        """Refs for values that Stan works out from others."""
        return self._add(_DERIVED, count)

    def multiply(self, left: Array, right: Array) -> Array:
        first, second = self.known(left), self.known(right)
        known = np.where((first == 0) | (second == 0), 0, first * second)
        refs = np.where(second == 1, left, right)
        refs[~np.isnan(known)] = self.fix(known[~np.isnan(known)])
        needed = np.isnan(known) & (first != 1) & (second != 1)
        pairs, pair = np.unique(np.column_stack([left, right])[needed], axis=0, return_inverse=True)
        products = Rows({"left_factor_at": pairs[:, 0], "right_factor_at": pairs[:, 1]})
        self._products.append(products.assign(product_at=self.derive(len(pairs))))
        refs[needed] = self._products[-1]["product_at"][pair.ravel()]
        return refs

    def decay(self, ratios: Array, decay: int, years: Array) -> Array:
        """Refs of each ratio to the power exp(−decay × years)."""
        each = Rows({"undecayed_at": ratios, "years_of_decay": years})
        levels, level = each.unique(list(each))
        self._decays.append(levels.assign(decay_at=decay, decayed_at=self.derive(len(levels))))
        return np.asarray(self._decays[-1]["decayed_at"][level])

    def prior_data(self, purpose: Purpose) -> dict[str, Any]:
        for_likelihood = purpose != "posterior"
        rows: dict[str, list[tuple[int, float, float]]] = {family: [] for family in _FAMILIES}
        for group, refs in self.groups:
            density = group.prior._density
            is_evidence = purpose == "evidence" and group.role == "stated"
            is_elsewhere = density.family == "uniform" or group.role == "deviate"
            if is_elsewhere or (for_likelihood and not is_evidence):
                continue
            family, first, second = density.as_evidence() if for_likelihood else density
            if family == "gamma":
                second = self.fix(second)[0] if group.mean_ref is None else group.mean_ref
            rows[family] += [(ref, first, second) for ref in refs]
        data: dict[str, Any] = {"with_jacobian": int(not for_likelihood)}
        for family, (first_name, second_name) in _FAMILIES.items():
            at, firsts, seconds = np.array(rows[family], dtype=float).reshape(-1, 3).T
            data |= {
                f"n_{family}": len(at),
                f"{family}_at": Refs(at.astype(int)),
                first_name: firsts,
            }
            data[second_name] = Refs(seconds.astype(int)) if family == "gamma" else seconds
        return data

    @cached_property
    def positions(self) -> Array:
        """Each ref's place in `value`. Nothing can be added once this is known."""
        return np.argsort(np.argsort(self._section, kind="stable"))

    def read(self, outputs: dict[str, Array], refs: Array) -> Array:
        """The values of these refs among the Stan program's outputs."""
        return np.asarray(outputs["value"][..., self.positions[refs]])

    def sorted_groups(self) -> list[Parameters]:
        """The groups in the order of the Stan program's parameters."""
        return sorted((group for group, _ in self.groups), key=lambda g: LINKS.index(g.link))

    def links(self) -> Links:
        rows = []
        for group in self.sorted_groups():
            (low, high), quantity = group.bounds, group.quantity
            bend = quantity.bend / self._step if quantity.unit == "per year" else quantity.bend
            scale = {"logistic": high - low, "softplus": bend}.get(group.link, 1)
            floor = 0 if group.link == "none" else low
            rows += [(LINKS.index(group.link), floor, scale)] * len(group.levels)
        kind, floor, scale = np.array(rows, dtype=float).reshape(-1, 3).T
        return Links(kind.astype(int), floor, scale)

    def data(self) -> dict[str, Any]:
        links = self.links()
        limits.require_within(
            "Parameters", len(links.kind), limits.PARAMETERS, "Share values, or pool the study."
        )
        known = np.array(self._known)
        levels, products, decays = map(stack, (self._varying, self._products, self._decays))
        is_heavy = np.isfinite(levels["freedom"])
        return {
            "n_value": len(known),
            "n_fixed": len(self._ref_of_number),
            "fixed": known[~np.isnan(known)],
            "n_parameter": len(links.kind),
            "link_end": [int(np.sum(links.kind <= kind)) for kind in range(3)],
            "link_floor": links.floor,
            "link_scale": links.scale,
            "n_varying": len(levels),
            **columns_for_stan(levels.select(_OF_LEVELS)),
            "first_of_series": Index(levels["first_of_series"]),
            "n_heavy_tailed": int(is_heavy.sum()),
            "heavy_tailed": Index(np.flatnonzero(is_heavy)),
            "degrees_of_freedom": levels["freedom"][is_heavy].astype(float),
            "normal_tailed": Index(np.flatnonzero(~is_heavy)),
            "centring": np.zeros(len(levels)),
            "n_product": len(products),
            **columns_for_stan(products),
            "n_decayed": len(decays),
            **columns_for_stan(decays),
        }
