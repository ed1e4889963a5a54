"""From named changes, or a grid of them, to a study and a model for each scenario."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from inspect import signature
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_known
from brownie_petersen.basics.values import Value
from brownie_petersen.model.model import Model, checked_model
from brownie_petersen.results.summary import ESTIMATE_COLUMNS, POSTERIOR_COLUMNS
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import SETTINGS, Study, tidy_of
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import show

StudySource: TypeAlias = Study | Callable[..., Study | tuple[Study, Model]]

BASE = "base"
_OF_MODEL = [field.name for field in fields(Model)]
_OF_TABLE = ["scenario", "parameter", *KEYS, *ESTIMATE_COLUMNS, *POSTERIOR_COLUMNS, "note"]


@dataclass(frozen=True)
class Scenario:
    changes: dict[str, Any]
    labels: dict[str, Any]
    """Its place on each axis of a grid."""


def list_scenarios(
    study: StudySource,
    named: Mapping[str, Mapping[str, Any]] | None,
    grid: Mapping[str, Any] | None,
) -> dict[str, Scenario]:
    if not named and not grid:
        raise DataError("Give scenarios, such as {'fast mixing': {'mixing': 1}}, or a grid.")
    if not isinstance(named or {}, Mapping):
        raise DataError("scenarios must be a dict by name, such as {'fast mixing': {'mixing': 1}}.")
    for given in (grid or {}, *(named or {}).values()):
        if not isinstance(given, Mapping):
            raise DataError(
                f"Each scenario, and the grid, must be a dict of settings, not {given!r:.60}."
            )
    special = ["without_releases", "drop_last", *_arguments_of(study)]
    changed = [key for changes in (grid or {}, *(named or {}).values()) for key in changes]
    require_known("A scenario", changed, [*_OF_MODEL, *TABLES, *SETTINGS, *special])

    axes = {key: axis_of(key, values) for key, values in (grid or {}).items()}
    if taken := sorted(set(axes) & set(_OF_TABLE)):
        raise DataError(
            f"grid['{taken[0]}'] has the name of a column of estimates. Rename that argument."
        )
    if (named or {}).get(BASE):
        raise DataError(f"'{BASE}' names the unchanged fit. Give that scenario another name.")
    scenarios = {}
    crossed: dict[str, Mapping[str, Any]] = {BASE: {}, **named} if named else {"": {}}
    for name, changes in crossed.items():
        if both := sorted(set(changes) & set(axes)):
            raise DataError(
                f"The scenario '{name}' and the grid both set {both[0]}. Set it in one."
            )
        for point in product(*axes.values()):
            labels = dict(zip(axes, point, strict=True))
            words = [show(name)] * (name != "") + [
                f"{key}={show(label)}" for key, label in labels.items()
            ]
            at_point = {key: axes[key][label] for key, label in labels.items()}
            scenarios[", ".join(words)] = Scenario(at_point | dict(changes), labels)
    return scenarios


def axis_of(key: str, values: Any) -> dict[Any, Any]:
    """The values of one setting by label. A dict is already labelled."""
    if isinstance(values, str) or not isinstance(values, Iterable) or hasattr(values, "columns"):
        raise DataError(f"grid['{key}'] must be a list of values, or a dict of them by name.")
    listed = [] if isinstance(values, Mapping) else list(values)
    numbered = {_label(value, number): value for number, value in enumerate(listed, 1)}
    axis = dict(values) if isinstance(values, Mapping) else numbered
    if not axis or len(axis) < len(listed):
        raise DataError(f"grid['{key}'] must hold at least one value, and none twice.")
    return axis


def _label(value: Any, number: int) -> Any:
    if isinstance(value, Value | Mapping | None):
        return "default" if value is None else repr(value)
    if isinstance(value, os.PathLike):
        return Path(value).name
    return value if isinstance(value, str) or hasattr(value, "real") else f"#{number}"


def _arguments_of(study: StudySource) -> list[str]:
    return list(signature(study).parameters) if callable(study) else []


def build(study: StudySource, model: Model, changes: Mapping[str, Any]) -> tuple[Study, Model]:
    left = dict(changes)
    if callable(study):
        made = study(**{name: left.pop(name) for name in _arguments_of(study) if name in left})
        study, model = (
            (made[0], checked_model(made[1])) if isinstance(made, tuple) else (made, model)
        )
    tidy_of(study)
    # Reporting is a table of the study and a setting of the model; the setting takes any value.
    model = model.replace(**{name: left.pop(name) for name in _OF_MODEL if name in left})
    without, peeled = left.pop("without_releases", None), left.pop("drop_last", 0)
    study = study.replace(**left) if left else study
    for keys in [without] if isinstance(without, Mapping) else without or []:
        study = study.without_releases(**keys)
    if years := arguments.number("drop_last (in years)", peeled, 0):  # a retrospective run
        study = study.replace(last_time=tidy_of(study).cells["time"].max() - years)
    return study, model
