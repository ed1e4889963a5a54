"""What a study asks of each of its tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Rows
from brownie_petersen.tables.schema import Schema

if TYPE_CHECKING:
    from brownie_petersen.study.draft import Draft
    from brownie_petersen.study.tidy import Tidy


class StudyTable:
    """One table's columns and rules. A study calls the steps in the order written here."""

    schema: ClassVar[Schema]
    file_names: ClassVar[tuple[str, ...]] = ()
    """Other names for it in a study folder."""
    amounts: ClassVar[tuple[str, ...]] = ()
    """Columns that cannot be negative. The first counts fish, if any does."""
    may_be_blank: ClassVar[tuple[str, ...]] = ()
    may_be_plus: ClassVar[tuple[str, ...]] = ()
    is_observed: ClassVar[bool] = False
    """Whether it has a likelihood, or is taken as given."""
    holds_fish: ClassVar[bool] = False
    """Whether its rows count fish, so that its labels are the study's groups and fisheries."""
    holds_values: ClassVar[bool] = False
    """Whether a blank key or a span covers several levels."""
    shows_fishing: ClassVar[bool] = False
    """Whether a row above zero shows that its fishery works in its region."""
    shows_abundance: ClassVar[bool] = False
    """Whether it counts untagged fish, so that the model must follow their numbers."""
    sets_horizon: ClassVar[bool] = False
    starts_cohorts: ClassVar[bool] = False
    follows_fish: ClassVar[bool] = False
    """Whether it gives the regions that fish passed through, and means nothing without them."""
    stands_alone: ClassVar[bool] = False
    """Whether it makes a study with no releases."""
    is_on_grid: ClassVar[bool] = True
    evidence_of: ClassVar[tuple[str, ...]] = ()
    """The quantities that it measures directly."""
    unsummable: ClassVar[tuple[str, ...]] = KEYS
    """The keys over which it cannot be pooled, and `why_unsummable`."""
    why_unsummable: ClassVar[str] = "This table cannot be summed over its keys"
    needs_all_parts: ClassVar[bool] = False
    """Whether a missing row is unknown and not zero, so that a sum without it is wrong."""

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        """The rows with complete keys. Faults go to `draft.faults`."""
        return rows

    @classmethod
    def watched(cls, rows: Rows, draft: Draft) -> Rows | None:
        """The rows that show how far the study runs."""
        return rows if cls.sets_horizon else None

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        """The rows that a fit will use. Any others go through `draft.without`."""
        return draft.without(rows, draft.horizon.is_beyond(rows), BEYOND)

    @classmethod
    def placed(cls, rows: Rows, draft: Draft, tidy: Tidy) -> Rows | None:
        """The same, once the study's cells are known."""
        return rows

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        """Its lines in the printed study."""
        return [(cls.schema.name.capitalize(), counted(len(rows), "row"))]

    @classmethod
    def facts_if_absent(cls, tidy: Tidy) -> Facts:
        return []


BEYOND = "beyond the horizon"
TABLES: dict[str, type[StudyTable]] = {}
"""Every table by name. `observations/__init__.py` lists them."""
