"""The program that a user asks for: the fast one, the plain one, or an edited copy of that."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import StanError
from brownie_petersen.engines.programs import Source
from brownie_petersen.tables.text import read_text

ProgramChoice: TypeAlias = str | os.PathLike[str]
FAST, PLAIN = "fast", "plain"
_COMMENT = re.compile(r"(?s)//[^\n]*|/\*.*?\*/")


def plain_source(program: ProgramChoice = PLAIN) -> Source:
    """The plain program, or the copy of it at this path."""
    if program == PLAIN:
        text = (STAN_FOLDER / "plain.stan").read_text(encoding="ascii")
        return Source(PLAIN, text, text)
    if not isinstance(program, str | os.PathLike) or Path(program).suffix.lower() != ".stan":
        raise DataError(
            f"program must be '{FAST}', '{PLAIN}' or the path of a .stan file, not "
            f"{repr(program)[:60]}."
        )
    text = read_text(program, quiet=True)
    if "#include" in _COMMENT.sub("", text):
        raise DataError(
            f"{program} has an #include. Paste that file in, so that the result can keep the "
            "whole program."
        )
    if not {"n_release", "returned"} <= _words(text) or "link_end" in _words(text):
        raise DataError(
            f"{program} is not a copy of the plain program, whose data it would be given. Start "
            "from bp.stan_code(study, model, program='plain')."
        )
    return Source("edited", text, text)


def further_data(given: object, source: Source, ours: Mapping[str, Any]) -> dict[str, Any]:
    """The data that a user passes to an edited program, as plain numbers and lists."""
    if not isinstance(given, Mapping):
        raise DataError(f"data must be a dict of numbers and arrays, not {type(given).__name__}.")
    data, faults = {}, Faults()
    # The functions and the data.
    opening = re.split(r"\b(?:transformed data|parameters)\s*\{", _COMMENT.sub("", source.text))[0]
    for name, value in given.items():
        if name in ours:
            faults.add(
                f"data has '{name}', which comes from the study and the model. Change it there."
            )
        elif name not in _words(opening):
            faults.add(f"data has {name!r}, which the program's data block does not declare.")
        with faults.collecting():
            data[name] = _numbers(name, value)
    faults.raise_any()
    _require_shapes(opening, ours, data)
    return data


def _require_shapes(opening: str, ours: Mapping[str, Any], data: dict[str, Any]) -> None:
    """stanli checks only how many numbers there are, so it would take a transposed table."""
    for name in (name for name, value in data.items() if np.ndim(value)):
        text = (
            f"{opening} parameters {{ real unused_; }} generated quantities "
            f"{{ vector[size(dims({name}))] shape_ = to_vector(dims({name})); }}"
        )
        with suppress(StanError, KeyError):  # the program itself will then say what is wrong
            probe = Program(Source("shape", text, text), {**ours, **data})
            declared = probe.outputs(np.zeros(1))["shape_"].astype(int).tolist()
            given = np.shape(data[name])
            if (wanted := [n for n in declared if n != 1]) != [n for n in given if n != 1]:
                raise DataError(
                    f"data: '{name}' has the shape {given}, but the program declares "
                    f"{tuple(wanted)}."
                )


def _numbers(name: str, value: Any) -> Any:
    try:
        array = np.array(np.asarray(value).tolist())  # the list sheds a type such as pandas' Int64
    except ValueError:  # rows of unequal length
        array = np.array(None)
    if array.dtype.kind not in "biuf" or np.isnan(array).any():
        raise DataError(f"data: '{name}' must be a number or a whole array of them, with no gaps.")
    return (array.astype(int) if array.dtype.kind == "b" else array).tolist()


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", _COMMENT.sub("", text)))
