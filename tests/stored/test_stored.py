"""Simulated studies and results as each format stored them. Add a folder; never rewrite one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))
# A result names these, to keep the model that it was fitted with.
LATER_SETTINGS = {
    "format-1": (
        "M_mean",
        "release_unit",
        "release_dates",
        "fishery_regions",
        "quasi_likelihood",
        "variances",
    ),
    "format-2": (),
}


@pytest.mark.parametrize("name", ["posterior", "mle"])
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_result_opens_whole(folder, name):
    result, known = bp.load_result(folder / f"{name}.nc"), pd.read_csv(folder / f"{name}.csv")
    table = bp.summary(result)
    assert table["parameter"].tolist() == known["parameter"].tolist()
    np.testing.assert_allclose(table[["age", "estimate", "sd"]], known[["age", "estimate", "sd"]])
    (study, model), (stored_study, stored_model) = bp.inputs(result), bp.load(folder / "study")
    assert study == stored_study
    assert model.replace(**dict.fromkeys(LATER_SETTINGS[folder.name[:8]])) == stored_model
    assert bp.plot.returns(result).axes


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_study_means_the_same(folder):
    table, known = bp.summary(bp.mle(*bp.load(folder / "study"))), pd.read_csv(folder / "mle.csv")
    np.testing.assert_allclose(table["estimate"], known["estimate"], rtol=1e-4)
