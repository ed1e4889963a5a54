"""What every command shares: how faults and warnings reach the user, and how a study is named."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from brownie_petersen.basics.errors import DataError, FitWarning, require_known
from brownie_petersen.basics.resources import DATA_FOLDER
from brownie_petersen.io.folders import AGEING, example_names, load
from brownie_petersen.model.model import Model
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.study import SETTINGS, Study
from brownie_petersen.tables.reading import READING
from brownie_petersen.tables.text import parse_toml

BAD_INPUT, INTERRUPTED = 2, 130


class Commands(click.Group):
    """Turns faults into one message and an exit status, with no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")  # for consoles that lack × and −
        with warnings.catch_warnings():
            warnings.simplefilter("default", FitWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except (DataError, OSError) as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(BAD_INPUT)
            except KeyboardInterrupt:
                click.echo("\nInterrupted.", err=True)
                ctx.exit(INTERRUPTED)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def open_study(name: str, assignments: Sequence[str] = (), **more: Any) -> tuple[Study, Model]:
    """The study at a path, or an example, with each KEY=VALUE applied."""
    changes = dict(map(_assignment, assignments)) | more
    of_model = [field.name for field in fields(Model) if field.name != "growth"]  # `load` places it
    require_known("--set", changes, (*of_model, *SETTINGS, *TABLES, *READING, *AGEING))
    place = DATA_FOLDER / name if name in example_names() and not _is_study(name) else name
    study, model = load(place, **{k: v for k, v in changes.items() if k not in of_model})
    return study, model.replace(**{k: v for k, v in changes.items() if k in of_model})


def _is_study(name: str) -> bool:
    """Not so for a folder of results that has an example's name."""
    return any(file.stem.lower() in ("study", "releases") for file in Path(name).glob("*"))


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise DataError(f"--set takes KEY=VALUE, such as --set mixing=1, not '{text}'.")
    if value.lower() == "none":
        return key, None
    if parsed := parse_toml(f"value = {value}", f"--set {key}", strict=False):
        return key, parsed["value"]
    try:
        return key, float(value)  # such as .5
    except ValueError:
        return key, value


def output_folder(path: Path) -> Path:
    """Make sure before a long run that its results can be written."""
    path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        raise DataError(f"Cannot write to {path}. Choose another folder with --out.")
    return path


def workers_for(count: int) -> AbstractContextManager[Executor | None]:
    if count == 1:
        return nullcontext()
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
