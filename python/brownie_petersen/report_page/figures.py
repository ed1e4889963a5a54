"""The report's plots, as images inside the page."""

import base64
import io
from collections.abc import Callable
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from brownie_petersen import plot
from brownie_petersen.basics.errors import DataError
from brownie_petersen.plot import canvas
from brownie_petersen.plot.estimates import series_keys
from brownie_petersen.plot.view import View
from brownie_petersen.report_page import markup
from brownie_petersen.tables.rows import Rows

# These repeat another plot, or have too many keys for one.
_TABLE_ONLY = ("exploitation", "F_adjusted", "F_reference", "shares", "reporting_weighted")
_MOST_FOR_PRIORS = 10_000  # observations and reported values, each drawn 2,000 times


def picture(
    words: str, draw: Callable[..., Figure], *arguments: Any, sharpness: float = 1, **options: Any
) -> str:
    """An image element. 256 colours keep it small."""
    full, small = io.BytesIO(), io.BytesIO()
    with plt.ioff():
        canvas.save_and_close(draw(*arguments, **options), full, round(sharpness * canvas.DPI))
    pixels = Image.open(full).convert("RGB")
    pixels.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, "png")
    source = base64.b64encode(small.getvalue()).decode()
    return f'<img alt="{escape(words)}" src="data:image/png;base64,{source}">'


def image(
    caption: str, draw: Callable[..., Figure], source: Any, *more: Any, **options: Any
) -> str:
    """A figure with its caption and the call that draws it; nothing, if this fit has none."""
    try:
        shown = picture(caption, draw, source, *more, **options)
    except DataError:
        return ""
    given = ["result" if isinstance(source, View) else "study", *map(repr, more)]
    given += [f"{name}={value!r}" for name, value in options.items() if value is not None]
    call = escape(f"bp.plot.{draw.__name__}({', '.join(given)})")
    return f"<figure>{shown}<figcaption>{escape(caption)} <code>{call}</code></figcaption></figure>"


def data_figures(view: View) -> str:
    study, releases = view.layout.study, view.tidy.releases
    caption = (
        "Tags returned early and late, as a percentage of those released. "
        "A release that was watched for less time has fewer late returns."
    )
    labels = ("group", "tag_type", "release_region")
    keys = [None, *(key for key in labels if len(set(releases.get(key, ""))) > 1)]
    return "".join(
        image(caption, plot.return_rates, study, by=key, early=max(view.model._longest_mixing, 1))
        for key in keys
    )


def estimate_figures(view: View, name: str, rows: Rows) -> str:
    if name == "movement":
        return image("Movement at the end of a period.", plot.movement, view)
    if name == "release_factor":
        caption = "The factor on each release's returns. Bars are 90% intervals."
        return image(caption, plot.release_factors, view)
    repeats = name in _TABLE_ONLY or (name == "survival" and "M" in view.names)
    if len(set(rows["estimate"][~np.isnan(rows["estimate"])])) < 2 or repeats or "_unmixed" in name:
        return ""
    caption = "Estimates. Bars are 90% intervals."
    axes: list[str | None] = [None]
    if "cohort" in rows and "age" in rows and len(set(rows["cohort"])) > 2:
        # Many cohorts fit in a panel for each age.
        is_many = len(rows.unique(series_keys(view, rows, "age"))[0]) > canvas.MOST_PANELS
        axes = ["time"] if is_many else [None, "time"] if name == "F" else axes
    return "".join(image(caption, plot.estimates, view, name, by=by) for by in axes)


def fit_figures(view: View) -> str:
    attrition = "Tag attrition. Early points far from the line suggest incomplete mixing."
    unmixed = "Fishing on unmixed tags, over fishing on the stock. Mixed tags give 1."
    return "".join(
        [
            image(attrition, plot.attrition, view),
            image("Returns from each release, against the fit.", plot.returns, view),
            image("Catch, against the fit.", plot.catch, view),
            image("Length samples, against the fit.", plot.lengths, view),
            image("Returns by length at release.", plot.returns, view, by="release_length"),
            image(unmixed, plot.unmixed, view),
        ]
    )


def residual_figures(view: View) -> str:
    keys = ["liberty", "time", "release"]
    keys += ["group"] * (len(set(view.tidy.releases.get("group", ""))) > 1)
    keys += ["region"] * bool(view.tidy.regions) + ["release_length"] * view.tidy.by_length
    keys += ["fishery"] * (len(view.tidy.labels["fishery"]) > 1)
    images = [
        image(f"Residuals of the returns by {by.replace('_', ' ')}.", plot.residuals, view, by)
        for by in keys
    ]
    for kind in view.layout.with_counts:
        if kind.name not in ("returns", "length_samples"):
            caption = f"Residuals of the {kind.name.replace('_', ' ')}."
            by = next(iter(kind.rows.present(("time", "liberty"))), "row")
            images.append(image(caption, plot.residuals, view, by, data=kind.name))
    return (
        "<p>If the model is right, they scatter about zero, and about 95% lie within the dashed "
        "lines. They are closer to zero where a rate is estimated for each cell.</p>"
        + "".join(images)
    )


def prior_figure(view: View) -> str:
    layout = view.layout
    size = layout.bounds.shape[1] + sum(len(kind.rows) for kind in layout.with_counts)
    if size > _MOST_FOR_PRIORS and not view.is_mle:
        return markup.left_out("the plot of the priors", "bp.plot.prior_posterior(result)")
    caption = "Priors and posteriors. Where they look alike, the data say little."
    return image(caption, plot.prior_posterior, view)
