"""Where a fit departs from its assumptions: residuals, and fishing before tags mix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.plot import canvas
from brownie_petersen.plot.estimates import scale
from brownie_petersen.plot.view import View
from brownie_petersen.results.fitted import Data
from brownie_petersen.tables.keys import KEYS, NUMERIC_KEYS
from brownie_petersen.tables.rows import Array, Rows, distinct, show, sum_by


def quantile_residuals(data: Data) -> Array:
    """Each count's place among its replicates, as a normal score, with ties broken at random."""
    random = np.random.default_rng(0)
    observed = np.floor(data.observed + random.random(len(data.observed)))
    observed = data.observed if np.any(data.replicated[0] % 1) else observed  # not counts
    below = (data.replicated < observed).sum(axis=0)
    equal = (data.replicated == observed).sum(axis=0)
    place, places = below + random.random(len(observed)) * (equal + 1), len(data.replicated) + 1
    return np.asarray(ndtri(np.clip(place, 0.02, places - 0.02) / places))


def residuals(
    result: Any, by: str = "liberty", *, data: str = "returns", ax: Axes | None = None
) -> Figure:
    """Randomised quantile residuals, which suit small counts.

    If the model is right they scatter about zero, and about 95% lie within the dashed lines. A
    count beyond all its replicates is a triangle: its true residual may be far larger.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    by
        "liberty", "age", "time", "release", "group" (the tagger), or any other key; or "row", which
        is the default for data that have no liberty.
    data
        The kind of data, such as "catch" or "seeding".
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> figure = bp.plot.residuals(result, by="release")
    """
    fitted = View.of(result, use="bp.plot.residuals")
    require_choice("data", data, [kind.name for kind in fitted.layout.with_counts])
    found = fitted.returns if data == "returns" else fitted.data(data)
    scores = quantile_residuals(found)
    rows = found.rows.assign(row=np.arange(len(scores)) + 1)
    by = {"tagger": "group", "liberty": "liberty" if "liberty" in rows else "row"}.get(by, by)
    require_choice("by", by, rows.present(("release", *KEYS, "row")))
    keys = {"release": fitted.tidy.release_names}.get(by, [by])
    levels, level = rows.unique(keys)
    positions = levels[by] if by in NUMERIC_KEYS else np.arange(len(levels))
    gap = np.diff(positions).min() if len(levels) > 1 else 1

    drawing = canvas.Canvas(ax=ax)
    axes, jitter = drawing.axes[0], np.random.default_rng(0).uniform(-0.2, 0.2, len(scores))
    for height, line in ((-1.96, "--"), (0, "-"), (1.96, "--")):
        axes.axhline(height, color=canvas.GUIDE, linestyle=line, linewidth=0.8)
    size, alpha = (4, 0.7) if len(scores) < 400 else (3, 0.5) if len(scores) < 4000 else (2, 0.35)
    dots: Any = {"color": canvas.FITTED, "markersize": size, "alpha": alpha, "markeredgewidth": 0}
    # No score can pass that of the furthest replicate, however wrong the model is.
    is_above = found.observed > found.replicated.max(axis=0)
    is_below = found.observed < found.replicated.min(axis=0)
    has_company = np.bincount(level) > 1  # a lone residual needs no jitter and no mean
    x, within = positions[level] + gap * jitter * has_company[level], ~is_above & ~is_below
    axes.plot(x[within], scores[within], "o", label="One cell", **dots)
    for past, marker, side in ((is_above, "^", "Above"), (is_below, "v", "Below")):
        if past.any():
            label = f"{side} all {len(found.replicated):,}\nreplicates, so\nmay lie further"
            axes.plot(x[past], scores[past], marker, c=canvas.OBSERVED, ms=size + 1, label=label)
    means = sum_by(level, scores, len(levels)) / np.bincount(level)
    size = 5 if len(levels) < 60 else 3
    if has_company.any():
        marks: Any = {"color": canvas.COLOURS[1], "markersize": size, "label": "Mean"}
        axes.plot(positions[has_company], means[has_company], "D", **marks)
    if by in NUMERIC_KEYS:
        canvas.year_ticks(axes, positions, 8)
    else:
        canvas.label_ticks(
            axes, [", ".join(show(levels[key][at]) for key in keys) for at in range(len(levels))]
        )
    x_label = "Release (cohort, age)" if len(keys) > 1 else canvas.key_label(keys[0])
    y_label = f"Quantile residual of the {data.replace('_', ' ')}"
    return drawing.finish(x_label, y_label, fitted.layout.study.title)


def unmixed(result: Any, *, ax: Axes | None = None) -> Figure:
    """F* over F for each release, by time at liberty. Once tags have mixed, it is near 1.

    Parameters
    ----------
    result
        A fit with `mixing` above 0.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    fitted = View.of(result, use="bp.plot.unmixed")
    if "F_unmixed" not in fitted.names or "F" not in fitted.names:
        raise DataError(
            "This plot needs a fit that estimates both F and F_unmixed, with mixing above 0."
        )
    periods = fitted.tidy.visited
    early = periods.take(~fitted.layout.returns.mixing.is_mixed(periods))
    (unmixed_levels, unmixed_draws), (cells, mixed_draws) = (
        fitted.variable("F_unmixed"),
        fitted.variable("F"),
    )
    unmixed_at, mixed_at = (rows.find(early, list(rows)) for rows in (unmixed_levels, cells))
    places = Rows({"unmixed": unmixed_at, "mixed": mixed_at, "liberty": early["liberty"]})
    pairs, _ = places.take((places["unmixed"] >= 0) & (places["mixed"] >= 0)).unique(
        ("liberty", "mixed", "unmixed")
    )
    if not len(pairs):
        raise DataError(
            "F is not estimated in any cell that has unmixed tags, so there is no ratio."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = unmixed_draws[:, pairs["unmixed"]] / mixed_draws[:, pairs["mixed"]]
        low, middle, high = np.quantile(ratios, [0.05, 0.5, 0.95], axis=0, method="nearest")
    note = "an MLE" if fitted.is_mle else ""
    pairs = pairs.assign(estimate=middle, lower=low, upper=high, note=note)

    drawing, step = canvas.Canvas(ax=ax), fitted.tidy.grid.step
    axes, liberties = drawing.axes[0], distinct(pairs["liberty"])
    for liberty in liberties:
        own = pairs.take(pairs["liberty"] == liberty)
        x = liberty + 0.7 * step * ((np.arange(len(own)) + 0.5) / len(own) - 0.5)
        drawing.estimates(axes, x, own, canvas.series_style(0, 1), joined=False)
    axes.axhline(1, color=canvas.OBSERVED, linewidth=0.9)
    axes.set_xticks(liberties, [f"{liberty:.3g} to {liberty + step:.3g}" for liberty in liberties])
    scale(axes, pairs, is_log=True, including=1)
    x_label = f"{canvas.key_label('liberty')}; one mark for each release"
    return drawing.finish(x_label, "F* / F", fitted.layout.study.title)
