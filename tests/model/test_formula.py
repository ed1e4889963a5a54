"""Covariates, and Brownie's own form. The counts are simulated, but for the mallards."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import brownie_petersen as bp
from support import plain, simulated
from support.evaluation import Evaluated
from support.reference import expected, reference
from support.tables import rows_of, small_study


def coefficients(result, name):
    return rows_of(bp.summary(result), f"{name}_coefficient").set_index("term")


def test_a_seeding_regression_matches_statsmodels(tmp_path):
    random = np.random.default_rng(1)
    publicity = pd.DataFrame({"time": range(1, 9), "posters": random.integers(0, 40, 8)})
    trials = publicity.merge(pd.DataFrame({"tag_type": ["dart", "loop"]}), how="cross").assign(
        seeded=60
    )
    odds = np.exp(-1 + 0.05 * trials["posters"] + 0.7 * (trials["tag_type"] == "loop"))
    trials["reported"] = random.binomial(60, odds / (1 + odds))
    tagged = [one for kind in ("dart", "loop") for one in simulated.timed_releases(tag_type=kind)]
    study = simulated.simulated_study(tagged, simulated.truth(), plain.Setup(last_time=4))
    study = study.replace(seeding=trials.drop(columns="posters"))
    publicity.to_csv(tmp_path / "publicity.csv", index=False)
    formula = bp.Formula("tag_type + posters", data=tmp_path / "publicity.csv")
    model = bp.Model(reporting=formula, M=0.2, F=0.3, weights={"returns": 0})
    assert bp.Model.from_toml(model.to_toml()) == model

    bp.save(bp.mle(study, model), tmp_path / "fit.nc")
    result = bp.load_result(tmp_path / "fit.nc")
    ours = coefficients(result, "reporting").loc[["Intercept", "tag_type[loop]", "posters"]]
    theirs = smf.glm(
        "reported + I(seeded - reported) ~ tag_type + posters",
        trials,
        family=sm.families.Binomial(),
    ).fit()
    np.testing.assert_allclose(ours["estimate"], theirs.params, rtol=1e-5)
    np.testing.assert_allclose(ours["sd"], theirs.bse, rtol=1e-4)
    assert bp.plot.estimates(result, "reporting_coefficient").axes[0].get_ylim()[0] < -0.5


def by_group(survival, seed=None):
    tagged = [
        one for group in survival for one in simulated.timed_releases(released=3000, group=group)
    ]
    value = simulated.truth(
        tag_survival=lambda keys: survival[keys["group"]], F=lambda keys: 0.2 * 1.1 ** keys["time"]
    )
    return simulated.simulated_study(tagged, value, plain.Setup(last_time=6), seed)


def test_each_value_follows_from_the_coefficients():
    data = {"group": ["A", "B", "C"], "years": [1.0, 4, 9]}
    survival = bp.Formula("log(years) + (1 | group)", data=data)
    stan = Evaluated(
        by_group(dict.fromkeys("ABC", 0.7)),
        bp.Model(reporting=1, tag_survival=survival, F="~ time"),
    )

    def term(name, label):
        return stan.reported(f"{name}_coefficient", term=label)

    odds = term("tag_survival", "Intercept") + term("tag_survival", "log(years)") * np.log(4)
    odds = np.exp(odds + term("tag_survival", "1|group[B]"))
    assert stan.reported("tag_survival", group="B") == pytest.approx(odds / (1 + odds))
    assert stan.reported("F", time=3) == pytest.approx(
        np.exp(term("F", "Intercept") + 3 * term("F", "time"))
    )


def test_a_trend_in_F_is_recovered_by_both_methods():
    study, model = by_group({"A": 1}, seed=1), bp.Model(reporting=1, F=bp.Formula("time"))
    for result in (bp.mle(study, model), bp.fit(study, model, seed=1, engine="stanli")):
        slope = coefficients(result, "F").loc["time"]
        assert abs(slope.estimate - np.log(1.1)) < 3 * slope.sd < np.log(1.1)


def test_a_lognormal_survival_times_reporting_across_experiments():
    """The multinomial counterpart of the VPA-M estimator, as docs/designs.md has it."""
    products = 0.4 * np.random.default_rng(1).lognormal(0, 0.3, 12)
    value = simulated.truth(
        M=0.3,
        F=lambda keys: 0.05 + 0.5 * (keys["time"] % 3 == 0),
        tag_survival=lambda keys: products[int(keys["release_time"]) - 1],
    )
    study = simulated.simulated_study(
        simulated.timed_releases(range(1, 13), 5000), value, plain.Setup(last_time=15), seed=1
    )
    model = bp.Model(reporting=1, tag_survival=bp.Formula("(1 | release_time)", link="log"))
    with pytest.warns(bp.FitWarning, match="rest on the assumed shape of M"):
        table = bp.summary(bp.mle(study, model))
    for name, true in (("M", 0.3), ("tag_survival_release_time_sd", np.log(products).std(ddof=1))):
        row = rows_of(table, name).iloc[0]
        assert abs(row.estimate - true) < 3 * row.sd < true, name


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("depth + age", "'depth' is neither a key"),
        ("exec(age) + age", "no function 'exec'"),
        ("age.real + age", "may hold only names"),
        ("F ~ age", "Leave out the name"),
        ("age + + * |", "cannot use the formula"),
        ("log(age - 1) + age", "not finite"),
    ],
)
def test_a_bad_formula_is_refused_by_name(formula, message):
    with pytest.raises(bp.DataError, match=message):
        bp.stan_data(small_study(), bp.Model(reporting=1, F=formula))


BROWNIE = bp.Model(form="survival-recovery")


def test_survival_and_recovery_need_no_reporting_rate():
    value = simulated.truth(M=0.2, F=0.3, reporting=0.4)
    study = simulated.simulated_study(
        simulated.timed_releases(), value, plain.Setup(last_time=5), seed=1
    )
    with pytest.raises(bp.DataError, match="form='survival-recovery'"):
        bp.mle(study, bp.Model())
    model = BROWNIE.replace(survival="estimate", recovery="estimate")
    for result in (bp.mle(study, model), bp.fit(study, model, seed=1, engine="stanli")):
        table = bp.summary(result)
        assert table["parameter"].tolist() == ["survival", "recovery"]
        true = [np.exp(-0.5), 0.4 * 0.6 * -np.expm1(-0.5)]
        assert (np.abs(table["estimate"] - true) < 3 * table["sd"]).all()

    stan, total = Evaluated(study, model), 0
    for start in (1, 2, 3):
        chances = {
            t: stan.reported("survival") ** (t - start) * stan.reported("recovery")
            for t in range(start, 6)
        }
        counts = study.returns.query(f"release_time == {start}").set_index("recapture_time")[
            "returned"
        ]
        total += plain.returns_log_likelihood(2000, counts.to_dict(), chances, 1, plain.Setup())
    assert stan.pointwise("returns").sum() == pytest.approx(total, abs=1e-8)
    with pytest.raises(bp.DataError, match="M is set, but matches nothing"):
        bp.mle(study, BROWNIE.replace(M=0.2))


def test_survival_and_recovery_by_fishery_with_tagging_in_mid_year():
    setup = plain.Setup(last_time=5, fisheries=("a", "b"), returns_name_fishery=True)
    value = simulated.truth(M=0.1, F=0.1, reporting=0.5, shares=0.5)
    study = simulated.simulated_study(simulated.timed_releases(timing=0.5), value, setup)
    model = BROWNIE.replace(survival="estimate", recovery=bp.Estimate(by="fishery"))
    recovery = 0.125 * -np.expm1(-0.2)
    assert bp.summary(bp.mle(study, model))["estimate"].tolist() == pytest.approx(
        [np.exp(-0.2), recovery, recovery], rel=1e-4
    )


def test_a_year_and_its_square_can_be_told_apart():
    value = simulated.truth(F=lambda keys: 0.3 * np.exp(-0.02 * (keys["time"] - 2004) ** 2))
    study = simulated.simulated_study(
        simulated.timed_releases(range(2001, 2006)), value, plain.Setup(last_time=2008)
    )
    found = coefficients(bp.mle(study, bp.Model(reporting=1, F="time + I(time**2)")), "F")
    assert found["estimate"].filter(like="I(").item() == pytest.approx(-0.02, rel=1e-3)


def test_a_mistyped_covariate_is_refused():
    with pytest.raises(bp.DataError, match="not a number here"):
        bp.Formula("heat", data={"time": [1, 2, 3], "heat": [28, "3o", 31]})


def test_the_mallards_give_brownies_closed_form():
    table, known = (
        bp.summary(bp.mle(bp.load(reference("mallard"))[0], BROWNIE)),
        expected("mallard"),
    )
    np.testing.assert_allclose(table["estimate"], list(known["estimate"].values()), atol=2e-6)
    np.testing.assert_allclose(table["sd"], list(known["se"].values()), rtol=1e-3)
