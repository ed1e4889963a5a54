"""NUTS that needs no tuning: whiten at the mode, sample, check, and try again if need be."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brownie_petersen.algorithms.centring import centred_at_mode, serve_as, uncentred
from brownie_petersen.algorithms.convergence import Convergence, convergence_of
from brownie_petersen.algorithms.curvature import curvature_at
from brownie_petersen.algorithms.factor import SMALL_BLOCK
from brownie_petersen.algorithms.laplace import with_likely_variances
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.whitening import Whitening
from brownie_petersen.engines.embedded import Embedded, Program
from brownie_petersen.engines.interface import Engine, Run
from brownie_petersen.engines.programs import Source
from brownie_petersen.engines.progress import working
from brownie_petersen.layout.base import BaseLayout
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
_PILOT_DRAWS = 150


@dataclass(frozen=True)
class Request:
    engine: Engine
    chains: int
    draws: int
    seed: int
    cores: int
    progress: bool

    @property
    def limits(self) -> tuple[float, float]:
        """The R-hat and ESS that call for another try. Few draws cannot meet the usual ones."""
        total = self.chains * self.draws
        return (MAX_R_HAT, MIN_ESS) if total >= 4 * MIN_ESS else (1 + 20 / total, total / 5)

    def run(self, tuning: Tuning, random: np.random.Generator) -> Run:
        return Run(
            seed=int(random.integers(1, 2**31 - 1)),
            chains=self.chains,
            warmup=tuning.warmup,
            draws=self.draws,
            thin=tuning.thin,
            target_acceptance=tuning.target_acceptance,
            step_size=0.5,
            metric="diag_e" if tuning.adapt_metric else "unit_e",
            cores=self.cores,
            progress=self.progress,
        )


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
    kept: dict[str, Array]
    """What the caller read from each draw, as chains by draws by entries; and its `raw`."""
    stats: dict[str, Array]
    attempts: list[Attempt]


def sample(
    layout: BaseLayout,
    mode: Mode,
    keep: Callable[[dict[str, Array]], dict[str, Array]],
    request: Request,
    retry: bool = True,
) -> Sampled:
    """Of the outputs that `keep` gives, "reported" is judged."""
    with working("Preparing to sample"):
        sampler = _Sampler(layout.source, dict(layout.data), mode, request.seed)
    if not sampler.is_large and (sampler.has_hierarchy or not sampler.is_at_mode):
        # The curvature at one point may mislead, so let a short run find the coordinates.
        pilot = replace(request, engine=Embedded(), chains=4, draws=_PILOT_DRAWS)
        sampler.learn(sampler.run(_PILOT, pilot)[0])
    first = _CAREFUL if sampler.has_hierarchy and not sampler.is_large else ATTEMPTS[0]
    attempts: list[Attempt] = []
    kept: dict[str, Array] = {}
    for tuning in (first, *ATTEMPTS[1:]):
        kept.clear()  # so that two runs are never in memory
        raw, stats = sampler.run(tuning, request)
        with working("Checking the draws"):
            kept = sampler.read(raw, keep)
            convergence = convergence_of(kept["reported"])
        attempts.append(judged(tuning, stats["diverging"], convergence))
        if not (retry and attempts[-1].troubles(*request.limits)):
            break
        ess = convergence.ess_bulk[~np.isnan(convergence.ess_bulk)]  # none, if no chain moved
        if len(ess) and np.median(ess) > sampler.draws_needed:
            sampler.learn(raw)
    return Sampled(kept, stats, attempts)


class _Sampler:
    """Runs a program in the best coordinates found so far."""

    def __init__(self, source: Source, data: dict[str, Any], mode: Mode, seed: int) -> None:
        self._source, self._data, self._program = source, data, mode.program
        self._random = np.random.default_rng(seed)
        blocks = mode.pattern.blocks(SMALL_BLOCK)
        self.draws_needed = 2 * max(len(block.front) for block in blocks)
        """How many independent draws it takes to show the covariance."""
        self.is_large = self.draws_needed > 200
        self.has_hierarchy = bool(serve_as("spread", data, len(mode.point)).any())
        if self.has_hierarchy or (self.is_large and mode.is_variance.any()):
            mode = with_likely_variances(mode)
        point = mode.point
        if self.has_hierarchy:
            data["centring"], point = centred_at_mode(data, mode)
            self._program = Program(source, data)
        curvature = curvature_at(self._program, point, mode.pattern)
        self._whitening = Whitening.from_curvature(point, curvature)

    def run(self, tuning: Tuning, request: Request) -> tuple[Array, dict[str, Array]]:
        """Chains by draws by parameters; and the sampler's statistics."""
        run = request.run(tuning, self._random)
        starts = _starts(self._program, self._whitening, run.chains, self._random)
        run = replace(run, starts=[{"position": start} for start in starts], position_only=True)
        draws = request.engine.sample(self._source, self._data | self._whitening.data(), run)
        return self._whitening.raw(draws.outputs["position"]), draws.stats

    def read(
        self, raw: Array, keep: Callable[[dict[str, Array]], dict[str, Array]]
    ) -> dict[str, Array]:
        return self._program.read_each(
            raw, lambda at: keep(at) | {"raw": uncentred(self._data, at)}
        )

    @property
    def is_at_mode(self) -> bool:
        """To within a tenth of a standard deviation along each axis."""
        factor, slope = self._whitening.factor, self._program.log_density(self._whitening.centre)[1]
        return bool(np.all(factor.slopes(slope) ** 2 < 0.01 * factor.strength))

    def learn(self, raw: Array) -> None:
        if raw[..., 0].size >= self.draws_needed:
            self._whitening = self._whitening.from_draws(raw.reshape(-1, raw.shape[-1]))


def _starts(
    program: Program, whitening: Whitening, chains: int, random: np.random.Generator
) -> Array:
    """Points scattered as the posterior is, each drawn towards the mode until it is plausible."""
    starts = random.standard_normal((chains, len(whitening.centre)))
    lowest = program.log_density(whitening.centre)[0] - 5 * len(whitening.centre) - 20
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
