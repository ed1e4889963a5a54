"""CmdStan, real or broken, and Python in another process."""

import os
import subprocess
import sys

import pytest

from brownie_petersen.engines import cmdstan


def why_no_cmdstan():
    try:
        cmdstan.CmdStan()
    except cmdstan.NotInstalledError:
        return "CmdStan is not installed"
    except cmdstan.UnusableError as error:
        return f"CmdStan is unusable: {error}"
    return ""


needs_cmdstan = pytest.mark.cmdstan


def python(code, **variables):
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def broken_cmdstan(monkeypatch, tmp_path, version, recipe=""):
    """An installation whose way to make a model is the shell command `recipe`."""
    if sys.platform == "win32":
        pytest.skip("the broken installation is a shell script")
    folder = tmp_path / "cmdstan"
    (folder / "bin").mkdir(parents=True)
    if version:
        rule = f"%: %.stan\n\t{recipe}\n" if recipe else ""
        (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n{rule}")
        (folder / "bin" / "stanc").write_text(f"#!/bin/sh\necho 'stanc3 v{version}'\nexit 0\n")
        (folder / "bin" / "stanc").chmod(0o755)
    monkeypatch.setenv("CMDSTAN", str(folder))
    monkeypatch.setenv("BROWNIE_PETERSEN_CACHE", str(tmp_path / "cache"))
