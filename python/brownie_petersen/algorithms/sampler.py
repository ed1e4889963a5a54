"""NUTS that needs no tuning: whiten at the mode, sample, check, and try again if need be."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brownie_petersen.algorithms.centring import centred_at_mode, serve_as
from brownie_petersen.algorithms.convergence import Convergence, convergence_of
from brownie_petersen.algorithms.curvature import Blocks, curvature_at
from brownie_petersen.algorithms.whitening import Whitening
from brownie_petersen.engines.embedded import Embedded, Program
from brownie_petersen.engines.interface import MAIN_PROGRAM, Draws, Engine, Run
from brownie_petersen.layout.layout import Layout
from brownie_petersen.tables.rows import Array

MAX_R_HAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True)
class Tuning:
    warmup: int
    target_acceptance: float
    adapt_metric: bool = False
    thin: int = 1


# Each later attempt also whitens by the draws of the one before.
ATTEMPTS = (Tuning(100, 0.8), Tuning(300, 0.95), Tuning(600, 0.99, True, thin=2))
_PILOT, _CAREFUL = Tuning(60, 0.9), Tuning(100, 0.93)


@dataclass(frozen=True)
class Request:
    engine: Engine
    chains: int
    draws: int
    seed: int
    cores: int
    progress: bool


@dataclass(frozen=True)
class Attempt:
    """How one run was set up, and how it went."""

    tuning: Tuning
    divergences: int
    r_hat: float
    ess_bulk: float
    ess_tail: float

    def troubles(self, max_r_hat: float = MAX_R_HAT, min_ess: float = MIN_ESS) -> list[str]:
        found = [f"{self.divergences} divergent transitions"] * bool(self.divergences)
        if not self.r_hat <= max_r_hat:
            found.append(f"R-hat {self.r_hat:.3f} (should be at most {MAX_R_HAT})")
        for name, ess in (("bulk", self.ess_bulk), ("tail", self.ess_tail)):
            if not ess >= min_ess:
                found.append(f"{name} ESS {ess:.0f} (should be at least {MIN_ESS})")
        return found


@dataclass(frozen=True)
class Sampled:
    draws: Draws
    attempts: list[Attempt]


def sample(
    name: str,
    data: Mapping[str, Any],
    program: Program,
    mode: Array,
    owners: Array,
    watched: Callable[[dict[str, Array]], Array],
    request: Request,
    retry: bool = True,
) -> Sampled:
    """Sample the program `name`, judging convergence by the `watched` outputs."""
    sampler = _Sampler(name, dict(data), program, mode, owners, request.seed)
    if sampler.has_hierarchy or not sampler.is_at_mode:
        # The mode of a hierarchy misleads, so let a short run find the coordinates.
        draws_each = max(150, sampler.draws_needed)
        pilot = replace(request, engine=Embedded(), chains=4, draws=draws_each, progress=False)
        sampler.learn(sampler.run(_PILOT, pilot))
    total = request.chains * request.draws
    # So few draws cannot meet the usual limits however well they mix, so do not retry for that.
    limits = (MAX_R_HAT, MIN_ESS) if total >= 4 * MIN_ESS else (1 + 20 / total, total / 5)
    attempts = []
    for tuning in (_CAREFUL if sampler.has_hierarchy else ATTEMPTS[0], *ATTEMPTS[1:]):
        draws = sampler.run(tuning, request)
        convergence = convergence_of(watched(draws.outputs))
        attempts.append(judged(tuning, draws.stats["diverging"], convergence))
        if not (retry and attempts[-1].troubles(*limits)):
            break
        ess = convergence.ess_bulk[~np.isnan(convergence.ess_bulk)]  # none, if no chain moved
        if len(ess) and np.median(ess) > sampler.draws_needed:
            sampler.learn(draws)
    return Sampled(draws, attempts)


def sample_layout(
    layout: Layout, program: Program, mode: Array, request: Request, retry: bool = True
) -> Sampled:
    data, owners = layout.data, layout.owners
    return sample(MAIN_PROGRAM, data, program, mode, owners, layout.reported, request, retry)


class _Sampler:
    """Runs a program in the best coordinates found so far."""

    def __init__(
        self,
        name: str,
        data: dict[str, Any],
        program: Program,
        mode: Array,
        owners: Array,
        seed: int,
    ) -> None:
        self._name, self._data, self._program = name, data, program
        self._random = np.random.default_rng(seed)
        self.has_hierarchy = bool(serve_as("spread", data, len(mode)).any())
        if self.has_hierarchy:
            data["centring"], mode = centred_at_mode(data, program, mode, owners)
            self._program = program = Program(name, data)
            mode = program.climb(mode)
        curvature = curvature_at(program, mode, Blocks.of(owners), np.ones(len(mode)))
        self._whitening = Whitening.from_curvature(mode, curvature)

    def run(self, tuning: Tuning, request: Request) -> Draws:
        run = Run(
            seed=int(self._random.integers(1, 2**31 - 1)),
            starts=_starts(self._program, self._whitening, request.chains, self._random),
            warmup=tuning.warmup,
            draws=request.draws,
            thin=tuning.thin,
            target_acceptance=tuning.target_acceptance,
            step_size=0.5,
            adapt_metric=tuning.adapt_metric,
            cores=request.cores,
            progress=request.progress,
        )
        draws = request.engine.sample(self._name, self._data | self._whitening.data(), run)
        raw = self._whitening.raw(draws.outputs["position"])
        return replace(draws, outputs=self._program.outputs(raw))

    @property
    def is_at_mode(self) -> bool:
        """To within a tenth of a standard deviation along each shared parameter."""
        slope = self._program.log_density(self._whitening.centre)[1]
        return bool(np.all(np.abs(slope @ self._whitening.shared_columns) < 0.1))

    @property
    def draws_needed(self) -> int:
        """How many independent draws it takes to show the covariance."""
        return 2 * (len(self._whitening.blocks.shared) + self._whitening.blocks.width)

    def learn(self, draws: Draws) -> None:
        blocks, raw = self._whitening.blocks, draws.outputs["raw"]
        if raw[..., 0].size < self.draws_needed:
            return
        self._whitening = Whitening.from_draws(raw.reshape(-1, blocks.size), blocks)


def _starts(
    program: Program, whitening: Whitening, chains: int, random: np.random.Generator
) -> Array:
    """Points scattered as the posterior is, each drawn towards the mode until it is plausible."""
    starts = random.standard_normal((chains, whitening.blocks.size))
    lowest = program.log_density(whitening.centre)[0] - 5 * whitening.blocks.size - 20
    for start in starts:
        for _ in range(20):
            if program.log_density(whitening.raw(start))[0] > lowest:
                break
            start *= 0.6
    return starts


def judged(tuning: Tuning, diverging: Array, convergence: Convergence) -> Attempt:
    # fmax and fmin pass over constants, and give NaN only if no chain moved at all.
    bulk, tail = (float(np.fmin.reduce(x)) for x in (convergence.ess_bulk, convergence.ess_tail))
    r_hat = float(np.fmax.reduce(convergence.r_hat))
    return Attempt(tuning, int(diverging.sum()), r_hat, bulk, tail)
