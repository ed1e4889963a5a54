"""The factor on each release event's returns."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brownie_petersen.basics.errors import DataError
from brownie_petersen.observations.returns.noise import FACTOR
from brownie_petersen.plot import canvas
from brownie_petersen.plot.estimates import scale
from brownie_petersen.plot.view import View
from brownie_petersen.tables.keys import RELEASE_KEYS
from brownie_petersen.tables.rows import distinct, show


def release_factors(result: Any, *, ax: Axes | None = None) -> Figure:
    """The factor on each release event's returns, on a log scale, with 90% intervals.

    A release far from 1 returned more or fewer tags than its fish would have by chance.

    Parameters
    ----------
    result
        A fit with a `release_cv`.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> figure = bp.plot.release_factors(result)
    """
    view = View.of(result, use=None)
    if FACTOR not in view.names:
        raise DataError("This plot needs a fit with a release_cv, such as bp.Model.cautious().")
    rows = view.estimates(FACTOR)
    keys = rows.present(RELEASE_KEYS)
    keys = [key for key in keys if len(distinct(rows[key])) > 1] or keys
    rows, _ = rows.unique(keys)
    drawing = canvas.Canvas(ax=ax)
    axes = drawing.axes[0]
    axes.axhline(1, color=canvas.OBSERVED, linewidth=0.9)
    drawing.estimates(axes, np.arange(len(rows)), rows, canvas.series_style(0, 1), joined=False)
    labels = [", ".join(show(rows[key][at]) for key in keys) for at in range(len(rows))]
    canvas.label_ticks(axes, labels)
    scale(axes, rows, is_log=True, including=1)
    named = ", ".join(key.removeprefix("release_").replace("_", " ") for key in keys)
    return drawing.finish(f"Release ({named})", canvas.value_label(FACTOR), view.layout.study.title)
