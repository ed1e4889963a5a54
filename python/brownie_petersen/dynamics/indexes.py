"""The two kinds of whole number that are changed on their way to Stan. Nothing else is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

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
