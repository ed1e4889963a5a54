"""Each vignette runs, and what it concludes still holds."""

import subprocess
import sys

import numpy as np
import pytest

import brownie_petersen as bp
from support.reference import ROOT

FOLDER = ROOT / "vignettes"

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    from run import run as run_page

    def names_of(name):
        page = FOLDER / f"{name}.md"
        text, names = run_page(page, tmp_path)
        assert text.count("](figures/") == page.read_text(encoding="utf-8").count("](figures/")
        return names | {"text": text}

    return names_of


def test_yellowfin(run):
    found = run("yellowfin")
    estimates = found["estimates"]
    assert estimates.loc["no 2.5", "M"] > 2 * estimates.loc["base", "M"]
    assert estimates.loc["no 2.5", "dispersion"] < 2
    assert estimates["abundance"].max() < 1.5 * estimates["abundance"].min()
    assert estimates.loc["no 2.5", "abundance"] == pytest.approx(20e6, rel=0.2)
    assert "mixing" in {one.check for one in bp.check(found["sooner"], max_refits=0)}


def test_southern_bluefin(run):
    assert all(held.mean() >= 0.75 for held in run("southern-bluefin")["covered"].values())


def test_reporting(run):
    found = run("reporting")
    assumed = found["rows"].pop("assumed 1")
    assert assumed.loc["F", "estimate"] == pytest.approx(0.18, abs=0.02)
    for rows in found["rows"].values():
        assert (np.abs(rows["estimate"] - [0.6, 0.3, 0.2]) < 3 * rows["sd"]).all()
    assert 0.24 < found["F"][1] < 0.28
    assert found["F"]["estimate"] == pytest.approx(0.3, abs=1e-3)


def test_records(run):
    covered = run("records")["covered"]
    assert covered["sliced"] < 0.8 < covered["by length"]


def test_planning(run):
    found = run("planning")
    assert found["for_M"].plan.released > 3 * found["for_F"].plan.released
    young = found["shown"].query("age <= 3")
    np.testing.assert_allclose(
        young["cv"], young["cv_planned"], rtol=0.25
    )  # 3.5 errors of an sd from 100


def test_regions_and_the_three_claims_of_the_slides(run):
    found = run("regions")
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
