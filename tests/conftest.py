import matplotlib as mpl
import pytest

import brownie_petersen as bp

mpl.use("Agg")


@pytest.fixture(scope="session")
def yellowfin():
    return bp.example("yellowfin")


@pytest.fixture(scope="session")
def yellowfin_posterior(yellowfin):
    return bp.fit(*yellowfin, seed=1, engine="stanli")
