"""Sampling the plain program, or a user's edited copy of it."""

import difflib
import json
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import Request, Sampled, sample_as_written
from brownie_petersen.basics.errors import DataError, warn_of
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Variable
from brownie_petersen.engines.interface import StanError
from brownie_petersen.engines.programs import Source
from brownie_petersen.layout.choice import ProgramChoice, plain_source
from brownie_petersen.layout.layout import Layout
from brownie_petersen.layout.plain import Plain
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.results import sampling
from brownie_petersen.results.container import Posterior, make_posterior
from brownie_petersen.results.diagnostics import log_likelihood
from brownie_petersen.results.labels import Labeller, apart_from_keys
from brownie_petersen.results.record import EDITED, make_record
from brownie_petersen.tables.rows import Array

_FARTHEST = 700  # a raw value that stands for a draw which was rounded to its limit


def sample_plain(
    layout: Layout, mode: Mode, keep: Callable[[Outputs], Outputs], request: Request
) -> Sampled:
    """The model is the package's own, so the fast program can work out the rest of each draw."""
    plain, n_fixed = Plain(layout), layout.data["n_fixed"]

    def kept(draws: Outputs) -> Outputs:
        parameters = plain.outputs(draws)["value"][..., n_fixed : n_fixed + len(plain.names)]
        raw = np.clip(layout.links.raw(parameters), -_FARTHEST, None)
        raw = np.where(np.isinf(raw), _FARTHEST, raw)
        return mode.program.read_each(raw, keep) | {"raw": raw}

    return sample_as_written(plain_source(), plain.data(), len(plain.names), kept, request)


def edited_posterior(
    plain: Plain, path: ProgramChoice, source: Source, further: dict[str, Any], request: Request
) -> Posterior:
    """Every number in it comes from the user's program."""
    layout, labelled = plain.layout, {}

    def kept(draws: Outputs) -> Outputs:
        outputs = plain.outputs(draws)
        labelled["posterior"] = dataset = _labelled(layout, outputs, draws)
        each = [x.to_numpy().reshape(*x.shape[:2], -1) for x in dataset.data_vars.values()]
        return {"reported": np.concatenate(each, axis=-1)} | outputs

    warn_of(layout.cautions)
    sampled = sample_as_written(source, plain.data() | further, len(plain.names), kept, request)
    warn_of(troubles := sampling.trouble_warnings(sampled))
    draws, keys = apart_from_keys(labelled["posterior"])
    groups = {"posterior": draws, "sample_stats": sampling.sample_stats(sampled)}
    if keys:
        groups["constant_data"] = keys
    if np.isfinite(sampled.kept["log_likelihood"]).all():
        groups["log_likelihood"] = log_likelihood(layout, sampled.kept)
    record = make_record(layout, "nuts", layout.cautions + troubles, request.engine.versions())
    record |= sampling.sampling_record(request, sampled)
    return make_posterior(groups, record | {EDITED: Path(path).name, "data": json.dumps(further)})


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
    """If an edit sets M or F apart from the parameter of that name, it is given in each cell."""
    variables, tidy = [], layout.tidy
    for variable in layout.variables:
        in_cells = f"{variable.name}_at_age"
        if in_cells in outputs and _differ(outputs[in_cells], outputs[variable.name]):
            fished = [v.index for v in layout.variables if v.name == "F"]
            cells = (
                variable.index
                if variable.name == "F"
                else np.concatenate([tidy.periods["cell"], *fished])
            )
            cells = np.unique(cells)
            levels = tidy.cells.select(["cohort", "age"] if tidy.has_ages else ["time"]).take(cells)
            variables.append(replace(variable, levels=levels, output=in_cells, index=cells))
            variable = replace(variable, name=f"{variable.name}_parameter")
        variables.append(variable)
    return variables


def _differ(in_cells: Array, parameter: Array) -> bool:
    return not (np.isnan(in_cells).all() or np.allclose(in_cells, parameter, rtol=1e-9, atol=0))


def pointing_at(path: ProgramChoice, source: Source, error: StanError) -> DataError:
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
