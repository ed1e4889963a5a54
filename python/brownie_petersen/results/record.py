"""What every result carries besides its numbers: the study, the model and how it was made."""

import json
import platform
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

from brownie_petersen.basics.errors import DataError
from brownie_petersen.layout.layout import Layout
from brownie_petersen.model.model import Model
from brownie_petersen.study.study import Study, study_document, study_from_document

RESULT_FORMAT = 1
FORMAT_KEY = "brownie_petersen_format"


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
    """The study and model of a result, ready to be varied and fitted again."""
    record = record_of(result)
    if "study" not in record:
        raise DataError(
            "This is a fit of growth, which has no study. bp.summary and ArviZ read it."
        )
    return _restored(record["study"], record["model"])


@lru_cache(maxsize=8)
def _restored(study: str, model: str) -> tuple[Study, Model]:
    return study_from_document(json.loads(study)), Model.from_toml(model)
