import dataclasses

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brownie_petersen as bp
from support.random_models import random_case

FAULTS = [
    (lambda: bp.Model(mixng=1), "no setting 'mixng'. Did you mean 'mixing'"),
    (lambda: bp.Model().replace(m=0.2), "Did you mean 'M'"),
    (lambda: bp.Model(dispersion=0.99), "dispersion must be at least 1"),
    (lambda: bp.Model(reporting=18), "write 0.18"),
    (lambda: bp.Model(M=-0.1), "M must be at least 0"),
    (lambda: bp.Model(M=float("nan")), "M must be a number"),
    (lambda: bp.Model(M=True), "M must be a number"),
    (lambda: bp.Model(M="0.2"), "M cannot be '0.2'"),
    (lambda: bp.Model(M=bp.Estimate), "M cannot be"),
    (lambda: bp.Model(mixing=0.5), "whole number"),
    (lambda: bp.Model(catch_cv=30), "write 0.3"),
    (lambda: bp.Model(catch_error="lognorm"), "Did you mean 'lognormal'"),
    (lambda: bp.Model(weights={"cach": 1}), "Did you mean 'catch'"),
    (lambda: bp.Model(weights={"catch": -1}), "at least 0"),
    (lambda: bp.Model(M=bp.Separable()), "M cannot be a Separable. It suits F"),
    (lambda: bp.Model(dispersion=bp.RandomEffect("group")), "cannot be a RandomEffect"),
    (lambda: bp.Model(reporting=bp.Gamma(mean=3, sd=1)), "centre of Gamma"),
    (lambda: bp.Model(dispersion=bp.Beta(mean=0.5, n=4)), "at least 1"),
    (lambda: bp.Model(retention=[{"group": "A", "rate": 1.2}]), "retention, row 0"),
    (lambda: bp.Model(M=[{"age": 1, "rate": 0.2, "n": 10}]), "n suits only a probability"),
    (lambda: bp.Estimate(by="yeer"), "by cannot be 'yeer'"),
    (lambda: bp.Estimate(bye="age"), "Did you mean 'by'"),
    (lambda: bp.Estimate(breaks=[1, 2]), "breaks needs one age or time"),
    (lambda: bp.Estimate(by="age", breaks=[3, 2]), "rising order"),
    (lambda: bp.Estimate(prior=0.2), "prior must be a prior"),
    (lambda: bp.RandomWalk(by="group"), "first key of a RandomWalk"),
    (lambda: bp.Beta(mean=0.8), "exactly one of sd and n"),
    (lambda: bp.Beta(mean=0.8, sd=0.5), "sd must be below 0.4"),
    (lambda: bp.Beta(mean=1, sd=0.1), "Give a number"),
    (lambda: bp.Gamma(mean=1, sd=0), "above 0"),
    (lambda: bp.LogNormal(mean=1, log_sd=1), "mean with an sd"),
    (lambda: bp.Uniform(2, 1), "below upper"),
    (lambda: bp.Model.from_toml('M = { kind = "gama", mean = 1 }'), "M: .*Did you mean 'gamma'"),
    (lambda: bp.Model.from_toml('M = { kind = "normal", mean = 1 }'), "needs the setting 'sd'"),
    (lambda: bp.Model.from_toml("M = 0,2"), "not valid TOML"),
]


@pytest.mark.parametrize(("make", "message"), FAULTS)
def test_fault_is_named(make, message):
    with pytest.raises(bp.DataError, match=message):
        make()


def test_replace_leaves_the_original_alone():
    model = bp.Model(mixing=2, M=0.3, weights={"catch": 0.5})
    assert model.replace(mixing=1, M=None) == bp.Model(mixing=1, weights={"catch": 0.5})
    assert (model.mixing, model.M, model.weights["catch"]) == (2, 0.3, 0.5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.mixing = 1


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32))
def test_random_models_survive_toml(seed):
    model = bp.Model(**random_case(seed).settings)
    again = bp.Model.from_toml(model.to_toml())
    assert again == model
    assert hash(again) == hash(model)


def test_awkward_models_survive_toml():
    table = pd.DataFrame(
        {
            "fishery": ['"Søren"\\ & co', None, "NA", "007"],
            "time": [None, "1991..1999", "2000+", 2005.25],
            "rate": [0.1, "estimate", 1 / 3, 1e-20],
            "sd": [None, None, 0.01, None],
        }
    )
    model = bp.Model(
        reporting=table,
        M=bp.Lorenzen(
            bp.growth.LengthAtAge([1, 2], [30, 50]), reference=bp.LogNormal(mean=0.3, sd=0.1)
        ),
        F=bp.Separable(breaks=[1990], time=bp.RandomWalk(sd=0.1), by_fishery=True),
        F_released=bp.Estimate(by=("age", "time"), breaks={"time": [1, 5], "age": [2]}),
        abundance=1.5e18,
    )
    assert bp.Model.from_toml(model.to_toml()) == model


def test_repr_is_what_one_would_type():
    model = bp.Model(
        M=bp.Estimate(by="age", breaks=[1, 3], prior=bp.Gamma(0.3, sd=0.1)), weights={"catch": 2}
    )
    assert eval(repr(model), vars(bp)) == model
    assert "age in blocks from 1, 3" in str(model)
    assert "catch × 2" in model._repr_html_()
