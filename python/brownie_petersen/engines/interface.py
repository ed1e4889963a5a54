"""What an engine is asked for, and what it gives back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.tables.rows import Array

MAIN_PROGRAM = "brownie_petersen"

STAT_NAMES = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}


@dataclass(frozen=True)
class Run:
    """One run of NUTS. Each program's only parameter is the vector `position`."""

    seed: int
    starts: Array
    """Chains by parameters."""
    warmup: int
    draws: int
    thin: int
    """How many iterations to run for each draw that is kept."""
    target_acceptance: float
    step_size: float
    adapt_metric: bool
    cores: int
    progress: bool


@dataclass(frozen=True)
class Draws:
    outputs: dict[str, Array]
    """Vectors of the program, as chains by draws by entries. An engine gives `position` alone."""
    stats: dict[str, Array]
    """Chains by draws, under ArviZ's names."""


class Engine(Protocol):
    name: str

    def versions(self) -> dict[str, str]: ...

    def sample(self, program: str, data: Mapping[str, Any], run: Run) -> Draws: ...


@cache
def program_source(program: str) -> str:
    """A program with its includes written out, so that no path reaches the compiler."""

    text = (STAN_FOLDER / f"{program}.stan").read_text(encoding="ascii")
    return re.sub(r"(?m)^ *#include (\S+)\.stan$", lambda line: program_source(line[1]), text)


@cache
def density_source(program: str) -> str:
    """The same, with every result local to the model block, so that a sampler writes none out."""
    text = program_source(program).partition("\ngenerated quantities {")[0]
    return text.replace("\n}\nmodel {", "").replace("\ntransformed parameters {", "\nmodel {")


def slices_by_name(columns: list[str]) -> dict[str, slice]:
    """Where each vector is among columns named like `M[3]`."""
    slices: dict[str, slice] = {}
    for at, column in enumerate(columns):
        name = column.partition("[")[0]
        slices[name] = slice(slices[name].start if name in slices else at, at + 1)
    return slices
