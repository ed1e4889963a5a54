"""A result as the plots read it: one quantity at a time, and no more draws than a plot can show."""

from functools import cached_property
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import require_choice
from brownie_petersen.results.fitted import Data, Fitted
from brownie_petersen.results.summary import summary_rows, with_third_key
from brownie_petersen.tables.rows import Rows, filled_keys

_MOST_NUMBERS = 5_000_000  # replicates times observations
_FEWEST_REPLICATES = 200


class View(Fitted):
    """The plots of a report share one, so that the study is laid out once."""

    @classmethod
    def of(cls, result: Any, use: str | None) -> "View":
        return result if isinstance(result, cls) else cls(result, use=use)

    def estimates(self, name: str) -> Rows:
        """One quantity's rows of `bp.summary`: keys, `estimate`, `lower`, `upper` and `note`."""
        require_choice("parameter", name, self.names)
        if self.is_mle:
            rows = self._maximum_rows.take(self._maximum_rows["parameter"] == name)
        else:
            levels, draws = self.variable(name)
            lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=0)
            rows = levels.assign(parameter=name, estimate=median, lower=lower, upper=upper, note="")
            rows = with_third_key(rows, self.layout.study, self.model)
        figures = rows.select(("estimate", "lower", "upper", "note"))
        return Rows(filled_keys(rows).columns | figures.columns)

    @cached_property
    def _maximum_rows(self) -> Rows:
        return summary_rows(self.result, 0.9)

    def data(self, name: str) -> Data:
        """With the mean of `expected` as its one draw, and fewer replicates if there are many."""
        if name not in self._data:
            kind = self.layout.kinds[name]
            most = max(_MOST_NUMBERS // max(len(kind.rows), 1), _FEWEST_REPLICATES)
            if self.is_mle and most < 2000:
                seen = self.observed(kind)
                drawn = seen.at(np.zeros(most, dtype=int)).replicate(np.random.default_rng(0))
                whole = Data(kind.rows, kind.rows[kind.count], seen.expected, drawn)
            else:
                whole = Fitted(self.result, self.layout).data(name)
            every = max(len(whole.replicated) // most, 1)
            mean = whole.expected.mean(axis=0, keepdims=True)
            thinned = np.ascontiguousarray(whole.replicated[::every])
            self._data[name] = Data(whole.rows, whole.observed, mean, thinned)
        return self._data[name]
