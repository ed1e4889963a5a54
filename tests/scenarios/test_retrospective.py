"""What assessments ask for: a retrospective, biomass and a catch curve. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from support import plain, simulated
from support.tables import rows_of

TAGGED = simulated.aged_releases(range(2000, 2005))
STUDY = simulated.simulated_study(
    TAGGED, simulated.truth(M=0.3), plain.Setup(last_time=2008), catch_cv=0.2
)
MODEL = bp.Model(reporting=1, M=0.3)


def test_a_right_model_has_no_retrospective_pattern():
    found = bp.retrospective(STUDY, MODEL, peels=2, method="mle")
    assert found.mohns_rho == pytest.approx({"F": 0, "abundance": 0}, abs=1e-4)


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_mohns_rho_by_hand():
    model = MODEL.replace(M=0.1, F=bp.Estimate(by="time"))
    found = bp.retrospective(STUDY, model, peels=2, method="mle")

    def F(last, time):
        return rows_of(bp.summary(bp.mle(STUDY.replace(last_time=last), model)), "F", time=time)[
            "estimate"
        ].mean()

    rho = np.mean([F(last, last) / F(2008, last) - 1 for last in (2007, 2006)])
    assert found.mohns_rho["F"] == pytest.approx(rho, abs=1e-4)
    assert abs(rho) > 0.02
    assert len(bp.plot.retrospective(found).axes[0].lines) == 3
    with pytest.raises(bp.DataError, match="peels must be under 7"):
        bp.retrospective(STUDY, model, peels=9)


def test_the_error_of_exported_biomass_follows_from_that_of_abundance(tmp_path):
    result = bp.mle(
        STUDY, MODEL.replace(weight_at_age={"age": range(1, 9), "weight": range(2, 10)})
    )
    estimates, covariance = bp.export(result, tmp_path)
    fish, biomass = (
        rows_of(estimates, name, time=2004) for name in ("log_abundance", "log_biomass")
    )
    parts = (np.exp(fish["estimate"]) * (fish["age"] + 1)).to_numpy()
    variance = (
        parts @ covariance.loc[fish["label"], fish["label"]].to_numpy() @ parts / parts.sum() ** 2
    )
    assert [*biomass["estimate"], *biomass["se"]] == pytest.approx(
        [np.log(parts.sum()), np.sqrt(variance)], rel=1e-4
    )


def test_the_catch_curve_plot_sets_implied_beside_tagging_F():
    rates = pd.DataFrame(
        [
            {"time": t, "age": a, "F": 0.3, "catch": np.exp(-0.6 * a)}
            for t in (1, 2, 3)
            for a in (1, 2, 3, 4)
        ]
    )
    axes = bp.plot.catch_curve(bp.classic.abundance_from_F(rates, M=0.2)).axes
    _, implied, tagging = axes[0].lines
    assert len(axes) == 2
    assert [*implied.get_ydata(), *tagging.get_ydata()] == pytest.approx([0.4, 0.4, 0.3, 0.3])
