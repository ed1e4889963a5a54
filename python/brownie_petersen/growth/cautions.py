"""Signs that the data of a growth fit are not what they are taken for."""

import numpy as np

from brownie_petersen.algorithms.climbing import climb
from brownie_petersen.algorithms.pattern import Pattern
from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.printing import figure, listed
from brownie_petersen.engines.embedded import Program
from brownie_petersen.growth.layout import GrowthLayout
from brownie_petersen.tables.rows import Array, Rows

_WILD = 5  # standard deviations
_CONFLICT = 15  # in log-likelihood: p is about 1e-6 for von Bertalanffy, and 1e-4 for VB log k
_COLUMNS = {
    "increments": ("n_fish", "release_length", "increment", "release_time", "recapture_time"),
    "readings": ("n_reading", "age", "length_at_age", "fish_read"),
}


def caution_on_outliers(fish: Rows, residuals: Array) -> None:
    """A fit widens its errors to take in a wild value, so in a small sample less stands out."""
    wild = np.flatnonzero(np.abs(residuals) > min(_WILD, max(0.75 * np.sqrt(len(fish)), 3)))
    if len(wild):
        places = [
            f"row {fish.source[row]} ({fish['release_length'][row]:g} to "
            f"{fish['recapture_length'][row]:g})"
            for row in wild[np.argsort(-np.abs(residuals[wild]))]
        ]
        warn(
            f"Some increments lie far from the curve and may distort it: {listed(places, 5)}. "
            "Correct them, or set outliers=True."
        )


def caution_on_readings(layout: GrowthLayout, program: Program, mode: Array) -> None:
    """Ages in whole years shift the curve; a wrong unit makes the two tables disagree."""
    if len(ages := layout.data["age"]) > 1 and not np.any(ages % 1):
        warn(
            "Every age in readings is a whole year, and is taken as exact. If these are counts of "
            "rings, add the part of a year since each fish's birthday, or a0 will be too low."
        )
    together, gain, curves = program.outputs(mode), 0.0, []
    for kept, left_out in (("increments", "readings"), ("readings", "increments")):
        count, *columns = _COLUMNS[left_out]
        alone = layout.program({count: 0} | dict.fromkeys(columns, np.empty(0)))
        tops = [climb(alone, start, Pattern.dense(len(mode))) for start in (mode, layout.start)]
        top = max(tops, key=lambda x: alone.log_density(x)[0])
        outputs = alone.outputs(top)
        gain += outputs[f"log_lik_{kept}"].sum() - together[f"log_lik_{kept}"].sum()
        found = dict(zip(layout.names, layout.reported(outputs), strict=True))
        rate = "k" if "k" in found else "k2"
        curves.append(f"linf {figure(found['linf'])} and {rate} {figure(found[rate])}")
    if gain > _CONFLICT:
        warn(
            f"The increments and the readings disagree: alone, the increments give {curves[0]}, "
            f"and the readings give {curves[1]}. Check that ages are in years, and that all "
            "lengths have one unit."
        )
