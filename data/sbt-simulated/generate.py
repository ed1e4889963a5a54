"""Write this SIMULATED study: python generate.py [FOLDER].

It uses NumPy and pandas only, so the example is also a check on the package.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1990
LAST_AGE = {1989: 7, 1990: 7, 1991: 6, 1992: 5, 1993: 4, 1994: 3}
RETENTION = [0.9737, 0.9608, 1, 1, 0.9342, 0.9666]
SHEDDING = [0.0391, 0.0492, 0.0672, 0.0925, 0.0885, 0.1601]
DISPERSION = 1.8

# Everything below is invented.
M = {1: 0.40, 2: 0.25}  # the last also holds for older fish
SELECTIVITY = {1: 0.15, 2: 0.5, 3: 1.0, 4: 0.9, 5: 0.7, 6: 0.5, 7: 0.4}
FULL_F = dict(zip(range(1990, 1998), [0.2, 0.16, 0.14, 0.15, 0.18, 0.22, 0.28, 0.33], strict=True))
RECRUITS = dict(zip(LAST_AGE, [2.6e6, 2.4e6, 2.1e6, 1.7e6, 1.4e6, 1.6e6], strict=True))
RELEASED = {1: 3000, 2: 4500, 3: 2000}
TAGGER_SHARE = [0.25, 0.2, 0.2, 0.15, 0.1, 0.1]
CATCH_CV = 0.2
REPORTING_SAMPLE = 60


def true_reporting(time: int, age: int) -> float:
    return round((0.75 - 0.03 * (time - 1991)) * (1 if age <= 3 else 0.75), 3)


def true_cells(random: np.random.Generator) -> pd.DataFrame:
    rows = []
    for cohort, last_age in LAST_AGE.items():
        abundance = RECRUITS[cohort]
        for age in range(1, last_age + 1):
            fishing = round(FULL_F[cohort + age] * SELECTIVITY[age] * random.lognormal(0, 0.15), 4)
            rows.append((cohort, age, M[min(age, 2)], fishing, round(abundance)))
            abundance *= np.exp(-fishing - M[min(age, 2)])
    return pd.DataFrame(rows, columns=["cohort", "age", "M", "F", "abundance"])


def chances(cells: pd.DataFrame, unmixed: float, tagger: int) -> np.ndarray:
    """For each age at liberty, the chance of coming back with one tag and with two."""
    fishing = cells["F"].to_numpy() * np.where(np.arange(len(cells)) == 0, unmixed, 1)
    caught = {}
    for tags in (1, 2):
        loss = fishing + cells["M"].to_numpy() + tags * SHEDDING[tagger]
        at_large = RETENTION[tagger] ** tags * np.exp(loss - np.cumsum(loss))
        caught[tags] = at_large * fishing / loss * -np.expm1(-loss)
    reporting = [true_reporting(row.cohort + row.age, row.age) for row in cells.itertuples()]
    return np.column_stack([2 * (caught[1] - caught[2]), caught[2]]) * np.c_[reporting]


def tagging(cells: pd.DataFrame, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    releases, returns = [], []
    for cohort in LAST_AGE:
        for release_age in (2, 3) if cohort == 1989 else (1, 2, 3):
            later = cells[(cells["cohort"] == cohort) & (cells["age"] >= release_age)]
            for tagger, share in enumerate(TAGGER_SHARE):
                keys = (cohort, release_age, f"tagger {tagger + 1}")
                released = round(RELEASED[release_age] * share)
                p = chances(later, random.lognormal(-0.3, 0.4), tagger).ravel()
                varied = random.dirichlet(np.append(p, 1 - p.sum()) * released / (DISPERSION - 1))
                counts = random.multinomial(released, varied)[:-1].reshape(-1, 2)
                releases.append((*keys, 2, released))
                returns += [
                    (*keys, release_age + period, left + 1, count)
                    for (period, left), count in np.ndenumerate(counts)
                ]
    keys = ["cohort", "release_age", "group"]
    return {
        "releases": pd.DataFrame(releases, columns=[*keys, "tags", "released"]),
        "returns": pd.DataFrame(returns, columns=[*keys, "recapture_age", "tags_left", "returned"]),
    }


def tables() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(SEED)
    cells = true_cells(random)
    total = cells["F"] + cells["M"]
    spread = np.sqrt(np.log1p(CATCH_CV**2))
    error = random.lognormal(-(spread**2) / 2, spread, len(cells))
    catch = cells["abundance"] * cells["F"] / total * -np.expm1(-total) * error
    reporting = [
        (time, ages, true_reporting(time, age))
        for time in range(1991, 1998)
        for ages, age in (("1..3", 3), ("4+", 4))
        if time - age >= 1989 or age == 3
    ]
    true_rates = pd.DataFrame(reporting, columns=["time", "age", "rate"])
    estimates = random.binomial(REPORTING_SAMPLE, true_rates["rate"]) / REPORTING_SAMPLE
    taggers = [f"tagger {number + 1}" for number in range(len(RETENTION))]
    return tagging(cells, random) | {
        "catch": cells[["cohort", "age"]].assign(catch=catch.round().astype(int)),
        "reporting": true_rates.assign(rate=estimates.round(3), n=REPORTING_SAMPLE),
        "retention": pd.DataFrame({"group": taggers, "rate": RETENTION}),
        "shedding": pd.DataFrame({"group": taggers, "rate": SHEDDING}),
        "true_values": cells,
        "true_reporting": true_rates,
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, table in tables().items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
