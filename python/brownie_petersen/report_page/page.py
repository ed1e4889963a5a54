"""`report`: one self-contained page."""

import os
from html import escape
from pathlib import Path
from typing import Any

from brownie_petersen.basics.errors import DataError
from brownie_petersen.checks.check import check
from brownie_petersen.checks.findings import Findings
from brownie_petersen.results.summary import method_in_words
from brownie_petersen.tables.writing import write_text


def report(
    result: Any, path: str | os.PathLike[str] = "report.html", *, findings: Findings | None = None
) -> Path:
    """Write one self-contained page: findings, data, assumptions, priors, estimates and plots.

    It opens with M, F and abundance beside the findings. Where a large study has too much to
    show, the page says what is left out, and which call gives it.

    Parameters
    ----------
    result
        From `fit`, `mle` or `load_result`.
    path
        The HTML file.
    findings
        Those of `check`, if you have run it already.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import brownie_petersen as bp
    >>> result = bp.fit(*bp.example("yellowfin"), seed=1)
    >>> bp.report(result, "yellowfin.html").name
    'yellowfin.html'
    """
    # These load Matplotlib, which is slow.
    from brownie_petersen.plot.view import View
    from brownie_petersen.report_page import sections

    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise DataError(f"A report's name must end in .html, unlike {Path(path).name}.")
    view = View(result, use="bp.report")
    opening = sections.opening(view, check(result) if findings is None else findings)
    parts = sections.body(view)
    title = escape(view.layout.study.title or "Tag-return analysis")
    links = "".join(f'<a href="#part{at}">{name}</a> ' for at, name in enumerate(parts))
    body = "".join(
        f'<h2 id="part{at}">{name}</h2>\n{text}\n' for at, (name, text) in enumerate(parts.items())
    )
    style = Path(__file__).with_name("style.css").read_text(encoding="ascii")
    write_text(
        path,
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">'
        f"<style>{style}</style></head>\n<body><h1>{title}</h1>"
        f'<p class="aside">{escape(method_in_words(result))}</p>'
        f"<nav>{links}</nav>\n{opening}\n{body}</body></html>\n",
    )
    return Path(path)
