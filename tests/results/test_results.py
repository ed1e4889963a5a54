"""The result as ArviZ, `summary`, `save` and `load_result` meet it."""

import arviz as az
import h5py
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import brownie_petersen as bp
from brownie_petersen.results.container import groups_of
from support import plain, simulated
from support.tables import row_of, rows_of, small_study


@pytest.fixture(scope="module")
def unequal_cohorts():
    tagged = simulated.aged_releases(cohorts=(2000, 2001), group="Åse")
    setup = plain.Setup(last_time=2004, last_age=4, mixing=1)
    study = simulated.simulated_study(tagged, simulated.truth(), setup, seed=1, catch_cv=0.2)
    return bp.fit(study, bp.Model(reporting=1, mixing=1), seed=1, engine="stanli")


@pytest.fixture(scope="module")
def fixed_M():
    return bp.fit(small_study(), bp.Model(reporting=1, M=0.2), seed=1, engine="stanli")


@pytest.fixture(params=["yellowfin_posterior", "unequal_cohorts"])
def posterior(request):
    return request.getfixturevalue(request.param)


def test_the_container_is_the_one_that_arviz_works_on(posterior):
    wanted = az.InferenceData if az.__version__.startswith("0.") else xr.DataTree
    assert isinstance(posterior, wanted)
    assert set(groups_of(posterior)) >= {
        "posterior", "sample_stats", "log_likelihood", "posterior_predictive", "observed_data",
    }  # fmt: skip


def test_arviz_summary_agrees_with_ours(posterior):
    theirs, ours = az.summary(posterior, round_to="none"), bp.summary(posterior)
    assert not theirs.isna().any(axis=None)
    for column, tolerance in (
        ("sd", 1e-9),
        ("r_hat", 5e-4),
        ("ess_bulk", 0.02),
    ):
        np.testing.assert_allclose(ours[column], theirs[column].astype(float), rtol=tolerance)


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_loo(posterior):
    loo = az.loo(posterior, pointwise=True)
    assert len(loo.pareto_k) == posterior.log_likelihood.sizes["observation"]
    assert np.isfinite(loo.pareto_k).all()


def test_arviz_plot_trace(posterior):
    plt.close("all")
    az.plot_trace(posterior, var_names=["M", "F"])
    assert any(ax.lines for ax in plt.gcf().axes)
    plt.close("all")


@pytest.mark.filterwarnings("ignore")
def test_arviz_copes_with_a_fixed_quantity(fixed_M):
    assert len(az.summary(fixed_M)) == len(bp.summary(fixed_M))
    az.plot_trace(fixed_M)
    plt.close("all")
    assert row_of(bp.summary(fixed_M), "M", age=1)[["estimate", "sd"]].tolist() == [0.2, 0]


def test_coordinates_are_years(yellowfin_posterior, unequal_cohorts):
    F = yellowfin_posterior.posterior["F"].sel(cohort=2004.5, age=1.5)
    assert row_of(bp.summary(yellowfin_posterior), "F", time=2006).estimate == pytest.approx(
        float(F.median())
    )
    F = unequal_cohorts.posterior["F"].sel(cell="2001, 3")
    row = row_of(bp.summary(unequal_cohorts), "F", cohort=2001, age=3)
    assert [row.lower, row.upper] == pytest.approx(F.quantile([0.05, 0.95]).to_numpy())


def test_summary_has_the_promised_columns_and_a_row_for_each_shared_level(yellowfin_posterior):
    table = bp.summary(yellowfin_posterior)
    assert (
        " ".join(table)
        == "parameter cohort age time release_age estimate sd lower upper ess_bulk ess_tail r_hat"
    )
    M = rows_of(table, "M")
    assert (len(M), M["estimate"].nunique(), M["cohort"].isna().all()) == (11, 4, True)


@pytest.mark.slow
def test_a_saved_posterior_comes_back_whole_and_refits(posterior, tmp_path):
    bp.save(posterior, tmp_path / "fit.nc")
    again = bp.load_result(tmp_path / "fit.nc")
    assert again.attrs == posterior.attrs
    for name, group in groups_of(posterior).items():
        xr.testing.assert_equal(groups_of(again)[name], group)
    pd.testing.assert_frame_equal(bp.summary(again), bp.summary(posterior))
    refit = bp.fit(*bp.inputs(again), seed=again.attrs["seed"], engine=again.attrs["engine"])
    assert np.array_equal(refit.posterior["F"], posterior.posterior["F"])
    bp.save(again, tmp_path / "fit.nc")
    assert "F" in az.from_netcdf(tmp_path / "fit.nc").posterior


def test_a_saved_mle_comes_back_whole(tmp_path):
    study, model = bp.example("sbt-simulated")
    study = study.replace(title="x" * 100_000)  # longer than an ordinary HDF5 attribute
    with pytest.warns(bp.FitWarning, match="boundary"):
        result = bp.mle(study, model)
    bp.save(result, tmp_path / "fit.nc")
    again = bp.load_result(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(bp.summary(again), bp.summary(result))
    assert (again.aic, again.at_boundary) == (result.aic, result.at_boundary)
    assert bp.inputs(again) == (study, model)


@pytest.mark.parametrize("fault", [OSError, KeyboardInterrupt])
def test_a_failed_write_leaves_the_earlier_file(fixed_M, tmp_path, monkeypatch, fault):
    bp.save(fixed_M, tmp_path / "fit.nc")
    before = (tmp_path / "fit.nc").read_bytes()

    def half_write(_, path, **__):
        path.write_bytes(b"half")
        raise fault

    monkeypatch.setattr(xr.DataTree, "to_netcdf", half_write)
    with pytest.raises(fault):
        bp.save(fixed_M, tmp_path / "fit.nc")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_files_that_cannot_be_read_say_why(fixed_M, tmp_path):
    file = tmp_path / "fit.nc"
    with pytest.raises(bp.DataError, match="no file"):
        bp.load_result(file)
    bp.save(fixed_M, file)
    with h5py.File(file, "r+") as opened:
        opened.attrs["brownie_petersen_format"] = 99
    with pytest.raises(bp.DataError, match="format 99.*Upgrade"):
        bp.load_result(file)
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(bp.DataError, match="damaged"):
        bp.load_result(file)
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(bp.DataError, match="no format version"):
        bp.load_result(tmp_path / "other.nc")
