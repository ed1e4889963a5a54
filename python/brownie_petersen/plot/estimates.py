"""Estimates with their intervals, for one fit or for several side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.plot import canvas
from brownie_petersen.plot.view import View
from brownie_petersen.study.coverage import rows_with
from brownie_petersen.tables.keys import CELL_KEYS, KEYS, NUMERIC_KEYS
from brownie_petersen.tables.rows import Rows, as_column, distinct, is_blank, show, stack


def estimates(
    result: Any, parameter: str, *, by: str | None = None, ax: Axes | None = None, **keys: Any
) -> Figure:
    """Any row of `bp.summary`, with 90% intervals.

    An interval that runs past the axes ends in an arrowhead. A point with no interval is hollow.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    parameter
        Its name in `bp.summary`, such as "reporting".
    by
        The key along the x axis: by default length, age or time. Other keys get panels.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.
    **keys
        Choose some of the levels, as in ``cohort=1990`` or ``region=["east", "west"]``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> figure = bp.plot.estimates(result, "exploitation", by="time")
    """
    return _plot({"": result}, parameter, by, ax, keys)


def natural_mortality(result: Any, *, ax: Axes | None = None) -> Figure:
    """M by age, with 90% intervals.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> bp.plot.natural_mortality(result).axes[0].get_ylabel()
    'Natural mortality, M (per year)'
    """
    return estimates(result, "M", ax=ax)


def fishing_mortality(result: Any, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """F with 90% intervals: by "age", a panel for each cohort; by "time", one for each age.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    by
        The key along the x axis, such as "age" or "time". Other keys get panels.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> figure = bp.plot.fishing_mortality(result, by="time")
    """
    return estimates(result, "F", by=by, ax=ax)


def abundance(result: Any, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """Abundance at the start of each period, on a log scale, with 90% intervals.

    Parameters
    ----------
    result
        From `bp.fit`, `bp.mle` or `bp.load_result`.
    by
        The key along the x axis, such as "age" or "time". Other keys get panels.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> bp.plot.abundance(result).axes[0].get_yscale()
    'log'
    """
    return estimates(result, "abundance", by=by, ax=ax)


def selectivity(result: Any, *, ax: Axes | None = None) -> Figure:
    """Selectivity by length or age with 90% intervals, and a panel for each fishery and block.

    Parameters
    ----------
    result
        A fit with a separable F.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return estimates(result, "selectivity", ax=ax)


def scenarios(
    results: Any, parameter: str = "M", *, by: str | None = None, ax: Axes | None = None
) -> Figure:
    """One quantity under each scenario of a sensitivity run, or of a dict of results by name.

    Parameters
    ----------
    results
        From `bp.sensitivity`, or a dict of results by name.
    parameter
        Its name in `bp.summary`.
    by
        The key along the x axis, such as "age" or "time". Other keys get panels.
    ax
        Axes to draw on, if the plot has one panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
    """
    named = getattr(results, "results", results)
    if not isinstance(named, Mapping) or not named:
        raise DataError("scenarios takes a sensitivity run, or a dict of results by name.")
    failed = ", ".join(map(str, getattr(results, "failures", ())))
    return _plot(named, parameter, by, ax, {}, failed and f"Could not be fitted: {failed}")


def series_keys(view: View, rows: Rows, by: str) -> list[str]:
    """The keys that tell apart the series along `by`."""
    keys = rows.present(KEYS)
    others = [
        key for key in keys if key != by and len(distinct(rows[key][~is_blank(rows[key])])) > 1
    ]
    if not set(keys) >= set(CELL_KEYS):
        return others
    # Two of them give the third. With a plus group, every period has every age.
    spare = "cohort" if by == "time" and "cohort" in others else "age" if by == "time" else "time"
    spare = "cohort" if by == "age" and (view.model.growth or view.model.plus_age) else spare
    return [key for key in others if key != spare]


def _plot(
    results: Mapping[str, Any],
    parameter: str,
    by: str | None,
    ax: Axes | None,
    chosen: dict[str, Any],
    remark: str = "",
) -> Figure:
    views = {str(name): View.of(result, use=None) for name, result in results.items()}
    having = {name: view for name, view in views.items() if parameter in view.names}
    require_choice("parameter", parameter, {n: 0 for view in views.values() for n in view.names})
    rows = stack([view.estimates(parameter).assign(scenario=n) for n, view in having.items()])
    rows = rows.take(rows_with(rows, chosen, parameter))
    keys, view = rows.present(KEYS), next(iter(having.values()))
    if by is not None:
        require_choice("by", by, keys)
    by = by or next(iter(rows.present(("length", "age", "time", *keys))), "scenario")
    others = series_keys(view, rows, by)
    panels, panel = rows.unique(others)
    picked = ", ".join(f"{key} {show(level)}" for key, level in chosen.items())
    title = canvas.heading(view.layout.study.title, picked, remark)
    if len(panels) > canvas.MOST_PANELS and len(views) == 1 and set(keys) == set(CELL_KEYS):
        return _heat_map(rows, parameter, title, ax)

    shown = min(len(panels), canvas.MOST_PANELS)
    drawing = canvas.Canvas([panels.describe(at, others) for at in range(shown)], ax)
    levels = as_column(list(views)) if by == "scenario" else distinct(rows[by][~is_blank(rows[by])])
    is_period = by in NUMERIC_KEYS
    labels = canvas.legend_labels([name + " (has none)" * (name not in having) for name in views])
    gap = np.diff(levels).min() if is_period and len(levels) > 1 else 1
    for at, axes in enumerate(drawing.axes):
        for nth, name in enumerate(views):
            own = rows.take((panel == at) & (rows["scenario"] == name))
            if len(own) == 1 and is_blank(own[by]).all():  # constant in this scenario
                own = own.cross(by, levels)
            x = own[by] if is_period else Rows({by: levels}).find(own, [by])
            aside = 0 if by == "scenario" else gap * 0.6 * ((nth + 0.5) / len(views) - 0.5)
            style = canvas.series_style(nth, len(views)) | {"label": labels[nth]}
            drawing.estimates(axes, x + aside, own, style, is_period)
        if is_period:
            canvas.year_ticks(axes, levels, 8 if shown == 1 else 4)
        else:
            canvas.label_ticks(axes, [show(level) for level in levels], shown)
    scale(drawing.axes[0], rows.take(panel < shown), is_log=parameter == "abundance")
    if shown < len(panels):
        title += (
            f"\nThe first {shown} of {len(panels)} panels. For others, give bp.plot.estimates "
            + ", ".join(f"{key}=" for key in others)
        )
    return drawing.finish(
        "" if by == "scenario" else axis_label(view, by),
        _value_label(view, parameter),
        title,
        None if by == "scenario" else "",
    )


def _value_label(view: View, parameter: str) -> str:
    if (name := parameter.removesuffix("_coefficient")) == parameter:
        return canvas.value_label(parameter)
    is_chance = name in QUANTITIES and QUANTITIES[name].high == 1
    link = getattr(getattr(view.model, name, None), "link", None)
    return f"Coefficient of {link or ('logit' if is_chance else 'log')} {name}"


def plus_age(view: View) -> float | None:
    """A model by length always has a plus group, at its oldest age."""
    ages = [v.levels["age"].max() for v in view.layout.variables if "age" in v.levels]
    return view.model.plus_age or (max(ages, default=None) if view.tidy.by_length else None)


def axis_label(view: View, key: str) -> str:
    if key == "age" and (oldest := plus_age(view)):
        return f"Age (years; {show(oldest)} is a plus group)"
    return canvas.key_label(key)


def scale(axes: Axes, rows: Rows, is_log: bool, including: float = np.nan) -> None:
    """An interval that runs far off must not flatten the rest. `Intervals` marks the cut."""
    ends = np.concatenate([rows[name] for name in ("estimate", "lower", "upper")])
    if (ends < 0).any():  # a coefficient
        axes.axhline(0, color=canvas.GUIDE, linewidth=0.8)
        return
    finite, lower, upper = (
        rows[name][(rows[name] > 0) & (rows[name] < np.inf)]
        for name in ("estimate", "lower", "upper")
    )
    if is_log and len(finite):
        # Wald intervals can span hundreds of powers of ten.
        low = max(lower.min(initial=finite.min()), finite.min() / 30)
        high = min(upper.max(initial=finite.max()), finite.max() * 30)
        low, high = np.fmin(low, including), np.fmax(high, including)
        margin = max((high / low) ** 0.05, 1.05)
        axes.set_ylim(low / margin, high * margin)
        canvas.log_scale(axes)
        return
    if len(finite) and len(upper):
        usual = min(np.quantile(upper, 0.75, method="lower"), 10 * finite.max())
        if upper.max() > 3 * (top := max(1.3 * finite.max(), 3 * usual)):
            axes.set_ylim(0, top)
    canvas.count_scale(axes)


def _heat_map(rows: Rows, parameter: str, title: str, ax: Axes | None) -> Figure:
    """For more cohorts than panels can show."""
    grid = rows.to_frame().pivot(index="age", columns="time", values="estimate")
    grid = grid.replace(np.inf, np.nan)
    drawing = canvas.Canvas(ax=ax)
    axes, norm = drawing.axes[0], LogNorm() if parameter == "abundance" else None
    mesh = axes.pcolormesh(grid.columns, grid.index, grid, cmap="viridis", norm=norm)
    drawing.figure.colorbar(mesh, ax=axes, label=canvas.value_label(parameter))
    if len(odd := rows.take(rows["note"] != "")):
        axes.plot(odd["time"], odd["age"], "x", color=canvas.COLOURS[1], markersize=4)
        drawing.explain("At a limit, or\nnot estimable", marker="x", color=canvas.COLOURS[1])
    canvas.year_ticks(axes, rows["time"], 8)
    axes.grid(False)
    title += "\nEstimates alone. For intervals, give bp.plot.estimates age= or cohort="
    return drawing.finish(canvas.key_label("time"), canvas.key_label("age"), title)
