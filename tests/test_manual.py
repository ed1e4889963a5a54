"""Every block of Python in the README and the manual runs, and every link leads somewhere."""

import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from brownie_petersen.cli.scenarios import read_scenarios
from support.engines import needs_cmdstan
from support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")))


@pytest.mark.slow
@pytest.mark.filterwarnings("default::brownie_petersen.FitWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[needs_cmdstan] * ("cmdstanpy" in code_of(page)))
        for page in PAGES
        if code_of(page)
    ],
)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(compile(code_of(page), str(page), "exec"), names)
    assert "bp" in names


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted((ROOT / "vignettes").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    broken = []
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        headings = (
            re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            if anchor and file.exists()
            else []
        )
        anchors = [
            "",
            *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings),
        ]
        if not file.exists() or anchor not in anchors:
            broken.append(f"{target}#{anchor}")
    assert broken == []


def toml_of(page):
    return re.search(
        r"(?ms)^```toml\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8")
    )[1]


def test_the_toml_works(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "data" / "yellowfin", tmp_path / "study"))
    Path("catch.csv").rename("landings.csv")
    for name, page in (("study", "data"), ("plan", "design"), ("scenarios", "sensitivity")):
        Path(f"{name}.toml").write_text(toml_of(f"{page}.md"), encoding="utf-8")
    study, model = bp.load("study.toml")
    assert (study.title, study.catch is None, model.mixing) == ("My study", False, 2)
    assert CliRunner().invoke(main, ["design", "plan.toml", "--out", "out"]).exit_code == 0
    assert Path("out/grid.png").exists()
    scenarios = read_scenarios(Path("scenarios.toml"))["scenarios"]
    assert scenarios["slow growth"] == {"growth": bp.growth.VonBertalanffy(linf=150, k=0.2)}
    assert model.replace(**scenarios["purse-seine area"]) != model
