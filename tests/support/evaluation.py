"""The Stan program's answers at a chosen point, by their labels."""

import numpy as np

from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.layout.layout import lay_out


class Evaluated:
    """The Stan program at a point near the posterior mode."""

    def __init__(self, study, model, seed=0, spread=0.3):
        self.layout = lay_out(study, model)
        mode = Mode.of(self.layout).point
        # Under a wrong model a factor can run to thousands, where 1 − p has few digits left.
        names = self.layout.each_parameter([group.name for group in self.layout.groups])
        mode = np.where(names == "release_factor_deviate", np.clip(mode, -2, 2), mode)
        self.point = mode + np.random.default_rng(seed).normal(0, spread, len(mode))
        self.program = self.layout.program(self.layout.no_priors)
        self.outputs = self.program.outputs(self.point)
        self.log_likelihood = self.program.log_density(self.point)[0]
        data = self.layout.data
        if data["n_varying"]:  # their deviates always keep their prior
            deviates, sd = self.outputs["value"][data["deviate_at"] - 1], data["deviate_sd"]
            squares = (deviates / sd) ** 2
            heavy = data["heavy_tailed"] - 1
            squares[heavy] = 4 * np.log1p(squares[heavy] / 3)
            self.log_likelihood += np.sum(squares / 2 + np.log(sd))
        self.labelled = {
            variable.name: (
                list(variable.levels),
                {
                    tuple(_rounded(variable.levels[key][at]) for key in variable.levels): value
                    for at, value in enumerate(self.outputs[variable.output][variable.index])
                },
            )
            for variable in self.layout.variables
        }

    def reported(self, name, **keys):
        """The reported value at these keys, or None if there is none."""
        columns, values = self.labelled.get(name, ((), {}))
        return values.get(tuple(_rounded(keys[column]) for column in columns))

    def pointwise(self, kind):
        kind = self.layout.kinds[kind]
        return kind.log_likelihood(self.outputs) if kind.terms else np.empty(0)


def _rounded(key):
    return key if isinstance(key, str | None) else round(float(key), 5)
