"""Two real studies by length, from the reference folder. Its README credits their sources."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import brownie_petersen as bp
from support.reference import reference


def toothfish():
    """Macquarie Island, over both areas. The table leaves out returns in the year of release."""
    table = pd.read_csv(reference("macquarie-toothfish") / "tags21.dat", sep=r"\s+")
    edges = np.array([0, 10, 20, *range(30, 140, 5), *range(140, 200, 10)])
    table = table.assign(
        release_time=table["relyr"],
        release_length=edges[table["lrel"] - 1],
        bin_width=np.diff(edges)[table["lrel"] - 1],
    )
    keys = ["release_time", "release_length", "bin_width"]
    releases = table.drop_duplicates(["relyr", "relarea", "lrel"])
    study = bp.Study(
        releases[keys].assign(released=releases["T"]),
        table[keys].assign(recapture_time=table["recyr"], returned=table["R"]),
        max_liberty=10,
        title="Macquarie Island toothfish",
    )
    # The growth curve, its CV and the reporting rate are assumed: the data have none of them.
    return study, bp.Model(
        growth=bp.growth.VonBertalanffy(linf=165, k=0.055, a0=-0.2),
        length_cv=0.15,
        first_age=3,
        plus_age=22,
        platoons=3,
        reporting=0.94,
        mixing=1,
        F_unmixed=0,
        dispersion="estimate",
    )


SEINE = (12, 14, 15, 19, 20, 25, 26, 29, 30)
OTHER = (10, 11, 13, 16, 18, 24, 28)
GEAR = dict.fromkeys(SEINE, "seine") | dict.fromkeys(OTHER, "other")
PLACE = ["group", "tag_type", "timing", "release_region", "recapture_region", "region"]


@cache
def skipjack():
    """The PTTP's releases of 2006 to 2013 in regions 5 to 8, pooled, with their catch in tonnes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bp.FitWarning)  # what the reader assumed
        whole, _ = bp.io.read_assessment(
            reference("wcpo-skipjack"),
            programmes="PTTP",
            years=(2006, 2013),
            regions=[5, 6, 7, 8],
            by="length",
            by_fishery=True,
            max_liberty=2,
        )

    def of_gear(table):
        return table[table["fishery"].astype(int).isin(GEAR)].drop(columns=PLACE, errors="ignore")

    study = bp.Study(
        whole.releases.drop(columns=PLACE, errors="ignore"),
        of_gear(whole.returns),
        of_gear(whole.catch),
        length_samples=of_gear(whole.length_samples),
        step=0.25,
        last_time=2014.75,
        max_liberty=2,
        skip_totals=False,
        title="PTTP skipjack",
    )
    # The curve and the weights are the assessment's, and the reporting rates are near its priors.
    return bp.io.pool(study, join={"fishery": GEAR}), bp.Model.cautious(
        growth=bp.growth.VonBertalanffy(linf=86.4, k=0.859, a0=0.02),
        length_cv=0.15,
        first_age=0.25,
        plus_age=2.5,
        platoons=3,
        length_weight=(1.1437e-8, 3.1483),
        reporting=[{"fishery": "seine", "rate": 0.6}, {"fishery": "other", "rate": 0.5}],
        mixing=2,
    )


def skipjack_with_no_ages():
    """The same tags, summed over lengths and fisheries. Purse seiners returned 94% of them."""
    study, _ = skipjack()
    keys = ["release_time", "recapture_time"]
    return bp.Study(
        study.releases.groupby(keys[0], as_index=False)["released"].sum(),
        study.returns.groupby(keys, as_index=False)["returned"].sum(),
        step=0.25,
        last_time=2014.75,
        max_liberty=2,
        title="PTTP skipjack",
    ), bp.Model.cautious(reporting=0.55, mixing=2)
