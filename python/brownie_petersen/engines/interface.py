"""What an engine is asked for, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from brownie_petersen.engines.programs import Source
from brownie_petersen.tables.rows import Array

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
    """One run of NUTS."""

    seed: int
    chains: int
    warmup: int
    draws: int
    thin: int
    """How many iterations to run for each draw that is kept."""
    target_acceptance: float
    step_size: float
    metric: str
    cores: int
    progress: bool
    starts: list[dict[str, Array]] | None = None
    """Every parameter's value in each chain. By default Stan chooses."""
    position_only: bool = False
    """Whether the program's one parameter is `position`, and nothing else is wanted."""


@dataclass(frozen=True)
class Draws:
    outputs: dict[str, Array]
    """The program's variables, with chains and draws as their first two axes."""
    stats: dict[str, Array]
    """Chains by draws, under ArviZ's names."""


class Engine(Protocol):
    name: str

    def versions(self) -> dict[str, str]: ...

    def sample(self, source: Source, data: Mapping[str, Any], run: Run) -> Draws: ...


class StanError(RuntimeError):
    """Stan could not compile or run a program. The message is Stan's own."""


def by_name(names: Sequence[str], columns: Array) -> dict[str, Array]:
    """Each variable in its own shape, from columns that are named like `M[3,1]`."""
    variables, start = {}, 0
    last = {name.partition("[")[0]: at for at, name in enumerate(names)}
    for name, end in last.items():
        indexes = names[end].partition("[")[2].removesuffix("]").split(",")
        shape = [int(index) if index.isdigit() else -1 for index in indexes if index]
        own = columns[..., start : end + 1]
        variables[name] = own.reshape((*own.shape[:-1], *shape), order="F")
        start = end + 1
    return variables
