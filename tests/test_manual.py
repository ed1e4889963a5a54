"""Every block of Python in the README and the manual runs, and every link leads somewhere."""

import re

import pytest

from support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")))


@pytest.mark.filterwarnings("default::brownie_petersen.FitWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_of(page)], ids=lambda page: page.name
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
