"""The posterior mode, from which both sampling and maximum likelihood start."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.algorithms.climbing import climb
from brownie_petersen.algorithms.pattern import Pattern
from brownie_petersen.basics.errors import DataError
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.progress import working
from brownie_petersen.layout.base import BaseLayout
from brownie_petersen.tables.rows import Array


@dataclass(frozen=True)
class Mode:
    program: Program
    point: Array
    pattern: Pattern
    is_variance: Array

    @classmethod
    def of(cls, layout: BaseLayout) -> "Mode":
        if not layout.groups:
            raise DataError("Every quantity is fixed, so there is nothing to estimate. Free one.")
        program, pattern = layout.program(), Pattern.of(layout.spans)
        # A free F can fit its catch exactly, so its CV has a false mode at zero. That is held.
        free = pattern.among(layout.each_parameter([g.name != "catch_cv" for g in layout.groups]))
        with working("Finding the mode"):
            point = layout.start
            if easier := layout.first_approach():
                point = climb(layout.program(easier), point, free)
            point = climb(program, point, free)
        if program.log_density(point)[0] == -np.inf:
            raise DataError(
                "The data are impossible under this model. Look for a fixed rate or a prior that "
                "is far too high, such as a percentage in place of a rate per year."
            )
        return cls(program, point, pattern, layout.is_variance)
