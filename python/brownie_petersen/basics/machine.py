"""What the computer and the user's screen allow."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from brownie_petersen.basics.errors import DataError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory() -> int:
    """The bytes that this process could have at the most."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    return int(min(limits))


def require_memory(what: str, size: float) -> None:
    if size > (most := memory()):
        raise DataError(
            f"{what} need at least {size / 1e9:,.1f} GB of memory, and this computer has "
            f"{most / 1e9:,.1f} GB. Ask for fewer."
        )


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@cache
def _thread_pools() -> Any:
    # A controller knows only the libraries loaded before it, and SciPy brings a BLAS of its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_LIMITS: list[Any] = []
_LIMITS_LOCK = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Our matrices are small: more BLAS threads only spin, and make rounding depend on cores."""
    # The limit is for the whole process, so fits on other threads may have set it already.
    # Whichever fit ends last restores what the first one found.
    with _LIMITS_LOCK:
        _LIMITS.append(_thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LIMITS_LOCK:
            _LIMITS.pop().restore_original_limits()
