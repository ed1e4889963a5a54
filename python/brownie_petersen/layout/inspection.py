"""What a study and a model amount to, without fitting them."""

from typing import Any

import pandas as pd

from brownie_petersen.basics.errors import warn_of
from brownie_petersen.dynamics.values import Parameters
from brownie_petersen.engines.programs import for_every_part
from brownie_petersen.layout.beyond_plain import require_plain
from brownie_petersen.layout.choice import FAST, ProgramChoice, plain_source
from brownie_petersen.layout.layout import Layout, lay_out
from brownie_petersen.layout.plain import Plain
from brownie_petersen.model.model import Model
from brownie_petersen.model.priors import Gamma
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.study.study import Study
from brownie_petersen.tables.keys import CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Rows, is_blank, stack


def stan_code(study: Study, model: Model | None = None, *, program: ProgramChoice = FAST) -> str:
    """The whole text of the Stan program that `fit` would run.

    Parameters
    ----------
    study, model, program
        As in `fit`.

    Returns
    -------
    str
        It has no includes. The fast program has only the parts that this study uses.

    Examples
    --------
    >>> study, model = bp.example("yellowfin")
    >>> "F_unmixed;" in bp.stan_code(study, model, program="plain")
    True
    """
    layout = lay_out(study, model)
    if program == FAST:
        return layout.source.text
    require_plain(layout)
    return plain_source(program).text


def stan_data(
    study: Study, model: Model | None = None, *, program: ProgramChoice = FAST
) -> dict[str, Any]:
    """The data of a Stan program, ready for any Stan interface.

    The names and shapes follow the Stan program, and may change with it.

    Parameters
    ----------
    study, model, program
        As in `fit`. The fast program's data suit both `stan_code` and the whole of
        `stan/brownie_petersen.stan`.

    Returns
    -------
    dict
        A number or an array for each name in the program's data block.
    """
    layout = lay_out(study, model)
    warn_of(layout.cautions)
    if program == FAST:
        return for_every_part(layout.data)
    plain_source(program)  # a wrong name or path is refused here too
    return Plain(layout).data()


def priors(study: Study, model: Model | None = None) -> pd.DataFrame:
    """Every prior in force, one row for each parameter.

    Parameters
    ----------
    study, model
        As in `fit`.

    Returns
    -------
    DataFrame
        `parameter`, its keys (a block is under its first age or time), `prior`, and `source`:
        "stated" or "default".

    Examples
    --------
    >>> study, model = bp.example("yellowfin")
    >>> table = bp.priors(study, model.replace(M=bp.Gamma(mean=0.6, sd=0.2)))
    >>> table.query("parameter == 'M'")[["prior", "source"]]
                         prior  source
    0  Gamma(mean=0.6, sd=0.2)  stated
    """
    return prior_table(lay_out(study, model))


def prior_table(layout: Layout) -> pd.DataFrame:
    order = list(QUANTITIES)
    groups = sorted(
        layout.groups, key=lambda g: order.index(g.name) if g.name in order else len(order)
    )
    tables = []
    for group in groups:
        prior, source = prior_in_words(group), "stated" if group.role == "stated" else "default"
        tables.append(group.levels.assign(parameter=group.name, prior=prior, source=source))
    return keyed_frame(tables, ["prior", "source"])


def prior_in_words(group: Parameters) -> str:
    prior, (low, high) = group.prior, group.bounds
    if group.mean_ref is not None and isinstance(prior, Gamma):
        return f"Gamma(mean={group.name}_mean, shape={prior.shape:g})"
    cuts = [f"above {low:g}"] * (low > prior._support[0]) + [f"below {high:g}"] * (
        high < prior._support[1]
    )
    return f"{prior}, {' and '.join(cuts)}" if cuts else repr(prior)


def keyed_frame(tables: list[Rows], columns: list[str]) -> pd.DataFrame:
    """One frame: `parameter`, then cohort, age, time and any other keys, then `columns`."""
    if not tables:
        return pd.DataFrame(columns=["parameter", *CELL_KEYS, *columns])
    rows = stack(tables)
    keys = [key for key in KEYS if key in CELL_KEYS or key in rows]
    frame = pd.DataFrame(
        {name: rows.get(name, float("nan")) for name in ("parameter", *keys, *columns)}
    )
    for key in rows.present(keys):
        frame[key] = frame[key].mask(is_blank(rows[key]))
    return frame
