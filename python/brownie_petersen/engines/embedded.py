"""The engine that comes with the package: stanli, which needs no compiler."""

import ctypes
import math
import threading
from bisect import bisect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numpy as np
import stanli

from brownie_petersen.engines.cache import cache_file, digest
from brownie_petersen.engines.interface import STAT_NAMES, Draws, Run, StanError, by_name
from brownie_petersen.engines.programs import Source
from brownie_petersen.engines.progress import beat, sampling_bar
from brownie_petersen.engines.stopping import is_stopped
from brownie_petersen.tables.rows import Array
from brownie_petersen.tables.writing import write_text

_NUMBERS = 500_000  # outputs at a time
# stanli's C interface has calls that its Python lacks, so its version is bound tightly.
_C = stanli._lib
_AT_POSITION = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)  # model, position, result
_write_row = _AT_POSITION(("stanli_wa_row", _C))
_constrain = _AT_POSITION(("stanli_constrain", _C))
_COMPILER = threading.Lock()  # of threads that start together, only the first compiles


@cache
def _compiled(source: Source) -> str:
    """Stan's compiler takes some seconds, so its output is kept in the user's cache."""
    file = cache_file(source.name, (source.text, stanli.__version__, stanli.build_id()), ".mir")
    with _COMPILER:
        with suppress(OSError, ValueError):
            checksum, _, compiled = file.read_bytes().decode().partition("\n")
            if checksum == digest(compiled):
                return compiled
        compiled = str(stanli.stan_to_mir(source.text))
        with suppress(OSError):  # with no writable cache, it is only slower
            write_text(file, f"{digest(compiled)}\n{compiled}")
    return compiled


def require_valid(source: Source) -> None:
    """Stan's own parser is part of stanli, so it checks a program for either engine."""
    try:
        _compiled(source)
    except RuntimeError as error:
        raise StanError(str(error)) from None


def _loaded(source: Source, data: Mapping[str, Any], seed: int = 1) -> Any:
    try:
        return stanli.Model(mir=_compiled(source), data=dict(data), seed=seed)
    except RuntimeError as error:
        raise StanError(str(error)) from None


class Program:
    """A Stan program with its data, to be evaluated at any position."""

    def __init__(self, source: Source, data: Mapping[str, Any]) -> None:
        self._model = _loaded(source, data)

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

    def some_parameters(self, random: np.random.Generator) -> dict[str, Array]:
        """Each parameter that is not empty, at a random value within its limits."""
        names = self._model.constrained_names
        position, values = random.uniform(-1, 1, self._model.n_unconstrained), np.empty(len(names))
        _constrain(self._model._m, position.ctypes.data, values.ctypes.data)
        return by_name(names, values)

    def allows(self, parameters: dict[str, Array]) -> bool:
        with suppress(ValueError):  # a value is beyond its limits
            return self.log_density(self._model.unconstrain(parameters))[0] > -np.inf
        return False

    @cached_property
    def _slices(self) -> dict[str, slice]:
        def name(column: int) -> str:
            whole: bytes = _C.stanli_wa_column_name(self._model._m, column)
            return whole.decode().partition(".")[0]

        columns, slices, start = range(_C.stanli_wa_n_columns(self._model._m)), {}, 0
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
def stan_function(source: Source, name: str) -> Callable[..., Array]:
    """One of a program's functions, to be called with keyword arguments."""
    function, lock = stanli.Function(name, mir=_compiled(source)), threading.Lock()

    def call(**arguments: Any) -> Array:
        with lock:  # stanli does not promise that threads can share one
            return np.asarray(function(**arguments))

    return call


class Embedded:
    name = "stanli"

    def versions(self) -> dict[str, str]:
        return {"stanli": stanli.__version__}

    def sample(self, source: Source, data: Mapping[str, Any], run: Run) -> Draws:
        model = _loaded(source, data, run.seed)
        names = [] if run.position_only else _all_names(model)
        positions, stats, columns = (
            np.empty((run.chains, run.draws, width))
            for width in (model.n_unconstrained, len(stanli.SAMPLER_COLUMNS), len(names))
        )
        _run_nuts(model, run, positions, stats, columns)
        if failed := int(np.isnan(columns[..., :1]).sum()):
            raise StanError(
                f"A transformed parameter or generated quantity failed in {failed} draws."
            )
        named = zip(stanli.SAMPLER_COLUMNS, np.moveaxis(stats, -1, 0), strict=True)
        outputs = by_name(names, columns) if names else {"position": positions}
        return Draws(outputs, {STAT_NAMES[name]: values for name, values in named})


def _all_names(model: Any) -> list[str]:
    """Where stanli cannot work out an output, it would go on with the parameters alone."""
    note = (_C.stanli_warnings(model._m) or b"").decode()
    if "are unavailable" in note:
        raise StanError(note.partition("slower: ")[2].partition(" The interpreter also")[0])
    return list(model._column_names()[0])


def _run_nuts(model: Any, run: Run, positions: Array, stats: Array, columns: Array) -> None:
    """Fill the three arrays.

    stanli's own `sample` prints its progress, works out every output of every draw, and can be
    stopped only on the main thread. The C function beneath it has none of those faults.
    """
    options, metric = stanli._SampleOpts(), stanli._MetricOpts()
    _C.stanli_sample_opts_init(options)
    options.seed = run.seed
    options.chains = run.chains
    options.num_threads = run.cores
    options.warmup = run.warmup
    options.samples = run.draws * run.thin
    options.thin = run.thin
    options.delta = run.target_acceptance
    starts = np.array([model.unconstrain(start) for start in run.starts or ()])
    options.inits = stanli._dptr(starts) if run.starts else None
    _C.stanli_metric_opts_init(metric)
    metric.metric = stanli._METRICS.index(run.metric)
    metric.step_size = run.step_size

    done: dict[int, int] = {}
    interrupted, error = ctypes.c_int(0), ctypes.create_string_buffer(4096)
    iterations = run.chains * (options.warmup + options.samples)
    with sampling_bar(iterations, run.progress) as bar, stanli._InterruptWatch() as watch:

        def advance(chain: int, iteration: int, *_: object) -> None:
            done[chain] = iteration
            bar.update(sum(done.values()) - bar.n)

        failed = _C.stanli_sample_multi_metric(
            model._m,
            options,
            metric,
            20 * run.progress,  # iterations between two calls of `advance`
            *(stanli._dptr(array) if array.size else None for array in (positions, stats, columns)),
            stanli._SampleProgressCallback(advance),
            None,
            stanli._SamplePollCallback(lambda _: watch.tripped or is_stopped()),
            None,
            interrupted,
            None,
            error,
            len(error),
        )
    if interrupted.value:
        watch.raise_interrupt()
    if failed:
        raise StanError(error.value.decode())
