"""Expected returns, and noise that a model leaves out. All data but the skipjack are simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import real_lengths
from support.battery import DISPERSION_ALONE, outcome
from support.noisy import Noisy
from support.tables import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
CAUTIOUS = bp.Model.cautious(reporting=0.25)


def noisy_study(**noise):
    *tables, _ = Noisy(**noise).run(1)
    return bp.Study(*tables, step=0.25, title="Simulated")


def found(result, check, **options):
    return [one for one in bp.check(result, **options) if one.check == check]


def one_release(M):
    """The expected returns of 10,000 fish when M and F are 0.3, fitted with another M."""
    years = np.arange(6)
    returned = 10_000 * 0.5 * -np.expm1(-0.6) * np.exp(-0.6 * years)
    study = bp.Study(
        {"release_time": 0, "released": 10_000},
        {"release_time": 0, "recapture_time": years, "returned": returned},
        title="Simulated",
    )
    return returned, bp.mle(study, bp.Model(M=M, F=0.3, reporting=1, returns_cv="estimate"))


def test_expected_returns_stand_beside_observed_ones(tmp_path):
    returned, result = one_release(M=0.1)
    expected = 10_000 * 0.75 * -np.expm1(-0.4) * np.exp(-0.4 * np.arange(6))
    findings = bp.check(result)
    table = findings.returns.set_index("years_at_liberty")
    assert list(table.index) == ["all", "0 to 2", "2 to 3", "3 to 4", "4 to 5", "5 to 6"]
    for column, each in (("observed", returned), ("expected", expected)):
        np.testing.assert_allclose(table[column], [each.sum(), each[:2].sum(), *each[2:]])
    assert "2.98" in str(findings)
    assert "2.98" in findings._repr_html_()
    page = bp.report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("Expected returns beside") < page.index("<td>2.98") < page.index('id="part0"')


@pytest.mark.parametrize(("M", "is_missed"), [(0.1, True), (0.2, False), (0.4, False), (0.5, True)])
def test_a_twofold_miss_is_serious_whatever_the_scatter(M, is_missed):
    result = one_release(M)[1]
    assert [one.severity for one in found(result, "expected returns")] == ["serious"] * is_missed
    assert ("by a factor of 2 or more" in result.attrs["warnings"]) == is_missed


@pytest.mark.parametrize("noise", [{"release_sd": 0.6}, {"count_sd": 0.7}], ids=str)
def test_a_fit_with_dispersion_alone_says_how_far_the_other_terms_move_it(noise):
    study = noisy_study(**noise)
    alone, cautious = (bp.mle(study, CAUTIOUS.replace(**x)) for x in (DISPERSION_ALONE, {}))
    (finding,) = found(alone, "noise")
    before, after = (rows_of(bp.summary(x), "M")["estimate"].iloc[0] for x in (alone, cautious))
    assert finding.severity == "serious"
    assert "multiply M by" in finding.finding
    assert finding.figure == pytest.approx(after / before, rel=0.06)
    assert "release_cv='estimate'" in alone.attrs["warnings"]
    assert "intervals allow for it" not in str(bp.check(alone))
    assert {one.severity for one in bp.check(cautious)} <= {"note"}


@pytest.mark.parametrize("school", [1, 10])
def test_dispersion_alone_is_not_blamed_where_it_is_right(school):
    assert not found(
        bp.mle(noisy_study(school=school), CAUTIOUS.replace(**DISPERSION_ALONE)), "noise"
    )


def test_factors_that_all_make_up_for_a_wrong_reporting_rate_are_found():
    study, known = noisy_study(release_sd=0.2), CAUTIOUS.replace(F=0.5)
    wrong, right = (bp.mle(study, known.replace(reporting=rate)) for rate in (0.5, 0.25))
    worst = found(wrong, "release factors")[0]
    assert (worst.severity, worst.figure) == ("serious", pytest.approx(0.5, rel=0.2))
    assert {one.severity for one in found(right, "release factors")} <= {"note"}


def test_a_release_cv_that_is_fixed_too_low_is_found():
    study = noisy_study(release_sd=0.6)
    low, right = (bp.mle(study, CAUTIOUS.replace(release_cv=cv)) for cv in (0.1, 0.66))
    assert [one.severity for one in found(low, "release factors")] == ["serious"]
    assert not found(right, "release factors")


@pytest.mark.parametrize("method", [bp.mle, pytest.param(bp.fit, marks=pytest.mark.slow)])
def test_an_odd_release_is_named_although_its_factor_fits_it(method):
    study = noisy_study(odd_releases=1)
    rates = study.returns.groupby("release_time")["returned"].sum()
    odd = (rates / study.releases.set_index("release_time")["released"]).idxmin()
    options = {"seed": 1, "engine": "stanli"} if method is bp.fit else {}
    result = method(study, CAUTIOUS, **options)
    (finding,) = found(result, "odd release")
    assert f"time {odd:g} disagrees" in finding.finding
    assert finding.figure == pytest.approx(0.1, rel=0.35)
    assert "student-t" in finding.advice
    points = bp.plot.release_factors(result).axes[0].lines
    assert min(np.nanmin(line.get_ydata()) for line in points if len(line.get_ydata())) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["by release", "by count"])
def test_the_cautious_settings_mend_the_bias_of_dispersion_alone(noise):
    """A sample of the trials that docs/noise.md reports. Twenty studies give a bias to 2.5%."""
    cautious, alone = (
        pd.DataFrame([outcome(f"Noise, no ages, {noise}", "mle", n, settings) for n in range(20)])
        for settings in ({}, DISPERSION_ALONE)
    )
    assert alone["bias of M"].mean() < -0.08 < cautious["bias of M"].mean() < 0.08
    assert alone["M"].mean() < 0.7 <= cautious["M"].mean()


@pytest.mark.parametrize(
    "inputs",
    [
        real_lengths.skipjack_with_no_ages,
        pytest.param(real_lengths.skipjack, marks=pytest.mark.slow),
    ],
)
def test_real_skipjack_return_as_many_tags_as_expected(inputs):
    study, model = inputs()
    ratios = bp.check(bp.mle(study, model)).returns["ratio"]
    assert len(ratios) >= 6
    assert ratios.between(1 / 1.5, 1.5).all()


def test_real_skipjack_are_missed_with_dispersion_alone():
    study, model = real_lengths.skipjack_with_no_ages()
    findings = bp.check(bp.mle(study, model.replace(**DISPERSION_ALONE)))
    serious = {one.check for one in findings if one.severity == "serious"}
    assert {"expected returns", "noise"} <= serious
