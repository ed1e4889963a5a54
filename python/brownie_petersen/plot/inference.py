"""What the priors and each kind of data contribute."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.checks.priors import prior_and_posterior
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.plot import canvas
from brownie_petersen.plot.intervals import mark_points, short_number
from brownie_petersen.plot.view import View

_MANY_LEVELS = ("F", "shares", "abundance", "movement")  # and all that start with these
_MOST_PANELS = 16
_HALF_CHI_SQUARE_90 = 1.353


def prior_posterior(
    posterior: Any, parameters: str | Iterable[str] | None = None, *, ax: Axes | None = None
) -> Figure:
    """Each parameter's posterior over its prior. Where they look alike, the data say little.

    Where part of a prior lies beyond its panel, the panel says how much.

    Parameters
    ----------
    posterior
        From `bp.fit`.
    parameters
        One name or several. By default M and the estimated quantities that are not by cell. Up to
        16 values are shown.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    fitted = View.of(posterior, use="bp.plot.prior_posterior")
    if fitted.is_mle:
        raise DataError("An MLE has no posterior. Use bp.fit.")
    pairs = prior_and_posterior(fitted)
    usual = [name for name in pairs if name in QUANTITIES and not name.startswith(_MANY_LEVELS)]
    usual = [name for name in usual if name != "survival" or "M" not in pairs]
    usual.sort(key=lambda name: 0 if name == "M" else len(pairs[name][0]))
    names = [parameters] if isinstance(parameters, str) else list(parameters or usual)
    panels = []
    for name in names:
        require_choice("Each parameter", name, pairs)
        levels, prior, drawn = pairs[name]
        _, firsts = np.unique(drawn[0], return_index=True)  # one level for each block
        for at in sorted(firsts[np.ptp(drawn[:, firsts], axis=0) > 0]):
            where = levels.describe(at)
            panels.append((f"{name}, {where}" if where else name, prior[:, at], drawn[:, at]))
    if not panels:
        if parameters is None and "F" in pairs:
            return prior_posterior(fitted, "F", ax=ax)
        raise DataError("None of these quantities is estimated.")

    drawing = canvas.Canvas(
        [title for title, _, _ in panels[:_MOST_PANELS]], ax, sharex=False, sharey=False
    )
    for axes, (_, prior, drawn) in zip(drawing.axes, panels, strict=False):
        low, high = np.quantile(drawn, [0.001, 0.999])
        # Follow the prior only so far, or a sharp posterior would shrink to a line.
        wide = np.clip(
            np.nanquantile(prior, [0.005, 0.98]), low - 2 * (high - low), high + 2 * (high - low)
        )
        edges = np.linspace(min(low, wide[0]), max(high, wide[1]), 41)
        after, before = (np.histogram(draws, edges)[0] / len(draws) for draws in (drawn, prior))
        axes.stairs(after, edges, fill=True, color=canvas.FITTED, alpha=0.6, label="Posterior")
        axes.stairs(before, edges, color=canvas.COLOURS[1], linewidth=1.4, label="Prior")
        axes.set_ylim(0, 1.2 * max(after.max(), before.max()))
        for share, text, x, side in (
            (np.mean(prior < edges[0]), "◂ {:.0%} of prior", 0.02, "left"),
            (np.mean(prior > edges[-1]), "{:.0%} of prior ▸", 1, "right"),
        ):
            if share > 0.025:
                place: Any = {"transform": axes.transAxes, "ha": side, "va": "top"}
                axes.text(x, 1, text.format(share), color=canvas.COLOURS[1], size=7, **place)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(FuncFormatter(short_number))
    hidden = ", ".join(dict.fromkeys(title.split(",")[0] for title, _, _ in panels[_MOST_PANELS:]))
    cut = f"The first {_MOST_PANELS} of {len(panels)} values. The rest are of {hidden}"
    given = ", ".join(f"{name}_mean" for name in names if f"{name}_mean" in fitted.names)
    title = canvas.heading(
        fitted.layout.study.title,
        given and f"The prior is drawn given the estimate of {given}",
        cut * bool(hidden),
    )
    x_label = panels[0][0] if len(panels) == 1 else "Value (rates are per year)"
    return drawing.finish(x_label, "Density", title)


def profile(table: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """The result of `bp.profile`. The total is below the dashed line within the 90% interval.

    Parameters
    ----------
    table
        From `bp.profile`.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if not isinstance(table, pd.DataFrame) or not {"value", "total"} <= set(table):
        raise DataError("profile takes the table that bp.profile returns.")
    drawing, parts = canvas.Canvas(ax=ax), table.columns.drop(["value", "total"])
    axes = drawing.axes[0]
    axes.plot(table["value"], table["total"], color=canvas.OBSERVED, linewidth=2.2, label="total")
    mark_points(axes, table["value"], table["total"], canvas.OBSERVED)
    for at, name in enumerate(parts):
        style = canvas.series_style(at, len(parts))
        axes.plot(table["value"], table[name], linewidth=1, label=name, **style)
    axes.axhline(_HALF_CHI_SQUARE_90, color=canvas.GUIDE, linestyle="--", linewidth=0.8)
    drawing.explain("90% limit\nof the total", color=canvas.GUIDE, linestyle="--")
    axes.xaxis.set_major_formatter(FuncFormatter(short_number))
    quantity = QUANTITIES.get(table.attrs.get("parameter", ""))
    unit = f" ({quantity.unit})" if quantity and quantity.unit else ""
    ends = table.sort_values("value")["total"].iloc[[0, -1]] < _HALF_CHI_SQUARE_90
    sides = " and ".join(np.compress(ends, ["below", "above"]))
    return drawing.finish(
        canvas.safe(table.attrs.get("label", "value")) + unit,
        "Fall in log-likelihood",
        sides and f"The 90% interval does not close {sides} within these values",
    )
