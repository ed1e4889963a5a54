"""The plain program against the fast one."""

import re

import numpy as np
import pytest
import stanli
from scipy.special import logit

import brownie_petersen as bp
from brownie_petersen.engines.embedded import Program
from brownie_petersen.layout.choice import plain_source
from brownie_petersen.layout.layout import lay_out
from brownie_petersen.layout.plain import Plain
from support import every_part
from support.plain_cases import assert_agrees_with_the_fast_program, plain_case
from support.reference import ROOT
from support.tables import assert_sampled_well, catch, releases, returns, small_study

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
PROBABILITIES = ("reporting", "retention")


def test_it_is_short_and_names_its_parameters():
    study, model = bp.example("sbt-simulated")
    code = bp.stan_code(study, model, program="plain")
    assert len(code.splitlines()) <= 200
    assert max(map(len, code.splitlines())) <= 100
    assert len(bp.stan_data(study, model, program="plain")) <= 45
    assert "#include" not in code
    declared = re.findall(r"(\w+);", re.search(r"(?ms)^parameters \{(.*?)^\}", code)[1])
    assert {"M", "F", "F_unmixed", "reporting", "retention", "shedding"} <= set(declared)


def test_the_readme_quotes_it_truly():
    quoted = re.search(r"(?s)```stan\n(.*?)```", (ROOT / "README.md").read_text("utf-8"))[1]
    assert " ".join(quoted.split()) in " ".join(plain_source().text.split())


def unconstrained(name, value):
    """Stan's own transform, and the log of its Jacobian."""
    if name in PROBABILITIES:
        return logit(value), np.log(value * (1 - value))
    if name == "release_factor_deviate":
        return value, 0.0
    position = np.log(value - (name == "dispersion"))
    return position, position


def both_at(layout, raw):
    """Each program's log posterior density of the values themselves, and its outputs."""
    fast = layout.program({"with_jacobian": 0})
    outputs, plain = fast.outputs(raw), Plain(layout)
    program = Program(plain_source(), plain.data())
    values = outputs["value"][layout.data["n_fixed"] :][: len(raw)]
    in_order = dict.fromkeys(name.partition("[")[0] for name in program._model.constrained_names)
    assert set(in_order) == set(plain.names)
    each = [unconstrained(name, x) for name in in_order for x in values[plain.names == name]]
    position, log_jacobian = np.transpose(each)
    draws = {name: x[None, None] for name, x in program.outputs(position).items()}
    for name, flat in draws.items():
        if re.fullmatch("._at_age|abundance|exploitation|survival|log_lik_catch", name):
            draws[name] = flat.reshape(1, 1, *plain.shape, order="F")
    of_plain = {name: x[0, 0] for name, x in plain.outputs(draws).items()}
    densities = fast.log_density(raw)[0], program.log_density(position)[0] - log_jacobian.sum()
    return densities, outputs, of_plain


def assert_same(study, model, seed=0):
    layout, random, gaps = lay_out(study, model), np.random.default_rng(seed), []
    for _ in range(3):
        raw = layout.start + random.normal(0, 0.5, len(layout.start))
        (fast, plain), outputs, of_plain = both_at(layout, raw)
        terms = np.concatenate([kind.log_likelihood(outputs) for kind in layout.in_likelihood])
        np.testing.assert_allclose(of_plain["log_likelihood"], terms, rtol=0, atol=1e-8)
        np.testing.assert_allclose(layout.reported(of_plain), layout.reported(outputs), rtol=1e-10)
        gaps.append(plain - fast)
    # Stan drops the constants of some priors.
    assert np.ptp(gaps) < 1e-8


@pytest.mark.parametrize("seed", range(60))
def test_the_log_density_is_the_fast_programs(seed):
    assert_same(*plain_case(seed), seed)


@pytest.mark.parametrize("name", ["yellowfin", "sbt-simulated"])
def test_so_it_is_for_the_examples(name):
    assert_same(*bp.example(name))


def test_so_it_is_where_a_factor_bends():
    model = bp.Model(reporting=1, M=0.1, F=0.5, release_cv=1.0, dispersion="estimate")
    layout = lay_out(small_study(), model)
    _, outputs, of_plain = both_at(layout, layout.start + 2)
    assert outputs["value"][layout.data["release_factor_at"] - 1].min() > 3
    expected = layout.returns.log_likelihood(outputs)
    np.testing.assert_allclose(of_plain["log_likelihood"], expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("error::RuntimeWarning")  # stanli's, of falling back on a slow path
def test_its_gradient_equals_finite_differences(seed):
    data = bp.stan_data(*plain_case(seed), program="plain")
    program = stanli.Model(stan_code=plain_source().text, data=data)
    point, direction = np.random.default_rng(seed).normal(-0.5, 0.4, (2, program.n_unconstrained))
    above, below = (program.log_prob_grad(point + h * direction)[0] for h in (1e-5, -1e-5))
    slope = program.log_prob_grad(point)[1] @ direction
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-5)


@pytest.mark.parametrize(
    ("tables", "settings", "named"),
    [
        ({}, {"tag_survival": 0.9}, "the setting tag_survival"),
        ({}, {"fishing": "pulse"}, "the setting fishing"),
        ({}, {"weights": {"returns": 0.5}}, "the setting weights"),
        ({}, {"mixing": 1, "F_unmixed": bp.Ratio()}, "the setting F_unmixed"),
        ({}, {"release_cv": 0.3, "release_error": "student-t"}, "the setting release_error"),
        ({}, {"M_mean": 0.75}, "the setting M_mean"),
        ({"catch": catch(cv=0.2)}, {"catch_error": "normal"}, "the setting catch_error"),
        ({}, {"F": bp.Separable()}, "F as a Separable"),
        ({}, {"M": bp.RandomWalk(by="age")}, "M as a RandomWalk"),
        ({}, {"M": bp.Gamma(mean=0.75, shape=3)}, r"the prior Gamma\(.*\) on M"),
        ({}, {"M": [{"rate": 0.3, "sd": 0.1}]}, "the prior .* on M"),
        ({}, {"reporting": bp.Uniform(0.5, 1)}, "the prior Uniform.* on reporting"),
        ({}, {"shedding": bp.LogNormal(median=0.1, log_sd=1)}, "the prior .* on shedding"),
        ({}, {"dispersion": bp.Gamma(mean=3, sd=1)}, "the prior .* on dispersion"),
        ({"catch": catch(cv=0.2)}, {"catch_bias": bp.LogNormal(mean=1, sd=1)}, "on catch_bias"),
        ({}, {"dispersion": 30}, "quasi_likelihood"),
        ({}, {"returns_cv": 0.3, "mixing": 1}, "a returns_cv with no dispersion"),
        ({}, {"release_cv": {"release_age": [1, 2, 3], "rate": [0, 0.3, 0.3]}}, "only some"),
        ({"releases": releases(timing=0.4)}, {}, "timing"),
        ({"returns": returns(fishery=list("ababababa"))}, {}, "fishery"),
        ({"returns": returns(raised_by=1.25)}, {}, "raised_by"),
        ({"returns": returns(fate=["released"] + ["kept"] * 8)}, {}, "the fate 'released'"),
        ({"holding": {"held": [20], "survived": [19]}}, {}, "the holding table"),
    ],
)
def test_a_setting_beyond_it_is_refused_by_name(tables, settings, named):
    study, model = small_study(**tables), bp.Model(**{"reporting": 1} | settings)
    for call in (bp.fit, bp.stan_code, bp.stan_data):
        with pytest.raises(bp.DataError, match=f"plain program does not hold .*{named}"):
            call(study, model, program="plain")


@pytest.mark.parametrize("make", every_part.STUDIES)
def test_so_is_a_study_beyond_it(make):
    with pytest.raises(bp.DataError, match="plain program does not hold"):
        bp.stan_data(*make(), program="plain")


def test_its_posterior_is_the_fast_programs_and_can_be_checked(tmp_path):
    study, model = small_study(catch=catch(cv=0.2)), bp.Model(reporting=0.9, M=bp.Estimate())
    plain = assert_agrees_with_the_fast_program(study, model)
    assert_sampled_well(plain)
    bp.save(plain, tmp_path / "plain.nc")
    saved = bp.load_result(tmp_path / "plain.nc")
    assert saved.attrs["program"] == bp.stan_code(study, model, program="plain")
    assert bp.check(saved).returns["ratio"].iloc[0] == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_yellowfin_fits_through_it():
    """The other example takes minutes, so tests/benchmarks/programs.py fits that."""
    assert_agrees_with_the_fast_program(*bp.example("yellowfin"), chains=2, draws=700)
