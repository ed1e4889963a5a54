"""What every result carries besides its numbers: the study, the model and how it was made."""

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.study.study import Study, study_document, study_from_document

RESULT_FORMAT = 2
# A result holds only the settings that were stated. These were the defaults of format 1.
_EARLIER = {
    "M_mean": 0.75,
    "release_unit": "release",
    "release_dates": "mean",
    "fishery_regions": "all",
    "quasi_likelihood": "never",
}
FORMAT_KEY = "brownie_petersen_format"
EDITED = "edited_program"
"""Only the result of a user's own Stan program has this attribute, which names its file."""


@cache
def versions() -> dict[str, str]:
    packages = ("brownie-petersen", "stanli", "numpy", "pandas", "xarray", "arviz")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def make_record(
    layout: Layout, method: str, warnings: list[str], of_engine: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Attributes of numbers and text only, as netCDF holds them."""
    return {
        FORMAT_KEY: RESULT_FORMAT,
        "method": method,
        "study": json.dumps(study_document(layout.study)),
        "model": layout.model.to_toml(),
        "versions": json.dumps(versions() | dict(of_engine or {})),
        "warnings": json.dumps(warnings),
        "notes": json.dumps(layout.notes),
    }


def record_of(result: Any) -> Mapping[str, Any]:
    attrs = getattr(result, "attrs", None)
    if not isinstance(attrs, Mapping) or FORMAT_KEY not in attrs:
        raise DataError(f"Expected a result of bp.fit or bp.mle, not this {type(result).__name__}.")
    return attrs


def inputs(result: Any) -> tuple[Study, Model]:
    """The study and model of a result, ready to be varied and fitted again.

    Parameters
    ----------
    result
        From `fit`, `mle`, `sample_prior` or `load_result`.

    Returns
    -------
    study : Study
        The data that were fitted.
    model : Model
        The assumptions under which they were fitted.
    """
    record = record_of(result)
    if "study" not in record:
        raise DataError(
            "This is a fit of growth, which has no study. bp.summary and ArviZ read it."
        )
    return _restored(record["study"], record["model"], record[FORMAT_KEY], record["method"])


@lru_cache(maxsize=8)
def _restored(document: str, toml: str, version: int, method: str) -> tuple[Study, Model]:
    study, model = study_from_document(json.loads(document)), Model.from_toml(toml)
    return study, model if version > 1 else _as_in_format_1(study, model, method)


def _as_in_format_1(study: Study, model: Model, method: str) -> Model:
    """The model with each earlier default that makes a difference to this study."""
    model = model.replace(**_EARLIER)
    layout = lay_out(study, model)
    for name in _EARLIER:
        with suppress(DataError):  # then the earlier default is needed
            data = lay_out(study, plainer := model.replace(**{name: None})).data
            if all(np.array_equal(data[key], layout.data.get(key, ())) for key in data):
                model = plainer
    is_joint = method == "mle" and layout.is_variance.any()
    return model.replace(variances="joint") if is_joint else model
