"""A study and a model from the files of an assessment."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.io.assessments import catches, choosing, counts, reporting
from brownie_petersen.io.assessments.assessment import Assessment, files_like, one_file
from brownie_petersen.io.assessments.multifan import read_multifan
from brownie_petersen.io.assessments.synthesis import read_synthesis, synthesis_files
from brownie_petersen.model.model import Model
from brownie_petersen.model.movement import Movement
from brownie_petersen.model.structures import DecayingRatio, Separable
from brownie_petersen.study.study import Study

BY = ("time", "age", "length")
_LENGTH_CV = 0.1


def read_assessment(
    folder: str | os.PathLike[str],
    *,
    programmes: str | Iterable[str] | None = None,
    years: tuple[int, int] | None = None,
    regions: Iterable[int] | None = None,
    by: str | None = None,
    ages: tuple[float, float] | None = None,
    by_fishery: bool = False,
    max_liberty: float | None = 3,
    first_time: float | None = None,
    step: float | None = None,
) -> tuple[Study, Model]:
    """Read the input files of a MULTIFAN-CL or Stock Synthesis assessment.

    One warning says what was assumed and left out, and the study keeps that as its `notes`.

    Parameters
    ----------
    folder
        The folder of one run, or its .frq or data file.
    programmes, years, regions
        Keep only the releases of these tagging programmes, from the first to the last of these
        years, and in these regions. Fish that leave the regions count as dead.
    by
        "time" gives a study with no ages and no catch. "age" gives one with catch-at-age, slicing
        lengths by the assessment's growth. "length" keeps the lengths, for the model to fit.
        By default "age" if the releases have ages, and otherwise "time".
    ages
        The youngest and oldest age, in years. By length, the `first_age` and `plus_age`.
    by_fishery
        Whether returns and catch are kept apart by fishery, and not summed.
    max_liberty
        The most years from release to a return that counts. None is no limit.
    first_time
        For Stock Synthesis, the calendar time at which the start year begins. Give it where
        quarters are run as years.
    step
        For Stock Synthesis with one season, how many years each of the file's years stands for.
        Give 0.25 where quarters are run as years of 12 months.

    Returns
    -------
    study, model
        The data, and a model to start from.
    """
    if by_fishery not in (True, False):
        raise DataError(f"by_fishery must be true or false, not {by_fishery!r}.")
    found = _read(Path(folder).expanduser(), first_time, step)
    by = _checked_by(found, by, ages)
    choosing.choose(found, programmes, years, regions)
    span = counts.age_span(found, ages) if by == "age" or ages is not None else None
    sliced_to = span if by == "age" else None
    reporting.round_to_silence(found)
    reporting.add_tag_types(found)
    reporting.drop_unreportable(found)
    counts.recount(found, by, sliced_to)
    choosing.keep_within_reach(found)
    horizon = counts.horizon(found, max_liberty, sliced_to)
    returns = counts.within(found, horizon)

    tables = {"releases": found.releases, "returns": found.returns}
    if by != "time":
        tables |= catches.catch_tables(found, horizon["last_time"], sliced_to, by_fishery)
    rates, stated = reporting.rates_and_shares(found, tables, returns, by_fishery)
    stated |= reporting.tag_settings(found, returns) | counts.returns_error(found, returns)
    if "catch" not in tables:
        stated |= {"catch_cv": None, "catch_bias": None}
    if by == "length" and "length_samples" not in tables:
        stated["length_cv"] = _LENGTH_CV
        found.notes.append(f"With no length samples, length_cv is taken as {_LENGTH_CV}.")
    model = _model(found, by, by_fishery, span, stated)
    found.notes.append(
        "The assessment's M, selectivity, movement rates, indices and weights on data are not used."
        + " Nor is its catch, unless by='age'." * (by == "time")
    )

    notes = found.notes + found.growth_notes * (by != "time") + found.fishery_notes * by_fishery
    warn("\n- ".join([f"{found.title} was read as follows.", *notes]))
    given: dict[str, Any] = horizon | _with_needed_keys(found, tables, by_fishery)
    study = Study(
        **given,
        reporting=rates,
        step=found.step,
        title=found.title,
        notes="\n".join(notes),
        adjusted=counts.were_raised(found),
        ages_from_lengths=found.is_sliced,
        skip_totals=False,
    )
    return study, model


def _model(
    found: Assessment,
    by: str,
    by_fishery: bool,
    ages: tuple[float, float] | None,
    stated: dict[str, Any],
) -> Model:
    """The model to start from. `stated` has the settings that follow from the files."""
    model = Model.cautious(**stated)
    if model.mixing != 0:
        model = model.replace(F_unmixed=DecayingRatio())
    if found.neighbours is not None and len(choosing.regions_of(found)) > 1:
        pairs = [(str(a), str(b)) for a, b in found.neighbours]
        model = model.replace(movement=Movement(neighbours=pairs) if pairs else 0)
    if by == "age":
        model = model.replace(F=Separable(by_fishery=by_fishery))
    if by == "length":
        model = model.replace(growth=found.growth, length_weight=found.length_weight, platoons=3)
        if found.class_width == 1 and found.step < 1:
            model = model.replace(births=found.birthday % 1)
        if ages:
            model = model.replace(first_age=ages[0], plus_age=ages[1])
    return model


def _read(place: Path, first_time: float | None, step: float | None) -> Assessment:
    if not place.exists():
        raise DataError(f"There is no {place}. Give the folder that holds the assessment's files.")
    frqs = files_like(place, "*.frq") if place.is_dir() else []
    if place.suffix.lower() == ".frq":
        frqs = [place]
    if frq := one_file(frqs, ".frq file", "Give the path of the one to read."):
        if first_time is not None or step is not None:
            name = "step" if first_time is None else "first_time"
            raise DataError(f"{name} is for Stock Synthesis; MULTIFAN-CL has dates. Remove it.")
        return read_multifan(frq)
    data, control = synthesis_files(place)
    if data is None:
        raise DataError(
            f"{place} has no .frq file of MULTIFAN-CL, and no starter.ss or data file of Stock "
            "Synthesis. Give the folder of one run, or the path of that file."
        )
    return read_synthesis(data, control, first_time, step)


def _checked_by(found: Assessment, by: str | None, ages: Any) -> str:
    has_ages = "release_age" in found.releases
    by = ("age" if has_ages else "time") if by is None else by
    require_choice("by", by, BY)
    if by == "time" and ages is not None:
        raise DataError("ages needs by='age' or by='length'. Add that, or remove it.")
    if by == "length" and has_ages:
        raise DataError("Stock Synthesis gives releases by age, not length. Use by='age'.")
    if by != "time" and not has_ages and found.growth is None:
        raise DataError(f"by='{by}' needs growth. Put the .ini or .par file beside the .frq.")
    return by


def _with_needed_keys(
    found: Assessment, tables: dict[str, pd.DataFrame], by_fishery: bool
) -> dict[str, pd.DataFrame]:
    gone = [] if by_fishery else ["fishery"]
    if len(choosing.regions_of(found)) == 1:
        gone += ["release_region", "recapture_region", "region"]
    tables = {name: table.drop(columns=gone, errors="ignore") for name, table in tables.items()}
    tables["returns"] = counts.summed(tables["returns"], "returned")
    return {name: table.reset_index(drop=True) for name, table in tables.items()}
