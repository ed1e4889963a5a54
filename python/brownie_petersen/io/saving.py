"""Write a study folder."""

import os
from pathlib import Path

import pandas as pd
import tomli_w

from brownie_petersen.basics.errors import DataError
from brownie_petersen.io.folders import SETTINGS_FILE, STUDY_FORMAT
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import Study, study_document
from brownie_petersen.tables.reading import may_have_totals
from brownie_petersen.tables.writing import write_csv, write_text

_TEMPLATE = {
    "releases.csv": "cohort,release_age,released\n",
    "returns.csv": "cohort,release_age,recapture_age,returned\n",
    "catch.csv": "cohort,age,catch\n",
    "reporting.csv": "cohort,age,rate,sd\n",
    SETTINGS_FILE: f"""\
# Fill in the CSV files beside this one, one row for each cell. Ages and times are in years.
# With no ages, use the columns release_time, recapture_time and time.
# Delete catch.csv if you have no catch-at-age.
# Delete reporting.csv if one rate, given below, covers everything.
format = {STUDY_FORMAT}
title = "My tagging study"
step = 1  # years in a period: 0.5 for half-years, 0.25 for quarters
# columns = {{ "Tags found" = "returned" }}  # your own headers, if they are not recognised

[model]  # these are the settings of bp.Model.cautious()
mixing = 1      # periods before tagged fish mix, the release period included
retention = 1   # the part of tags that stays on just after tagging
shedding = 0    # tag loss per year after that
dispersion = "estimate"  # fish that school, or are tagged together, share their luck
release_cv = "estimate"  # whole releases return more or fewer tags than others
returns_cv = "estimate"  # each count of returns is out by some share
catch_cv = "estimate"    # for catches with no cv of their own
# An error common to all catches. No data can show it, so say how large it may be.
catch_bias = {{ kind = "lognormal", median = 1, log_sd = 0.15 }}
# reporting = {{ kind = "beta", mean = 0.8, sd = 0.05 }}
# M = {{ kind = "estimate", by = "age", breaks = [1, 3] }}
""",
}


def save_study(study: Study, model: Model | None, folder: str | os.PathLike[str]) -> None:
    """Write a study and its model as a folder, from which `load` reads them back.

    Parameters
    ----------
    study, model
        As in `fit`. Each table becomes a CSV file, and the settings go in `study.toml`.
    folder
        It must be new or empty.
    """
    document, model_text = study_document(study), checked_model(model).to_toml()
    target = _empty_folder(folder)
    for name, columns in document["tables"].items():
        write_csv(pd.DataFrame(columns, dtype=object), target / f"{name}.csv")
    if any(may_have_totals(own, TABLES[name].schema) for name, own in document["tables"].items()):
        document["settings"]["skip_totals"] = False
    settings = tomli_w.dumps({"format": STUDY_FORMAT} | document["settings"])
    write_text(target / SETTINGS_FILE, f"{settings}\n{model_text}")


def write_template(folder: str | os.PathLike[str]) -> None:
    target = _empty_folder(folder)
    for name, text in _TEMPLATE.items():
        write_text(target / name, text)


def _empty_folder(folder: str | os.PathLike[str]) -> Path:
    target = Path(folder).expanduser()
    in_use = target.is_file() or any(not file.name.startswith(".") for file in target.glob("*"))
    if in_use:
        raise DataError(f"{target} is not empty. Choose a new folder, so that nothing is lost.")
    return target
