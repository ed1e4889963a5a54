"""Watch over the programs that cmdstanpy starts."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from brownie_petersen.engines.stopping import raise_if_stopped

GLANCE = 0.1  # seconds between looks at running work


@contextmanager
def quiet() -> Iterator[None]:
    """cmdstanpy logs each step, and advice that does not apply to our own checks."""

    def nothing(record: logging.LogRecord) -> bool:
        return False

    # Each caller has a filter of its own, so fits on threads may end in any order.
    logger = logging.getLogger("cmdstanpy")
    logger.addFilter(nothing)
    try:
        yield
    finally:
        logger.removeFilter(nothing)


def watched(work: Callable[[], Any], folder: Path, show: Callable[[], object]) -> Any:
    """Call `show` while `work` runs. On Ctrl-C, end the programs that it runs in `folder`."""
    with quiet(), ThreadPoolExecutor(1) as executor:
        running = executor.submit(work)
        try:
            while not running.done():
                wait([running], timeout=GLANCE)
                raise_if_stopped()
                show()
        finally:
            while not running.done():  # cmdstanpy goes on to start the queued chains
                _end_programs_in(folder)
                wait([running], timeout=GLANCE / 2)
        return running.result()


def _end_programs_in(folder: Path) -> None:
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(folder.name in word for word in child.cmdline()):
                for process in [child, *child.children(recursive=True)]:
                    with suppress(psutil.Error):
                        process.kill()
