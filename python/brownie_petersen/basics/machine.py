"""What the computer and the user's screen allow."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@cache
def _thread_pools() -> Any:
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
