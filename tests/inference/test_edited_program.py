"""A user's own copy of the plain program. The study is invented."""

import json

import numpy as np
import pandas as pd
import pytest

import brownie_petersen as bp
from brownie_petersen.engines.embedded import Embedded
from brownie_petersen.results.container import groups_of, import_arviz
from support.engines import needs_cmdstan
from support.tables import catch, row_of, rows_of, small_study

pytestmark = pytest.mark.filterwarnings("ignore:Do not rely")  # the runs are short

STUDY, MODEL = small_study(catch=catch(cv=0.2)), bp.Model(reporting=0.9, M=bp.Estimate())
CODE = bp.stan_code(STUDY, MODEL, program="plain")
HEAT = [0.0, 1.0, -1.0, 2.0]
SHORT = {"seed": 1, "chains": 2, "draws": 400}
ENGINES = ["stanli", pytest.param("cmdstan", marks=needs_cmdstan)]
M_LINE = "M_at_age[c, a] = at(M_level[c, a], M, known)"
WITH_HEAT = {
    "\ndata {": "\ndata {\n  int n_heat;\n  vector[n_heat] heat;  // °C",
    "\nparameters {": "\nparameters {\n  real slope;\n  matrix[2, 3] spare;",
    M_LINE: f"{M_LINE} * exp(slope * heat[a])",
    "\nmodel {": "\nmodel {\n  slope ~ normal(0.3, 0.01);\n"
    "  to_vector(spare) ~ normal([11, 21, 12, 22, 13, 23]', 0.1);",
}


def edited(folder, changes, ending=""):
    code = CODE
    for old, new in changes.items():
        assert code.count(old) == 1, old
        code = code.replace(old, new)
    (folder / "my model.stan").write_text(code + ending, encoding="utf-8")
    return folder / "my model.stan"


def with_heat(folder):
    return edited(
        folder, WITH_HEAT, "generated quantities {\n  real age = normal_rng(7, 0.1);\n}\n"
    )


@pytest.fixture(scope="module", params=ENGINES)
def own(request, tmp_path_factory):
    path, data = with_heat(tmp_path_factory.mktemp("own")), {"n_heat": 4, "heat": pd.Series(HEAT)}
    posterior = bp.fit(STUDY, MODEL, program=path, data=data, engine=request.param, **SHORT)
    assert posterior.attrs["engine"] == request.param
    return posterior, path


def test_what_the_user_added_is_there_in_its_own_shape(own):
    table, draws = bp.summary(own[0]), own[0].posterior
    assert row_of(table, "slope")["estimate"] == pytest.approx(0.3, abs=0.003)
    np.testing.assert_allclose(
        draws["spare"].mean(["chain", "draw"]), [[11, 12, 13], [21, 22, 23]], atol=0.03
    )
    assert row_of(table, "spare", term="2, 1")["estimate"] == pytest.approx(21, abs=0.03)
    # A name that a key has already is changed. Random quantities differ between draws.
    assert row_of(table, "age_")["sd"] == pytest.approx(0.1, rel=0.2)


def test_M_is_what_the_fish_meet_and_abundance_follows_it(own):
    draws = groups_of(own[0])["posterior"].squeeze("cohort")
    assert draws["M"].dims == ("chain", "draw", "age")
    factor = np.exp(draws["slope"].to_numpy()[..., None] * HEAT)
    np.testing.assert_allclose(draws["M"], draws["M_parameter"] * factor, rtol=1e-9)
    survivors = draws["abundance"] * np.exp(-draws["M"] - draws["F"])
    np.testing.assert_allclose(draws["abundance"][..., 1:], survivors[..., :-1], rtol=1e-9)


def test_it_is_saved_with_its_text_and_data(own, tmp_path):
    posterior, path = own
    bp.save(posterior, tmp_path / "own.nc")
    saved = bp.load_result(tmp_path / "own.nc")
    assert saved.attrs["program"] == path.read_text(encoding="utf-8")
    assert json.loads(saved.attrs["data"]) == {"n_heat": 4, "heat": HEAT}
    pd.testing.assert_frame_equal(bp.summary(saved), bp.summary(posterior))
    with pytest.raises(bp.DataError, match="comes from my model.stan"):
        bp.check(saved)


@pytest.mark.filterwarnings("ignore::UserWarning")  # seven points are too few for LOO
def test_arviz_and_the_plots_of_estimates_read_it(own):
    posterior, arviz = own[0], import_arviz()
    assert len(arviz.summary(posterior)) == len(bp.summary(posterior))
    assert len(arviz.loo(posterior, pointwise=True).pareto_k) == 3 + 4
    for plot in (bp.plot.natural_mortality, bp.plot.fishing_mortality, bp.plot.abundance):
        assert plot(posterior).axes
    for name in ("slope", "spare"):
        assert bp.plot.estimates(posterior, name).axes


def test_whatever_assumes_our_model_refuses_by_name(own, tmp_path):
    calls = {
        "check": bp.check,
        "simulate": bp.simulate,
        "export": lambda result: bp.export(result, tmp_path),
        "all_draws": bp.all_draws,
        "report": lambda result: bp.report(result, tmp_path / "report.html"),
        "compare": lambda result: bp.compare({"own": result, "again": result}),
    }
    for name in ("returns", "catch", "residuals", "unmixed", "attrition", "prior_posterior"):
        calls[f"plot.{name}"] = getattr(bp.plot, name)
    for name, call in calls.items():
        with pytest.raises(bp.DataError, match=f"bp.{name} assumes the package's own model"):
            call(own[0])


def test_an_edit_of_a_prior_keeps_every_label(tmp_path):
    path = edited(tmp_path, {"gamma(3, 3 / M_mean[1])": "normal(0.5, 0.001)"})
    table = bp.summary(bp.fit(STUDY, MODEL, program=path, engine="stanli", **SHORT))
    ours = bp.summary(bp.fit(STUDY, MODEL, engine="stanli", **SHORT))
    assert table.iloc[:, :-7].equals(ours.iloc[:, :-7])
    np.testing.assert_allclose(rows_of(table, "M")["estimate"], 0.5, atol=1e-3)


def test_a_parameter_of_another_size_is_not_given_our_labels(tmp_path):
    changes = {"[n_M] M;": "[2] M;", M_LINE: "M_at_age[c, a] = M[a > 2 ? 2 : 1]"}
    path = edited(tmp_path, changes)
    draws = bp.fit(STUDY, MODEL, program=path, engine="stanli", **SHORT).posterior
    np.testing.assert_array_equal(
        draws["M"].squeeze("cohort"), draws["M_parameter"][..., [0, 0, 1, 1]]
    )


def test_M_is_not_given_where_the_program_no_longer_says_what_the_fish_meet(tmp_path):
    path = edited(tmp_path, {M_LINE: f"{M_LINE} * a"})
    path.write_text(path.read_text().replace("M_at_age", "deaths"))
    draws = bp.fit(STUDY, MODEL, program=path, engine="stanli", **SHORT).posterior
    assert "M" not in draws
    np.testing.assert_allclose(draws["deaths"][:, :, 0], draws["M_parameter"] * [1, 2, 3, 4])


def test_an_abundance_that_only_the_edit_gives_is_labelled(tmp_path):
    path = edited(tmp_path, {"at(first_abundance_level[c], first_abundance, known)": "5000"})
    table = bp.summary(bp.fit(small_study(), MODEL, program=path, engine="stanli", **SHORT))
    assert row_of(table, "abundance", cohort=2000, age=1)["estimate"] == 5000


def test_chains_start_near_the_mode_and_within_the_users_limits(tmp_path, monkeypatch):
    runs, sample = [], Embedded.sample
    monkeypatch.setattr(Embedded, "sample", lambda *given: runs.append(given[-1]) or sample(*given))
    path = edited(tmp_path, {"vector<lower=0>[n_M] M;": "vector<lower=2, upper=3>[n_M] M;"})
    bp.fit(STUDY, MODEL, program=path, engine="stanli", seed=1, chains=2, draws=20)
    for start in runs[0].starts:
        assert 2 < start["M"][0] < 3
        assert 2000 < start["first_abundance"][0] < 40_000  # Petersen's estimate is 9,000


@pytest.mark.filterwarnings("ignore:stanli:RuntimeWarning")
@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        ("real z = F[9];", "index 9 out of bounds"),
        ("real<upper=0.4> z = M[1];", "failed in \\d+ draws"),
    ],
)
def test_a_generated_quantity_that_fails_is_an_error(quantity, message, tmp_path):
    path = edited(tmp_path, {}, f"generated quantities {{ {quantity} }}\n")
    with pytest.raises(bp.DataError, match=f"(?s){message}.*line {len(CODE.splitlines()) + 1}"):
        bp.fit(STUDY, MODEL, program=path, engine="stanli", **SHORT)


@pytest.mark.parametrize("declared", ["matrix[2, 3]", "array[2, 3] real", "array[2] vector[3]"])
def test_a_table_of_another_shape_is_refused_though_it_has_as_many_numbers(declared, tmp_path):
    path = edited(tmp_path, {"\ndata {": f"\ndata {{\n  {declared} w;"})
    for wrong in (np.ones((3, 2)), np.ones(6)):
        with pytest.raises(bp.DataError, match=r"'w' has the shape .* declares \(2, 3\)"):
            bp.fit(STUDY, MODEL, program=path, data={"w": wrong}, engine="stanli")


def line_of(text, path):
    return path.read_text(encoding="utf-8").partition(text)[0].count("\n") + 1


@pytest.mark.parametrize("engine", ENGINES)
def test_a_slip_in_the_text_is_given_with_its_line(engine, tmp_path):
    path = edited(tmp_path, {"lognormal(0, 1.5)": "lognrmal(0, 1.5)"})
    with pytest.raises(bp.DataError, match=f"my model.stan', line {line_of('lognrmal', path)},"):
        bp.fit(STUDY, MODEL, program=path, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_so_is_an_index_out_of_range(engine, tmp_path):
    path, too_few = with_heat(tmp_path), {"n_heat": 3, "heat": HEAT[:3]}
    where = "my model.stan', line " if engine == "cmdstan" else "The edits are at line .*"
    with pytest.raises(bp.DataError, match=f"{where}\\b{line_of('heat[a]', path)}\\b"):
        bp.fit(STUDY, MODEL, program=path, data=too_few, engine=engine)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "(?s)heat.*Pass further data"),
        ({"heat": HEAT, "slope": 1}, "'slope', which the program's data block does not declare"),
        ({"heat": HEAT, "released": [1, 2, 3]}, "'released', which comes from the study"),
        ({"heat": [0, 1, None, 2]}, "'heat' must be a number"),
        ({"heat": pd.array([0, 1, None, 2], dtype="Int64")}, "'heat' must be a number"),
        ({"heat": ["0", "1", "1", "2"]}, "'heat' must be a number"),
        ({"heat": [1, 2]}, "(?s)cannot run.*heat"),
    ],
)
def test_bad_further_data_are_refused(data, message, tmp_path):
    with pytest.raises(bp.DataError, match=message):
        bp.fit(
            STUDY, MODEL, program=with_heat(tmp_path), data={"n_heat": 4} | data, engine="stanli"
        )


def test_a_wrong_program_is_refused(tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "fast.stan").write_text(bp.stan_code(STUDY, MODEL))
    for options, message in (
        ({"program": "simple"}, "must be 'fast', 'plain' or the path"),
        ({"program": CODE}, "must be 'fast', 'plain' or the path"),
        ({"program": tmp_path / "lost.stan"}, "there is no such file"),
        ({"program": tmp_path / "fast.stan"}, "not a copy of the plain program"),
        ({"program": edited(tmp_path, {"functions {": "functions {\n#include a.stan"})}, "Paste"),
        ({"program": "plain", "data": {"heat": HEAT}}, "data is for an edited program"),
        ({"program": edited(tmp_path / "other", {}), "data": HEAT}, "data must be a dict"),
        ({"data": {"heat": HEAT}}, "data is for an edited program"),
    ):
        with pytest.raises(bp.DataError, match=message):
            bp.fit(STUDY, MODEL, engine="stanli", **options)
