import os
import signal
import sys
import time

import numpy as np
import psutil
import pytest

import brownie_petersen as bp
from brownie_petersen.algorithms.curvature import curvature_at
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.whitening import Whitening
from brownie_petersen.engines import cmdstan, embedded, progress
from brownie_petersen.engines.programs import OPTIONAL_PARTS, for_every_part, source_for
from brownie_petersen.layout.layout import lay_out
from support import every_part
from support.engines import broken_cmdstan, needs_cmdstan, python
from support.random_models import random_case
from support.tables import assert_sampled_well, small_study, with_catch

MODEL = bp.Model(reporting=1)


def test_with_no_cmdstan_auto_is_silent_and_asking_for_it_says_how_to_install(
    monkeypatch, tmp_path
):
    monkeypatch.delenv("CMDSTAN", raising=False)
    monkeypatch.setattr(cmdstan.Path, "home", lambda: tmp_path)
    assert bp.fit(small_study(), MODEL, seed=1).attrs["engine"] == "stanli"
    with pytest.raises(bp.DataError, match="install_cmdstan"):
        bp.fit(small_study(), MODEL, engine="cmdstan")


@pytest.mark.parametrize(
    ("version", "reason"),
    [
        (None, "cannot be used"),
        ("2.30.0", "too old"),
        ("2.98.0", "could not compile"),
        ("2.99.0", "does not run"),
    ],
)
def test_an_unusable_cmdstan_is_explained_and_passed_over(monkeypatch, tmp_path, version, reason):
    broken_cmdstan(monkeypatch, tmp_path, version, "echo broken > $@" * (reason == "does not run"))
    with pytest.warns(bp.FitWarning, match=reason):
        assert bp.fit(small_study(), MODEL, seed=1).attrs["engine"] == "stanli"
    with pytest.raises(bp.DataError, match=reason):
        bp.fit(small_study(), MODEL, engine="cmdstan")


@pytest.mark.parametrize("damage", ["truncated", "unwritable"])
@pytest.mark.slow
def test_a_damaged_cache_only_costs_time(monkeypatch, tmp_path, damage):
    compile_anew = embedded._compiled.__wrapped__
    monkeypatch.setenv("BROWNIE_PETERSEN_CACHE", str(tmp_path))
    whole = compile_anew(source_for((), "growth"))
    (file,) = tmp_path.iterdir()
    if damage == "truncated":
        file.write_text(file.read_text()[:1000])
    else:
        monkeypatch.setenv("BROWNIE_PETERSEN_CACHE", str(file / "below a file"))
    assert len(compile_anew(source_for((), "growth"))) == len(whole)


def test_the_progress_bar_goes_to_standard_error_and_changes_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0)
    quiet = bp.fit(small_study(), MODEL, seed=1, engine="stanli")
    assert capsys.readouterr() == ("", "")
    shown = bp.fit(small_study(), MODEL, seed=1, engine="stanli", progress=True)
    out, err = capsys.readouterr()
    assert (out, "100%" in err) == ("", True)
    assert np.array_equal(quiet.posterior["F"], shown.posterior["F"])


@needs_cmdstan
def test_cmdstan_writes_no_progress_to_standard_output(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0)
    bp.fit(with_catch(), MODEL, seed=1, engine="cmdstan", progress=True)
    out, err = capsys.readouterr()
    assert (out, "100%" in err) == ("", True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("engine", ["stanli", pytest.param("cmdstan", marks=needs_cmdstan)])
@pytest.mark.slow
def test_ctrl_c_stops_cleanly(engine, tmp_path):
    arguments = [
        "fit",
        "sbt-simulated",
        "--out",
        str(tmp_path),
        "--draws",
        "20000",
        "--engine",
        engine,
    ]
    process = python(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from brownie_petersen.basics import machine; machine.is_interactive = lambda: True\n"
        f"from brownie_petersen.cli import main; main({arguments})"
    )
    seen = ""
    while "%|" not in seen and process.poll() is None:
        seen += process.stderr.read(1)
    time.sleep(0.5)
    chains = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert [chain for chain in chains if chain.is_running()] == []
    assert list(tmp_path.iterdir()) == []


@needs_cmdstan
@pytest.mark.parametrize("name", ["yellowfin", "sbt-simulated"])
def test_cmdstan_agrees_with_the_embedded_engine(name):
    posteriors = [
        bp.fit(*bp.example(name), seed=n, engine=e) for n, e in enumerate(("cmdstan", "stanli"))
    ]
    assert posteriors[0].attrs["engine"] == "cmdstan"
    assert_sampled_well(posteriors[0])
    first, second = map(bp.summary, posteriors)
    # The Monte Carlo error of a median is about 1.25 sd / sqrt(ESS).
    error = 1.25 * np.hypot(
        *(t["sd"] / np.sqrt(t[["ess_bulk", "ess_tail"]].min(axis=1)) for t in (first, second))
    )
    assert (np.abs(first["estimate"] - second["estimate"]) < 4.5 * error).all()


@needs_cmdstan
def test_cmdstan_gives_the_same_density_for_random_models():
    """CmdStan has the program with every part, and stanli only those that each study uses."""
    import cmdstanpy

    whole = cmdstan.CmdStan().executable(source_for(OPTIONAL_PARTS.values()))
    compiled = cmdstanpy.CmdStanModel(exe_file=whole)
    cases = [(case.study(), bp.Model(**case.settings)) for case in map(random_case, range(60))]
    for study, model in [*cases, *(make() for make in every_part.STUDIES)]:
        layout = lay_out(study, model)
        mode = Mode.of(layout)
        curvature = curvature_at(mode.program, mode.point, mode.pattern)
        whitening = Whitening.from_curvature(mode.point, curvature).data()
        data = for_every_part(layout.data) | whitening
        position = np.full(len(mode.point), 0.1)
        theirs = compiled.log_prob({"position": position}, data, sig_figs=15).to_numpy()[0]
        density, gradient = layout.program(whitening).log_density(position)
        np.testing.assert_allclose(theirs, [density, *gradient], rtol=1e-8, atol=1e-7)


@needs_cmdstan
def test_cmdstan_fits_growth():
    random = np.random.default_rng(0)
    length, years = random.uniform(30, 70, 80), random.uniform(0.1, 2, 80)
    grown = (100 - length) * -np.expm1(-0.3 * years) + random.normal(0, 1, 80)
    fish = {
        "release_length": length,
        "recapture_length": length + grown,
        "release_time": 0,
        "recapture_time": years,
    }
    first, second = (
        bp.growth.fit(fish, outliers=True, seed=1, engine=e).table for e in ("cmdstan", "stanli")
    )
    assert (np.abs(first["estimate"] - second["estimate"]) < 0.2 * first["sd"]).all()


@needs_cmdstan
def test_a_seed_reproduces_cmdstan_draws():
    first, again = (bp.fit(with_catch(), MODEL, seed=5, engine="cmdstan") for _ in range(2))
    assert np.array_equal(first.posterior["F"], again.posterior["F"])


@pytest.mark.slow
@needs_cmdstan
def test_two_processes_compile_once(tmp_path):
    code = (
        "from brownie_petersen.engines import cmdstan, programs\n"
        "text = 'parameters { real x; } model { x ~ std_normal(); }'\n"
        "cmdstan.CmdStan().require_usable(programs.Source('tiny', text, text), retry=True)"
    )
    processes = [python(code, BROWNIE_PETERSEN_CACHE=str(tmp_path / "a cäche")) for _ in range(2)]
    errors = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], errors
    assert sum("Compiling" in error for error in errors) == 1


@pytest.mark.slow
def test_any_model_can_be_fitted_from_another_thread():
    """In a process of its own, since stanli's fault here is a crash."""
    process = python(
        "from concurrent.futures import ThreadPoolExecutor\n"
        "import brownie_petersen as bp\n"
        "from support.evaluation import Evaluated\n"
        "from support.random_models import random_case\n"
        "def evaluate(case): return Evaluated(case.study(), "
        "bp.Model(**case.settings)).log_likelihood\ncases = list(map(random_case, range(40)))\n"
        "aged = next(case for case in cases if case.settings['F'] == bp.Separable())\n"
        "aged.settings['F'] = bp.Separable(selectivity=bp.DoubleNormal(by='age'))\n"
        "assert list(ThreadPoolExecutor(3).map(evaluate, cases)) == list(map(evaluate, cases))",
        PYTHONPATH=os.pathsep.join(sys.path),
    )
    _, errors = process.communicate()
    assert process.returncode == 0, errors
