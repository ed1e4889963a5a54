import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import brownie_petersen as bp
from brownie_petersen.engines.embedded import stan_function
from brownie_petersen.engines.programs import source_for
from brownie_petersen.growth import VBLogK, VonBertalanffy
from support.reference import reference
from support.tables import row_of, rows_of

CURVE, TWO_STAGE = VonBertalanffy(120, 0.35, -0.3), VBLogK(146, 0.13, 0.9, 4, 6, -0.4)


def increments(curve, count, seed, ages=(0.5, 3), season=0, bias=0, outliers=0):
    """Simulated. The curve is the Python one, so this also holds Stan's to it."""
    random = np.random.default_rng(seed)
    age, start = random.uniform(*ages, count), random.uniform(2000, 2002, count)
    end = start + random.uniform(0.05, 2.5, count)
    clock = [t + season * np.sin(2 * np.pi * (t - 0.95)) / (2 * np.pi) for t in (start, end)]
    mean = curve.length(age + clock[1] - clock[0]) - curve.length(age)
    grown = random.normal(mean + bias, np.hypot(0.15 * mean, 1))
    grown = np.where(
        random.random(count) < outliers, random.uniform(grown.min(), grown.max(), count), grown
    )
    length = curve.length(age)
    return pd.DataFrame(
        {
            "release_time": start,
            "recapture_time": end,
            "release_length": length,
            "recapture_length": length + grown,
        }
    )


def readings(curve, count, seed):
    random = np.random.default_rng(seed)
    age = random.uniform(0.3, 9, count)
    return pd.DataFrame(
        {
            "age": age,
            "length": random.normal(curve.length(age), np.hypot(0.06 * curve.length(age), 1)),
        }
    )


def estimates(fit):
    return fit.table.set_index("parameter")["estimate"]


def assert_recovers(fit, **true):
    table = fit.table.set_index("parameter").loc[list(true)]
    assert (np.abs(table["estimate"] - list(true.values())) < 3.5 * table["sd"]).all(), table


def test_both_bonito_fits():
    file = reference("bonito") / "increments.csv"
    plain = bp.growth.fit(file, lengths=(35, 55), method="mle")
    assert estimates(plain)[
        ["growth_small", "growth_large", "error", "variability"]
    ].tolist() == pytest.approx([8.605, 6.197, 0.991, 0.440], abs=1e-3)
    full = bp.growth.fit(file, lengths=(35, 55), method="mle", season=True, bias=True)
    assert estimates(full)[["growth_small", "growth_large"]].tolist() == pytest.approx(
        [11.00, 7.48], abs=0.005
    )
    assert full.log_likelihood == pytest.approx(-205.347, abs=1e-3)


def test_the_maximum_is_that_of_francis_own_equations():
    fish = increments(CURVE, 400, 1, season=0.6, bias=-0.8, outliers=0.05)
    grown = fish["recapture_length"] - fish["release_length"]

    def log_likelihood(values):
        small, large, nu, s, m, p, u, w = values
        phi = [
            u * np.sin(2 * np.pi * (fish[t] - w)) / (2 * np.pi)
            for t in ("release_time", "recapture_time")
        ]
        years = fish["recapture_time"] - fish["release_time"] + phi[1] - phi[0]
        mean = ((80 * small - 40 * large) / (small - large) - fish["release_length"]) * (
            1 - (1 + (small - large) / (40 - 80)) ** years
        )
        return np.log(
            (1 - p) * stats.norm.pdf(grown, mean + m, np.hypot(nu * mean, s)) + p / np.ptp(grown)
        ).sum()

    fit = bp.growth.fit(fish, lengths=(40, 80), season=True, bias=True, outliers=True, method="mle")
    table = fit.table.set_index("parameter").drop(["linf", "k"])
    assert fit.log_likelihood == pytest.approx(log_likelihood(table["estimate"]), abs=1e-8)
    curvature = optimize.approx_fprime(
        table["estimate"].to_numpy(),
        lambda x: optimize.approx_fprime(x, log_likelihood, 1e-5),
        1e-5,
    )
    np.testing.assert_allclose(table["sd"], np.sqrt(np.diag(np.linalg.inv(-curvature))), rtol=0.02)
    assert_recovers(
        fit, linf=120, k=0.35, bias=-0.8, outliers=0.05, season_amplitude=0.6, season_peak=0.95
    )


@pytest.mark.parametrize(
    "curve", [TWO_STAGE, VBLogK(100, 1.2, 0.05, 1, 30), VBLogK(100, 0.05, 2, 3, 0.5)]
)
def test_stan_follows_the_curve_that_ages_fish(curve):
    age = np.linspace(0.1, 7, 40)
    found = stan_function(source_for((), "growth"), "mean_increment")(
        L1=curve.length(age),
        tau=np.full(40, 0.7),
        linf=curve.linf,
        k1=curve.k1,
        k2=curve.k2,
        alpha=curve.alpha,
        beta=curve.beta,
        is_log_k=1,
    )
    np.testing.assert_allclose(found, curve.length(age + 0.7) - curve.length(age), atol=1e-6)


@pytest.mark.parametrize("method", ["mle", "nuts"])
@pytest.mark.slow
def test_readings_fix_the_origin_and_allow_two_stages(method):
    fish, aged = increments(TWO_STAGE, 200, 1, (1, 5)), readings(TWO_STAGE, 150, 2)
    fit = bp.growth.fit(fish, aged, curve="vb-log-k", method=method, seed=1, engine="stanli")
    assert_recovers(fit, linf=146, k1=0.13, k2=0.9, alpha=4, a0=-0.4, length_cv=0.06)
    np.testing.assert_allclose(
        fit.curve.length([1, 3, 5, 8]), TWO_STAGE.length([1, 3, 5, 8]), rtol=0.04
    )


def test_a_peak_near_new_year_is_not_split_and_the_posterior_can_be_saved(tmp_path):
    fit = bp.growth.fit(increments(CURVE, 100, 1, season=0.4), season=True, seed=1, engine="stanli")
    assert row_of(fit.table, "season_peak").sd < 0.1
    with pytest.warns(bp.FitWarning, match="takes a0 as 0"):
        assert len(set(fit.curves(5))) == 5
    bp.save(fit.posterior, tmp_path / "growth.nc")
    assert (
        bp.summary(bp.load_result(tmp_path / "growth.nc"))["estimate"].tolist()
        == fit.table["estimate"].tolist()
    )


def test_dates_and_blanks():
    fish = increments(CURVE, 60, 1)
    dated = fish.filter(like="length").assign(
        **{
            f"{event} date": pd.Timestamp("2000")
            + pd.to_timedelta(np.round((fish[f"{event}_time"] - 2000) * 365.25), "D")
            for event in ("release", "recapture")
        }
    )
    dated.loc[60] = dated.loc[0].where(dated.columns != "recapture date")
    with pytest.warns(bp.FitWarning, match="1 of 61 fish lack"):
        found = bp.growth.fit(dated, method="mle", a0=-0.3).curve
    assert found.length(2) == pytest.approx(
        bp.growth.fit(fish, method="mle", a0=-0.3).curve.length(2), rel=0.005
    )


def test_growth_that_never_slows_gives_no_curve_by_likelihood():
    fish = increments(CURVE, 80, 1)
    fish["recapture_length"] = fish["release_length"] * 1.3 ** (
        fish["recapture_time"] - fish["release_time"]
    )
    with pytest.warns(bp.FitWarning, match="No standard error for linf"):
        fit = bp.growth.fit(fish, method="mle", variability=False, a0=0)
    with pytest.raises(bp.DataError, match="do not determine a curve"):
        _ = fit.curve


def test_refitting_adds_the_curves_uncertainty():
    study = bp.simulate(
        bp.design.Plan(released=20_000, cohorts=1, F=0.3, catch_cv=0.02), expected=True
    )
    ages = study.catch["age"].to_numpy()[:, None] + np.linspace(0.025, 0.975, 20)
    by_length = pd.DataFrame(
        {
            "time": np.floor(ages).ravel(),
            "length": CURVE.length(ages).ravel(),
            "catch": np.repeat(study.catch["catch"] / 20, 20).to_numpy(),
        }
    )

    def make(curve):
        catch = bp.growth.assign_ages(by_length, curve, oldest_age=9)
        return study.replace(
            catch=catch[catch["age"].astype(str).str.rstrip("+").astype(float) == catch["time"]]
        )

    growth = bp.growth.fit(increments(CURVE, 25, 1), a0=-0.3, seed=1, engine="stanli")
    model = bp.Model(reporting=1, catch_cv=0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bp.FitWarning)  # some curves age the catch badly
        pooled = bp.growth.refit(make, model, growth, curves=6, draws=200, engine="stanli")
    draws = np.array(
        [
            fit.posterior["abundance"].sel(age=1).to_numpy().ravel()
            for fit in pooled.results.values()
        ]
    )
    row = row_of(pooled.table, "abundance", age=1)
    assert [row.estimate, row.sd, row.curves] == pytest.approx([np.median(draws), draws.std(), 6])
    assert row.from_growth == pytest.approx(1 - draws.var(axis=1).mean() / draws.var())
    assert row.from_growth > 0.2 > rows_of(pooled.table, "M")["from_growth"].max()


FISH = increments(CURVE, 30, 1)


def test_the_lengths_for_reporting_growth_do_not_change_the_fit():
    usual, far = (
        estimates(bp.growth.fit(FISH, lengths=lengths, seed=1, engine="stanli"))
        for lengths in (None, (150, 400))
    )
    assert far[["linf", "k"]].tolist() == usual[["linf", "k"]].tolist()


@pytest.mark.parametrize(
    ("column", "slip", "message"),
    [
        ("age", np.floor, "Every age in readings is a whole year"),
        ("age", lambda years: 12 * years, "disagree.*ages are in years"),
        ("length", lambda cm: 10 * cm, "disagree.*one unit"),
        ("length", lambda cm: cm / 2.54, "disagree.*one unit"),
    ],
)
def test_readings_in_the_wrong_unit_are_named(column, slip, message):
    aged = readings(CURVE, 60, 1)
    with pytest.warns(bp.FitWarning) as caught:
        bp.growth.fit(FISH, aged.assign(**{column: slip(aged[column])}), method="mle")
    assert any(re.search(message, str(one.message)) for one in caught)


def test_refits_share_reference_ages_and_lorenzen_follows_each_curve():
    growth = bp.growth.fit(FISH, a0=-0.3, seed=1, engine="stanli")
    study = bp.simulate(bp.design.Plan(cohorts=2), seed=1)

    def make(curve):
        return study if curve == growth.curve else study.without_releases(release_age=1)

    model = bp.Model(reporting=1, F=bp.Estimate(), M=bp.Lorenzen(growth.curve))
    pooled = bp.growth.refit(make, model, growth, curves=2, engine="stanli")
    used = [bp.inputs(result)[1].M for result in pooled.results.values()]
    assert [(M.growth, M.reference_age) for M in used] == [(c, 1) for c in growth.curves(2)]


@pytest.mark.parametrize(
    ("column", "value"),
    [("recapture_length", 452), ("release_length", 452), ("recapture_time", 2090)],
)
def test_one_mistyped_value_is_named(column, value):
    fish = FISH.copy()
    fish.loc[7, column] = value
    with pytest.warns(bp.FitWarning) as caught:
        bp.growth.fit(fish, seed=1, draws=100, engine="stanli")
    assert any("row 7" in str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("fish", "options", "message"),
    [
        (FISH, {"curve": "vb-log-k"}, "needs readings of age"),
        (FISH.head(3), {}, "at least 5 fish"),
        (FISH.assign(recapture_time=1999.5), {}, "before its release"),
        (FISH.assign(recapture_time=2400), {}, "years, not days"),
        (FISH.assign(release_length=0), {}, "must be above 0"),
        (FISH.drop(columns="release_time"), {}, "give release_date and recapture_date"),
        (FISH.assign(recapture_length=10 * FISH["recapture_length"]), {}, "the same unit"),
        (
            FISH.assign(
                recapture_length=FISH["release_length"], release_length=FISH["recapture_length"]
            ),
            {},
            "not swapped",
        ),
        (FISH, {"bias": 0.5}, "True or False"),
        (FISH, {"seasonal": True}, "seasonal"),
    ],
)
def test_faults(fish, options, message):
    with pytest.raises(bp.DataError, match=message):
        bp.growth.fit(fish, **options)
