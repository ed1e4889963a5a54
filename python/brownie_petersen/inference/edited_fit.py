"""The posterior of a user's edited copy of the plain program."""

import difflib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import Request
from brownie_petersen.basics.errors import DataError, warn_of
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Variable
from brownie_petersen.engines.embedded import require_valid
from brownie_petersen.engines.interface import StanError
from brownie_petersen.engines.programs import Source
from brownie_petersen.inference.plain_fit import sample_as_written
from brownie_petersen.layout.choice import ProgramChoice, further_data, plain_source
from brownie_petersen.layout.layout import Layout
from brownie_petersen.layout.plain import Plain
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.results import sampling
from brownie_petersen.results.container import Posterior, make_posterior
from brownie_petersen.results.diagnostics import log_likelihood
from brownie_petersen.results.labels import Labeller, apart_from_keys
from brownie_petersen.results.record import EDITED, make_record
from brownie_petersen.tables.rows import Array


def edited_posterior(
    layout: Layout, path: ProgramChoice, data: object, request_for: Callable[[Source], Request]
) -> Posterior:
    """Every number in it comes from the user's program."""
    source, plain = plain_source(path), Plain(layout)
    try:
        require_valid(source)
        further = further_data({} if data is None else data, source, plain.data())
        posterior = _posterior_of(plain, source, further, request_for(source))
    except StanError as error:
        raise _pointing_at(path, source, error) from None
    posterior.attrs |= {
        EDITED: Path(path).name,
        "program": source.text,
        "data": json.dumps(further),
    }
    return posterior


def _posterior_of(
    plain: Plain, source: Source, further: dict[str, Any], request: Request
) -> Posterior:
    layout, labelled = plain.layout, {}

    def kept(draws: Outputs) -> Outputs:
        outputs = plain.outputs(draws)
        labelled["posterior"] = dataset = _labelled(layout, outputs, draws)
        each = [x.to_numpy().reshape(*x.shape[:2], -1) for x in dataset.data_vars.values()]
        return {"reported": np.concatenate(each, axis=-1)} | outputs

    warn_of(layout.cautions)
    mode = None
    with suppress(DataError):  # an edit may be what makes the data possible
        mode = Mode.of(layout)
    sampled = sample_as_written(plain, source, plain.data() | further, mode, kept, request)
    warn_of(troubles := sampling.trouble_warnings(sampled))
    draws, keys = apart_from_keys(labelled["posterior"])
    groups = {"posterior": draws, "sample_stats": sampling.sample_stats(sampled)}
    if keys:
        groups["constant_data"] = keys
    if np.isfinite(sampled.kept["log_likelihood"]).all():
        groups["log_likelihood"] = log_likelihood(layout, sampled.kept)
    record = make_record(layout, "nuts", layout.cautions + troubles, request.engine.versions())
    return make_posterior(groups, record | sampling.sampling_record(request, sampled))


def _labelled(layout: Layout, outputs: Outputs, others: Outputs) -> Any:
    """Our quantities by their keys, where the program still has them; then the user's own."""
    labeller = Labeller()
    for variable in _as_fish_meet_them(layout, outputs):
        if not np.isnan(values := variable.read(outputs)).all():
            labeller.add(variable.name, variable.levels, values)
    for name, values in others.items():
        is_replaced = f"{name}_at_age" in outputs  # by an M or F of another size
        labeller.add_unlabelled(f"{name}_parameter" if is_replaced else name, values)
    return labeller.dataset()


def _as_fish_meet_them(layout: Layout, outputs: Outputs) -> list[Variable]:
    """The layout's variables; but M, F or abundance by cell, where an edit has set it apart."""
    tidy, variables = layout.tidy, {variable.name: variable for variable in layout.variables}
    fished = variables["F"].index if "F" in variables else np.arange(0)

    def in_cells(name: str, output: str, cells: Array) -> Variable:
        keys = tidy.cells.select(["cohort", "age"] if tidy.has_ages else ["time"])
        return Variable(name, keys.take(cells), output, cells)

    for name, cells in (("M", np.union1d(fished, tidy.periods["cell"])), ("F", fished)):
        met = f"{name}_at_age"
        if name in variables and not np.allclose(outputs[met], outputs[name], rtol=1e-9, atol=0):
            variables[f"{name}_parameter"] = replace(variables[name], name=f"{name}_parameter")
            variables[name] = in_cells(name, met, cells)
    # With no catch, each cohort starts from 1, unless the user has given it a scale.
    at_first = outputs["abundance"][..., layout.data["first_cell"] - 1]
    if "abundance" not in variables and (at_first != 1).any():
        variables["abundance"] = in_cells("abundance", "abundance", np.arange(len(tidy.cells)))
    return list(variables.values())


def _pointing_at(path: ProgramChoice, source: Source, error: StanError) -> DataError:
    """Stan's message, with the user's file. Where Stan names no line, the edited ones are named."""
    message = re.sub(r"'(string|[^']*edited\.stan)'", lambda _: f"'{path}'", str(error).strip())
    if re.search("unknown data variable|variable does not exist", message):
        message += "\nPass further data to bp.fit as data={name: values}."
    if not re.search(r"\bline \d", message):
        ours, theirs = plain_source().text.splitlines(), source.text.splitlines()
        changes = difflib.SequenceMatcher(None, ours, theirs, autojunk=False).get_opcodes()
        spans = [
            f"{start + 1} to {end}" if end > start + 1 else str(start + 1)
            for change, _, _, start, end in changes
            if change != "equal"
        ]
        message += (
            f"\nstanli gives no line for this. The edits are at line {listed(spans, 12)}; "
            "engine='cmdstan' names the very line."
        ) * bool(spans)
    return DataError(f"Stan cannot run {path}:\n{message}")
