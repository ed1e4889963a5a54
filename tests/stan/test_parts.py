"""The fast program has the parts that a study uses, and the whole of it gives the same."""

import re
from dataclasses import replace

import numpy as np
import pytest
import stanli

import brownie_petersen as bp
from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.programs import OPTIONAL_PARTS, source_for
from brownie_petersen.layout.layout import lay_out
from support import every_part
from support.tables import small_study

pytestmark = pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")


def code_alone(text):
    return re.sub(r"(?s)//[^\n]*|/\*.*?\*/", "", text)


def test_a_study_by_age_has_nothing_of_regions_or_lengths():
    code = code_alone(bp.stan_code(*bp.example("yellowfin")))
    assert "log_lik_catch" in code
    assert re.findall(r"#include|\w*(?:region|movement|length|platoon|archival)\w*", code) == []
    assert "log_lik_catch" not in bp.stan_code(small_study(), bp.Model(reporting=1))


@pytest.mark.parametrize(
    "changes",
    [
        {"mixing": 0},
        {"M": 0.4, "reporting": bp.Beta(mean=0.5, sd=0.1)},
        {"M": bp.RandomWalk(by="age"), "F": bp.Separable(), "F_unmixed": bp.DecayingRatio()},
        {"dispersion": 1, "release_cv": 0, "returns_cv": 0, "catch_error": "normal"},
        {"release_error": "student-t", "tag_survival": bp.RandomEffect(by="release_age")},
        {"fishing": "pulse", "returns_error": "negative-binomial", "weights": {"catch": 0}},
    ],
)
def test_a_change_of_setting_keeps_the_program(changes):
    study, model = bp.example("yellowfin")
    assert bp.stan_code(study, model.replace(**changes)) == bp.stan_code(study, model)


def test_every_file_is_part_of_a_program_and_the_main_one_is_short():
    files = {file: file.read_text() for file in STAN_FOLDER.rglob("*.stan")}
    included = {
        STAN_FOLDER / name for name in re.findall(r"#include (\S+)", "".join(files.values()))
    }
    assert included == set((STAN_FOLDER / "parts").rglob("*.stan"))
    assert len(files[STAN_FOLDER / "brownie_petersen.stan"].splitlines()) < 150


def test_the_studies_of_these_tests_use_every_part():
    entries = {name for make in every_part.STUDIES for name in lay_out(*make()).data}
    assert [part for part, entry in OPTIONAL_PARTS.items() if entry not in entries] == []


@pytest.fixture(scope="module")
def whole():
    """As any Stan interface would read it: from the file, with the includes left to Stan."""
    return stanli.stan_to_mir((STAN_FOLDER / "brownie_petersen.stan").read_text(), STAN_FOLDER)


@pytest.mark.slow
def test_the_whole_program_takes_the_data_of_any_study(whole):
    for make in [lambda: bp.example("yellowfin"), *every_part.STUDIES]:
        layout, data = lay_out(*make()), bp.stan_data(*make())
        density, gradient = layout.program().log_density(layout.start)
        assert np.isfinite(density)
        found = stanli.Model(mir=whole, data=data).log_prob_grad(layout.start)
        np.testing.assert_allclose([found[0], *found[1]], [density, *gradient], rtol=1e-12)


def test_the_printed_program_takes_the_printed_data():
    study, model = bp.example("yellowfin")
    layout = lay_out(study, model)
    printed = stanli.Model(stan_code=bp.stan_code(study, model), data=bp.stan_data(study, model))
    assert printed.log_prob_grad(layout.start)[0] == layout.program().log_density(layout.start)[0]


@pytest.mark.parametrize("name", ["brownie_petersen", "growth"])
def test_the_form_for_cmdstan_has_the_same_statements(name):
    source = source_for(
        [entry for part, entry in OPTIONAL_PARTS.items() if part != "biomass"], name
    )
    whole, lean = (
        code_alone(text).partition("generated quantities")[0].split()
        for text in (source.text, source.for_cmdstan)
    )
    in_one_block = (
        " ".join(whole).replace("} model { ", "").replace("transformed parameters", "model")
    )
    assert " ".join(lean) == in_one_block


def test_the_form_for_cmdstan_writes_only_the_position():
    layout = lay_out(small_study(), bp.Model(reporting=1))
    lean = Program(replace(layout.source, text=layout.source.for_cmdstan), layout.data)
    assert lean.log_density(layout.start)[0] == layout.program().log_density(layout.start)[0]
    assert lean._model._column_names()[0] == lean._model.constrained_names
