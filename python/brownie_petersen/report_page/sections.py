"""The report's sections, in the order in which they are read."""

import json
from html import escape

import pandas as pd

from brownie_petersen.basics.printing import counted
from brownie_petersen.checks.findings import RETURNS_HEADING, Finding, Findings, returns_in_words
from brownie_petersen.checks.liberty import returns_by_liberty
from brownie_petersen.layout.inspection import prior_table
from brownie_petersen.plot.view import View
from brownie_petersen.report_page import assumptions, figures, glance, markup
from brownie_petersen.results.summary import compact
from brownie_petersen.study.description import study_facts
from brownie_petersen.tables.keys import KEYS

_OPEN_FINDINGS = 5  # with more, the notes are folded


def opening(view: View, findings: Findings) -> str:
    """The answer beside the findings. A narrow screen puts them below, so a line points to them."""
    serious = sum(one.severity == "serious" for one in findings)
    cautions = sum(one.severity == "caution" for one in findings)
    counts = [counted(serious, "serious finding")] * bool(serious)
    counts += [counted(cautions, "caution")] * bool(cautions)
    pointer = (
        f'<p class="finding {"serious" if serious else "caution"}">Read '
        f'<a href="#findings">{" and ".join(counts)}</a> before you use these numbers.</p>'
    )
    return (
        f'<div class="opening"><section><h2>At a glance</h2>{pointer * bool(counts)}'
        f'{glance.answer(view)}</section><section><h2 id="findings">Findings</h2>'
        f"{_findings(findings)}{_returns(view)}</section></div>"
    )


def _returns(view: View) -> str:
    if not (table := returns_by_liberty(view)):
        return ""
    return (
        f"<h3>{RETURNS_HEADING}</h3>{markup.open_table(returns_in_words(table.to_frame()))}"
        '<p class="aside">The ratio is expected over observed, and should be near 1.</p>'
    )


def body(view: View) -> dict[str, str]:
    return {
        "Data": markup.facts(study_facts(view.tidy)) + figures.data_figures(view),
        "Assumptions": _assumptions(view),
        "Estimates": _estimates(view),
        "Fit to the data": figures.fit_figures(view),
        "Residuals": figures.residual_figures(view),
        "Priors": _priors(view) + figures.prior_figure(view),
        "To repeat this fit": _provenance(view),
    }


def _findings(findings: Findings) -> str:
    def box(one: Finding) -> str:
        return (
            f'<div class="finding {escape(one.severity)}"><b>{escape(one.severity)}.</b> '
            f'{markup.text(one.finding)} <span class="aside">{escape(one.advice)}</span></div>'
        )

    if not findings and not isinstance(findings, Findings):
        return "<p>The checks were not run. See <code>bp.check(result)</code></p>"
    if not findings:
        return "<p>The checks found nothing wrong. They cannot test the assumptions below.</p>"
    is_long = len(findings) > _OPEN_FINDINGS
    notes = [box(one) for one in findings if is_long and one.severity == "note"]
    shown = "".join(box(one) for one in findings if not is_long or one.severity != "note")
    return shown + markup.folded(counted(len(notes), "note"), "".join(notes)) * bool(notes)


def _assumptions(view: View) -> str:
    sentences = assumptions.premises(view.layout) + json.loads(view.result.attrs["notes"])
    items = "".join(f"<li>{markup.text(sentence)}</li>" for sentence in sentences)
    settings = [(markup.heading(name), words) for name, words in assumptions.settings(view.layout)]
    return f"<ul>{items}</ul>{markup.facts(settings)}"


def _estimates(view: View) -> str:
    """A part for each quantity, and one table for those that are a single number."""
    parts, singles = ["<p>Rates are per year, and abundance is at the start of a period.</p>"], []
    for name in view.names:
        rows = view.estimates(name)
        table = compact(rows.to_frame())
        if rows.present(KEYS) or name in glance.MAIN:
            parts += [
                f"<h3>{escape(markup.heading(name))}</h3>",
                figures.estimate_figures(view, name, rows),
                markup.table(table, f"bp.summary(result).query(\"parameter == '{name}'\")"),
            ]
        else:
            table.insert(0, "quantity", markup.heading(name))
            singles.append(table)
    if singles:
        parts += ["<h3>Single values</h3>", markup.open_table(pd.concat(singles))]
    return "".join(parts)


def _priors(view: View) -> str:
    priors = prior_table(view.layout)
    words = "Each estimated value has a prior: stated by the analyst, or the package's default."
    if view.is_mle:
        priors = priors[priors["source"] == "stated"]
        words = (
            "Maximum likelihood uses no default priors, except those that tie together the "
            "levels of a random effect, a random walk or a smooth selectivity."
        )
        words += " These stated ones count as outside estimates." * bool(len(priors))
    grouped = priors.groupby(["parameter", "prior", "source"], sort=False).size().rename("values")
    table = markup.table(grouped.reset_index(), "bp.priors(study, model)")
    return f"<p>{words}</p>" + table * bool(len(priors))


def _provenance(view: View) -> str:
    versions = json.loads(view.result.attrs["versions"])
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    return (
        "<p>The calls on this page take <code>result = bp.load_result(file)</code> and "
        f"<code>study, model = bp.inputs(result)</code>. Versions: {escape(listed)}.</p>"
    ) + markup.folded(
        "The model as TOML", f'<pre class="wide">{escape(view.model.to_toml())}</pre>'
    )
