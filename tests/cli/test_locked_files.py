"""A file that another program holds open, which Windows will not rename, replace or delete."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

import brownie_petersen as bp
from brownie_petersen.cli import main
from support.tables import row_of, small_study


@pytest.fixture
def lock(monkeypatch):
    held = []

    def guarded(change):
        def call(*paths, **options):
            if any(Path(path) in held for path in paths):
                raise PermissionError(13, "Access is denied")
            return change(*paths, **options)

        return call

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return held.append


@pytest.fixture(autouse=True)
def in_a_folder_with_a_study(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("brownie_petersen.report_page.figures.image", lambda *_, **__: "")
    bp.save_study(small_study(), bp.Model(reporting=1), "study")


def run(*arguments):
    return CliRunner().invoke(main, [*arguments, "--out", "out"], catch_exceptions=False)


def fit(M):
    return run("fit", "study", "--method", "mle", "--set", f"M={M}")


def sensitivity(M):
    Path("grid.toml").write_text(f"[grid]\nM = [{M}]\n")
    return run("sensitivity", "study", "grid.toml", "--method", "mle")


def design(M):
    Path("plan.toml").write_text(f"[plan]\nM = {M}\n[grid]\nreporting = [0.5, 0.6]\n")
    return run("design", "plan.toml")


def export(M):
    bp.save(bp.mle(small_study(), bp.Model(reporting=1, M=M)), "result.nc")
    return run("export", "result.nc")


def files(folder="out"):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (fit, "summary.csv"),
        (fit, "posterior.nc"),
        (fit, "report.html"),
        (sensitivity, "F.png"),
        (design, "grid.csv"),
        (export, "covariance.csv"),
    ],
)
def test_a_lock_leaves_both_sets_of_files_whole(command, name, lock):
    assert command(0.2).exit_code == 0
    before = files()
    lock(Path("out", name))
    done = command(0.3)
    (new,) = Path("out").glob("new-*")
    assert (done.exit_code, files()) == (2, before)
    for words in (f"Cannot replace {Path('out', name)}", "close it", str(new)):
        assert words in done.stderr
    assert files(new).keys() == before.keys()
    assert files(new)[name] != before[name]


def test_a_fit_that_is_interrupted_in_its_checks_is_kept_without_the_old_report(monkeypatch):
    def interrupt(result):
        raise KeyboardInterrupt

    fit(0.2)
    Path("out/notes.txt").write_text("mine")
    monkeypatch.setattr("brownie_petersen.cli.commands.check", interrupt)
    assert fit(0.3).exit_code == 130
    assert {file.name for file in Path("out").iterdir()} == {
        "notes.txt", "posterior.nc", "summary.csv",
    }  # fmt: skip
    assert row_of(bp.summary(bp.load_result("out/posterior.nc")), "M", age=1).estimate == 0.3


def test_a_folder_in_the_way_is_not_touched():
    Path("out/summary.csv").mkdir(parents=True)
    done = fit(0.2)
    assert (done.exit_code, "it is a folder" in done.stderr, files()) == (2, True, {})
    assert Path("out/summary.csv").is_dir()


def test_one_locked_file_is_named(lock):
    lock(Path("result.nc").resolve())
    with pytest.raises(PermissionError, match="result.nc .*close it"):
        export(0.2)
