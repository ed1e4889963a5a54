"""`Study`: the data of a tagging study, validated once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, Faults, require_known, warn_of
from brownie_petersen.basics.printing import Described, Facts
from brownie_petersen.study.description import study_facts
from brownie_petersen.study.grid import exact_step
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.rates import return_rate_rows
from brownie_petersen.study.registry import TABLES, StudyTable
from brownie_petersen.study.rules import without_empty_columns
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.study.validation import rows_of_releases, validate
from brownie_petersen.tables import reading
from brownie_petersen.tables.headers import ColumnNames
from brownie_petersen.tables.rows import Rows

SETTINGS = (
    "title",
    "step",
    "last_time",
    "last_age",
    "max_liberty",
    "adjusted",
    "ages_from_lengths",
    "bin_width",
    "notes",
)


class Study(Described):
    """The data of a tagging study. It cannot be changed; `replace` gives a new one.

    Each table is a DataFrame or the path of a text, spreadsheet, R or Parquet file; docs/data.md
    lists the columns. The attribute of the same name gives the rows that a fit will use.

    Parameters
    ----------
    releases, returns
        Fish tagged, and tags that came back.
    catch
        Catch in numbers. Without it there is no abundance.
    reporting
        Reporting rates: known, uncertain or to be estimated.
    seeding, double_tags, effort
        Tag-seeding trials, double-tag recaptures and fishing effort.
    archival
        The region of each recovered archival tag in each period. The tags are also counted in
        `releases` and `returns`.
    scanned
        Fish that were examined for tags. The tags found are among the returns.
    indices, holding, popups
        Indices of abundance; trials of survival after tagging; and where pop-up tags reported.
    length_samples
        Lengths of the catch, for a study whose releases are by `release_length`.
    recapture_lengths, age_readings
        For such a study, evidence on growth.
    ageing_error
        The chance that a fish of each age is read as each other, in the catch and `age_readings`.
    step
        The length of a period in years.
    title
        A name for reports.
    notes
        What was assumed or left out in making the tables. Each line is printed with the study.
    last_time, last_age
        The last period that counts. By default, the last time and oldest age in any table.
    max_liberty
        The most years from the period of release to a period whose returns count.
    adjusted
        Whether returns were raised for non-reporting, and so may exceed releases. It is not
        needed if they have a column `raised_by` or `raw_returned`.
    ages_from_lengths
        Whether ages were found from lengths, which `bp.check` then points out. Tables that come
        straight from this package's own ageing say so themselves.
    bin_width
        The width of the bins into which lengths are put.
    columns
        Your column names mapped to ours, or to None to leave a column out. A dict under a table's
        name applies to that table only.
    decimal, day_first, encoding
        How to read numbers, dates and text, where a file leaves that unclear.
    skip_totals
        Whether rows that equal the sum of others are totals. By default the evidence decides.

    Attributes
    ----------
    unused
        A table of every row that no fit will use, with the reason.

    Raises
    ------
    DataError
        Naming each fault with its table, row and cure.

    Examples
    --------
    Invented counts from one cohort, tagged at ages 1 and 2:

    >>> study = bp.Study(
    ...     releases={"cohort": 2000, "release_age": [1, 2], "released": [1000, 800]},
    ...     returns={
    ...         "cohort": 2000,
    ...         "release_age": [1, 1, 2],
    ...         "recapture_age": [1, 2, 2],
    ...         "returned": [90, 60, 80],
    ...     },
    ... )
    >>> study.return_rates("release_age")
       release_age  released  percent_early  percent_late
    0          1.0    1000.0            9.0           6.0
    1          2.0     800.0           10.0           0.0
    """

    __module__ = "brownie_petersen"
    _given: dict[str, Rows]
    _settings: dict[str, Any]
    _tidy: Tidy

    def __init__(
        self,
        releases: reading.TableSource | None = None,
        returns: reading.TableSource | None = None,
        catch: reading.TableSource | None = None,
        reporting: reading.TableSource | None = None,
        *,
        seeding: reading.TableSource | None = None,
        double_tags: reading.TableSource | None = None,
        effort: reading.TableSource | None = None,
        archival: reading.TableSource | None = None,
        scanned: reading.TableSource | None = None,
        indices: reading.TableSource | None = None,
        holding: reading.TableSource | None = None,
        popups: reading.TableSource | None = None,
        length_samples: reading.TableSource | None = None,
        recapture_lengths: reading.TableSource | None = None,
        age_readings: reading.TableSource | None = None,
        ageing_error: reading.TableSource | None = None,
        step: float = 1.0,
        title: str = "",
        last_time: float | None = None,
        last_age: float | None = None,
        max_liberty: float | None = None,
        adjusted: bool = False,
        ages_from_lengths: bool | None = None,
        bin_width: float | None = None,
        notes: str = "",
        columns: ColumnNames | None = None,
        decimal: str | None = None,
        day_first: bool | None = None,
        encoding: str | None = None,
        skip_totals: bool | None = None,
        **others: Any,
    ) -> None:
        given = locals() | others  # every argument by name
        require_known("Study", others, (*TABLES, *SETTINGS, *reading.READING))
        settings = {name: given[name] for name in SETTINGS}
        if ages_from_lengths is None:
            marks = (getattr(given.get(name), "attrs", {}) for name in TABLES)
            settings["ages_from_lengths"] = any(mark.get("ages_from_lengths") for mark in marks)
        if max_liberty is None and isinstance(returns, pd.DataFrame):
            settings["max_liberty"] = returns.attrs.get("max_liberty")  # as its file stated
        options = reading.ReadOptions(columns, decimal, day_first, encoding, skip_totals)
        self._build(given, settings, options)
        warn_of(self._tidy.cautions)

    def _build(
        self, tables: Mapping[str, Any], settings: Mapping[str, Any], options: reading.ReadOptions
    ) -> None:
        faults, given = Faults(), {}
        with faults.collecting():
            settings = _checked(settings)
        for name, table in TABLES.items():
            if tables.get(name) is not None:
                with faults.collecting():
                    rows = reading.read_rows(tables[name], table.schema, options)
                    given[name] = without_empty_columns(rows, table.schema.required.split())
        faults.raise_any()
        self.__dict__.update(_given=given, _settings=settings, _tidy=_validated(given, settings))

    def replace(self, **changes: Any) -> Study:
        """A new study with some tables or settings changed.

        Parameters
        ----------
        **changes
            Any arguments of `Study`. None removes a table or setting.

        Returns
        -------
        Study
        """
        given: dict[str, Any] = {**self._given, **self._settings, **changes}
        return Study(**given)

    def without_releases(self, **keys: Any) -> Study:
        """A new study without some releases, or their returns.

        Parameters
        ----------
        **keys
            Which releases to leave out, as in ``release_age=2.5``.

        Returns
        -------
        Study
        """
        return self.replace(**_emptied(self, keys))

    def return_rates(self, by: str | None = None, early: int = 1) -> pd.DataFrame:
        """The percentage of tags returned soon after release, and later.

        Recent releases have had less time to come back.

        Parameters
        ----------
        by
            A key of the releases; or "fishery", "fate" or "recapture_region", whose levels each
            count all the fish released. By default all are pooled.
        early
            How many periods count as early, the release period included.

        Returns
        -------
        DataFrame
            For each level of `by`: `released`, `percent_early` and `percent_late`.
        """
        return return_rate_rows(self._tidy, by, arguments.whole("early", early, 1)).to_frame()

    @property
    def title(self) -> str:
        return str(self._settings.get("title", ""))

    @property
    def notes(self) -> str:
        return str(self._settings.get("notes", ""))

    @property
    def ages_from_lengths(self) -> bool:
        return bool(self._settings.get("ages_from_lengths"))

    @property
    def step(self) -> float:
        return self._tidy.grid.step

    @property
    def last_time(self) -> float | None:
        return _finite(self._tidy.horizon.last_time)

    @property
    def last_age(self) -> float | None:
        return _finite(self._tidy.horizon.last_age)

    if TYPE_CHECKING:  # `register` adds a property for each table

        def __getattr__(self, table: str) -> pd.DataFrame: ...

    @property
    def unused(self) -> pd.DataFrame:
        """Every row that no fit will use, with the reason."""
        listing = [
            (unused.rows.name, unused.rows.source[row], unused.rows.describe(row), unused.reason)
            for unused in self._tidy.unused
            for row in range(len(unused.rows))
        ]
        return pd.DataFrame(listing, columns=["table", "row", "keys", "reason"])

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Study cannot be changed. Use study.replace({name}=...).")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and study_document(self) == study_document(other)

    def __hash__(self) -> int:
        return hash(tuple(self._settings.items()))

    def _facts(self) -> Facts:
        return [*study_facts(self._tidy), *(("Note", line) for line in self.notes.splitlines())]

    @property
    def _heading(self) -> str:
        return f"Study: {self.title}" if self.title else "Study"


def _checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The step and every other setting that is in force."""
    checked: dict[str, Any] = {}
    for name in ("title", "notes"):
        if not isinstance(settings.get(name) or "", str):
            raise DataError(f"{name} must be text, not {settings[name]!r}. Put it in quotes.")
        if settings.get(name):
            checked[name] = settings[name]
    checked["step"] = exact_step(1 if settings["step"] is None else settings["step"])
    for name in ("last_time", "last_age", "max_liberty"):
        if settings.get(name) is not None:
            low = -math.inf if name == "last_time" else 0
            checked[name] = arguments.number(name, settings[name], low)
    if settings.get("bin_width") is not None:
        checked["bin_width"] = arguments.positive("bin_width", settings["bin_width"])
    for name in ("adjusted", "ages_from_lengths"):
        if settings.get(name) not in (None, True, False):
            raise DataError(f"{name} must be true or false, not {settings[name]!r}.")
        checked |= {name: True} if settings.get(name) else {}
    return checked


def _validated(
    given: dict[str, Rows],
    settings: Mapping[str, Any],
    plus_age: float = math.inf,
    regions: Sequence[str] = (),
) -> Tidy:
    last_time, last_age, max_liberty = (settings.get(key, math.inf) for key in SETTINGS[2:5])
    asked = Horizon(last_time, last_age, max_liberty, plus_age)
    adjusted, bin_width = settings.get("adjusted", False), settings.get("bin_width")
    return validate(given, settings["step"], asked, adjusted, bin_width, regions)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def register(*tables: type[StudyTable]) -> None:
    """Make these tables arguments and attributes of every `Study`."""
    for table in tables:
        counts = [getattr(other, "count", None) for other in TABLES.values() if other is not table]
        if getattr(table, "count", "") in counts:
            raise TypeError(f"{table.__name__} needs a `count` of its own, to name it in a result.")
        TABLES[table.schema.name] = table
        setattr(Study, table.schema.name, property(partial(_frame, table.schema.name)))


def _frame(name: str, study: Study) -> pd.DataFrame | None:
    tidy = study._tidy
    rows = {"releases": tidy.releases, "returns": tidy.returns, **tidy.tables}.get(name)
    if rows is None:
        return None
    return reading.typed_frame(rows.select(c for c in rows if c not in ("release", "period")))


def tidy_of(study: Study) -> Tidy:
    if not isinstance(study, Study):
        raise DataError(
            f"Expected a bp.Study, not {type(study).__name__}. Note that bp.load and bp.example "
            "return two things: study, model = bp.load(...)."
        )
    return study._tidy


def tidy_as_modelled(study: Study, plus_age: float | None, regions: Sequence[str]) -> Tidy:
    """The study with what a model adds to it.

    By age, a `plus_age` brings in every cohort, with the catch of all from that age as one cell.
    `regions` may include some that have no data.
    """
    tidy, oldest = study._tidy, math.inf
    if plus_age and tidy.has_ages:
        oldest = tidy.grid.require_on("age", "plus_age", plus_age)
    if oldest == math.inf and set(regions) <= set(tidy.regions):
        return tidy
    return _validated(study._given, study._settings, oldest, regions)


def study_document(study: Study) -> dict[str, Any]:
    """All that was given, unused rows included, as plain values."""
    tidy_of(study)
    return {
        "settings": dict(study._settings),
        "tables": {name: reading.typed_columns(rows) for name, rows in study._given.items()},
    }


def _emptied(study: Study, keys: dict[str, Any]) -> dict[str, Rows]:
    """The releases and returns, with counts of zero for the releases that have these keys."""
    dropped = rows_of_releases(study._given, study._tidy.grid, keys)
    emptied = {}
    for name, gone in dropped.items():
        rows, count = study._given[name], TABLES[name].amounts[0]
        emptied[name] = rows.assign(**{count: np.where(gone, 0.0, rows[count])})
    return emptied


def study_without(study: Study, keys: dict[str, Any]) -> Study:
    """`without_releases`, for a check, which must not repeat the study's warnings."""
    return study_from_document(
        {"tables": study._given | _emptied(study, keys), "settings": study._settings}
    )


def study_from_document(document: Mapping[str, Any]) -> Study:
    """The inverse of `study_document`. It does not repeat the study's warnings."""
    study = Study.__new__(Study)
    options = reading.ReadOptions(decimal=".", skip_totals=False)
    study._build(document["tables"], document["settings"], options)
    return study


def study_from_rows(tables: Mapping[str, Rows], settings: Mapping[str, Any]) -> Study:
    named = {name: Rows(rows.columns, name) for name, rows in tables.items()}
    return study_from_document({"tables": named, "settings": settings})
