"""The engine that comes with the package: stanli, which needs no compiler."""

import ctypes
import math
import threading
from bisect import bisect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from types import FunctionType
from typing import Any

import numpy as np
import stanli
from tqdm import tqdm

from brownie_petersen.engines import interface
from brownie_petersen.engines.cache import cache_file, digest
from brownie_petersen.engines.progress import beat, sampling_bar
from brownie_petersen.engines.stopping import is_stopped
from brownie_petersen.tables.rows import Array
from brownie_petersen.tables.writing import write_text

_NUMBERS = 500_000  # outputs at a time
_write_row = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)(("stanli_wa_row", stanli._lib))
_COMPILER = threading.Lock()  # of threads that start together, only the first compiles


@cache
def _compiled(program: str, to_sample: bool = False) -> str:
    """Stan's compiler takes some seconds, so its output is kept in the user's cache."""
    source = (interface.density_source if to_sample else interface.program_source)(program)
    file = cache_file(program, (source, stanli.__version__, stanli.build_id()), ".mir")
    with _COMPILER:
        with suppress(OSError, ValueError):
            checksum, _, compiled = file.read_bytes().decode().partition("\n")
            if checksum == digest(compiled):
                return compiled
        compiled = str(stanli.stan_to_mir(source))
        with suppress(OSError):  # with no writable cache, it is only slower
            write_text(file, f"{digest(compiled)}\n{compiled}")
    return compiled


class Program:
    """A Stan program with its data, to be evaluated at any position."""

    def __init__(self, program: str, data: Mapping[str, Any]) -> None:
        self._model = stanli.Model(mir=_compiled(program), data=dict(data))

    def log_density(self, position: Array) -> tuple[float, Array]:
        """The log density and its gradient; -inf where either cannot be computed."""
        beat()
        try:
            density, gradient = self._model.log_prob_grad(position)
        except RuntimeError:
            density, gradient = np.nan, position
        if np.isfinite(density) and np.isfinite(gradient).all():
            return density, gradient
        return -np.inf, np.full(len(position), np.nan)

    @cached_property
    def _slices(self) -> dict[str, slice]:
        # stanli has no public call for this or for `outputs`, so its version is bound tightly.
        def name(column: int) -> str:
            whole: bytes = stanli._lib.stanli_wa_column_name(self._model._m, column)
            return whole.decode().partition(".")[0]

        columns, slices, start = range(stanli._lib.stanli_wa_n_columns(self._model._m)), {}, 0
        while start < len(columns):
            own = name(start)
            end = bisect(columns, False, start, key=lambda at: name(at) != own)
            slices[own], start = slice(start, end), end
        return slices

    @property
    def width(self) -> int:
        """How many numbers `outputs` gives for each draw."""
        return int(max(part.stop for part in self._slices.values()))

    def outputs(self, positions: Array) -> dict[str, Array]:
        """Each of the program's vectors at one position, or at each of a few."""
        points = np.ascontiguousarray(positions, dtype=float)
        rows = np.empty((*points.shape[:-1], self.width))
        source, target = points.ctypes.data, rows.ctypes.data
        for at in range(math.prod(points.shape[:-1])):
            beat()
            if _write_row(
                self._model._m, source + 8 * at * points.shape[-1], target + 8 * at * rows.shape[-1]
            ):
                rows.reshape(-1, rows.shape[-1])[at] = np.nan
        return {name: rows[..., part] for name, part in self._slices.items()}

    def read_each(
        self, positions: Array, read: Callable[[dict[str, Array]], dict[str, Array]]
    ) -> dict[str, Array]:
        """What `read` takes from the outputs at many positions. The rest is never all in memory."""
        leading = positions.shape[:-1]
        points = positions.reshape(math.prod(leading), positions.shape[-1])
        found: dict[str, Array] = {}
        for first in range(0, max(len(points), 1), chunk := max(_NUMBERS // self.width, 1)):
            for name, part in read(self.outputs(points[first : first + chunk])).items():
                if name not in found:
                    found[name] = np.empty((len(points), part.shape[-1]))
                found[name][first : first + chunk] = part
        return {name: part.reshape(*leading, part.shape[-1]) for name, part in found.items()}

    def read(self, positions: Array, read: Callable[[dict[str, Array]], Array]) -> Array:
        return self.read_each(positions, lambda outputs: {"": read(outputs)})[""]


@cache
def stan_function(program: str, name: str) -> Callable[..., Array]:
    """One of a program's functions, to be called with keyword arguments."""
    function, lock = stanli.Function(name, mir=_compiled(program)), threading.Lock()

    def call(**arguments: Any) -> Array:
        with lock:  # stanli does not promise that threads can share one
            return np.asarray(function(**arguments))

    return call


class Embedded:
    name = "stanli"

    def versions(self) -> dict[str, str]:
        return {"stanli": stanli.__version__}

    def sample(self, program: str, data: Mapping[str, Any], run: interface.Run) -> interface.Draws:
        model = stanli.Model(mir=_compiled(program, True), data=dict(data))
        iterations = len(run.starts) * (run.warmup + run.draws * run.thin)
        with sampling_bar(iterations, run.progress) as bar:
            fit = _sampler(bar)(
                model,
                chains=len(run.starts),
                seed=run.seed,
                warmup=run.warmup,
                samples=run.draws * run.thin,
                thin=run.thin,
                delta=run.target_acceptance,
                step_size=run.step_size,
                metric="diag_e" if run.adapt_metric else "unit_e",
                inits=run.starts,
                parallel_chains=run.cores,
                refresh=20 if run.progress else 0,
            )
        columns = fit.draws()
        outputs = {
            name: columns[..., part] for name, part in interface.slices_by_name(fit.names).items()
        }
        stats = zip(stanli.SAMPLER_COLUMNS, np.moveaxis(fit.sampler_stats, -1, 0), strict=True)
        return interface.Draws(
            outputs, {interface.STAT_NAMES[name]: values for name, values in stats}
        )


def _sampler(bar: "tqdm[Any]") -> Callable[..., Any]:
    """A copy of stanli's `Model.sample` that moves a bar, and that stops on any thread.

    The original prints its progress, and could be quietened only for every thread at once.
    """
    done: dict[int, int] = {}

    def advance(chain: int, iteration: int, *_: object) -> None:
        done[chain] = iteration
        bar.update(sum(done.values()) - bar.n)

    watch = stanli._InterruptWatch()
    watch.poll = stanli._SamplePollCallback(lambda _: watch.tripped or is_stopped())
    ours = {
        "_print_sample_progress": advance,
        "_print_sample_reports": lambda *_: None,
        "_InterruptWatch": lambda: watch,
    }
    sample = FunctionType(stanli.Model.sample.__code__, vars(stanli) | ours)
    sample.__kwdefaults__ = stanli.Model.sample.__kwdefaults__
    return sample
