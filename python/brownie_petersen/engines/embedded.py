"""The engine that comes with the package: stanli, which needs no compiler."""

import ctypes
import math
import threading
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
from brownie_petersen.engines.progress import sampling_bar
from brownie_petersen.engines.stopping import is_stopped, raise_if_stopped
from brownie_petersen.tables.rows import Array
from brownie_petersen.tables.writing import write_text

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_WORKING = ("given", "curve", "length_chance", "catch_at_length", "alive")  # read by nothing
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
        raise_if_stopped()
        try:
            density, gradient = self._model.log_prob_grad(position)
        except RuntimeError:
            density, gradient = np.nan, position
        if np.isfinite(density) and np.isfinite(gradient).all():
            return density, gradient
        return -np.inf, np.full(len(position), np.nan)

    def climb(self, start: Array, free: Array | bool = True) -> Array:
        """Go uphill by L-BFGS in the `free` parameters. The caller judges where that ended."""
        # stanli's own optimiser crashes on any thread but the one that imported it.
        from scipy.optimize import fmin_l_bfgs_b

        base = self.log_density(start)[0]
        if base == -np.inf:
            return start

        def descent(position: Array) -> tuple[float, Array]:
            density, gradient = self.log_density(position)
            if density == -np.inf:  # a finite wall, from which the line search can back away
                return 10 * (abs(base) + 1), np.zeros(len(position))
            return -density, -gradient * free

        return np.asarray(fmin_l_bfgs_b(descent, start, m=20, factr=1e4, maxiter=5000)[0])

    @cached_property
    def _slices(self) -> dict[str, slice]:
        return interface.slices_by_name(self._model._column_names()[0])

    @cached_property
    def _kept(self) -> dict[str, slice]:
        return {name: part for name, part in self._slices.items() if name not in _WORKING}

    @property
    def width(self) -> int:
        """How many numbers `outputs` gives for each draw."""
        return sum(part.stop - part.start for part in self._kept.values())

    def outputs(self, positions: Array) -> dict[str, Array]:
        """Each of the program's vectors at one position, or at each of an array of them."""
        # stanli has no public call for this, which is why its version is bound so tightly.
        points = np.ascontiguousarray(positions, dtype=float).reshape(
            math.prod(positions.shape[:-1]), -1 if positions.size else 0
        )
        columns = np.concatenate([np.arange(s.start, s.stop) for s in self._kept.values()])
        row = np.empty(max(part.stop for part in self._slices.values()))
        rows, into = np.empty((len(points), len(columns))), row.ctypes.data_as(_DOUBLES)
        for point, kept in zip(points, rows, strict=True):
            failed = stanli._lib.stanli_wa_row(self._model._m, point.ctypes.data_as(_DOUBLES), into)
            kept[:] = np.nan if failed else row[columns]
        ends = np.cumsum([part.stop - part.start for part in self._kept.values()])
        parts = np.split(rows.reshape(*positions.shape[:-1], len(columns)), ends[:-1], axis=-1)
        return dict(zip(self._kept, parts, strict=True))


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
