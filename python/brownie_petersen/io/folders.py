"""Read a study folder, a workbook or an example."""

import difflib
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from brownie_petersen.ageing.assignment import assign_ages
from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, Faults, choices, require_known, warn
from brownie_petersen.basics.resources import DATA_FOLDER
from brownie_petersen.basics.values import from_plain
from brownie_petersen.io import matrices
from brownie_petersen.model.model import Model, in_folder, model_from_plain
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.study.conditions import Releases
from brownie_petersen.study.grid import exact_step
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import SETTINGS, Study
from brownie_petersen.tables.reading import READING, ReadOptions, read_rows
from brownie_petersen.tables.schema import header_key
from brownie_petersen.tables.sheets import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, SheetOf, sheet_names
from brownie_petersen.tables.text import parse_toml, read_text

STUDY_FORMAT = 1
SETTINGS_FILE = "study.toml"
AGEING = ("growth", "bin_width", "oldest_age", "season_start", "slicing")
_PREFERRED = (".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xlsm")


def _tables_by_title() -> dict[str, str]:
    return {
        header_key(title): name
        for name, table in TABLES.items()
        for title in (name, *table.file_names)
    }


def load(path: str | os.PathLike[str], **settings: Any) -> tuple[Study, Model]:
    """Read a study and its model.

    Parameters
    ----------
    path
        A folder of tables named releases, returns, catch and so on, or a workbook or R file
        of such tables, or a TOML file beside either. Returns and catch may be matrices.
        `study.toml` is read if it is there.
    **settings
        Arguments of `Study`, or the ageing settings of `bp.growth.assign_ages`. They
        override the file's. `growth` replaces the model's, if that has one.

    Returns
    -------
    study : Study
        The data.
    model : Model
        The settings under ``[model]`` in the TOML file, or else the default model.

    Examples
    --------
    >>> bp.save_study(*bp.example("yellowfin"), "my-study")
    >>> study, model = bp.load("my-study", last_age=4)
    >>> study.last_age
    4.0
    """
    place = Path(path).expanduser()
    if not place.exists():
        raise DataError(
            f"There is no study at {place}. Give a folder, a workbook, or one of the "
            f"examples: {', '.join(example_names())}."
        )
    folder = place if place.is_dir() else place.parent
    toml = place if place.suffix.lower() == ".toml" else _settings_file(folder)
    document = read_settings(toml) if toml else {}

    faults, of_model = Faults(), document.pop("model", {})
    with faults.collecting():
        model = model_from_plain(of_model, folder)
        if model.growth and "growth" in settings:
            model = model.replace(growth=settings.pop("growth"))
    named = {name: in_folder(document.pop(name), folder) for name in TABLES if name in document}
    with faults.collecting():
        stated = of_model if isinstance(of_model, dict) else {}
        in_use = [*named.values(), *(in_folder(value, folder) for value in stated.values())]
        found = _tables_at(folder if place == toml else place, {*named, *settings}, in_use)
        study = Study(**_aged(_with_wide_tables_melted(found | named | document | settings)))
    faults.raise_any()
    return study, model


def example(name: str) -> tuple[Study, Model]:
    """An example study and its model.

    Parameters
    ----------
    name
        "yellowfin", one real cohort from the Indian Ocean; or "sbt-simulated", simulated
        southern bluefin tuna.

    Returns
    -------
    study : Study
        The data.
    model : Model
        Settings that suit them.

    Examples
    --------
    >>> study, model = bp.example("yellowfin")
    >>> int(study.releases["released"].sum())
    13960
    """
    if name not in example_names():
        raise DataError(f"There is no example {name!r}. {choices(name, example_names())}")
    return load(DATA_FOLDER / name)


def example_names() -> list[str]:
    return sorted(file.parent.name for file in DATA_FOLDER.glob(f"*/{SETTINGS_FILE}"))


def _with_wide_tables_melted(given: dict[str, Any]) -> dict[str, Any]:
    """Returns and catch may be matrices, and a matrix of returns may hold the releases."""
    options = ReadOptions(**{name: given[name] for name in READING if name in given})
    melted = {}
    if matrices.is_wide(given.get("returns"), matrices.RETURN_MATRIX, options):
        step = exact_step(given.get("step", 1.0))
        releases, melted["returns"], _ = matrices.melt_returns(
            given["returns"], options, step=step, end_is_stated=given.get("last_time") is not None
        )
        if releases is not None and given.get("releases") is None:
            melted["releases"] = releases
        elif releases is not None:
            own = read_rows(given["releases"], Releases.schema, options)["released"].sum()
            if not math.isclose(own, releases["released"].sum()):
                raise DataError(
                    f"releases has {own:g} fish, but the matrix of returns has "
                    f"{releases['released'].sum():g}. Correct one, or remove it."
                )
    if matrices.is_wide(given.get("catch"), matrices.CATCH_MATRIX, options):
        melted["catch"] = matrices.melt_catch(given["catch"], options)
    return given | melted


def _aged(given: dict[str, Any]) -> dict[str, Any]:
    """With a growth curve at the top level, tables by length are sliced into ages."""
    ageing = {name: given.pop(name) for name in AGEING if name in given}
    if (growth := from_plain(ageing.pop("growth", None))) is None:
        if needless := [name for name in ageing if name not in SETTINGS]:
            raise DataError(f"{' and '.join(needless)} can be set only with a growth curve.")
        return given | ageing
    ageing |= {name: given[name] for name in ("step", *READING) if name in given}
    tables = (name for name in ("releases", "returns", "catch") if given.get(name) is not None)
    return given | {name: assign_ages(given[name], growth, **ageing) for name in tables}


def _settings_file(folder: Path) -> Path | None:
    # Notepad adds .txt to the name.
    names = (SETTINGS_FILE, f"{SETTINGS_FILE}.txt")
    return next((file for file in sorted(folder.iterdir()) if file.name.lower() in names), None)


def read_settings(file: Path) -> dict[str, Any]:
    document = parse_toml(read_text(file), file.name)
    version = arguments.whole("format", document.pop("format", STUDY_FORMAT), 1)
    if version > STUDY_FORMAT:
        raise DataError(
            f"{file.name} has format {version}, and this release reads up to {STUDY_FORMAT}. "
            "Upgrade brownie-petersen."
        )
    model = document.get("model")
    misplaced = [key for key in SETTINGS if isinstance(model, dict) and key in model]
    if misplaced:
        raise DataError(f"{file.name}: move {', '.join(misplaced)} above the [model] heading.")
    require_known(file.name, document, (*SETTINGS, *READING, *AGEING, *TABLES, "model"))
    return document


def _tables_at(place: Path, given: set[str], in_use: Iterable[Any]) -> dict[str, Any]:
    """The file or sheet of each table that is not already given."""
    table_of = _tables_by_title()
    if place.is_dir():
        visible = [
            file for file in sorted(place.iterdir()) if not file.name.startswith((".", "~$"))
        ]
        files = [file for file in visible if file.suffix.lower() in TABLE_SUFFIXES]
        files = [file for file in files if file not in list(in_use)]
        files = _without_originals(files)
        sources: list[tuple[str, Any]] = [(file.stem, file) for file in files]
        named = {*given, *(table_of.get(header_key(file.stem)) for file in files)}
        others = [file for file in files if header_key(file.stem) not in table_of]
        books = [file for file in others if file.suffix.lower() in WORKBOOK_SUFFIXES]
        books = [file for file in books if file.suffix.lower() in _PREFERRED] or books
        if len(books) == 1 and not named & {"releases", "returns"}:
            sources += [(sheet, SheetOf(books[0], sheet)) for sheet in sheet_names(books[0])]
    elif place.suffix.lower() in WORKBOOK_SUFFIXES:
        sources = [(sheet, SheetOf(place, sheet)) for sheet in sheet_names(place)]
    else:
        raise DataError(f"{place} is not a study. Give the folder that holds it, or a workbook.")

    found: dict[str, Any] = {}
    for title, source in sources:
        name = table_of.get(header_key(title))
        if name in given:
            continue
        if name in found:
            raise DataError(f"{place} has more than one {name} table. Remove or rename one.")
        if name:
            found[name] = source
    _warn_of_near_misses(place, [title for title, _ in sources], {*found, *given})
    return found


def _without_originals(files: list[Path]) -> list[Path]:
    """People keep returns.xls or returns.rds beside the CSV file that they made from it."""
    table_of = _tables_by_title()
    tables = {file: table_of.get(header_key(file.stem)) for file in files}
    copies = {name: file for file, name in tables.items() if file.suffix.lower() in _PREFERRED}
    kept = []
    for file, name in tables.items():
        if name and name in copies and file.suffix.lower() not in _PREFERRED:
            warn(f"{file.name} was not read, since {copies[name].name} is there too. Remove one.")
        else:
            kept.append(file)
    return kept


def _warn_of_near_misses(place: Path, titles: list[str], present: set[str]) -> None:
    """A misnamed catch or seeding table would otherwise be ignored in silence."""
    table_of = _tables_by_title()
    for title in titles:
        key = header_key(title)
        close = difflib.get_close_matches(key, table_of, n=1, cutoff=0.8)
        close += [known for known in table_of if known in key]
        quantity = {header_key(name): name for name in QUANTITIES}.get(key)
        if key in table_of:
            continue
        if quantity:
            warn(
                f"'{title}' in {place} was not read, since {quantity} is a setting of the model. "
                f"To "
                f'use it, save it as CSV and put {quantity} = "{quantity}.csv" under [model].'
            )
        elif close and table_of[close[0]] not in present:
            warn(
                f"'{title}' in {place} was not read. To use it, name it '{table_of[close[0]]}': a "
                "sheet, or a file."
            )
