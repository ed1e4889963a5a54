"""The posterior mode, from which both sampling and maximum likelihood start."""

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import Layout
from brownie_petersen.tables.rows import Array


def posterior_mode(layout: Layout) -> tuple[Program, Array]:
    if not layout.groups:
        raise DataError("Every quantity is fixed, so there is nothing to estimate. Free one.")
    program, start = Program(MAIN_PROGRAM, layout.data), layout.start
    # A free F can fit its catch exactly, so the catch's CV has a false mode at zero. It is held.
    free = layout.each_parameter([group.name != "catch_cv" for group in layout.groups])
    if easier := dict(
        item for kind in layout.with_counts for item in kind.first_approach().items()
    ):
        start = Program(MAIN_PROGRAM, layout.data | easier).climb(start, free)
    mode = program.climb(start, free)
    if program.log_density(mode)[0] == -np.inf:
        raise DataError(
            "The data are impossible under this model. Look for a fixed rate or a prior that is "
            "far too high, such as a percentage in place of a rate per year."
        )
    return program, mode
