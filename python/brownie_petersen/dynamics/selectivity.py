"""Selectivity that has a shape, by length or by age."""

from dataclasses import replace

import numpy as np

from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.model.priors import LogNormal
from brownie_petersen.model.quantities import QUANTITIES, SELECTIVITY, SPREAD
from brownie_petersen.model.selectivity import Selectivity, Smooth
from brownie_petersen.model.structures import Estimate, part_name
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.rows import Array, Rows, quantiles, stack

# The default prior of each part: its median over the typical length or age, and its log sd.
_PRIORS = {
    "half": (0.9, 0.5),
    "width": (0.25, 1),
    "peak": (1, 0.5),
    "rise": (0.25, 1),
    "fall": (0.5, 1),
}
# Z × step, only so that the start of a period, when more fish are alive, counts for more in a mean.
_TYPICAL_LOSS = 0.5
_SHARE = QUANTITIES["shares"]


def shaped(
    builder: Builder, name: str, shapes: dict[str, Selectivity], cells: Rows, keys: list[str]
) -> Array:
    """The ref of each cell's selectivity. Each level of `keys` has a curve of its own."""
    refs, label = np.zeros(len(cells), dtype=int), part_name(name, "selectivity")
    shown: dict[str, list[Rows]] = {}
    levels, level = cells.unique(keys)
    for at in range(len(levels)):
        curve, own = levels.select(keys).take(np.array([at])), cells.take(level == at)
        shape = _shape_of(builder, shapes, curve)
        if shape.by == "length" and not builder.platoons:
            raise DataError(f"{name}: selectivity by length needs releases by release_length.")
        by_length = builder.platoons if shape.by == "length" else None
        x = by_length.middles if by_length else np.unique(own["age"])
        points = curve.cross(str(shape.by), x)
        made = _spline if isinstance(shape, Smooth) else _parametric
        points = points.assign(ref=made(builder, label, shape, curve, x, shown))
        shown.setdefault(label, []).append(points)
        if by_length:
            refs[level == at] = _means(builder, name, points["ref"], own)
        else:
            refs[level == at] = points["ref"][np.searchsorted(x, own["age"])]

    is_share = not any(isinstance(shape, Smooth) for shape in shapes.values())
    for part, each in shown.items():
        rows, limits = (
            stack(each),
            _SHARE if part.endswith("level") or (is_share and part == label) else SELECTIVITY,
        )
        builder.report(part, rows, list(rows), "value", rows["ref"], limits)
    return refs


def _shape_of(setup: Setup, shapes: dict[str, Selectivity], curve: Rows) -> Selectivity:
    fisheries = setup.fisheries
    for stated in (name for name in shapes if name and fold(name) not in map(fold, fisheries)):
        raise DataError(
            f"selectivity: there is no fishery '{stated}'. {choices(stated, fisheries)}"
        )
    fishery, folded = curve.get("fishery", "")[0], {fold(name): one for name, one in shapes.items()}
    if not (shape := folded.get(fold(fishery)) or folded.get("")):
        raise DataError(f"selectivity has no shape for the fishery '{fishery}'. Add one.")
    return shape


def _fished(setup: Setup, by: str | None, curve: Rows, shares: Array) -> Array:
    """Quantiles of the lengths or ages that this curve's fishery was seen to catch."""
    seen = setup.seen
    sources = {
        "length": [
            (seen.get("length_samples"), "length", "fish"),
            (seen.releases, "release_length", "released"),
        ],
        "age": [(seen.get("catch"), "age", "catch"), (seen.returns, "recapture_age", "returned")],
    }
    for rows, key, count in sources[str(by)]:
        if rows and key in rows:
            keys = rows.present(curve.present(["fishery"]))
            if own := rows.take((curve.find(rows, keys) == 0) & (rows[count] > 0)):
                middle = seen.grid.bin_width / 2 if by == "length" else 0
                return quantiles(own[key] + middle, own[count], shares)
    return np.asarray(np.quantile(setup.tidy.cells["age"], shares))


def _parametric(
    builder: Builder,
    label: str,
    shape: Selectivity,
    curve: Rows,
    x: Array,
    shown: dict[str, list[Rows]],
) -> Array:
    typical = max(_fished(builder, shape.by, curve, np.array([0.5]))[0], np.ptp(x) / 10, 1e-3)
    kind = shape.kind.replace("-", "_")
    points = Rows({f"{kind}_x": x, f"{kind}_at": builder.values.derive(len(x))})
    for part, given in shape._parts.items():
        quantity, name = _SHARE, f"{label}_{part}"
        if part in _PRIORS:
            times, log_sd = _PRIORS[part]
            prior = LogNormal(median=float(f"{times * typical:.2g}"), log_sd=log_sd)
            quantity = replace(SELECTIVITY, prior=prior)
        setting = given if isinstance(given, float) else Estimate(list(curve), prior=given)
        (ref,) = builder.resolve(name, setting, curve, quantity).refs
        points = points.assign(**{f"{part}_at": ref})
        if builder.matters(ref):
            shown.setdefault(name, []).append(curve.assign(ref=ref))
    builder.curves.points[kind].append(points)
    return points[f"{kind}_at"]


def _spline(
    builder: Builder,
    label: str,
    shape: Selectivity,
    curve: Rows,
    x: Array,
    shown: dict[str, list[Rows]],
) -> Array:
    """The knots are two random walks in logs, which lead away from the one that is 1."""
    from scipy.interpolate import CubicSpline  # slow to import

    assert isinstance(shape, Smooth)
    seen = _fished(builder, shape.by, curve, np.linspace(0.001, 0.999, min(shape.knots, len(x))))
    ends = (seen[0], seen[-1]) if seen[0] < seen[-1] and shape.by == "length" else (x[0], x[-1])
    if len(seen) < 2:
        return builder.values.fix(1.0, len(x))
    knots = np.round((seen + np.linspace(*ends, len(seen))) / 2, 6)
    knots[[0, -1]] = ends
    levels, middle = curve.cross(str(shape.by), knots), (len(knots) - 1) // 2
    setting = shape.sd if isinstance(shape.sd, float) else Estimate(list(curve), prior=shape.sd)
    (spread,) = builder.resolve(f"{label}_sd", setting, curve, SPREAD).refs
    if not isinstance(shape.sd, float):
        shown.setdefault(f"{label}_sd", []).append(curve.assign(ref=spread))
    refs = builder.values.fix(1.0, len(knots))
    for away in filter(len, (np.arange(middle)[::-1], np.arange(middle + 1, len(knots)))):
        refs[away] = builder.steps(
            label, refs[middle], spread, levels.take(away), np.ones(len(away))
        )
    basis = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(np.clip(x, *ends))
    points = builder.values.derive(len(x))
    builder.curves.splines.append((basis, refs, points))
    return points


def _means(builder: Builder, name: str, at_length: Array, cells: Rows) -> Array:
    """The mean of a curve over the lengths of each cell's fish, in what is left of its period."""
    assert builder.platoons
    age_groups, curves = builder.platoons.age_groups, builder.curves
    kinds, kind = cells.unique(["age", "platoon", "entered"])
    mean, age_group = kinds.pairs(age_groups, ["age", "platoon"])
    entered = kinds["entered"][mean]
    start, end = (np.maximum(age_groups[side][age_group], entered) for side in ("start", "end"))
    at_risk = np.exp(-_TYPICAL_LOSS * start) - np.exp(-_TYPICAL_LOSS * end)
    refs, curve = builder.values.derive(len(kinds)), len(curves.at_length)
    parts = {
        "mean": refs[mean],
        "age_group": curve * len(age_groups) + age_group,
        "weight": at_risk / np.bincount(mean, at_risk)[mean],
    }
    curves.means.append(Rows(parts))
    curves.at_length.append(at_length)
    if name == "F":
        curves.of_F.append(cells.select(("cell", "fishery")).assign(curve=curve, mean=refs[kind]))
    return np.asarray(refs[kind])
