import html
import re
import shutil

import matplotlib.pyplot as plt
import pytest

import brownie_petersen as bp
from brownie_petersen.basics.printing import figure
from brownie_petersen.plot.view import View
from brownie_petersen.report_page import figures, glance, markup
from support.tables import releases, returns, rows_of, small_study

MARKUP = '<img src="missing.png"><script>document.title = "ran"</script>'


@pytest.fixture(scope="module")
def pages(tmp_path_factory, yellowfin_posterior):
    folder = tmp_path_factory.mktemp("report")
    groups = [MARKUP, MARKUP, "B"]
    study = small_study(
        releases=releases(group=groups),
        returns=returns(group=[MARKUP] * 7 + ["B"] * 2),
        title=MARKUP,
    )
    marked = bp.mle(
        study, bp.Model(M=0.2, reporting=1, retention={"group": groups[1:], "rate": [1, 0.9]})
    )
    return bp.report(yellowfin_posterior, folder / "yellowfin.html"), bp.report(
        marked, folder / "marked.html"
    )


def test_the_page_says_what_a_working_group_needs(pages):
    text = pages[0].read_text(encoding="utf-8")
    for words in (
        "age 2.5 disagrees",
        "13,960 fish",
        "fixed at 0.977",
        "Gamma(mean=M_mean, shape=3)",
        "2 to 5.5",
        "seed 1",
    ):
        assert words in text
    assert text.count("<img") == 16
    assert plt.get_fignums() == []


def test_the_page_opens_with_the_answer(pages, yellowfin_posterior):
    opening = pages[0].read_text(encoding="utf-8").split('id="part0"')[0]
    table = bp.summary(yellowfin_posterior)
    for name in ("M", "F", "abundance"):
        rows = rows_of(table, name)
        for row in (rows.loc[rows["estimate"].idxmin()], rows.loc[rows["estimate"].idxmax()]):
            estimate, lower, upper = map(figure, row[["estimate", "lower", "upper"]])
            assert f"<td>{estimate}</td><td>{lower} to {upper}</td>" in opening
    n_serious = sum(one.severity == "serious" for one in bp.check(yellowfin_posterior))
    assert f"{n_serious} serious finding" in opening
    assert "age 2.5 disagrees" in opening


def test_what_is_left_out_is_named_with_its_call(yellowfin_posterior, tmp_path, monkeypatch):
    monkeypatch.setattr(markup, "OPEN_ROWS", 4)
    monkeypatch.setattr(markup, "MOST_ROWS", 10)
    monkeypatch.setattr(figures, "_MOST_FOR_PRIORS", 50)
    monkeypatch.setattr(figures, "picture", lambda *_, **__: "")
    page = bp.report(yellowfin_posterior, tmp_path / "report.html", findings=[])
    text = html.unescape(page.read_text(encoding="utf-8"))
    assert "<summary>Table of 10 rows" in text
    assert "<summary>Table of 4 rows" not in text
    assert "The checks were not run" in text
    calls = re.findall("Left out for size: .*?<code>(.*?)</code>", text)
    assert len(eval(calls[0], {"bp": bp, "result": yellowfin_posterior})) == 11
    assert calls[-1] == "bp.plot.prior_posterior(result)"


def test_users_text_is_escaped(pages):
    text = pages[1].read_text(encoding="utf-8")
    assert ("<script" in text, '<img src="missing' in text, "&lt;script&gt;" in text) == (
        False,
        False,
        True,
    )


@pytest.mark.filterwarnings("ignore::brownie_petersen.FitWarning")
def test_the_answer_names_a_plus_group():
    result = bp.mle(small_study(), bp.Model(reporting=1, M=0.2, plus_age=3))
    assert "Age 3 includes all older fish." in glance.answer(View(result))


def test_a_study_of_double_tags_alone(tmp_path):
    study = bp.Study(double_tags={"liberty": 1, "tags_left": [1, 2], "fish": [10, 40]})
    page = bp.report(bp.mle(study, bp.Model(shedding=bp.Estimate())), tmp_path / "report.html")
    assert "50 recaptures" in page.read_text(encoding="utf-8")


def test_a_real_browser_shows_it_with_no_request(pages, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        pytest.skip("Chromium is not on the PATH")
    (tmp_path / "control.html").write_text(MARKUP)

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)

        def visit(file):
            page, requests = browser.new_page(viewport={"width": 1000, "height": 800}), []
            page.on("request", lambda request: requests.append(request.url))
            page.goto(file.as_uri(), wait_until="networkidle")
            return page, [
                url for url in requests if url != file.as_uri() and not url.startswith("data:")
            ]

        control, requests = visit(tmp_path / "control.html")
        assert (control.title(), len(requests)) == ("ran", 1)  # so the test can see both faults
        for file in pages:
            page, requests = visit(file)
            assert (requests, page.title() == "ran") == ([], False)
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            for width in (390, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                assert page.evaluate("Math.max(...[...document.images].map(i => i.width))") < width
            answer, found = (part.bounding_box() for part in page.locator("section").all())
            assert (answer["y"], answer["x"] < found["x"]) == (found["y"], True)
