"""`profile`: which data favour which values of one parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.algorithms.likelihood import Search
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.optimum import refine
from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import DataError, choices, warn
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.progress import showing, working
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.model.model import Model
from brownie_petersen.study.coverage import rows_with
from brownie_petersen.study.study import Study
from brownie_petersen.tables.rows import Array, show, stack


def profile(
    study: Study,
    model: Model | None,
    parameter: str,
    values: Sequence[float] | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """The profile likelihood of one parameter, split by kind of data.

    Parameters
    ----------
    study, model
        As in `mle`.
    parameter, **keys
        A row of `bp.priors`, such as ``"M", age=1`` or ``"abundance"``. Keys that have only one
        level may be left out.
    values
        Where to hold it. By default, 21 values over about three standard errors each way.
        For a variance that is estimated at its limit, they start there.

    Returns
    -------
    DataFrame
        `value`, `total`, and a column for each kind of data and for any `stated priors`. Each is
        minus the log-likelihood, less its own least value. Variances, such as dispersion, stay
        at their estimates; the profile of one has a column for the `integration` of all else.

    Examples
    --------
    >>> study, model = bp.example("yellowfin")
    >>> table = bp.profile(study, model, "M", [0.4, 0.6, 0.8], age=1)
    >>> list(table.columns)
    ['value', 'total', 'returns', 'catch', 'stated priors']
    """
    layout = lay_out(study, model)
    which, label = _find(layout, parameter, keys)
    position, outer = layout.data["n_fixed"] + which, layout.is_variance
    with machine.one_thread(), showing(None), working("Profiling"):
        best = Search(layout, Mode.of(layout), layout.model.variances)
        program, space, mode = best.program, best.space, best.mode
        if values is None:
            reach = 3 * np.linalg.norm(best.spread[:, which]) or np.inf
            centre = mode[which] if best.at_edge[which] else best.point[which]
            ends = np.tile(best.point, (2, 1))
            ends[:, which] = centre + min(reach, 2.5 * space.unit(mode)[which]) * np.array([-1, 1])
            if outer[which] and best.at_edge[which]:  # from its limit to the centre of its prior
                ends[:, which] = best.point[which], layout.start[which]
            low, high = program.outputs(ends)["value"][:, position]
            values = np.linspace(low, high, 21).tolist()
        wanted = np.sort([arguments.number("each of values", value) for value in values])
        raw = layout.links.raw(wanted[:, None])[:, which]
        if not np.isfinite(raw).all():
            raise DataError(
                f"{label} cannot be held at {show(wanted[~np.isfinite(raw)][0])}, at or past its "
                f"limit."
            )
        held = space.among(np.arange(len(mode)) != which)
        rows: dict[int, dict[str, float]] = {}
        nearest = int(np.argmin(np.abs(raw - best.point[which])))
        for side in (range(nearest, len(raw)), range(nearest - 1, -1, -1)):
            point = best.point
            for at in side:
                starts = [
                    np.where(np.arange(len(mode)) == which, raw[at], start)
                    for start in (point, mode)
                ]
                found = [refine(program, start, held) for start in starts]
                optimum = max(found, key=lambda one: program.log_density(one.point)[0])
                if not optimum.converged:
                    warn(
                        f"The profile did not converge at {show(wanted[at])}, so it may be too "
                        f"high there."
                    )
                point, rows[at] = optimum.point, _parts(layout, program, optimum.point)
                if best.marginal and outer[which]:
                    total = best.marginal.height(point[outer])
                    rows[at] |= {"total": total, "integration": total - rows[at]["total"]}
    table = -pd.DataFrame([rows[at] for at in range(len(raw))])
    table = table - table.min()
    table.insert(0, "value", wanted)
    table.attrs.update(parameter=parameter, label=label)
    return table


def _find(layout: Layout, parameter: str, keys: dict[str, Any]) -> tuple[int, str]:
    names = layout.each_parameter([group.name for group in layout.groups])
    groups = [g for g in layout.groups if g.name == parameter and g.role != "shared mean"]
    if not groups:
        estimated = dict.fromkeys(g.name for g in layout.groups if g.role != "shared mean")
        raise DataError(
            f"'{parameter}' is not a parameter of this model. {choices(parameter, estimated)}"
        )
    levels = stack([group.levels for group in groups])
    matching = np.flatnonzero(rows_with(levels, keys, parameter))
    if len(matching) != 1:
        options = "; ".join(levels.describe(at) for at in range(min(len(levels), 12)))
        raise DataError(
            f"Give the keys of one level of {parameter}. Its levels and blocks start at: {options}."
        )
    where = levels.describe(matching[0])
    return int(np.flatnonzero(names == parameter)[matching[0]]), parameter + f" at {where}" * bool(
        where
    )


def _parts(layout: Layout, program: Program, point: Array) -> dict[str, float]:
    outputs, total = program.outputs(point), program.log_density(point)[0]
    parts = {kind.name: float(kind.log_likelihood(outputs).sum()) for kind in layout.in_likelihood}
    if {"stated", "deviate"} & set(layout.roles):
        parts["stated priors"] = total - sum(parts.values())
    return {"total": total} | parts
