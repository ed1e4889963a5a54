"""The CmdStan engine, through cmdstanpy 1.3 or 2."""

import contextlib
import logging
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock

from brownie_petersen.engines import interface
from brownie_petersen.engines.cache import CACHE_VARIABLE, cache_file

_EXECUTABLE = ".exe" if sys.platform == "win32" else ""


class NotInstalledError(Exception):
    """There is no CmdStan."""


class UnusableError(Exception):
    """There is a CmdStan, but it cannot run the program."""


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """cmdstanpy logs each step, and advice that does not apply to our own checks."""
    logger = logging.getLogger("cmdstanpy")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _installation() -> Path:
    # Importing cmdstanpy is slow, so look where it would look first.
    stated = os.environ.get("CMDSTAN")
    if not stated and not any((Path.home() / ".cmdstan").glob("cmdstan-*")):
        raise NotInstalledError
    import cmdstanpy

    try:
        with _quiet():
            return Path(cmdstanpy.cmdstan_path()).resolve()
    except ValueError as error:
        raise UnusableError(str(error)) from None


def _version(folder: Path) -> tuple[int, ...]:
    import cmdstanpy

    try:
        with _quiet():
            version = cmdstanpy.cmdstan_version()
    except (ValueError, RuntimeError, OSError):
        version = None
    if version is None:
        raise UnusableError(f"the version of the CmdStan in {folder} cannot be read")
    oldest = (2, 35) if cmdstanpy.__version__.startswith("1.") else (2, 37)
    if tuple(version) < oldest:
        raise UnusableError(
            f"CmdStan {version[0]}.{version[1]} is too old: with cmdstanpy "
            f"{cmdstanpy.__version__} it must be {oldest[0]}.{oldest[1]} or later"
        )
    return tuple(version)


class CmdStan:
    name = "cmdstan"

    def __init__(self) -> None:
        self._folder = _installation()
        self._version = _version(self._folder)

    def versions(self) -> dict[str, str]:
        import cmdstanpy

        return {"cmdstan": ".".join(map(str, self._version)), "cmdstanpy": cmdstanpy.__version__}

    def executable(self, program: str) -> Path:
        """The compiled program, from a cache that is keyed by all that went into it."""
        source, local = interface.program_source(program), self._folder / "make" / "local"
        flags = local.read_bytes() if local.is_file() else b""
        inputs = (source, str(self._folder), self._version, flags, platform.machine())
        target = cache_file(program, inputs, _EXECUTABLE)
        try:
            if not target.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                with FileLock(target.with_suffix(".lock")):
                    if not target.is_file():
                        _compile(program, source, target)
        except OSError as error:
            raise UnusableError(f"{error}; set {CACHE_VARIABLE} to a writable folder") from None
        return target

    def require_usable(self, program: str) -> None:
        """A program may compile and yet not run: its libraries have moved, say."""
        import cmdstanpy

        executable, answer = self.executable(program), None
        # cmdstanpy 2 raises an error, where 1.3 gives an empty answer.
        with _quiet(), contextlib.suppress(ValueError, RuntimeError, OSError):
            answer = cmdstanpy.CmdStanModel(exe_file=executable).exe_info()
        if not answer:
            raise UnusableError(
                f"the compiled model {executable} does not run; delete it to compile anew, or set "
                f"{CACHE_VARIABLE} to a folder from which programs may be run"
            )

    def sample(self, program: str, data: Mapping[str, Any], run: interface.Run) -> interface.Draws:
        import cmdstanpy

        # cmdstanpy clears its progress bars by writing blank lines to standard output.
        blanks = (
            contextlib.redirect_stdout(sys.stderr) if run.progress else contextlib.nullcontext()
        )
        with _quiet(), blanks, tempfile.TemporaryDirectory(prefix="brownie-petersen-") as folder:
            model = cmdstanpy.CmdStanModel(exe_file=self.executable(program))
            fit = _interruptible(
                lambda: model.sample(
                    data=dict(data),
                    chains=len(run.starts),
                    parallel_chains=min(run.cores, len(run.starts)),
                    seed=run.seed,
                    inits=[{"position": start} for start in run.starts],
                    iter_warmup=run.warmup,
                    iter_sampling=run.draws * run.thin,
                    thin=run.thin,
                    adapt_delta=run.target_acceptance,
                    step_size=run.step_size,
                    metric="diag_e" if run.adapt_metric else "unit_e",
                    sig_figs=12,
                    output_dir=folder,
                    show_progress=run.progress,
                ),
                folder,
            )
            columns = fit.draws().swapaxes(0, 1)
        outputs = {
            name: columns[..., part]
            for name, part in interface.slices_by_name(fit.column_names).items()
        }
        stats = {ours: outputs.pop(theirs)[..., 0] for theirs, ours in interface.STAT_NAMES.items()}
        return interface.Draws(outputs, stats)


def _compile(program: str, source: str, target: Path) -> None:
    """Build in a scratch folder, so that a broken build never reaches the cache."""
    import cmdstanpy

    print("Compiling with CmdStan. This happens once, and takes a minute or two.", file=sys.stderr)
    with _quiet(), tempfile.TemporaryDirectory(prefix="brownie-petersen-") as folder:
        stan_file = Path(folder) / f"{program}.stan"
        stan_file.write_text(source, encoding="ascii")
        try:
            built = cmdstanpy.compile_stan_file(stan_file)
        except (ValueError, RuntimeError) as error:
            ending = " ".join(str(error).split())[-400:]
            raise UnusableError(f"it could not compile the model (... {ending})") from None
        partial = target.with_name(f"{target.name}.part")
        shutil.copy2(built, partial)
        partial.replace(target)


def _interruptible(sample: Callable[[], Any], folder: str) -> Any:
    """On Ctrl-C, end the chains that write to `folder`; cmdstanpy would start the queued ones."""
    with ThreadPoolExecutor(1) as executor:
        running = executor.submit(sample)
        try:
            while not running.done():
                wait([running], timeout=0.1)
        finally:
            while not running.done():
                for child in psutil.Process().children():
                    with contextlib.suppress(psutil.Error):
                        if any(Path(folder).name in word for word in child.cmdline()):
                            child.kill()
                wait([running], timeout=0.05)
        return running.result()
