"""Run many jobs, here or on any executor, keeping each finished one."""

import hashlib
import os
import uuid
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from brownie_petersen.basics import machine
from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.resources import STAN_FOLDER
from brownie_petersen.engines.stopping import as_part_of, stop


@dataclass(frozen=True)
class Job:
    key: str
    """Everything that decides the result, as text."""
    run: Callable[[], Any]
    """It must be picklable if the executor uses other processes."""


@dataclass(frozen=True)
class Store:
    """Finished jobs on disk. Only the caller touches it, so workers need no shared disk."""

    folder: Path
    suffix: str
    save: Callable[[Any, Path], None]
    load: Callable[[Path], Any]

    def file(self, job: Job) -> Path:
        name = hashlib.sha256((job.key + _code_digest()).encode()).hexdigest()[:32]
        return self.folder / f"{name}{self.suffix}"


@cache
def _code_digest() -> str:
    """Any change in the package, not only a new version number, makes old results stale."""
    package = Path(__file__).resolve().parents[1]
    files = sorted(package.rglob("*.py")) + sorted(STAN_FOLDER.rglob("*.stan"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def seed_for(seed: int, *what: object) -> int:
    """A seed that depends on the job alone, not on when or where it runs."""
    return int.from_bytes(hashlib.sha256(repr((seed, *what)).encode()).digest()[:4]) // 2


def run_jobs(
    jobs: Mapping[Any, Job], executor: Executor | None, store: Store | None, progress: bool | None
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """The results and the failures, each in the order of `jobs`."""
    if executor is not None and not hasattr(executor, "submit"):
        raise DataError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor()."
        )
    results, failures = {}, {}
    if store:
        store.folder.mkdir(parents=True, exist_ok=True)
        if not os.access(store.folder, os.W_OK):
            raise DataError(f"Cannot write to {store.folder}. Choose another folder.")
        for name, job in jobs.items():
            try:
                results[name] = store.load(store.file(job))
            except (OSError, ValueError):
                continue  # not there, or damaged: run it
    waiting = {name: job for name, job in jobs.items() if name not in results}
    shown = machine.is_interactive() if progress is None else progress
    done = len(results)
    with (
        tqdm(total=len(jobs), initial=done, unit=" runs", disable=not shown, delay=1) as bar,
        closing(_outcomes(waiting, executor)) as outcomes,
    ):
        for name, outcome in outcomes:
            try:
                results[name] = outcome()
                if store:
                    store.save(results[name], store.file(jobs[name]))
            except Exception as error:  # one failure must lose no other job
                failures[name] = describe_failure(error)
            bar.update()
    in_order = {name: results[name] for name in jobs if name in results}
    return in_order, {name: failures[name] for name in jobs if name in failures}


def describe_failure(error: Exception) -> str:
    return str(error) if isinstance(error, DataError) else f"{type(error).__name__}: {error}"


def _outcomes(
    jobs: Mapping[Any, Job], executor: Executor | None
) -> Generator[tuple[Any, Callable[[], Any]], None, None]:
    """Each job's name as it ends, with a call that gives its result or raises its error."""
    if executor is None:
        yield from ((name, job.run) for name, job in jobs.items())
        return
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    futures, run = {}, uuid.uuid4().hex
    try:
        for name, job in jobs.items():
            futures[executor.submit(as_part_of, run, job.run)] = name
        for future in as_completed(futures):
            yield futures[future], future.result
    finally:
        stop(run)
        for future in futures:
            future.cancel()
