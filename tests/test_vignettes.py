"""Each vignette runs, and what it concludes still holds."""

import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest

from support.reference import ROOT

FOLDER = ROOT / "vignettes"

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a page as a notebook. Gives its text, and the value of each named expression."""
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    from run import run as run_page

    def values_of(name, *names, **expressions):
        page, file = FOLDER / f"{name}.md", tmp_path / "values"
        wanted = {one: one for one in names} | expressions
        values = ", ".join(f"{key!r}: {code}" for key, code in wanted.items())
        keep = f"import pandas; pandas.to_pickle({{{values}}}, {str(file)!r})"
        text = run_page(page, tmp_path, afterwards=keep)
        figures = [one.read_bytes() for one in tmp_path.glob("*.png")]
        assert len(set(figures)) == len(figures), "a figure is shown twice"
        assert len(figures) == page.read_text(encoding="utf-8").count("](figures/")
        return pd.read_pickle(file) | {"text": text}

    return values_of


def test_every_page_becomes_a_notebook_and_edits_are_kept(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    from run import write_notebook

    for page in FOLDER.glob("*.md"):
        write_notebook(page, tmp_path)
    for page in FOLDER.glob("*.md"):
        notebook = nbformat.read(tmp_path / f"{page.stem}.ipynb", as_version=4)
        nbformat.validate(notebook)
        code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
        assert len(code) == page.read_text(encoding="utf-8").count("```python")
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert "```text" not in prose
        for link in re.findall(r"\]\((?!https:)([^)#]+)", prose):
            assert ((FOLDER if link.startswith("../") else tmp_path) / link).exists(), link
    edited = tmp_path / "tutorial.ipynb"
    edited.write_text("mine")
    write_notebook(FOLDER / "tutorial.md", tmp_path)
    assert edited.read_text() == "mine"


def test_tutorial(run):
    found = run(
        "tutorial",
        "table",
        first="[one.check for one in bp.check(first)]",
        last="findings.to_frame()",
        again="bp.load('my-study')[1] == model",
    )
    assert "mixing" in found["first"]
    assert set(found["last"]["severity"]) == {"note"}
    assert found["again"]
    rows = found["table"].query("age == 1 or parameter == 'reporting'")
    truth = {"M": 0.25, "abundance": [0.9e6, 1.4e6, 0.7e6, 1.1e6], "reporting": 0.7}
    for name, true in truth.items():
        one = rows[rows["parameter"] == name]
        assert (np.abs(one["estimate"] - true) / one["sd"]).max() < 3, name


def test_diagnostics(run):
    found = run("diagnostics", "table", "divergences", "together", "largest", "ranking")
    assert found["table"]["r_hat"].max() <= 1.01
    assert found["divergences"] == 0
    with_reporting = found["together"]["reporting"]
    assert with_reporting["F"] < -0.4 < 0.4 < with_reporting[["M", "abundance"]].min()
    assert max(found["largest"].values()) < 0.05
    wrong = found["ranking"].loc["mixed at once"]
    assert wrong["difference"] < -3 * wrong["se_of_difference"]


def test_yellowfin(run):
    found = run(
        "yellowfin",
        tables="{name: bp.summary(one) for name, one in (run.results | fits | mixed).items()}",
        ratios="bp.check(posterior, max_refits=0).returns['ratio']",
    )
    table = pd.concat(found["tables"])
    M, F, factor, scatter = (
        table.query(rows).droplevel(1)
        for rows in (
            "parameter == 'M' and age == 2.5",
            "parameter == 'F' and age == 2.5",
            "parameter == 'release_factor' and release_age == 2.5",
            "parameter == 'returns_cv'",
        )
    )
    assert found["ratios"].between(0.85, 1.15).all()
    assert factor.loc["base", "estimate"] == pytest.approx(0.2, abs=0.05)
    assert M.loc["dispersion alone", "upper"] < 0.2 < 0.35 < M.loc["base", "upper"] < 0.5
    assert M.loc[["no 2.5", "CV of 20%"], "estimate"].max() < 0.2
    assert M.loc[["no 2.5, seine area", "prior"], "estimate"].between(0.4, 0.6).all()
    assert F.loc["prior", "estimate"] < F.loc["base", "estimate"]
    assert F.loc["one", "estimate"] > F.loc["two", "estimate"]
    assert scatter.loc["one", "estimate"] > 1.5 * scatter.loc["two", "estimate"]


def test_southern_bluefin(run):
    covered = run("southern-bluefin", "covered")["covered"]
    assert all(held.mean() >= 0.75 for held in covered.values())


def test_reporting(run):
    found = run("reporting", "rows", "F")
    assumed = found["rows"].pop("assumed 1")
    assert assumed.loc["F", "estimate"] == pytest.approx(0.18, abs=0.02)
    for rows in found["rows"].values():
        assert (np.abs(rows["estimate"] - [0.6, 0.3, 0.2]) < 3 * rows["sd"]).all()
    assert 0.24 < found["F"][1] < 0.28
    assert found["F"]["estimate"] == pytest.approx(0.3, abs=1e-3)


def test_records(run):
    covered = run("records", "covered")["covered"]
    assert covered["sliced"] < 0.8 < covered["by length"]


def test_planning(run):
    found = run("planning", "shown", tags="[for_F.plan.released, for_M.plan.released]")
    assert found["tags"][1] > 3 * found["tags"][0]
    young = found["shown"].query("age <= 3")
    np.testing.assert_allclose(
        young["cv"], young["cv_planned"], rtol=0.25
    )  # 3.5 errors of an sd from 100


def test_regions_and_the_three_claims_of_the_slides(run):
    found = run("regions", "bias", "errors")
    bias, errors = found["bias"].abs(), found["errors"]
    assert bias.loc[0.02, "no regions"].min() > 0.15
    assert bias.xs("regions", level="model").max().max() < 0.01
    assert np.isinf(errors.loc["coast only"]).all()
    assert (errors.loc["coast, half archival"] < 1.5 * errors.loc["both tagged"]).all()


def test_red_drum(run):
    assert "17 of 42 implied rates" in run("red-drum")["text"]


def test_sensitivity(run):
    line = next(
        line for line in run("sensitivity")["text"].splitlines() if line.startswith("reporting 20%")
    )
    F, _, abundance = (1 + float(change) / 100 for change in line.split()[3:])
    assert F > 1.1
    assert F * abundance == pytest.approx(1, abs=0.05)  # the catch is as it was


def reproduce(*arguments):
    command = [sys.executable, FOLDER / "reproduce_papers.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_papers_are_reproduced(tmp_path):
    done = reproduce("polacheck", "red-drum", "--out", tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("abundance in") == 88
    assert len(list(tmp_path.glob("*.png"))) == 5


def test_a_mismatch_fails_the_script(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    import reproduce_papers

    monkeypatch.setitem(reproduce_papers.red_drum.M, 3, 0.12)  # as in the paper's text
    monkeypatch.setattr(sys, "argv", ["", "red-drum", "--out", str(tmp_path)])
    assert reproduce_papers.main() == 1
    assert "MISMATCH" in capsys.readouterr().out


def test_a_batch_of_pollocks_replicates(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    from papers import pollock

    found = pollock.estimates("Table 7", 0.8, seed=0)
    assert (np.abs(found.mean() - [0.36, 0.67]) < 0.005 + 3.5 * found.sem()).all()
