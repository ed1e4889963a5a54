"""A Stock Synthesis assessment, from its files."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from brownie_petersen.ageing.curves import LengthAtAge
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, FitWarning
from brownie_petersen.basics.printing import counted
from brownie_petersen.io.assessments.assessment import (
    NEAR,
    Assessment,
    by_haul,
    files_like,
    one_file,
)
from brownie_petersen.io.assessments.ss3_control import Control, read_control
from brownie_petersen.io.assessments.ss3_data import Data, read_data
from brownie_petersen.io.ss3 import Calendar, read_ss3
from brownie_petersen.study.description import span
from brownie_petersen.study.grid import exact_step
from brownie_petersen.tables.rows import Array
from brownie_petersen.tables.text import read_text

_CALENDAR_YEARS = range(1900, 2200)
_CURE = "Add the starter.ss that names the right one."


def synthesis_files(place: Path) -> tuple[Path | None, Path | None]:
    """The data file and control file of a folder, or of the folder that holds this data file."""
    folder = place if place.is_dir() else place.parent
    is_data = place.is_file() and place.name.lower() != "starter.ss"
    for starter in files_like(folder, "starter.ss"):
        names = _entries(starter)[:2]
        if len(names) < 2:
            raise DataError(f"{starter} must start with the names of the data and control files.")
        files = {file.name.lower(): file for file in files_like(folder, "*")}
        data, control = (files.get(name.lower(), folder / name) for name in names)
        data = place if is_data else data
        for file in (data, control):
            if not file.is_file():
                raise DataError(f"{starter} names {file.name}, which is not there. Add that file.")
        return data, control
    found = [place] if is_data else files_like(folder, "*.dat", "*dat*.ss")
    controls = files_like(folder, "*.ctl", "*control*.ss", "*ctl*.ss")
    return one_file(found, "data file", _CURE), one_file(controls, "control file", _CURE)


def read_synthesis(
    path: Path, control: Path | None, first_time: float | None, step: float | None
) -> Assessment:
    data = read_data(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the notes cover sexes and the last period
        releases, returns = read_ss3(path)
    if returns["fishery"].max() > len(data.fleets) or releases["release_region"].max() > data.areas:
        raise DataError(
            f"{path.name} has {len(data.fleets)} fleets and {data.areas} areas, but its tags name "
            "another. Correct that row."
        )
    calendar = _true_calendar(data.calendar, step)
    year, scale = calendar.seasons * calendar.step, calendar.step / data.calendar.step
    start = calendar.first * year
    origin = start if first_time is None else arguments.number("first_time", first_time)

    def time_of(years: Array, seasons: Array) -> Array:
        return np.asarray(origin + (years - calendar.first) * year + (seasons - 1) * calendar.step)

    def on_the_calendar(tags: pd.DataFrame) -> pd.DataFrame:
        periods = (tags.filter(like="_time") * scale - start) / calendar.step
        times = (origin + periods.round() * calendar.step).round(6)
        phase = periods["release_time"].round() % calendar.seasons * calendar.step
        age_class = (tags["release_age"] * scale - phase + NEAR) // year  # as Stock Synthesis does
        return tags.assign(**times, release_age=(age_class * year + phase).round(6))

    stated_ages = releases["release_age"] * scale
    releases, returns = on_the_calendar(releases), on_the_calendar(returns)

    def summed(samples: pd.DataFrame | None) -> pd.DataFrame:
        rows = np.empty((0, 3)) if samples is None else samples.to_numpy()
        return by_haul(rows[:, 2], time_of(rows[:, 0], rows[:, 1]), rows[:, 3:])

    bins = data.length_bins
    found = Assessment(
        title=f"Stock Synthesis {path.stem}",
        step=calendar.step,
        last_time=round(origin + (calendar.last + 1 - calendar.first) * year - calendar.step, 6),
        releases=releases,
        returns=returns,
        fisheries=data.fleets,
        catch=_catch(data, time_of),
        lengths=summed(data.lengths),
        edges=np.append(bins, 2 * bins[-1:] - bins[-2:][:1]),
        class_width=year,
        birthday=origin,
        oldest_class=data.oldest,
        mixing=pd.Series(releases.attrs["mixing"], releases["group"]),
        max_liberty=returns.attrs.get("max_liberty", np.inf) * scale,
    )
    found.notes.append(
        f"Read {' and '.join(file.name for file in (path, control) if file)}. Fish were released "
        "at the start of their season." + " The sexes are pooled." * (data.sexes == 2)
    )
    if year < 1 and first_time is None:
        found.notes.append("Seasons are run as years, so give first_time for calendar times.")
    if year == 1 and step is None and calendar.last not in _CALENDAR_YEARS:
        found.notes.append(
            f"The file's years, {calendar.first} to {calendar.last}, are taken to last 12 months."
            + " If they stand for quarters, give step=0.25." * (calendar.seasons == 1)
        )
    if cut := int((stated_ages - releases["release_age"] > NEAR).sum()):
        found.notes.append(
            f"The ages of {counted(cut, 'release group')} are fractions. They are rounded down, as "
            "Stock Synthesis does."
        )
    if data.ages is not None:
        _add_ages(found, summed(data.ages), data)
    if data.has_unseen_catch:
        found.growth_notes.append("Discards, bycatch and multipliers of the catch are left out.")
    if control:
        _add_control(found, read_control(control, data, len(releases)), control.name, scale)
    if control and _starts_from_par(control.parent):
        found.notes.append(
            f"starter.ss takes the run's values from its .par file, but those in {control.name} "
            "are read. If fixed values differ, use control.ss_new in its place."
        )
    return found


def _true_calendar(calendar: Calendar, step: float | None) -> Calendar:
    if step is None:
        return calendar
    step = exact_step(arguments.number("step", step, 1 / 400, 1))
    if calendar.seasons > 1 and abs(step - calendar.step) > NEAR:
        raise DataError(
            f"step is for a file with one season, but this has {calendar.seasons}. Remove it."
        )
    return replace(calendar, step=step)


def _starts_from_par(folder: Path) -> bool:
    """The third entry of starter.ss is 1 if it does."""
    return any(_entries(file)[2:3] == ["1"] for file in files_like(folder, "starter.ss"))


def _entries(starter: Path) -> list[str]:
    lines = [line.partition("#")[0].split() for line in read_text(starter, quiet=True).splitlines()]
    return [words[0] for words in lines if words]


def _catch(data: Data, time_of: Callable[[Array, Array], Array]) -> pd.Series:
    """In tonnes or fish. Season 0 stands for a whole year, and other years are not catches."""
    calendar = data.calendar
    table = pd.DataFrame(data.catch, columns=["year", "season", "fleet", "catch"])
    table = table[table["year"].between(calendar.first, calendar.last)]
    table = table[table["fleet"].isin(data.fleets.index[data.fleets["is_fishing"]])]
    yearly = table.assign(catch=table["catch"] / calendar.seasons)[table["season"] <= 0]
    spread = [yearly.assign(season=season + 1) for season in range(calendar.seasons)]
    table = pd.concat([table[table["season"] > 0], *spread])
    year, season, fleet, catch = table.to_numpy().T
    scale = np.where(data.fleets["in_weight"].loc[fleet], 1, 1000)
    times = time_of(year, np.minimum(season, calendar.seasons))
    return by_haul(fleet, times, np.where(catch >= 0, catch * scale, np.nan))[0]


def _add_ages(found: Assessment, samples: pd.DataFrame, data: Data) -> None:
    """A bin that holds several ages, as the first and last may, is spread evenly over them."""
    classes = np.arange(data.oldest + 1)
    bin_of = (np.searchsorted(data.age_bins, classes, "right") - 1).clip(0)
    sharing = np.bincount(bin_of)[bin_of]
    found.ages = samples.iloc[:, bin_of].set_axis(classes, axis=1) / sharing
    found.lumped = classes[sharing > 1].tolist()
    found.growth_notes.append("Ages that were read are taken as right.")


def _add_control(found: Assessment, control: Control, name: str, scale: float) -> None:
    """`scale` is the true length of a year of the control file's ages and rates."""
    found.neighbours, found.length_weight = control.neighbours, control.length_weight
    if curve := control.growth:
        found.growth = LengthAtAge([age * scale for age in curve.ages], curve.lengths)
    if control.growth_is_estimated:
        found.growth_notes.append(f"Growth is the starting value in {name}, not a fit.")
    if control.growth_differs:
        found.growth_notes.append(
            "The assessment has several growth curves. The first stands for all of them."
        )
    if (tags := control.tags) is None:
        return
    kept = tags["loss"].assign(rate=1 - tags["loss"]["rate"])
    shed = tags["shedding"].assign(**tags["shedding"][["rate", "sd"]] / scale)
    for quantity, values in (("retention", kept), ("shedding", shed)):
        found.losses[quantity] = values.reset_index(names="group")
    # A fleet with no parameter, such as a survey, reports nothing.
    rates = tags["reporting"].reindex(found.fisheries.index)
    rates = rates.fillna({"rate": 0, "sd": 0, "shared": ""}).reset_index(names="fishery")
    found.reporting = found.releases[["group"]].merge(rates, how="cross")
    ratios = span(tags["dispersion"]["rate"].to_numpy())
    found.notes.append(f"Dispersion is estimated here. Its value in {name} is {ratios}.")
    if len(fading := tags["decay"].query("rate != 0 or sd > 0")):
        found.notes.append(
            f"The reporting of {len(fading)} fleets decays with time at liberty in {name}. That "
            "is left out, so M takes up any decay."
        )
