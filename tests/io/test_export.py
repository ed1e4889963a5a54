import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from support import plain, simulated
from support.tables import catch, changed, returns, rows_of, small_study

TAGGED, SETUP = simulated.aged_releases(released=20_000), plain.Setup(last_age=4)
MODEL = bp.Model(reporting=1)


def ample_study(seed):
    return simulated.simulated_study(TAGGED, simulated.truth(), SETUP, seed, catch_cv=0.05)


def test_a_posterior_gives_the_moments_of_its_logs(yellowfin_posterior, tmp_path):
    estimates, covariance = bp.export(yellowfin_posterior, tmp_path)
    drawn = yellowfin_posterior.posterior
    parts = [np.log(drawn["F"]), np.log(drawn["abundance"]), drawn["M"]]
    draws = np.hstack([part.to_numpy().reshape(4000, -1) for part in parts])
    np.testing.assert_allclose(estimates["estimate"], draws.mean(axis=0))
    np.testing.assert_allclose(estimates["se"], draws.std(axis=0, ddof=1))
    np.testing.assert_allclose(covariance, np.cov(draws.T), atol=1e-12)
    assert estimates["label"][0] == "log_F: cohort 2004.5, age 0.5, time 2005"
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "estimates.csv"), estimates, check_dtype=False
    )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "covariance.csv", index_col=0), covariance)


def test_an_mle_gives_the_inverse_information_of_the_plain_model(tmp_path):
    def plain_model(logs):
        """From the logs of four Fs, two Ms and abundance: the exported values, and the data's
        means on scales where their errors have variance 1."""
        F, M, first = np.exp(logs[:4]), np.exp(logs[[4, 5, 5, 5]]), np.exp(logs[6])
        value = simulated.truth(
            F=lambda k: F[round(k["age"]) - 1], M=lambda k: M[round(k["age"]) - 1]
        )
        cells = list(
            plain.population({"cohort": 2000, "age": 1, "time": 2001}, first, value, SETUP)
        )
        means = [np.log(size * rate) / np.sqrt(np.log1p(0.05**2)) for _, size, rate, _ in cells]
        for release in TAGGED:
            chances = list(plain.return_probabilities(release, value, SETUP).values())
            means += list(2 * np.sqrt(20_000 * np.array([*chances, 1 - sum(chances)])))
        return np.array([*np.log(F), *np.log([cell[1] for cell in cells]), *M, *means])

    true = np.log([0.3] * 4 + [0.2] * 2 + [1e6])
    slopes = (
        np.array([plain_model(true + d) - plain_model(true - d) for d in 1e-5 * np.eye(7)]) / 2e-5
    )
    exported, of_means = np.split(slopes, [12], axis=1)
    estimates, covariance = bp.export(bp.mle(ample_study(None), MODEL), tmp_path)
    np.testing.assert_allclose(estimates["estimate"], plain_model(true)[:12], rtol=1e-5)
    wanted = exported.T @ np.linalg.solve(of_means @ of_means.T, exported)
    np.testing.assert_allclose(covariance, wanted, rtol=1e-3, atol=1e-8)
    assert set(estimates["study"]) == {"Simulated"}


def test_the_command_exports_a_saved_result(tmp_path):
    result = bp.mle(ample_study(1), MODEL)
    bp.save(result, tmp_path / "posterior.nc")
    done = CliRunner().invoke(
        main, ["export", str(tmp_path), "--out", str(tmp_path / "out"), "--parameter", "F"]
    )
    assert done.exit_code == 0
    written, F = pd.read_csv(tmp_path / "out" / "estimates.csv"), rows_of(bp.summary(result), "F")
    np.testing.assert_allclose(written["estimate"], np.log(F["estimate"]))
    np.testing.assert_allclose(written["se"], F["sd"] / F["estimate"])


@pytest.mark.parametrize("fit", [bp.mle, lambda *given: bp.fit(*given, seed=1, engine="stanli")])
def test_a_closed_period_is_left_out_and_a_fixed_value_has_no_error(fit, tmp_path):
    none = returns().assign(returned=lambda t: t["returned"].where(t["recapture_age"] != 2, 0))
    study = small_study(returns=none, catch=changed(catch(cv=0.3), 1, "catch", 0))
    result = fit(study, MODEL.replace(M=0.2))
    with pytest.warns(bp.FitWarning, match="Left out .* log_F: cohort 2000, age 2, time 2002.$"):
        estimates, covariance = bp.export(result, tmp_path)
    assert np.isfinite(covariance).all().all()
    assert rows_of(estimates, "log_F")["age"].tolist() == [1, 3, 4]
    assert rows_of(estimates, "M")["se"].tolist() == [0] * 4


def test_doubts_travel_with_the_export_and_nonsense_is_refused(tmp_path):
    with pytest.warns(bp.FitWarning) as raised:
        result = bp.mle(ample_study(1), MODEL.replace(M=bp.Uniform(0.01, 0.1)))
    doubts = [str(one.message) for one in raised]
    assert doubts[0].startswith("At a boundary")
    assert doubts[1].startswith("The returns are overdispersed")
    with pytest.warns(bp.FitWarning) as caught:
        estimates, _ = bp.export(result, tmp_path)
    *repeated, last = [str(one.message) for one in caught]
    assert (repeated, last[:8]) == (doubts, "Left out")
    assert set(estimates["parameter"]) == {"log_F", "log_abundance"}
    with pytest.raises(bp.DataError, match="abundance"):
        bp.export(result, tmp_path, parameters="survival")
    with pytest.raises(bp.DataError, match="Draws from the prior"):
        bp.export(bp.sample_prior(small_study(), MODEL, seed=1), tmp_path)
