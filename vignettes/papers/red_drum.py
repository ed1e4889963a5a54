"""Tables 1-4 of Cadigan and Paramore: red drum abundance from tagging F and catch."""

from pathlib import Path

import pandas as pd

from brownie_petersen import classic
from papers.comparison import close

FOLDER = Path(__file__).parents[2] / "data" / "red-drum"
M = {1: 0.20, 2: 0.13, 3: 0.10, 4: 0.07}


def comparisons():
    rates = pd.read_csv(FOLDER / "tagging_rates.csv").rename(columns={"published_cv": "F_cv"})
    ours = classic.abundance_from_F(rates, M)
    # F is printed to three places, and a smaller F gives a larger abundance.
    lower_F = rates.assign(F=rates["F"] - 0.0005, F_adjusted=rates["F_adjusted"] - 0.0005)
    higher_F = rates.assign(F=rates["F"] + 0.0005, F_adjusted=rates["F_adjusted"] + 0.0005)
    most, least = (classic.abundance_from_F(r, M)["abundance"] for r in (lower_F, higher_F))
    for row, abundance, low, high in zip(
        rates.itertuples(), ours["abundance"], least, most, strict=True
    ):
        reach = high - abundance if row.published_abundance > abundance else abundance - low
        yield close(
            f"abundance in {row.time}, age {row.age}",
            abundance,
            row.published_abundance,
            reach + 0.001 * row.published_abundance,
        )
    # From the published abundances, since an F of 0.001 has only one digit.
    published = rates.assign(
        abundance=rates["published_abundance"], sd=rates["published_abundance"] * rates["F_cv"]
    )
    known = pd.read_csv(FOLDER / "combined_cv.csv")
    for row, cv in zip(known.itertuples(), classic.total_abundance(published)["cv"], strict=True):
        yield close(f"combined CV in {row.time}", cv, row.published_cv, 1e-4)
