"""The data against what the model predicts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brownie_petersen.basics.errors import require_choice
from brownie_petersen.inference.prior import sample_prior
from brownie_petersen.model.model import Model
from brownie_petersen.plot import canvas
from brownie_petersen.plot.intervals import Intervals
from brownie_petersen.plot.view import View
from brownie_petersen.results.fitted import Data
from brownie_petersen.study.coverage import rows_with
from brownie_petersen.study.study import Study
from brownie_petersen.tables.keys import NUMERIC_KEYS
from brownie_petersen.tables.rows import show, sum_by


def returns(result: Any, *, by: str | None = None, ax: Axes | None = None, **keys: Any) -> Figure:
    """Observed and predicted returns, with a panel for each release.

    Releases of one cohort and age share a panel, one for each route between regions. Each panel
    spans its own periods. Of more than 36, those with the most returns are shown.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    by
        The key along the x axis: by default the age or time of recapture; or, say,
        "release_length".
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.
    **keys
        Choose some of the panels, as in ``cohort=1990`` or ``group="A"``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> len(bp.plot.returns(result).axes)
    5
    >>> figure = bp.plot.returns(result, release_age=2.5)
    """
    return _returns(View.of(result, use="bp.plot.returns"), ax, keys, by)


def prior_predictive(
    study: Study, model: Model | None = None, *, seed: int = 0, ax: Axes | None = None, **keys: Any
) -> Figure:
    """Like `returns`, but predicted from the priors alone.

    Parameters
    ----------
    study, model
        As in `bp.fit`.
    seed
        Reproduces the draws.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.
    **keys
        Choose some of the panels, as in ``cohort=1990``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return _returns(View(sample_prior(study, model, seed=seed)), ax, keys)


def _returns(fitted: View, ax: Axes | None, keys: dict[str, Any], by: str | None = None) -> Figure:
    rows, along = fitted.returns.rows, by or ("age" if fitted.tidy.has_ages else "time")
    require_choice("by", along, rows.present(NUMERIC_KEYS))
    each = fitted.tidy.release_names + ["release_region", "region"] * bool(fitted.tidy.regions)
    data = fitted.returns.by([*each, along], rows_with(rows, keys, "returns"))
    names = {
        "release_age": "tagged at",
        "release_time": "tagged in",
        "release_region": "from",
        "region": "in",
    }
    return _panels(fitted, data, each, names, along, "Tags returned", ax)


def catch(result: Any, *, ax: Axes | None = None, **keys: Any) -> Figure:
    """Observed and predicted catch, with a panel for each cohort and fishery. Keys choose some.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.
    **keys
        Choose some of the panels, as in ``cohort=1990``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    fitted = View.of(result, use="bp.plot.catch")
    rows, along = fitted.data("catch").rows, "age" if fitted.tidy.has_ages else "time"
    each = rows.present(("cohort", "region", "fishery"))
    data = fitted.data("catch").by([*each, along], rows_with(rows, keys, "catch"))
    units = " or ".join(sorted(set(rows.get("unit", "fish"))))
    return _panels(fitted, data, each, {}, along, f"Catch ({units})", ax)


def lengths(result: Any, *, ax: Axes | None = None, **keys: Any) -> Figure:
    """Observed and predicted length samples, with a panel for each. Keys choose some.

    Where there are too many to show, each fishery's are summed over time.

    Parameters
    ----------
    result
        A fit with length samples.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.
    **keys
        Choose some of the panels, as in ``time=2010``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    fitted = View.of(result, use="bp.plot.lengths")
    samples = fitted.data("length_samples")
    chosen, each = (
        rows_with(samples.rows, keys, "lengths"),
        samples.rows.present(("fishery", "region", "time")),
    )
    label = "Fish measured"
    if len(samples.rows.take(chosen).unique(each)[0]) > canvas.MOST_PANELS:
        each, label = each[:-1], "Fish measured, summed over time"
    return _panels(fitted, samples.by([*each, "length"], chosen), each, {}, "length", label, ax)


def _panels(
    fitted: View,
    data: Data,
    each: list[str],
    names: dict[str, str],
    along: str,
    y_label: str,
    ax: Axes | None,
) -> Figure:
    panels, panel = data.rows.unique(each)
    largest = np.sort(np.argsort(-sum_by(panel, data.observed, len(panels)))[: canvas.MOST_PANELS])
    titles = [
        ", ".join(f"{names.get(key, key)} {show(panels[key][at])}" for key in each)
        for at in largest
    ]
    # Each panel spans its own periods, but lengths are compared between panels.
    is_length = along.endswith("length")
    titles = [title.replace("fishery ", "", 1) for title in titles]
    drawing = canvas.Canvas(titles, ax, sharex=is_length, sharey=False)
    mean, (low, high) = (
        data.expected.mean(axis=0),
        np.quantile(data.replicated, [0.05, 0.95], axis=0),
    )
    for at, axes in zip(largest, drawing.axes, strict=True):
        own = panel == at
        x = data.rows[along][own]
        width = 5 if len(x) < 16 else 2 if len(x) < 60 else 0.8
        seen = data.observed[own]
        Intervals(axes, x, seen, low[own], high[own], linewidth=width, **canvas.band(0.3))
        axes.plot(
            x, mean[own], "_-", color=canvas.FITTED, linewidth=1, ms=width + 1, label="Expected"
        )
        size = min(max(width, 1.2), 3.5)
        axes.plot(x, seen, "o", color=canvas.OBSERVED, markersize=size, label="Observed")
        canvas.count_scale(axes)
        if not is_length:
            margin = max(fitted.tidy.grid.step / 2, 0.03 * np.ptp(x))
            axes.set_xlim(x.min() - margin, x.max() + margin)
        canvas.year_ticks(axes, data.rows[along] if is_length else x, 8 if len(largest) == 1 else 4)
    cut = ""
    if len(largest) < len(panels):
        share = data.observed[np.isin(panel, largest)].sum() / max(data.observed.sum(), 1e-300)
        cut = (
            f"The largest {len(largest)} of {len(panels):,} panels, with {share:.0%} of the total. "
            f"Choose others with {', '.join(f'{key}=' for key in each)}"
        )
    source = "Predicted from the priors alone" * (fitted.result.attrs["method"] == "prior")
    title = canvas.heading(fitted.layout.study.title, source, titles[0] * (len(titles) == 1), cut)
    return drawing.finish(canvas.key_label(along), y_label, title)
