"""Findings in plain words."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from textwrap import indent

import pandas as pd

from brownie_petersen.basics.printing import Described, Facts

SEVERITIES = ("serious", "caution", "note")
RETURNS_HEADING = "Expected returns beside those observed"

# Up to six tests of misfit run on one fit, so each must seldom go off by chance.
UNLIKELY = 0.01
VERY_UNLIKELY = 1e-4


@dataclass(frozen=True)
class Finding:
    severity: str
    check: str
    finding: str
    advice: str
    figure: float = float("nan")
    p_value: float = float("nan")


def misfit(check: str, p_value: float, figure: float, finding: str, advice: str) -> list[Finding]:
    """The finding, if chance is unlikely to explain it."""
    if not p_value < UNLIKELY:
        return []
    chance = "p < 0.0001" if p_value < VERY_UNLIKELY else f"p = {p_value:.1g}"
    severity = "serious" if p_value < VERY_UNLIKELY else "caution"
    return [
        Finding(severity, check, f"{finding} ({chance}).", advice, float(figure), float(p_value))
    ]


def returns_in_words(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "years at liberty": table["years_at_liberty"],
            "observed": table["observed"].map("{:,.0f}".format),
            "expected": table["expected"].map("{:,.0f}".format),
            "ratio": table["ratio"].map("{:.2f}".format),
        }
    )


class Findings(Described, list[Finding]):
    """What `bp.check` found, worst first. Print it, or use `to_frame` for a table.

    Attributes
    ----------
    returns
        A table of the `observed` and `expected` returns and their `ratio`, in all and by
        `years_at_liberty`. It is printed under the findings.
    """

    def __init__(self, found: Iterable[Finding] = (), returns: pd.DataFrame | None = None) -> None:
        super().__init__(sorted(found, key=lambda finding: SEVERITIES.index(finding.severity)))
        self.returns = pd.DataFrame() if returns is None else returns

    def __repr__(self) -> str:
        if self.returns.empty:
            return super().__repr__()
        table = indent(returns_in_words(self.returns).to_string(index=False), "  ")
        return f"{super().__repr__()}\n{RETURNS_HEADING}\n{table}"

    def _repr_html_(self) -> str:
        if self.returns.empty:
            return super()._repr_html_()
        table = returns_in_words(self.returns).to_html(index=False)
        return f"{super()._repr_html_()}<p><b>{RETURNS_HEADING}</b></p>{table}"

    def to_frame(self) -> pd.DataFrame:
        """The findings as a table.

        Returns
        -------
        DataFrame
            `severity`, `check`, `finding`, `advice`, the `figure` behind it, and any `p_value`.
        """
        return pd.DataFrame(map(asdict, self), columns=[field.name for field in fields(Finding)])

    def _facts(self) -> Facts:
        return [(one.severity, f"{one.finding} {one.advice}".strip()) for one in self]

    @property
    def _heading(self) -> str:
        return "Findings, worst first" if self else "No findings."
