"""`report`: the page's text and tables. Every piece of text passes through `escape`."""

import json
import os
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import facts_as_html
from brownie_petersen.checks.check import check
from brownie_petersen.checks.findings import Findings
from brownie_petersen.layout.inspection import prior_table
from brownie_petersen.model.quantities import meaning_of
from brownie_petersen.results.fitted import Fitted
from brownie_petersen.results.summary import compact, method_in_words, summary
from brownie_petersen.study.description import study_facts
from brownie_petersen.tables.writing import write_text

_OPEN_ROWS = 16  # a longer table starts folded


def report(
    result: Any, path: str | os.PathLike[str] = "report.html", *, findings: Findings | None = None
) -> Path:
    """Write one self-contained page: findings, data, assumptions, priors, estimates and plots.

    Parameters
    ----------
    result
        From `fit`, `mle` or `load_result`.
    path
        The HTML file.
    findings
        Those of `check`, if you have run it already.
    """
    from brownie_petersen.report_page import figures

    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise DataError(f"A report's name must end in .html, unlike {Path(path).name}.")
    fitted, table = Fitted(result), summary(result)
    estimates = [
        f"<h3>{escape(_heading(name))}</h3>{figures.estimate_figures(fitted, name)}"
        + _table(compact(table[table["parameter"] == name]))
        for name in fitted.names
    ]
    model_facts = [(_heading(name), text) for name, text in fitted.model._facts()]
    sections = {
        "Findings": _findings(check(result) if findings is None else findings),
        "Data": facts_as_html("", study_facts(fitted.tidy)) + figures.data_figures(fitted),
        "Assumptions": _assumptions(fitted) + facts_as_html("", model_facts),
        "Priors": _priors(fitted),
        "Estimates": "".join(estimates),
        "Fit to the data": figures.fit_figures(fitted),
        "To repeat this fit": _provenance(fitted),
    }
    title = escape(fitted.layout.study.title or "Tag-return analysis")
    links = "".join(f'<a href="#part{at}">{name}</a> ' for at, name in enumerate(sections))
    body = "".join(
        f'<h2 id="part{at}">{name}</h2>\n{text}\n'
        for at, (name, text) in enumerate(sections.items())
    )
    style = Path(__file__).with_name("style.css").read_text(encoding="ascii")
    write_text(
        path,
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">'
        f"<style>{style}</style></head>\n<body><h1>{title}</h1>"
        f'<p class="aside">{escape(method_in_words(result))}</p>'
        f"<nav>{links}</nav>\n{body}</body></html>\n",
    )
    return Path(path)


def _heading(name: str) -> str:
    words = meaning_of(name)
    return words + f" ({name})" * (words.lower() != name.lower())


def _table(frame: pd.DataFrame) -> str:
    table = frame.to_html(index=False, border=0, escape=True, na_rep="")
    folded = f"<details><summary>All {len(frame)} rows</summary>{table}</details>"
    return table if len(frame) <= _OPEN_ROWS else folded


def _findings(findings: Findings) -> str:
    boxes = [
        f'<div class="finding {escape(one.severity)}"><b>{escape(one.severity)}.</b> '
        f"{escape(one.finding)} "
        f'<span class="aside">{escape(one.advice)}</span></div>'
        for one in findings
    ]
    clean = "<p>The checks found nothing wrong. They cannot test the assumptions below.</p>"
    return "\n".join(boxes) or clean


def _assumptions(fitted: Fitted) -> str:
    sentences = [
        "Once mixed, tagged fish share the fate of the untagged fish of their cohort. "
        + (
            "Ages follow from the growth curve. "
            if fitted.tidy.by_length
            else "Ages are taken as known. "
        )
        + "Every value fixed below is taken as exact. Catches are taken as unbiased, unless "
        "catch_bias is set. Rates are per year, and abundance is at the start of a period.",
        *json.loads(fitted.result.attrs["notes"]),
    ]
    return f"<p>{escape(' '.join(sentences))}</p>"


def _priors(fitted: Fitted) -> str:
    priors = prior_table(fitted.layout)
    words = "Each estimated value has a prior: stated by the analyst, or the package's default."
    if fitted.is_mle:
        priors = priors[priors["source"] == "stated"]
        words = "Maximum likelihood uses no default priors. Any below count as outside estimates."
    grouped = priors.groupby(["parameter", "prior", "source"], sort=False).size().rename("values")
    return f"<p>{words}</p>" + (_table(grouped.reset_index()) if len(priors) else "")


def _provenance(fitted: Fitted) -> str:
    attrs = fitted.result.attrs
    versions = ", ".join(
        f"{name} {version}" for name, version in json.loads(attrs["versions"]).items()
    )
    return (
        f"<p>The saved result holds the study and this model. Versions: {escape(versions)}.</p>"
        f"<details><summary>The model as "
        f"TOML</summary><pre>{escape(fitted.model.to_toml())}</pre></details>"
    )
