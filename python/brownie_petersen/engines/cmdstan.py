"""The CmdStan engine, through cmdstanpy 1.3 or 2."""

import contextlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from brownie_petersen.engines import interface
from brownie_petersen.engines.cache import CACHE_VARIABLE, cache_file
from brownie_petersen.engines.children import GLANCE, quiet, watched
from brownie_petersen.engines.programs import Source
from brownie_petersen.engines.progress import clock, sampling_bar
from brownie_petersen.engines.stopping import raise_if_stopped
from brownie_petersen.tables.writing import write_text

_EXECUTABLE = ".exe" if sys.platform == "win32" else ""
_TOOLS = ("make", "mingw32-make", "g++", "clang++")
INSTALL = "python -m cmdstanpy.install_cmdstan"


class NotInstalledError(Exception):
    """There is no CmdStan."""


class UnusableError(Exception):
    """There is a CmdStan, but it cannot run the program."""


def _installation() -> Path:
    # Importing cmdstanpy is slow, so look where it would look first.
    stated = os.environ.get("CMDSTAN")
    if not stated and not any((Path.home() / ".cmdstan").glob("cmdstan-*")):
        raise NotInstalledError
    import cmdstanpy

    try:
        with quiet():
            return Path(cmdstanpy.cmdstan_path()).resolve()
    except ValueError as error:
        cure = f"Set CMDSTAN to a whole installation, or make one with '{INSTALL}'"
        raise UnusableError(f"{str(error).rstrip('.')}. {cure}") from None


def _version(folder: Path) -> tuple[int, ...]:
    import cmdstanpy

    try:
        with quiet():
            version = cmdstanpy.cmdstan_version()
    except (ValueError, RuntimeError, OSError):
        version = None
    if version is None:
        raise UnusableError(f"{folder} states no version. Install it anew with '{INSTALL}'")
    major, minor = version[:2]
    too_old = f"CmdStan {major}.{minor} is too old"
    if (major, minor) < (2, 35):
        raise UnusableError(f"{too_old}. Install a later one with '{INSTALL}'")
    if (major, minor) < (2, 37) and not cmdstanpy.__version__.startswith("1."):
        raise UnusableError(
            f"{too_old} for cmdstanpy {cmdstanpy.__version__}. Either install a later CmdStan with "
            f"'{INSTALL}', or keep this one and run 'pip install \"cmdstanpy<2\"'"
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

    def executable(self, source: Source, retry: bool = False) -> Path:
        """The compiled program, from a cache that is keyed by all that went into it.

        The cache also keeps why a compile failed, so that minutes are spent on another only if
        there are new tools, or on `retry`.
        """
        local = self._folder / "make" / "local"
        flags = local.read_bytes() if local.is_file() else b""
        inputs = (source.for_cmdstan, str(self._folder), self._version, flags, platform.machine())
        target = cache_file(source.name, inputs, _EXECUTABLE)
        tools = [shutil.which(tool) for tool in _TOOLS], os.environ.get("CXX")
        failure = cache_file(source.name, (inputs, tools), ".failed")
        try:
            if not target.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                with _turn_to_compile(target):
                    if not target.is_file() and (retry or not failure.is_file()):
                        _compile(source, target, failure)
                    if not target.is_file():
                        ending = failure.read_text(encoding="utf-8", errors="replace")
                        raise UnusableError(
                            f"it could not compile the model (... {ending}). It needs make and a "
                            "C++ compiler; once that is mended, engine='cmdstan' tries again"
                        )
        except OSError as error:
            raise UnusableError(f"{error}; set {CACHE_VARIABLE} to a writable folder") from None
        return target

    def require_usable(self, source: Source, retry: bool) -> None:
        """A program may compile and yet not run: its libraries have moved, say."""
        import cmdstanpy

        executable, answer = self.executable(source, retry), None
        # cmdstanpy 2 raises an error, where 1.3 gives an empty answer.
        with quiet(), contextlib.suppress(ValueError, RuntimeError, OSError):
            answer = cmdstanpy.CmdStanModel(exe_file=executable).exe_info()
        if not answer:
            raise UnusableError(
                f"the compiled model {executable} does not run; delete it to compile anew, or set "
                f"{CACHE_VARIABLE} to a folder from which programs may be run"
            )

    def sample(
        self, source: Source, data: Mapping[str, Any], run: interface.Run
    ) -> interface.Draws:
        import cmdstanpy

        with (
            quiet(),
            _as_stan_error(),
            _scratch_folder() as folder,
            sampling_bar(run.chains * run.draws, run.progress) as bar,
        ):
            read: dict[Path, int] = {}
            model = cmdstanpy.CmdStanModel(exe_file=self.executable(source))
            fit = watched(
                lambda: model.sample(
                    data=dict(data),
                    chains=run.chains,
                    parallel_chains=min(run.cores, run.chains),
                    seed=run.seed,
                    inits=run.starts,
                    iter_warmup=run.warmup,
                    iter_sampling=run.draws * run.thin,
                    thin=run.thin,
                    adapt_delta=run.target_acceptance,
                    step_size=run.step_size,
                    metric=run.metric,
                    sig_figs=12,
                    output_dir=folder,
                    show_progress=False,  # its own bars write to standard output
                ),
                folder,
                lambda: run.progress and bar.update(_new_draws(folder, read)),
            )
            outputs = interface.by_name(fit.column_names, fit.draws().swapaxes(0, 1))
        stats = {ours: outputs.pop(theirs) for theirs, ours in interface.STAT_NAMES.items()}
        return interface.Draws(outputs, stats)


def _new_draws(folder: Path, read: dict[Path, int]) -> int:
    """How many more draws the chains have written. `read` keeps the place in each file."""
    count = 0
    for file in folder.glob("*.csv"):
        with file.open("rb") as lines:
            lines.seek(read.setdefault(file, 0))
            for line in lines:
                if not line.endswith(b"\n"):  # it is still being written
                    break
                read[file] += len(line)
                count += not line.startswith((b"#", b"lp__"))
    return count


@contextlib.contextmanager
def _as_stan_error() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise_if_stopped()
        lines = str(error).partition("Command and output files")[0].strip().splitlines()
        raise interface.StanError("\n".join(dict.fromkeys(map(str.strip, lines)))) from None


@contextlib.contextmanager
def _scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="brownie-petersen-") as folder:
        yield Path(folder)


@contextlib.contextmanager
def _turn_to_compile(target: Path) -> Iterator[None]:
    lock = FileLock(target.with_suffix(".lock"))
    with clock("Waiting while another fit compiles (engine='stanli' need not)") as shown:
        while not lock.is_locked:
            raise_if_stopped()
            shown.update()
            with contextlib.suppress(Timeout):
                lock.acquire(timeout=GLANCE)
    try:
        yield
    finally:
        lock.release()


def _compile(source: Source, target: Path, failure: Path) -> None:
    """Write `target` or `failure`. A broken build never reaches the cache."""
    import cmdstanpy

    print(
        "Compiling with CmdStan, which takes some minutes for each new kind of study. To do "
        "without it, interrupt and give engine='stanli' (--engine stanli), which needs seconds.",
        file=sys.stderr,
    )
    with _scratch_folder() as folder, clock("Still compiling") as shown:
        stan_file = folder / f"{source.name}.stan"
        stan_file.write_text(source.for_cmdstan, encoding="utf-8")
        try:
            built = watched(lambda: cmdstanpy.compile_stan_file(stan_file), folder, shown.update)
        except (ValueError, RuntimeError) as error:
            raise_if_stopped()  # Ctrl-C reaches the compiler too, and is no fault of its own
            write_text(failure, " ".join(str(error).split())[-400:])
            return
        partial = target.with_name(f"{target.name}.part")
        shutil.copy2(built, partial)
        partial.replace(target)
        failure.unlink(missing_ok=True)
