"""Estimates with their intervals, for one fit or for several side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.plot import canvas
from brownie_petersen.results.record import inputs
from brownie_petersen.results.summary import summary
from brownie_petersen.study.tidy import place_in
from brownie_petersen.tables.keys import CELL_KEYS, KEYS, NUMERIC_KEYS
from brownie_petersen.tables.rows import Array, Rows, as_column, distinct, is_blank, show


def estimates(
    result: Any, parameter: str, *, by: str | None = None, ax: Axes | None = None
) -> Figure:
    """Any row of `bp.summary`, with 90% intervals.

    `by` is the key along the x axis: age by default, where there is one. Other keys get panels.
    """
    return _plot({"": result}, parameter, by, ax)


def natural_mortality(result: Any, *, ax: Axes | None = None) -> Figure:
    """M by age, with 90% intervals."""
    return estimates(result, "M", ax=ax)


def fishing_mortality(result: Any, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """F with 90% intervals: by "age", a panel for each cohort; by "time", one for each age."""
    return estimates(result, "F", by=by, ax=ax)


def abundance(result: Any, *, by: str | None = None, ax: Axes | None = None) -> Figure:
    """Abundance at the start of each period, on a log scale, with 90% intervals."""
    return estimates(result, "abundance", by=by, ax=ax)


def selectivity(result: Any, *, ax: Axes | None = None) -> Figure:
    """Selectivity by length or age with 90% intervals, and a panel for each fishery and block."""
    return estimates(result, "selectivity", ax=ax)


def movement(result: Any, *, ax: Axes | None = None) -> Figure:
    """The movement matrix with 90% intervals, and a panel for each season or block."""
    rows, pair = _rows_of({"": result}, "movement"), ("region", "to_region")
    keys = [key for key in rows.present(KEYS) if key not in pair]
    regions = distinct(rows["to_region"])
    panels, panel = rows.unique(keys)
    # The ages of one block have the same matrix, which is shown once.
    matrices = {rows["estimate"][panel == at].tobytes(): at for at in reversed(range(len(panels)))}
    shown = sorted(matrices.values())[: canvas.MOST_PANELS]
    drawing = canvas.Canvas([panels.describe(at, keys) for at in shown], ax)
    for at, axes in zip(shown, drawing.axes, strict=True):
        own, matrix = rows.take(panel == at), np.full((len(regions), len(regions)), np.nan)
        start, end = (place_in(list(regions), own[key]) for key in pair)
        matrix[start, end] = own["estimate"]
        axes.imshow(matrix, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for nth, (y, x) in enumerate(zip(start, end, strict=True)):
            estimate, low, high = (own[name][nth] for name in ("estimate", "lower", "upper"))
            has_room = len(regions) <= (7 if len(shown) == 1 else 3)
            text = f"{estimate:.2f}" + f"\n{low:.2f}–{high:.2f}" * bool(has_room and high > low)
            colour = "white" if estimate > 0.55 else "black"
            axes.text(
                x, y, text, ha="center", va="center", color=colour, fontsize=8 if has_room else 6
            )
        canvas.label_ticks(axes, list(regions))
        axes.set_yticks(
            range(len(regions)), [canvas.safe(region, 20) for region in regions], fontsize=8
        )
        axes.grid(False)
    title = ": ".join(filter(None, [inputs(result)[0].title, "chance of each move in one period"]))
    cut = f" (first {len(shown)} of {len(matrices)})" * (len(shown) < len(matrices))
    return drawing.finish("To region", "From region", title[0].upper() + title[1:] + cut)


def scenarios(
    results: Any, parameter: str = "M", *, by: str | None = None, ax: Axes | None = None
) -> Figure:
    """One quantity under each scenario of a sensitivity run, or of a dict of results by name."""
    named = getattr(results, "results", results)
    if not isinstance(named, Mapping) or not named:
        raise DataError("scenarios takes a sensitivity run, or a dict of results by name.")
    return _plot(named, parameter, by, ax)


def _rows_of(results: Mapping[str, Any], parameter: str) -> Rows:
    table = pd.concat([summary(one).assign(scenario=str(name)) for name, one in results.items()])
    require_choice("parameter", parameter, table["parameter"].unique())
    table = table[table["parameter"] == parameter].dropna(axis="columns", how="all")
    columns = {
        str(name): as_column(
            column.to_numpy(float) if column.dtype.kind in "if" else column.fillna("").to_numpy(str)
        )
        for name, column in table.items()
    }
    blank = np.full(len(table), np.nan)
    return Rows(dict.fromkeys(("estimate", "lower", "upper"), blank) | columns)


def _plot(results: Mapping[str, Any], parameter: str, by: str | None, ax: Axes | None) -> Figure:
    rows = _rows_of(results, parameter)
    keys, (study, model) = rows.present(KEYS), inputs(next(iter(results.values())))
    if by is not None:
        require_choice("by", by, keys)
    by = by or next(iter(rows.present(("length", "age", "time", *keys))), "scenario")
    others = [
        key for key in keys if key != by and len(distinct(rows[key][~is_blank(rows[key])])) > 1
    ]
    if set(keys) >= set(CELL_KEYS):  # two of them give the third
        spare = (
            "cohort" if by == "time" and "cohort" in others else "age" if by == "time" else "time"
        )
        # With a plus group, every period has every age.
        spare = "cohort" if by == "age" and (model.growth or model.plus_age) else spare
        others = [key for key in others if key != spare]
    panels, panel = rows.unique(others)
    if len(panels) > canvas.MOST_PANELS and len(results) == 1 and set(keys) == set(CELL_KEYS):
        return _heat_map(rows, parameter, study.title, ax)

    shown = min(len(panels), canvas.MOST_PANELS)
    drawing = canvas.Canvas([panels.describe(at, others) for at in range(shown)], ax)
    names = as_column(list(map(str, results)))
    levels = names if by == "scenario" else distinct(rows[by][~is_blank(rows[by])])
    is_period, labels = by in NUMERIC_KEYS, canvas.legend_labels(list(results))
    gap = np.diff(levels).min() if is_period and len(levels) > 1 else 1
    for at, axes in enumerate(drawing.axes):
        for nth, name in enumerate(results):
            own = rows.take((panel == at) & (rows["scenario"] == str(name)))
            if len(own) == 1 and is_blank(own[by]).all():  # constant in this scenario
                own = own.cross(by, levels)
            x = own[by] if is_period else Rows({by: levels}).find(own, [by])
            aside = 0 if by == "scenario" else gap * 0.6 * ((nth + 0.5) / len(results) - 0.5)
            style = canvas.series_style(nth, len(results)) | {"label": labels[nth]}
            draw_intervals(axes, x + aside, own, style, is_period)
        if is_period:
            canvas.year_ticks(axes, levels, 8 if shown == 1 else 4)
        else:
            canvas.label_ticks(axes, [show(level) for level in levels])
    _scale(drawing.axes[0], rows, is_log=parameter == "abundance")
    title = study.title + f" (first {shown} of {len(panels)} panels)" * (shown < len(panels))
    x_label = "" if by == "scenario" else canvas.key_label(by)
    return drawing.finish(
        x_label, canvas.value_label(parameter), title, None if by == "scenario" else ""
    )


def _scale(axes: Axes, rows: Rows, is_log: bool) -> None:
    """An interval that runs far off the top must not flatten everything else."""
    finite, upper = (rows[name][np.isfinite(rows[name])] for name in ("estimate", "upper"))
    if len(finite) and len(upper):
        top = max(
            1.3 * finite.max(), (30 if is_log else 3) * np.quantile(upper, 0.75, method="lower")
        )
        if upper.max() > 1.7 * top:
            axes.set_ylim(finite.min() / 5 if is_log else 0, top)
    if (rows["lower"] < 0).any():  # a coefficient
        axes.autoscale(axis="y")
        axes.axhline(0, color=canvas.GUIDE, linewidth=0.8)
        return
    (canvas.log_scale if is_log else canvas.count_scale)(axes)


def draw_intervals(axes: Axes, x: Array, rows: Rows, style: dict[str, Any], joined: bool) -> None:
    """Points with intervals. One with none is hollow, and an infinite one is a triangle on top."""
    order = np.argsort(x)
    x, estimate, lower, upper = (
        part[order] for part in (x, rows["estimate"], rows["lower"], rows["upper"])
    )
    finite = np.where(np.isinf(estimate), np.nan, estimate)
    axes.vlines(x, lower, upper, color=style["color"], alpha=0.55, linewidth=1.8)
    axes.plot(x, finite, linewidth=0.9 * joined, **style)
    bare, infinite = np.isnan(lower), x[np.isinf(estimate)]
    hollow: dict[str, Any] = style | {"label": None, "linestyle": "", "markerfacecolor": "white"}
    axes.plot(x[bare], finite[bare], **hollow)
    hollow |= {"marker": "^", "markersize": 7, "transform": axes.get_xaxis_transform()}
    axes.plot(infinite, np.full(len(infinite), 0.97), scaley=False, **hollow)


def _heat_map(rows: Rows, parameter: str, title: str, ax: Axes | None) -> Figure:
    """For more cohorts than panels can show."""
    grid = rows.to_frame().pivot(index="age", columns="time", values="estimate")
    grid = grid.replace(np.inf, np.nan)
    drawing = canvas.Canvas(ax=ax)
    scale = LogNorm() if parameter == "abundance" else None
    mesh = drawing.axes[0].pcolormesh(grid.columns, grid.index, grid, cmap="viridis", norm=scale)
    drawing.figure.colorbar(mesh, ax=drawing.axes[0], label=canvas.value_label(parameter))
    canvas.year_ticks(drawing.axes[0], rows["time"], 8)
    return drawing.finish(canvas.key_label("time"), canvas.key_label("age"), title)
