"""A study with a coarser step or fewer groups."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.basics.rows import Array, Rows
from brownie_petersen.files.cells import fold, text_of
from brownie_petersen.study.grid import PERIOD_KEYS, Grid, exact_step
from brownie_petersen.study.study import TABLES, Study, study_document, tidy_of
from brownie_petersen.study.tidy import Tidy

_LABELS = ("group", "tag_type", "tags_left", "fishery", "fate", "region")
_REGION_COLUMNS = ("release_region", "recapture_region", "region")


def pool(
    study: Study,
    *,
    step: float | None = None,
    drop: str | Iterable[str] = (),
    join: Mapping[str, Mapping[Any, Any]] | None = None,
    **tables: Any,
) -> Study:
    """Pool a study to a coarser step or fewer groups.

    Cohorts born within one new period are joined, and releases take their mean timing. The new
    horizon ends with the last period that is complete.

    Parameters
    ----------
    study
        The study to pool.
    step
        The new step, a whole multiple of the old.
    drop
        Labels to sum over: "group", "tag_type", "tags_left", "fishery", "fate" or "region".
    join
        New labels for old, such as ``{"fishery": {6: "purse-seine", 8: "purse-seine"}}``. The
        old label "*" stands for all the others.
    **tables
        Tables or settings for the new study, as in `Study.replace`. Reporting rates cannot be
        summed, so give new ones here if theirs is a key that is pooled.
    """
    tidy = tidy_of(study)
    dropped = [drop] if isinstance(drop, str) else list(drop)
    for label in (*dropped, *(join or {})):
        require_choice("A label to pool", label, _LABELS)
    coarse = _Coarser(tidy, tidy.grid.step if step is None else exact_step(step))
    settings = study_document(study)["settings"] | coarse.settings()
    pooled: dict[str, Any] = {}
    for name in TABLES:
        rows = getattr(tidy, name)
        if rows and name not in tables:
            if name == "catch":
                rows = rows.assign(labels=rows.unique(("region", "fishery"))[1])
            relabelled = _relabelled(rows, dropped, join or {})
            if name == "reporting" and (
                (coarse.ratio > 1 and rows.present(PERIOD_KEYS)) or relabelled is not rows
            ):
                raise DataError(
                    "Reporting rates cannot be summed. Give pool a new reporting table."
                )
            pooled[name] = coarse.table(relabelled)
    for key, labels in (join or {}).items():
        known = {"*", *map(fold, tidy.labels.get(key, ()))}
        if (
            key in tidy.labels
            and not known & (set(map(fold, labels)) - {"*"})
            and set(labels) != {"*"}
        ):
            raise DataError(f"join matches no {key}. The study has: {', '.join(tidy.labels[key])}.")
    return Study(**(pooled | settings | tables))


def _relabelled(rows: Rows, dropped: list[str], join: Mapping[str, Mapping[Any, Any]]) -> Rows:
    def columns(label: str) -> list[str]:
        return rows.present(_REGION_COLUMNS if label == "region" else [label])

    for label, names in join.items():
        new = {fold(old): text_of(name) for old, name in names.items()}
        for column in columns(label):
            labels = [old and new.get(fold(old), new.get("*", old)) for old in rows[column]]
            rows = rows.assign(**{column: np.array(labels, dtype=object)})
    if "fate" in dropped and "released" in rows.get("fate", ""):
        raise DataError(
            "Fish let go cannot be pooled with fish kept. Remove those returns instead."
        )
    gone = [column for label in dropped for column in columns(label)]
    return rows.select(column for column in rows if column not in gone) if gone else rows


class _Coarser:
    def __init__(self, tidy: Tidy, step: float) -> None:
        self.tidy, self.grid, self.fine = tidy, Grid(step), tidy.grid.step
        self.ratio = round(step / self.fine)
        if self.ratio < 1 or abs(self.ratio * self.fine - step) > 1e-6:
            raise DataError(f"step must be a whole multiple of the study's step, {self.fine:.4g}.")

    def _floor(self, years: Array | float) -> Array:
        if self.ratio == 1:
            return np.asarray(years)
        return self.grid.snap(
            "time", np.floor((years + self.fine / 100) / self.grid.step) * self.grid.step
        )

    def settings(self) -> dict[str, Any]:
        """Each limit moves down to the last new period that lies wholly inside the old one."""
        horizon, spare = self.tidy.horizon, self.grid.step - self.fine
        ends = {
            name: float(self._floor(end - spare))
            for name, end in vars(horizon).items()
            if end < math.inf
        }
        if ends.get("max_liberty", 0) < 0:
            raise DataError("max_liberty is shorter than the new step.")
        return {"step": self.grid.step, **ends}

    def table(self, rows: Rows) -> Rows:
        rows = rows.select(column for column in rows if column not in ("release", "period"))
        if rows.name == "returns":
            rows = rows.select(column for column in rows if column != "timing")
        if rows.name == "catch":
            rows = self._complete_catch(rows)
        if self.ratio == 1 or not rows.present(PERIOD_KEYS) or rows.name == "double_tags":
            return rows
        if rows.name == "releases":
            late = (
                rows["release_time"]
                - self._floor(rows["release_time"])
                + rows.get("timing", 0.0) * self.fine
            )
            rows = rows.assign(timing=np.maximum(late, 0) / self.grid.step)
        if rows.name == "seeding" and "age" in rows:
            raise DataError(
                "Seeding trials by age cannot be pooled. Give pool a new seeding table."
            )
        # Ages follow from the pooled cohort and time, so that no fish changes cohort.
        ageless = rows.select(column for column in rows if not column.endswith("age"))
        return ageless.assign(
            **{key: self._floor(ageless[key]) for key in ageless.present(PERIOD_KEYS)}
        )

    def _complete_catch(self, catch: Rows) -> Rows:
        """A sum with parts missing would understate the catch, so it is left unobserved."""
        coarse = catch.assign(
            **{k: self._floor(catch[k]) for k in catch.present(("cohort", "time"))}
        )
        cells, cell = coarse.unique(("cohort", "time", "region", "fishery"))

        def parts_in(keys: tuple[str, ...], part: Array) -> Array:
            """For each cell, how many old levels of `part` share its new level of `keys`."""
            levels, level = coarse.unique(keys)
            pairs, _ = Rows({"level": level, "part": part}).unique(("level", "part"))
            return np.asarray(np.bincount(pairs["level"])[levels.find(cells, levels.present(keys))])

        needed = parts_in(("cohort",), catch.get("cohort", 0.0)) * self.ratio
        needed *= parts_in(("region", "fishery"), catch["labels"])
        complete = np.bincount(cell) == needed
        if not complete.all():
            first = cells.describe(np.argmin(complete), ("cohort", "time", "fishery"))
            warn(
                f"{np.sum(~complete)} of {len(cells)} pooled catches lack some of their parts and "
                f"are left unobserved, the first at {first}."
            )
        return catch.take(complete[cell]).select(c for c in catch if c != "labels")
