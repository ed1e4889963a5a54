"""What the algorithms need of any model, whether of tag returns or of growth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np

from brownie_petersen.dynamics.indexes import for_stan
from brownie_petersen.dynamics.spans import WHOLE
from brownie_petersen.dynamics.values import Links, Parameters, Purpose, Values
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.programs import Source, source_for
from brownie_petersen.tables.rows import Array

_UNWHITENED: dict[str, Any] = {
    **dict.fromkeys(("n_block", "n_block_entry", "n_block_input"), 0),
    **dict.fromkeys(("mode", "block_entry", "block_input", "place_in_blocks"), np.arange(0)),
    "block_shape": np.empty((0, 2), dtype=int),
}


@dataclass(frozen=True)
class BaseLayout:
    source: Source
    data: dict[str, Any]
    likelihood_priors: dict[str, Any]
    no_priors: dict[str, Any]
    """What to change in `data` for maximum likelihood, with and without outside estimates."""
    groups: list[Parameters]
    links: Links

    def program(self, changes: dict[str, Any] | None = None) -> Program:
        return Program(self.source, self.data | (changes or {}))

    def first_approach(self) -> dict[str, Any]:
        """Changes to the data under which the mode is easier to find from afar."""
        return {}

    def each_parameter(self, values: list[Any]) -> Array:
        """One value for each group, repeated for each of its parameters."""
        return np.repeat(values, [len(group.levels) for group in self.groups])

    @cached_property
    def roles(self) -> Array:
        return self.each_parameter([group.role for group in self.groups])

    @cached_property
    def is_variance(self) -> Array:
        return self.each_parameter([group.quantity.is_variance for group in self.groups]) > 0

    @cached_property
    def spans(self) -> Array:
        each = [
            np.tile(WHOLE, (len(g.levels), 1)) if g.spans is None else g.spans for g in self.groups
        ]
        return np.concatenate([np.empty((0, 2)), *each])

    @cached_property
    def start(self) -> Array:
        """A point from which to search: the centre of each prior, kept off the limits."""
        starts = []
        for group in self.groups:
            (low, high), centre = group.bounds, group.prior._centre
            margin = 0.02 * (high - low) if high < np.inf else 0.5 * (centre <= low)
            starts.append(np.clip(centre, low + margin, high - margin))
        return self.links.raw(self.each_parameter(starts))


def base_fields(program: str, values: Values, data: dict[str, Any]) -> dict[str, Any]:
    """Those of a `BaseLayout`, from the values and the rest of the Stan data."""
    priors, evidence, no_priors = map(values.prior_data, get_args(Purpose))
    return {
        "source": source_for(data, program),
        "data": for_stan(values.data() | priors | data, values.positions) | _UNWHITENED,
        "likelihood_priors": for_stan(evidence, values.positions),
        "no_priors": for_stan(no_priors, values.positions),
        "groups": values.sorted_groups(),
        "links": values.links(),
    }
