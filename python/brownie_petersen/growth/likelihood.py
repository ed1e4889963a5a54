"""The growth model by maximum likelihood."""

import numpy as np
import pandas as pd

from brownie_petersen.algorithms.identifiability import slopes
from brownie_petersen.algorithms.likelihood import Search
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.basics.errors import warn
from brownie_petersen.growth.layout import BOUNDS, GrowthLayout
from brownie_petersen.results.mle import AT_BOUNDARY, INSEPARABLE, NOT_CONVERGED
from brownie_petersen.results.summary import ESTIMATE_COLUMNS, with_wald_interval
from brownie_petersen.tables.rows import Rows, as_column


def by_likelihood(layout: GrowthLayout, mode: Mode) -> tuple[pd.DataFrame, float]:
    optimum = Search(layout, mode)
    program, parameters = optimum.program, [group.name for group in layout.groups]
    outputs = program.outputs(optimum.point)
    peak, scale = layout.peak(outputs), np.abs(optimum.spread).max(axis=1, keepdims=True)
    change = slopes(
        program, optimum.point, optimum.spread / scale, lambda found: layout.reported(found, peak)
    )

    notes = dict.fromkeys(
        np.compress((np.abs(optimum.flat) > 0.1).any(axis=0), parameters), INSEPARABLE
    )
    notes |= dict.fromkeys(np.compress(optimum.at_edge, parameters), AT_BOUNDARY)
    if "k" in notes:
        notes |= dict.fromkeys(("linf", "k2"), notes["k"])
    if "season_peak" in notes or "season_amplitude" in notes:
        notes["season_amplitude"] = notes["season_peak"] = AT_BOUNDARY
    note = as_column(
        [notes.get(name, "") if optimum.converged else NOT_CONVERGED for name in layout.names]
    )
    if note.any():
        listing = ", ".join(
            f"{name} ({why})" for name, why in zip(layout.names, note, strict=True) if why
        )
        warn(f"No standard error for {listing}. Estimate fewer parts, or use method='nuts'.")
    low, high = np.array([BOUNDS.get(name, (0, np.inf)) for name in layout.names]).T
    sd = np.where(note == "", np.linalg.norm(change * scale, axis=0), np.nan)
    rows = Rows({"parameter": as_column(layout.names), "estimate": layout.reported(outputs, peak)})
    rows = rows.assign(sd=sd, low=low, high=high, note=note)
    table = with_wald_interval(rows, 0.9).select(("parameter", *ESTIMATE_COLUMNS, "note"))
    return table.to_frame(), float(program.log_density(optimum.point)[0])
