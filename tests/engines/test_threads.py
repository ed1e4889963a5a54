"""Fits that share a process with other work."""

import logging
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import brownie_petersen as bp
from brownie_petersen.engines import cmdstan, embedded
from brownie_petersen.engines.stopping import as_part_of, stop
from support.engines import needs_cmdstan, python
from support.tables import small_study, with_catch

ENGINES = ["stanli", pytest.param("cmdstan", marks=needs_cmdstan)]


def test_every_blas_has_one_thread_until_the_last_fit_ends():
    """In a new process, where SciPy loads its own BLAS only after the limit is first set."""
    process = python(
        """
from threadpoolctl import threadpool_info
from brownie_petersen.basics import machine

def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

before, first, second = threads(), machine.one_thread(), machine.one_thread()
first.__enter__(), second.__enter__()
import scipy.optimize
first.__exit__(None, None, None)
assert threads() <= {1}, threadpool_info()
second.__exit__(None, None, None)
assert threads() == before, threadpool_info()
""",
        OPENBLAS_NUM_THREADS="2",
    )
    errors = process.communicate()[1]
    assert process.returncode == 0, errors


@pytest.mark.parametrize("engine", ENGINES)
def test_fits_with_bars_on_threads_take_nothing_that_is_printed(engine, capsys):
    stdout, printed = sys.stdout, 0
    options = {"engine": engine, "progress": True, "draws": 2000}
    with ThreadPoolExecutor(2) as executor:
        fits = [
            executor.submit(bp.fit, with_catch(), bp.Model(reporting=1), seed=seed, **options)
            for seed in (1, 2)
        ]
        while not all(fit.done() for fit in fits):
            print("x")
            printed += 1
            threading.Event().wait(0.01)
    assert [fit.result().attrs["engine"] for fit in fits] == [engine] * 2
    assert sys.stdout is stdout
    assert capsys.readouterr().out == "x\n" * printed
    logger = logging.getLogger("cmdstanpy")
    assert (logger.disabled, logger.filters) == (False, [])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("engine", ENGINES)
def test_ctrl_c_stops_the_fits_of_a_thread_executor(engine, monkeypatch):
    kind = embedded.Embedded if engine == "stanli" else cmdstan.CmdStan
    sample, ends, before = kind.sample, [], psutil.Process().children()

    def interrupted_sample(*arguments):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        ends.append("stopped")
        draws = sample(*arguments)
        ends[-1] = "ran to its end"
        return draws

    monkeypatch.setattr(kind, "sample", interrupted_sample)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), ThreadPoolExecutor(1) as executor:
            bp.sensitivity(
                with_catch(),
                bp.Model(reporting=1),
                grid={"reporting": [0.8, 0.9]},
                draws=100_000,
                engine=engine,
                executor=executor,
            )
    finally:
        signal.signal(signal.SIGINT, handler)
    assert ends == ["stopped"]
    assert set(psutil.Process().children()) <= set(before)


def test_a_stopped_run_ends_a_search_for_the_maximum_and_no_other_run():
    def job():
        stop("one run")
        return bp.mle(small_study(), bp.Model(reporting=1, M=0.2))

    with pytest.raises(KeyboardInterrupt):
        as_part_of("one run", job)
    assert as_part_of("another run", job).converged
