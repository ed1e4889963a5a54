"""The text of the Stan programs, with only the parts that a study uses."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from brownie_petersen.basics.resources import STAN_FOLDER

MAIN_PROGRAM = "brownie_petersen"
OPTIONAL_PARTS = {
    "release_dates": "n_staggered",
    "let_go": "tags_left_on",
    "splits": "has_splits",
    "catch": "n_catch",
    "trials": "n_trial",
    "double_tags": "n_double",
    "formulas": "n_predictor",
    "selectivity": "n_smooth",
    "plus_group": "n_period",
    "biomass": "n_biomass",
    "regions": "n_region",
    "archival": "n_archival",
    "popups": "n_popup",
    "lengths": "n_platoon",
    "length_samples": "n_sample",
    "age_readings": "n_reading",
    "recapture_lengths": "n_regrown",
    "scanned": "n_scanned",
    "indices": "n_index",
}
"""Folders of stan/parts. Each is in a program only if the data have this entry."""


@dataclass(frozen=True)
class Source:
    name: str
    """For files and messages."""
    text: str
    """With its includes written out, so that no path reaches a compiler."""
    for_cmdstan: str
    """The same density, which may write out less."""


def source_for(entries: Iterable[str], name: str = MAIN_PROGRAM) -> Source:
    """The program that takes data with these entries."""
    names = set(entries)
    return _source(
        name, tuple(part for part in OPTIONAL_PARTS if OPTIONAL_PARTS[part] not in names)
    )


@cache
def _source(name: str, unused: tuple[str, ...]) -> Source:
    return Source(name, _text(f"{name}.stan", unused), _text(f"sampling/{name}.stan", unused))


def _text(file: str, unused: tuple[str, ...], indent: str = "") -> str:
    path, lines = STAN_FOLDER / file, []
    if path.parent.name in unused:
        return ""
    for line in path.read_text(encoding="ascii").splitlines(keepends=True):
        margin, is_include, included = line.partition("#include ")
        if is_include:
            lines.append(_text(included.strip(), unused, indent + margin))
        else:
            lines.append(indent + line if line.strip() else line)
    return "".join(lines)


def for_every_part(data: dict[str, Any]) -> dict[str, Any]:
    """The data of the whole program, in which an unused part has zeros and empty arrays."""
    lines = (_text("parts/data.stan", ()) + _text("parts/biomass/data.stan", ())).splitlines()
    empty: dict[str, Any] = {}
    for declaration in filter(None, (line.partition("//")[0].strip() for line in lines)):
        name = declaration.split()[-1].removesuffix(";")
        empty[name] = [] if "[" in declaration else 0
    return empty | data
