"""Marks that several test files use."""

import pytest

# For a test whose model is known not to fit its data. Any other FitWarning is still an error.
misfit_allowed = pytest.mark.filterwarnings(
    r"ignore:.*(\(p [<=] [\d.]+\)|misses the returns):brownie_petersen.FitWarning"
)
