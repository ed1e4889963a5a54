"""Other people's data, which may not be copied into the project and is read where it lies."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import brownie_petersen as bp

ROOT = Path(__file__).resolve().parents[2]
FOLDER = Path(os.environ.get("BROWNIE_PETERSEN_REFERENCE", ROOT.parent / "shared" / "reference"))


def reference(name):
    if not (FOLDER / name).exists():
        pytest.skip(
            f"the reference data '{name}' is not distributed; set BROWNIE_PETERSEN_REFERENCE to "
            "the folder that holds it"
        )
    return FOLDER / name


def expected(name):
    return json.loads((reference(name) / "expected.json").read_text())


def iotc_pooled():
    """Purse-seine returns, with reporting equal to that fishery's share of the catch."""
    folder = reference("iotc-yellowfin")
    returns, catch = (pd.read_csv(folder / f"{name}.csv") for name in ("returns", "catch"))
    by_fishery = catch.pivot_table("catch", ["cohort", "age"], "fishery")
    total = by_fishery.sum(axis="columns")
    study = bp.Study(
        folder / "releases.csv",
        returns[returns["fishery"] == "purse-seine"].drop(columns="fishery"),
        total.rename("catch").reset_index(),
        (by_fishery["purse-seine"] / total).rename("rate").reset_index(),
        step=0.5,
        title="IOTC yellowfin, seven cohorts",
    )
    return study, bp.Model(mixing=2, shedding=0.03, catch_cv=0.3, dispersion=bp.Estimate())


def sablefish(last_release=2000):
    """Twenty release years from 1979, pooled over ages. The reporting prior is an assumption."""
    releases, returns = (
        pd.read_csv(reference("sablefish") / f"{name}.csv").query(
            f"1979 <= release_time <= {last_release}"
        )
        for name in ("releases", "returns")
    )
    with pytest.warns(bp.FitWarning, match="another region in the period of release"):
        study = bp.Study(
            releases.drop(columns="release_age"), returns, max_liberty=14, title="Alaska sablefish"
        )
    reporting = bp.Beta(mean=0.4, sd=0.05)
    return study, bp.Model(mixing=1, shedding=0.02, reporting=reporting, dispersion=bp.Estimate())
