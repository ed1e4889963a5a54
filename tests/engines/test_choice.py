"""Finding and compiling for CmdStan, with installations that are broken on purpose."""

import _thread
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import brownie_petersen as bp
from brownie_petersen.basics import machine
from brownie_petersen.engines import choice, cmdstan, embedded, progress
from brownie_petersen.engines.choice import choose_engine
from brownie_petersen.engines.programs import source_for
from support.engines import broken_cmdstan
from support.tables import small_study


def test_a_failed_compile_is_tried_again_only_when_asked_or_with_new_tools(monkeypatch, tmp_path):
    tries = tmp_path / "tries"
    broken_cmdstan(monkeypatch, tmp_path, "2.99.0", f"printf x >> '{tries}'; false")

    def passed_over():
        with pytest.warns(bp.FitWarning, match="could not compile.*engine='cmdstan' tries again"):
            assert choose_engine("auto", source_for(())).name == "stanli"
        return len(tries.read_text())

    assert [passed_over(), passed_over()] == [1, 1]
    with pytest.raises(bp.DataError, match="could not compile"):
        choose_engine("cmdstan", source_for(()))
    assert passed_over() == 2
    monkeypatch.setenv("CXX", "another-compiler")
    assert passed_over() == 3


def test_a_compile_shows_that_it_is_alive_and_how_to_do_without(monkeypatch, tmp_path, capsys):
    broken_cmdstan(monkeypatch, tmp_path, "2.99.0", "sleep 0.5; echo built > $@")
    monkeypatch.setattr(progress, "_DELAY", 1e-6)
    monkeypatch.setattr(progress, "_LOG_INTERVAL", 0)
    monkeypatch.setattr(machine, "is_interactive", lambda: False)
    cmdstan.CmdStan().executable(source_for(()))
    out, err = capsys.readouterr()
    assert (out, "engine='stanli'" in err, "Still compiling: 00:0" in err) == ("", True, True)
    cmdstan.CmdStan().executable(source_for(()))
    assert capsys.readouterr() == ("", "")


def test_ctrl_c_ends_a_compile_and_is_not_taken_for_a_failure(monkeypatch, tmp_path):
    started, ended = tmp_path / "started", tmp_path / "ended"
    broken_cmdstan(monkeypatch, tmp_path, "2.99.0", f"touch '{started}'; sleep 20; touch '{ended}'")
    before, is_over = psutil.Process().children(), threading.Event()

    def interrupt():
        while not is_over.is_set():
            if started.exists():
                return _thread.interrupt_main()
            time.sleep(0.05)
        return None

    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            choose_engine("auto", source_for(()))
    finally:
        is_over.set()
    assert set(psutil.Process().children()) <= set(before)
    assert not ended.exists()
    assert {file.suffix for file in (tmp_path / "cache").iterdir()} <= {".lock"}


@pytest.mark.parametrize("version", ["2.35.0", "2.36.0"])
def test_a_cmdstan_too_old_for_cmdstanpy_2_has_two_cures(monkeypatch, tmp_path, version):
    broken_cmdstan(monkeypatch, tmp_path, version)
    monkeypatch.setattr("cmdstanpy.__version__", "2.0.0")
    with pytest.raises(bp.DataError, match='install_cmdstan.*pip install "cmdstanpy<2"'):
        choose_engine("cmdstan", source_for(()))
    monkeypatch.setattr("cmdstanpy.__version__", "1.3.0")
    assert cmdstan.CmdStan().versions()["cmdstan"] == version[:4]


@pytest.mark.parametrize("lack", [cmdstan.NotInstalledError, cmdstan.UnusableError])
@pytest.mark.slow
def test_each_worker_settles_auto_for_itself(monkeypatch, lack):
    caller = threading.current_thread()

    class OnlyOnTheCaller(embedded.Embedded):
        name = "cmdstan"

        def require_usable(self, program, retry):
            if threading.current_thread() is not caller:
                raise lack

    monkeypatch.setattr(choice, "CmdStan", OnlyOnTheCaller)
    model = bp.Model(reporting=1, M=0.2)
    with ThreadPoolExecutor(1) as executor:
        run = bp.sensitivity(small_study(), model, grid={"M": [0.3]}, executor=executor)
        truth = small_study(), model.replace(F=0.2)
        trial = bp.design.monte_carlo(truth, model, replicates=2, method="nuts", executor=executor)
    assert [result.attrs["engine"] for result in run.results.values()] == ["stanli"]
    assert (run.failures, trial.failures) == ({}, {})
