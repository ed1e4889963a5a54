import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import brownie_petersen as bp
from support.engines import why_no_cmdstan

mpl.use("Agg")


def pytest_configure(config):
    # The tests' stocks with no ages do have no recruits. study/test_no_ages.py expects the warning.
    config.addinivalue_line("filterwarnings", "ignore:The study has no ages, so its fish")


def pytest_runtest_setup(item):
    if item.get_closest_marker("cmdstan") and (reason := why_no_cmdstan()):
        pytest.skip(reason)


@pytest.fixture(autouse=True)
def no_figure_outlives_its_test():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def yellowfin():
    """With dispersion as its only noise, which is quick to fit and has known misfits."""
    study, model = bp.example("yellowfin")
    return study, model.replace(release_cv=None, returns_cv=None, catch_bias=None)


@pytest.fixture(scope="session")
def yellowfin_posterior(yellowfin):
    return bp.fit(*yellowfin, seed=1, engine="stanli")
