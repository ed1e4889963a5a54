"""A study with a coarser step or fewer groups."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics.errors import DataError, choices, require_choice, warn
from brownie_petersen.study.grid import exact_step
from brownie_petersen.study.matching import with_recapture_keys
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import Study, study_document, tidy_of
from brownie_petersen.study.tidy import Tidy, labels_in
from brownie_petersen.tables import keys
from brownie_petersen.tables.cells import fold, text_of
from brownie_petersen.tables.rows import ONE_ROW, Array, Rows, stack

_LABELS = ("group", "tag_type", "tags_left", "fishery", "fate", "region", "length")
_BY_LENGTH = ("length_samples", "recapture_lengths", "age_readings")
_CELL = (*keys.CELL_IDENTITY, "fishery")


def pool(
    study: Study,
    *,
    step: float | None = None,
    drop: str | Iterable[str] = (),
    join: Mapping[str, Mapping[Any, Any]] | None = None,
    **tables: Any,
) -> Study:
    """Pool a study to a coarser step or fewer groups.

    Cohorts born within one new period are joined, and releases keep the mean and spread of their
    timing. The new horizon ends with the last period that is complete.

    Parameters
    ----------
    study
        The study to pool.
    step
        The new step, a whole multiple of the old.
    drop
        Labels to sum over: "group", "tag_type", "tags_left", "fishery", "fate", "region" or
        "length". Length samples are summed in proportion to their catch.
    join
        New labels for old, such as ``{"fishery": {6: "purse-seine", 8: "purse-seine"}}``. The
        old label "*" stands for all the others.
    **tables
        Tables or settings for the new study, as in `Study.replace`. Reporting rates and seeding
        trials cannot be summed, so give new ones here if theirs is a key that is pooled. Nor can
        effort be summed over fisheries.

    Returns
    -------
    Study
        Within its horizon it has every fish released and returned, and every complete catch.
    """
    tidy = tidy_of(study)
    dropped = [drop] if isinstance(drop, str) else list(drop)
    for label in dropped:
        require_choice("A label to pool", label, _LABELS)
    relabel = partial(_relabelled, dropped=dropped, join=_checked_join(join, tidy))
    coarse = _Coarser(tidy, tidy.grid.step if step is None else exact_step(step), relabel)
    settings = study_document(study)["settings"] | coarse.settings()
    gone = [name for name in TABLES if TABLES[name].follows_fish and "region" in dropped]
    if "length" in dropped:
        gone += _BY_LENGTH
        settings.pop("bin_width", None)
    kept = [rows for name, rows in tidy.tables.items() if rows and name not in (*tables, *gone)]
    kept.sort(key=lambda rows: not TABLES[rows.name].unsummable)  # refuse before any warning
    pooled = {rows.name: coarse.table(rows) for rows in kept}
    return Study(**(pooled | settings | tables))


def _checked_join(join: Any, tidy: Tidy) -> Mapping[str, Mapping[Any, Any]]:
    for key, labels in (join or {}).items():
        require_choice("A key of join", key, ("group", "tag_type", "fishery", "region"))
        if not isinstance(labels, Mapping):
            raise DataError(f"join['{key}'] must be a dict of new labels by old.")
        known = labels_in([tidy.releases], "release_region") if key == "region" else []
        known = tidy.labels[key] or known
        for label in labels:
            if fold(label) not in {"*", *map(fold, known)}:
                raise DataError(f"join: '{label}' matches no {key}. {choices(label, known)}")
    return dict(join or {})


def _relabelled(rows: Rows, dropped: list[str], join: Mapping[str, Mapping[Any, Any]]) -> Rows:
    def columns(label: str) -> list[str]:
        return rows.present(keys.in_any_event(label))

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
    gone += ["bin_width"] * ("length" in dropped)
    if rows.name == "double_tags":  # the tags left are what it counts
        gone = [column for column in gone if column != "tags_left"]
    return rows.select(column for column in rows if column not in gone) if gone else rows


def _as_caught(tidy: Tidy) -> Rows:
    """The returns in their own regions. The study puts those of the first period at home."""
    rows, releases = tidy.valid["returns"], tidy.valid["releases"]
    rows = rows.take((rows["release"] >= 0) & (releases["released"][rows["release"]] > 0))
    rows = with_recapture_keys(rows, releases, tidy.grid)
    beyond = tidy.horizon.is_beyond(rows, "recapture_")
    beyond |= rows["period"] * tidy.grid.step > tidy.horizon.max_liberty + tidy.grid.tolerance
    return rows.select(tidy.returns).take(~beyond)


def _with_unused(rows: Rows, tidy: Tidy) -> Rows:
    """With the catch inside the horizon that this study cannot use, but a coarser one may."""
    parts = [rows.assign(was_used=True)]
    for unused in tidy.unused:
        spare = unused.rows
        if spare.name == rows.name == "catch":
            plus = np.isinf(spare.get("age_until", 0.0)) | np.isinf(spare.get("time_until", 0.0))
            spare = spare.take(~plus & ~tidy.horizon.is_beyond(spare))
            if "unobserved" in unused.reason:  # a blank still shows where its fishery works
                spare = spare.assign(catch=np.nan)
            parts.append(spare.select(rows).assign(was_used=False))
    return stack(parts)


def _by_catch(rows: Rows, old: Rows, catch: Rows | None) -> Rows:
    """Samples that are summed keep their number of fish, shared as their catches are."""
    (samples, sample), (sums, whole) = old.unique(_CELL), rows.unique(_CELL)
    if len(samples) == len(sums):
        return rows
    fish, caught = old["fish"], np.full(len(samples), np.nan)
    if catch and catch.present(_CELL) == old.present(_CELL):
        at = catch.find(samples, old.present(_CELL))
        caught = np.append(catch["catch"], np.nan)[at]
        # Weight goes nearly as the cube of length.
        power = np.where(catch.get("unit", "")[at] == "weight", 3, 0)[sample]
        caught = caught / np.maximum(
            np.bincount(sample, fish * (old["length"] + 1) ** power), 1e-300
        )
    raised = fish * caught[sample]
    total = np.bincount(whole, raised)
    if not (is_known := total > 0).all():
        warn(
            f"{np.sum(~is_known)} of {len(sums)} pooled length samples are plain sums, since a "
            "part has no catch of its own. They are right only if fish were measured in "
            "proportion to it."
        )
    scale = np.bincount(whole, fish) / np.where(is_known, total, 1)
    return rows.assign(fish=np.where(is_known[whole], raised * scale[whole], fish))


class _Coarser:
    def __init__(self, tidy: Tidy, step: float, relabel: Callable[[Rows], Rows]) -> None:
        self.tidy, self.relabel = tidy, relabel
        self.grid, self.fine = replace(tidy.grid, step=step), tidy.grid.step
        self.ratio = round(step / self.fine)
        if self.ratio < 1 or abs(self.ratio * self.fine - step) > 1e-6:
            raise DataError(f"step must be a whole multiple of the study's step, {self.fine:.4g}.")

    def _floor(self, key: str, years: Array | float) -> Array:
        return self.grid.snap(key, years - (self.grid.step - self.fine) / 2)

    def _floored(self, rows: Rows) -> Rows:
        """Ages are left to follow from cohort and time, so that no fish changes cohort."""
        ageless = rows.select(column for column in rows if not column.endswith("age"))
        periods = ageless.present(keys.PERIOD_KEYS)
        return ageless.assign(**{key: self._floor(key, rows[key]) for key in periods})

    def settings(self) -> dict[str, Any]:
        """Each limit moves down to the last new period that lies wholly inside the old one."""
        horizon, spare = self.tidy.horizon, self.grid.step - self.fine
        ends = {name: end for name, end in vars(horizon).items() if end < math.inf}
        if self.ratio == 1 or not ends:
            return {"step": self.grid.step, **ends}
        last_time = ends["last_time"] = float(self._floor("time", horizon.last_time - spare))
        for name, axis, key, rows in (
            ("last_age", "age", "cohort", self.tidy.cells),
            ("max_liberty", "liberty", "release_time", self.tidy.releases),
        ):
            if name not in ends:
                continue
            start = self._floor(key, rows[key])
            limit = self._floor(axis, ends[name] + rows[key] - start - spare)
            # Where `last_time` comes first, the limit cuts nothing short.
            cuts = start + limit < last_time - self.grid.tolerance
            ends[name] = float(limit[cuts].min() if cuts.any() else max(limit.max(), 0))
            if ends[name] < 0:
                raise DataError(f"{name} is shorter than the new step.")
        return {"step": self.grid.step, **ends}

    def table(self, old: Rows) -> Rows:
        old = _as_caught(self.tidy) if old.name == "returns" else _with_unused(old, self.tidy)
        rows, table = self.relabel(old), TABLES[old.name]
        has_periods = old.present(keys.PERIOD_KEYS) if table.is_on_grid else "release_time" in old
        by_period = self.ratio > 1 and has_periods
        labels = old.present(keys.LABEL_KEYS)
        joined = {key for key in labels if len(rows.unique([key])[0]) < len(old.unique([key])[0])}
        joined |= set(labels) - set(rows) if table.unsummable == keys.KEYS else set()
        if (joined | ({"time"} if by_period else set())) & set(table.unsummable):
            raise DataError(f"{table.why_unsummable}. Give pool a new {old.name} table, or None.")
        if "release" in rows:
            rows = rows.select(c for c in rows if c not in ("release", "period", "timing"))
        if old.name == "releases" and by_period:
            late = old["release_time"] - self._floor("time", old["release_time"])
            late = np.maximum(late, 0) + old.get("timing", 0.0) * self.fine
            rows = rows.assign(timing=late / self.grid.step)
            rows = rows.assign(timing_sd=old.get("timing_sd", 0.0) / self.ratio)
        rows = self._floored(rows) if by_period else rows
        rows = (
            _by_catch(rows, old, self.tidy.get("catch")) if old.name == "length_samples" else rows
        )
        rows = self._complete(rows, old) if table.needs_all_parts else rows
        return rows.select(column for column in rows if column != "was_used")

    def _places(self, old: Rows) -> Rows:
        """Each region and fishery that a sum needs. A fishery is not needed where it never is."""
        places, grounds = ONE_ROW, self.tidy.grounds
        named = old.present((*keys.AXES, "fishery"))
        for key in named:
            places = places.cross(key, list(dict.fromkeys([*self.tidy.labels[key], *old[key]])))
        if named != [*keys.AXES, "fishery"]:
            return places
        # Of a fishery or region that never took a fish, only the rows of zero tell.
        is_idle = np.any([~np.isin(old[key], grounds[key]) for key in named], axis=0)
        shown = stack([grounds, old.take(is_idle).select(named)])
        is_unseen = np.any([~np.isin(places[key], shown[key]) for key in named], axis=0)
        return places.take(is_unseen | (shown.find(places, named) >= 0))

    def _is_complete(self, cells: Rows, old: Rows) -> Array:
        """Whether each new cell has a row for every old cohort, period and place in it."""
        parts = self._places(old)
        if "cohort" in old:
            parts = parts.cross("cohort", np.union1d(old["cohort"], self.tidy.cells["cohort"]))
        wholes = self._floored(self.relabel(parts))
        shared = cells.present(wholes)
        joined = pd.merge(
            cells.select((*shared, "time")).to_frame().reset_index(names="cell"),
            wholes.select(shared).assign(part=np.arange(len(parts))).to_frame(),
            how="inner" if shared else "cross",
            on=shared or None,
        )
        parts = parts.take(joined["part"].to_numpy())
        parts = parts.assign(cell=joined["cell"].to_numpy(), time=joined["time"].to_numpy())
        parts = parts.cross("later", np.arange(self.ratio) * self.fine)
        parts = parts.assign(time=self.tidy.grid.snap("time", parts["time"] + parts["later"]))
        known = old.take(~np.isnan(old[TABLES[old.name].amounts[0]]))
        is_missing = known.find(parts, old.present(_CELL)) < 0
        is_missing &= parts["time"] > parts.get("cohort", -np.inf) - self.grid.tolerance
        return np.asarray(np.bincount(parts["cell"][is_missing], minlength=len(cells)) == 0)

    def _complete(self, rows: Rows, old: Rows) -> Rows:
        """A sum with parts missing would be too small, so it is left out."""
        cells, cell = rows.unique(_CELL)
        complete = self._is_complete(cells, old)
        was_used = np.bincount(cell, rows["was_used"]) > 0
        if (lost := was_used & ~complete).any():
            warn(
                f"{lost.sum()} of {was_used.sum()} pooled cells of {old.name} lack some of their "
                f"parts and are left out, the first at {cells.describe(lost.argmax(), _CELL)}."
            )
        if not complete.any():
            raise DataError(
                f"{old.name} has no rows once pooled, since every cell lacks a part. Fill in the "
                f"parts, with 0 where there was no fishing, or give pool {old.name}=None."
            )
        if "cv" in rows:  # the mean by catch, as if the parts erred together
            errors = np.where(rows["catch"] > 0, rows["cv"] * rows["catch"], 0)
            with np.errstate(invalid="ignore"):
                mean = (np.bincount(cell, errors) / np.bincount(cell, rows["catch"]))[cell]
            rows = rows.assign(cv=np.where(np.isnan(mean + rows["cv"]), rows["cv"], mean))
        if old.name == "catch":  # as a blank, the study lists it, and knows that it was not zero
            return rows.assign(catch=np.where(complete[cell], rows["catch"], np.nan))
        return rows.take(complete[cell])
