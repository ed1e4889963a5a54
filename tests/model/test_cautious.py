"""The recommended settings. The studies that are not examples are simulated."""

import json

import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from support.marks import misfit_allowed

NOISE = ("dispersion", "release_cv", "returns_cv")


def test_it_is_an_ordinary_model_with_the_changes_that_are_named():
    model = bp.Model.cautious(reporting=0.8, mixing=2, catch_bias=None)
    estimated = dict.fromkeys([*NOISE, "catch_cv"], "estimate")
    assert model == bp.Model(reporting=0.8, mixing=2, **estimated)
    assert bp.Model.from_toml(model.to_toml()) == model
    with pytest.raises(bp.DataError, match="release_cv"):
        bp.Model.cautious(relase_cv=0)


def test_init_and_the_examples_start_from_it(tmp_path):
    assert CliRunner().invoke(main, ["init", str(tmp_path / "new")]).exit_code == 0
    assert bp.Model.from_toml((tmp_path / "new" / "study.toml").read_text()) == bp.Model.cautious()
    for name in ("yellowfin", "sbt-simulated"):
        for setting in (*NOISE, "catch_bias"):
            assert getattr(bp.example(name)[1], setting) == getattr(bp.Model.cautious(), setting)


@misfit_allowed
def test_it_leaves_out_what_a_study_has_no_use_for(tmp_path):
    study = bp.simulate(bp.design.Plan(cohorts=3), seed=1)
    result = bp.mle(study, bp.Model.cautious(reporting=1))
    assert not {"catch_cv", "catch_bias", "split_cv"} & set(bp.summary(result)["parameter"])
    assert json.loads(result.attrs["notes"]) == []
    page = bp.report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "(release_cv)" in page
    assert "(catch_cv)" not in page
    assert "(catch_bias)" not in page


def test_it_keeps_the_errors_that_a_catch_table_gives():
    study = bp.simulate(bp.design.Plan(catch_cv=0.2), seed=1)
    study = study.replace(catch=study.catch.assign(cv=0.1))
    assert 0.1 in bp.stan_data(study, bp.Model.cautious(reporting=1))["fixed"]  # with no warning
    with pytest.warns(bp.FitWarning, match="catch_cv has no effect"):
        bp.stan_data(study, bp.Model.cautious(reporting=1, catch_cv=0.3))


def test_given_recapture_it_has_no_noise():
    plan = bp.design.Plan(regions=["east", "west"], movement=0.1, catch_cv=0.2)
    study, model = bp.simulate(plan, seed=1), bp.Model.cautious(reporting=1, given_recapture=True)
    assert not set(NOISE) & set(bp.priors(study, model)["parameter"])
    with pytest.raises(bp.DataError, match="given_recapture cannot be fitted"):
        bp.priors(study, model.replace(release_cv=0.2))
