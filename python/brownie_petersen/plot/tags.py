"""The returns themselves, before or after a fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from brownie_petersen.basics import arguments
from brownie_petersen.plot import canvas
from brownie_petersen.plot.intervals import Intervals, mark_points
from brownie_petersen.plot.view import View
from brownie_petersen.study.matching import as_seen
from brownie_petersen.study.rates import Groups, return_rate_rows
from brownie_petersen.study.study import Study, tidy_of
from brownie_petersen.tables.rows import Array, Rows, show, sum_by


def attrition(source: Any, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """Returns per 1,000 releases by time at liberty, on a log scale.

    With steady fishing the points fall on a line. Early points off it suggest incomplete mixing.
    Each point counts only the releases watched for that long. A period with no returns is a hollow
    arrowhead at the foot.

    Parameters
    ----------
    source
        A study, or a result, whose fit is drawn as a line with 90% predictive intervals.
    by
        A key of the releases, or "fishery", "fate" or "recapture_region", for one series each.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> study, model = bp.example("yellowfin")
    >>> figure = bp.plot.attrition(study, by="release_age")
    """
    fitted = None if isinstance(source, Study) else View.of(source, use="bp.plot.attrition")
    study = fitted.layout.study if fitted else source
    tidy = tidy_of(study)
    grouping, periods = Groups(tidy, by), tidy.watched
    returns = tidy.returns.assign(returned=as_seen(tidy.returns)) if fitted else tidy.returns
    groups = grouping.levels
    length = int(periods["period"].max(initial=0)) + 1

    def place(rows: Rows) -> Array:
        return np.asarray(grouping.of(rows) * length + rows["period"])

    watched = grouping.released(periods["release"], periods["period"], length).ravel()
    per_thousand = 1000 / np.where(watched > 0, watched, np.nan)
    observed = sum_by(place(returns), returns["returned"], len(watched)) * per_thousand
    curves = np.full((3, len(watched)), np.nan)
    if fitted:
        used, level = np.unique(place(fitted.returns.rows), return_inverse=True)
        sums = fitted.returns.summed(level, len(used))
        found = [sums.expected.mean(axis=0), *np.quantile(sums.replicated, [0.05, 0.95], axis=0)]
        curves[:, used[used >= 0]] = np.array(found)[:, used >= 0]
    curves *= per_thousand

    drawing, liberty = canvas.Canvas(ax=ax), np.arange(length) * tidy.grid.step
    axes = drawing.axes[0]
    labels = canvas.legend_labels([show(level) for level in groups[by]] if by else ["Observed"])
    for at in range(len(groups)):
        own, style = np.s_[at * length : (at + 1) * length], canvas.series_style(at, len(groups))
        points = style if by else style | {"color": canvas.OBSERVED}
        seen, width = np.where(observed[own] > 0, observed[own], np.nan), 0 if fitted else 0.9
        axes.plot(liberty, seen, linewidth=width, label=labels[at], zorder=3, **points)
        if fitted:
            axes.plot(liberty, curves[0, own], color=style["color"], label=None if by else "Fitted")
        mark_points(axes, liberty, observed[own], points["color"])
    canvas.log_scale(axes)
    low, high = axes.get_ylim()
    if fitted and not by:
        high = max(high, 1.1 * np.nanmax(curves[2]))
        width = 7 if length < 25 else 2
        Intervals(axes, liberty, *curves, linewidth=width, **canvas.band(0.3))
    # A tail that the fit takes towards zero must not flatten the points.
    least = observed[observed > 0].min(initial=high)
    axes.set_ylim(max(low, least / 30) / 1.5, high)
    canvas.log_scale(axes)
    canvas.year_ticks(axes, liberty, 8)
    legend = canvas.key_label(by) if by else ""
    return drawing.finish(
        canvas.key_label("liberty"), "Returns per 1,000 released", study.title, legend
    )


def return_rates(
    study: Study, by: str | None = None, *, early: int = 1, ax: Axes | None = None
) -> Figure:
    """The percentage returned early and late, as in `Study.return_rates`.

    Parameters
    ----------
    study
        The data. No fit is needed.
    by
        As in `attrition`. By default, the release age or else the release time.
    early
        How many periods count as early, the release period included.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> study, model = bp.example("yellowfin")
    >>> figure = bp.plot.return_rates(study, early=2)
    """
    tidy = tidy_of(study)
    by = by or ("release_age" if tidy.has_ages else "release_time")
    rates = return_rate_rows(tidy, by, arguments.whole("early", early, 1))
    drawing, x = canvas.Canvas(ax=ax), np.arange(len(rates))
    axes, first = drawing.axes[0], "First period" if early == 1 else f"First {early} periods"
    axes.bar(x - 0.2, rates["percent_early"], 0.4, color=canvas.COLOURS[4], label=first)
    axes.bar(x + 0.2, rates["percent_late"], 0.4, color=canvas.COLOURS[0], label="Later")
    sizes = zip(rates[by], rates["released"], strict=True)
    canvas.label_ticks(axes, [f"{show(level)} ({size:,.0f})" for level, size in sizes])
    return drawing.finish(
        f"{canvas.key_label(by)}, with fish released", "Returned (%)", study.title
    )
