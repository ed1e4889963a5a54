"""The movement matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brownie_petersen.plot import canvas
from brownie_petersen.plot.view import View
from brownie_petersen.study.tidy import place_in
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import distinct

_PAIR = ("region", "to_region")


def movement(result: Any, *, ax: Axes | None = None) -> Figure:
    """The movement matrix with 90% intervals, and a panel for each season or block.

    Parameters
    ----------
    result
        A fit with regions, in which movement is estimated.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    view = View.of(result, use="bp.plot.movement")
    rows = view.estimates("movement")
    keys = [key for key in rows.present(KEYS) if key not in _PAIR]
    regions = distinct(rows["to_region"])
    panels, panel = rows.unique(keys)
    # The ages of one block have the same matrix, which is shown once.
    matrices = {rows["estimate"][panel == at].tobytes(): at for at in reversed(range(len(panels)))}
    shown = sorted(matrices.values())[: canvas.MOST_PANELS]
    drawing = canvas.Canvas([panels.describe(at, keys) for at in shown], ax)
    has_intervals = len(regions) <= (9 if len(shown) == 1 else 3)
    has_numbers = len(regions) <= (18 if len(shown) == 1 else 8)
    for at, axes in zip(shown, drawing.axes, strict=True):
        own, matrix = rows.take(panel == at), np.full((len(regions), len(regions)), np.nan)
        start, end = (place_in(list(regions), own[key]) for key in _PAIR)
        matrix[start, end] = own["estimate"]
        image = axes.imshow(matrix, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for nth in range(len(own) * has_numbers):
            estimate, low, high = (own[name][nth] for name in ("estimate", "lower", "upper"))
            text = "?" if np.isnan(estimate) else f"{estimate:.2f}"
            if has_intervals:
                reason = own["note"][nth].replace(" ", "\n", len(regions) > 6) or "fixed"
                text += f"\n{low:.2f}–{high:.2f}" if high > low else f"\n{reason}"
            colour = "white" if estimate > 0.55 else "black"
            size = 8 if has_intervals and len(regions) < 8 else 6
            axes.text(end[nth], start[nth], text, ha="center", va="center", c=colour, size=size)
        canvas.label_ticks(axes, list(regions), len(shown))
        axes.set_yticks(
            range(len(regions)), [canvas.safe(region, 20) for region in regions], fontsize=8
        )
        axes.grid(False)
    if not has_numbers:
        drawing.figure.colorbar(image, ax=drawing.axes)
    has_homes = view.layout.data["have_homes"]
    title = canvas.heading(
        view.layout.study.title,
        ("Chance of being in each region" if has_homes else "Chance of each move in one period")
        + (", with 90% intervals" if has_intervals else ". bp.summary has the intervals"),
        f"The first {len(shown)} of {len(matrices)} matrices" * (len(shown) < len(matrices)),
    )
    return drawing.finish(
        *(("Region", "Home") if has_homes else ("To region", "From region")), title
    )
