"""Pop-up tags, which give a fish's position on a set date with no recapture."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.observations.composition import Composition
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.rows import Array, Rows, as_column, run_ends
from brownie_petersen.tables.schema import Schema

_OF_RELEASE = ("cohort", "release_age", "release_time", "release_region")


class Popups(Composition):
    """A sample is the tags of one release that reported in one period."""

    aliases: ClassVar = {
        f"recapture_{key}": f"{key} popup_{key} pop_up_{key}" for key in ("time", "age", "region")
    }
    schema = Schema(
        "popups",
        "release_region recapture_region",
        "cohort release_age release_time recapture_age recapture_time fish",
        aliases,
    )
    file_names, unsummable = ("pop-up tags", "popup tags"), ("time",)
    holds_fish = follows_fish = starts_cohorts = sets_horizon = True
    count, dimension = "popped_up", "popup"

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        if not draft.has_regions:
            raise DataError("popups tell of movement, so give the returns a recapture_region.")
        for event in ("release_", "recapture_", "release_"):
            rows = draft.grid.complete(rows, event, draft.faults)
        has_ages = "cohort" in draft.valid["releases"]
        if (
            len(rows.present(("release_time", "recapture_time"))) < 2
            or ("cohort" in rows) != has_ages
        ):
            ages = ", with the cohort or age" if has_ages else ", and no ages"
            raise DataError(
                f"popups: give the time of release and of popping up{ages}, as the releases have."
            )
        draft.faults.add_rows(
            rows, rows["recapture_time"] < rows["release_time"], "popped up before its release."
        )
        return rows.assign(fish=rows.get("fish", 1.0))

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        liberty = rows["recapture_time"] - rows["release_time"]
        rows = draft.without(
            rows,
            draft.horizon.is_beyond(rows, "recapture_")
            | (liberty > draft.horizon.max_liberty + 1e-6),
            BEYOND,
        )
        at_once = rows["recapture_time"] == rows["release_time"]
        rows = draft.without(rows, at_once, "in the period of release, before any fish moves")
        return rows if rows["fish"].any() else None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Pop-up tags", counted(rows["fish"].sum(), "position"))]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        tidy, moves = self.tidy, dynamics.moves
        rows, samples = self.divided(table, "recapture_region", as_column(tidy.regions))
        releases, release = rows.select(_OF_RELEASE).unique(_OF_RELEASE)
        periods = replace(tidy, tables={"releases": releases}).periods
        places = rows.assign(
            release=release, time=rows["recapture_time"], region=rows["recapture_region"]
        )
        cell = periods.find(places, ["release", "time", "region"])
        refuse_rows(
            rows,
            ~moves.reached(periods)[cell] & (rows[self.count] > 0),
            "the open moves cannot lead there so soon.",
        )
        is_first = periods["period"] == 0
        self.rows, self.terms = rows, samples
        self.data = moves.routes("popup_cohort", periods, np.cumsum(is_first) - 1, ["release"]) | {
            "n_popup_cohort": int(is_first.sum()),
            "n_popup_cell": len(periods),
            "popup_start": periods["at_home"][is_first].astype(float),
            "cell_of_popup": Index(periods["cell"]),
            "popup_duration": np.full(len(periods), tidy.grid.step),
            "popup_cell_of_count": Index(cell),
            "n_popup": len(self.terms),
            "n_popped": len(rows),
            "popped_up": rows[self.count],
            "popup_of_count": Index(rows["sample"]),
            "popup_end": Index(run_ends(rows["sample"], len(self.terms))),
            "popup_log_orderings": self.log_orderings(),
            "popups_weight": self.weight,
        }

    def expected(self, outputs: Outputs) -> Array:
        return np.asarray(outputs["popup_share"] * self.rows["size"])
