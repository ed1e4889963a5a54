"""Sampling a program that has named parameters: the plain one, or a copy of it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.algorithms.convergence import convergence_of
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import Request, Sampled, Tuning, judged
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import StanError
from brownie_petersen.engines.programs import Source
from brownie_petersen.layout.choice import plain_source
from brownie_petersen.layout.layout import Layout
from brownie_petersen.layout.plain import Plain
from brownie_petersen.observations.kind import Outputs

_SCATTER = 0.3  # of the starts, on the fast program's unconstrained scale
_FARTHEST = 700  # a raw value that stands for a draw which was rounded to its limit
# A program with named parameters has only Stan's own warm-up to find its scales.
_AS_WRITTEN = (Tuning(1000, 0.98, True), Tuning(1000, 0.995, True, thin=2))
_MOST_FOR_DENSE = 100  # parameters: a warm-up has too few draws to show the covariance of more


def sample_as_written(
    plain: Plain,
    source: Source,
    data: dict[str, Any],
    mode: Mode | None,
    keep: Callable[[Outputs], Outputs],
    request: Request,
) -> Sampled:
    """In Stan's own coordinates. `mode` is that of the package's own model, if it has one."""
    attempts, random = [], np.random.default_rng(request.seed)
    metric = "dense_e" if len(plain.names) <= _MOST_FOR_DENSE else "diag_e"
    starts = _near(mode, plain, source, data, request.chains, random) if mode else None
    for tuning in _AS_WRITTEN:
        run = replace(request.run(tuning, random), metric=metric, starts=starts)
        draws = request.engine.sample(source, data, run)
        kept = keep(draws.outputs)
        attempts.append(judged(tuning, draws.stats["diverging"], convergence_of(kept["reported"])))
        if not attempts[-1].troubles(*request.limits):
            break
    return Sampled(kept, draws.stats, attempts)


def _near(
    mode: Mode,
    plain: Plain,
    source: Source,
    data: dict[str, Any],
    chains: int,
    random: np.random.Generator,
) -> list[Outputs] | None:
    """Starts around the mode, if the program allows them.

    From afar, a chain can settle where a huge dispersion explains any data.
    """
    try:
        program = Program(source, data)
    except StanError:  # CmdStan may yet run it
        return None
    # stanli wants a start even for a parameter that is empty.
    block = source.text.partition("\nparameters {")[2].partition("\n}")[0]
    empty = dict.fromkeys(re.findall(r"(?m)^[^/\n]* (\w+);", block), np.empty(0))
    starts = []
    for _ in range(chains):
        start = empty | program.some_parameters(random)
        raw = mode.point + random.normal(0, _SCATTER, len(mode.point))
        for name, ours in plain.parameters(mode.program.outputs(raw)).items():
            fits = name in start and start[name].shape == ours.shape
            if fits and program.allows(start | {name: ours}):
                start[name] = ours
        starts.append(start)
    return starts if all(map(program.allows, starts)) else None


def sample_plain(
    layout: Layout, mode: Mode, keep: Callable[[Outputs], Outputs], request: Request
) -> Sampled:
    """The model is the package's own, so the fast program can work out the rest of each draw."""
    plain, n_fixed = Plain(layout), layout.data["n_fixed"]

    def kept(draws: Outputs) -> Outputs:
        parameters = plain.outputs(draws)["value"][..., n_fixed : n_fixed + len(plain.names)]
        raw = np.clip(layout.links.raw(parameters), -_FARTHEST, None)
        raw = np.where(np.isinf(raw), _FARTHEST, raw)
        return mode.program.read_each(raw, keep) | {"raw": raw}

    return sample_as_written(plain, plain_source(), plain.data(), mode, kept, request)
