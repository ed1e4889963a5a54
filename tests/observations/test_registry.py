"""A new kind of data needs one module, `support/toy_kind.py`, and a line in the registry."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import brownie_petersen as bp
from brownie_petersen.dynamics.indexes import Index, Refs, for_stan
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import register
from support.toy_kind import Cages

CAGES = pd.DataFrame({"time": [2001, 2002], "caged": [100, 300], "lived": [70, 250]})
RELEASES = pd.DataFrame({"cohort": 2000, "release_age": [1, 2], "released": 1000})
RETURNS = pd.DataFrame(
    {
        "cohort": 2000,
        "release_age": [1, 1, 2],
        "recapture_age": [1, 2, 2],
        "returned": [132, 88, 132],
    }
)
MODEL = bp.Model(reporting=1.0, mixing=0, M=0.2, dispersion=1.0, tag_survival=bp.Estimate())


@pytest.fixture
def study():
    register(Cages)
    yield bp.Study(RELEASES, RETURNS, cages=CAGES)
    del TABLES["cages"], bp.Study.cages


def test_it_reaches_the_likelihood_and_the_summary(study):
    result = bp.mle(study, MODEL)
    table = bp.summary(result).set_index("parameter")
    # The returns are Baranov's for F = M = 0.2 and a tag survival of 0.8, so the two agree.
    assert table.loc["tag_survival", "estimate"] == pytest.approx(320 / 400, abs=0.005)
    assert "Cages" in str(study)


def test_it_reaches_the_posterior_the_residuals_and_a_saved_file(study, tmp_path):
    result = bp.fit(study, MODEL, seed=1, chains=2, draws=500)
    survival = result.posterior["tag_survival"].values[..., None]
    np.testing.assert_allclose(
        result.log_likelihood["data"][..., -2:],
        stats.binom.logpmf(CAGES["lived"], CAGES["caged"], survival),
    )
    assert "tag_survival" in set(bp.summary(result)["parameter"])

    lines = bp.plot.residuals(result, by="row", data="cages").axes[0].lines
    first, second = next(line.get_ydata() for line in lines if line.get_label() == "One cell")
    assert first < -1.5 and second > 0.7  # 70% and 83%, about a mean of 80%

    bp.save(result, tmp_path / "fit.nc")
    reopened, _ = bp.inputs(bp.load_result(tmp_path / "fit.nc"))
    assert reopened == study
    assert list(reopened.cages["lived"]) == [70, 250]


def test_it_is_simulated(study):
    truth = {"F": 0.2, "tag_survival": 0.5}
    assert list(bp.simulate(study, MODEL, expected=True, **truth).cages["lived"]) == [50, 150]
    drawn = [bp.simulate(study, MODEL, seed=s, **truth).cages["lived"][1] for s in range(100)]
    assert np.mean(drawn) == pytest.approx(150, abs=4 * 75**0.5 / 10)
    assert np.std(drawn) == pytest.approx(75**0.5, rel=0.3)


def test_it_reaches_a_study_folder(study, tmp_path):
    bp.save_study(study, MODEL, tmp_path / "study")
    assert bp.load(tmp_path / "study")[0] == study


def test_only_declared_indexes_are_counted_from_one():
    whole = np.array([0, 2])
    given = {"counts": whole, "cell": Index(whole), "M_at": Refs(whole)}
    data = for_stan(given, position_of_ref=np.array([5, 6, 7]))
    assert {name: list(values) for name, values in data.items()} == {
        "counts": [0, 2],
        "cell": [1, 3],
        "M_at": [6, 8],
    }
