"""Simulated studies and results as each format stored them. Add a folder; never rewrite one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")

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
def test_a_stored_result_keeps_the_model_that_it_was_fitted_with(folder):
    refitted = bp.mle(*bp.inputs(bp.load_result(folder / "mle.nc")))
    known, found = pd.read_csv(folder / "mle.csv"), bp.summary(refitted)["estimate"]
    # With several variances, their search stops within a few hundredths of a standard error.
    slack = 0.002 * known["sd"].fillna(0) * (folder.name == "format-2-noise")
    assert np.isclose(found, known["estimate"], rtol=1e-4, atol=1e-6 + slack, equal_nan=True).all()


@pytest.mark.parametrize("name", ["format-1", "format-2"])
def test_a_stored_study_that_no_corrected_default_touches_means_the_same(name):
    folder = Path(__file__).parent / name
    table, known = bp.summary(bp.mle(*bp.load(folder / "study"))), pd.read_csv(folder / "mle.csv")
    np.testing.assert_allclose(table["estimate"], known["estimate"], rtol=1e-4)


@pytest.mark.parametrize("name", ["posterior", "mle"])
@pytest.mark.slow
def test_an_earlier_result_is_checked_and_reported_under_its_own_model(name, tmp_path):
    result = bp.load_result(Path(__file__).parent / "format-1-groups" / f"{name}.nc")
    model = bp.inputs(result)[1]
    earlier = (model.M_mean, model.release_unit, model.release_dates, model.fishery_regions)
    assert earlier == (0.75, "release", "mean", "all")
    bp.report(result, tmp_path / "report.html", findings=bp.check(result, max_refits=0))
    assert "fishery_regions = &quot;all&quot;" in (tmp_path / "report.html").read_text("utf-8")


def test_a_stored_posterior_with_few_predictions_gives_them_all():
    stored = bp.load_result(Path(__file__).parent / "format-2-regions" / "posterior.nc")
    kept = stored["expected"]["returned"]
    found = bp.all_draws(stored)["expected"]["returned"]
    assert found.sizes["draw"] > kept.sizes["draw"]
    np.testing.assert_allclose(found.sel(draw=kept["draw"]), kept, rtol=1e-4)


def test_a_stored_result_of_an_edited_program_stays_the_users_own():
    folder = Path(__file__).parent / "edited-format-2"
    stored, known = bp.load_result(folder / "posterior.nc"), pd.read_csv(folder / "posterior.csv")
    table = bp.summary(stored)
    assert table["parameter"].tolist() == known["parameter"].tolist()
    np.testing.assert_allclose(table[["age", "estimate", "sd"]], known[["age", "estimate", "sd"]])
    assert "exp(slope[1] * warmth[a])" in stored.attrs["program"]
    assert bp.plot.natural_mortality(stored).axes
    with pytest.raises(bp.DataError, match="comes from warm.stan"):
        bp.check(stored)
