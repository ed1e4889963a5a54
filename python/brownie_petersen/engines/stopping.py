"""How Ctrl-C reaches the fits of an executor. Python itself tells only the main thread."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

_RUN = ContextVar("run", default="")
_STOPPED: set[str] = set()


def as_part_of(run: str, job: Callable[[], Any]) -> Any:
    """Do a job that ends early if its run is stopped. A name, unlike an Event, can be pickled."""
    earlier = _RUN.set(run)
    try:
        raise_if_stopped()
        return job()
    except KeyboardInterrupt:
        stop(run)  # a worker process must not go on to the jobs that are queued for it
        raise
    finally:
        _RUN.reset(earlier)


def stop(run: str) -> None:
    _STOPPED.add(run)


def is_stopped() -> bool:
    return _RUN.get() in _STOPPED


def raise_if_stopped() -> None:
    if is_stopped():
        raise KeyboardInterrupt
