"""Data on their way to Stan. Two kinds of whole number are changed, and nothing else is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.tables.rows import Array


@dataclass(frozen=True)
class Index:
    """Places in a vector, counted from 0. Stan counts from 1."""

    places: Array


@dataclass(frozen=True)
class Refs:
    """Entries of Stan's `value`, by the numbers that `Values` gave them as it was built."""

    refs: Array


def for_stan(data: Mapping[str, Any], position_of_ref: Array) -> dict[str, Any]:
    def converted(given: Any) -> Any:
        if isinstance(given, Refs):
            return position_of_ref[given.refs] + 1
        return given.places + 1 if isinstance(given, Index) else given

    return {name: converted(given) for name, given in data.items()}


@cache
def no_data(*files: str) -> dict[str, Any]:
    """Zero for each number that these lists of Stan data declare, and each array empty."""
    data: dict[str, Any] = {}
    for file in files:
        text = re.sub(r"//.*|<[^>]*=[^>]*>", "", (STAN_FOLDER / file).read_text(encoding="ascii"))
        for declared, name in re.findall(r"(\w[^;]*) (\w+);", text):
            sizes = re.sub(r"\(.*?\)", "n", ",".join(re.findall(r"\[(.*?)\]", declared)))
            shape = [int(size) if size.strip().isdigit() else 0 for size in sizes.split(",")]
            kind = int if re.search(r"\bint\b", declared) else float
            data[name] = np.empty(shape, dtype=kind) if sizes else kind(0)
    return data
