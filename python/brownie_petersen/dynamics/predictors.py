"""The Stan data of the formulas' linear predictors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, choices
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.model.formula import Formula
from brownie_petersen.study.coverage import covers, require_keys
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows, as_column, run_ends, stack


def covariates(name: str, formula: Formula, levels: Rows, bin_width: float) -> Rows:
    """The value of each of the formula's variables at each level."""
    own = Rows({column: as_column(cells) for column, cells in formula._own.items()}, "covariates")
    if own:
        keys = [key for key in own.present(KEYS) if key != "length"]
        require_keys(name, keys, levels)
        covered = covers(own, levels, keys)
        for at in np.flatnonzero(covered.sum(axis=0) != 1)[:1]:
            count = "no row" if not covered[:, at].any() else "several rows"
            raise DataError(
                f"{name}: the formula's data have {count} for {levels.describe(at, keys)}."
            )
        levels = levels.assign(
            **own.select(c for c in own if c not in keys).take(covered.argmax(axis=0)).columns
        )
    if "length" not in levels and "release_length" in levels:
        levels = levels.assign(length=levels["release_length"] + bin_width / 2)
    for variable in formula._names:
        if variable not in levels:
            raise DataError(
                f"{name}: the formula's '{variable}' is neither a key here nor in its data. "
                + (choices(variable, list(levels)) if levels.columns else "Give it in data=.")
            )
        column = levels[variable]
        if ((column == "") if column.dtype == object else np.isnan(column)).any():
            raise DataError(
                f"{name}: {variable} is missing from a table that is evidence on it. Add it."
            )
    return levels


def design(
    name: str, formula: Formula, table: Rows
) -> tuple[Array, list[str], dict[str, tuple[Array, list[str]]]]:
    """The matrix of fixed effects and its columns' names; and the same for each random effect."""
    try:
        from formulae import design_matrices
    except ImportError:
        raise DataError(
            "A formula needs formulae: run 'pip install \"brownie-petersen[formulas]\"'."
        ) from None
    whole = [key for key in table if table[key].dtype.kind == "f" and not (table[key] % 1).any()]
    frame = table.to_frame().astype(dict.fromkeys(whole, np.int64))
    try:
        with np.errstate(all="ignore"):
            found = design_matrices(
                formula.formula,
                frame,
                na_action="error",
                extra_namespace={"log": np.log, "exp": np.exp, "sqrt": np.sqrt},
            )
        fixed = found.common.as_dataframe() if found.common else frame[[]]
        terms = found.group.terms if found.group else {}
        blocks = {term: found.group[term] for term in terms}
    except Exception as error:  # the library has many kinds
        raise DataError(f"{name}: cannot use the formula '{formula.formula}': {error}") from None
    if not np.isfinite(matrix := fixed.to_numpy(float)).all():
        raise DataError(f"{name}: the formula gives values that are not finite, as from log(0).")
    dense = {
        t: np.asarray(b.toarray() if hasattr(b, "toarray") else b, float) for t, b in blocks.items()
    }
    return matrix, list(fixed.columns), {t: (dense[t], terms[t].labels) for t in terms}


@dataclass
class Predictors:
    parts: list[Rows] = field(default_factory=list)
    """Each has its predictor's `row`, a covariate `x`, and the `ref` that it multiplies."""
    count: int = 0
    values: list[Rows] = field(default_factory=list)
    """The `row` and `ref` of each predictor that is an entry of `value`, and if it is `in_odds`."""

    def add(self, matrix: Array, refs: Array, is_effect: Array) -> Array:
        """One predictor for each row of the matrix. Gives their places."""
        row, column = np.nonzero(matrix)
        parts = {"row": self.count + row, "x": matrix[row, column], "ref": refs[column]}
        self.parts.append(Rows(parts | {"is_effect": is_effect[column]}))
        self.count += len(matrix)
        return np.arange(self.count - len(matrix), self.count)

    def data(self) -> dict[str, Any]:
        if not self.parts:
            return {}
        parts, values = stack(self.parts), stack(self.values)
        terms, term = parts.unique(["is_effect", "ref"])
        return {
            "n_predictor": self.count,
            "n_linear": len(values),
            "linear_at": Refs(values["ref"]),
            "predictor_of_value": Index(values["row"]),
            "linear_in_odds": values["in_odds"],
            "n_coefficient": int((~terms["is_effect"]).sum()),
            "coefficient_at": Refs(terms["ref"][~terms["is_effect"]]),
            "n_effect": int(terms["is_effect"].sum()),
            "effect_at": Refs(terms["ref"][terms["is_effect"]]),
            "n_term": len(parts),
            "covariate": parts["x"],
            "term_of_covariate": Index(term),
            "predictor_end": Index(run_ends(parts["row"], self.count)),
        }
