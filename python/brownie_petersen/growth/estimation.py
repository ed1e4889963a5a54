"""`growth.fit`: a growth curve from tag increments, by NUTS or maximum likelihood."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.basics.printing import figure, listed
from brownie_petersen.basics.rows import Array, Rows, as_column
from brownie_petersen.engines.embedded import Program
from brownie_petersen.files.tables import TableSource, read_options
from brownie_petersen.fitting.identifiability import slopes
from brownie_petersen.fitting.optimum import Space, maximise
from brownie_petersen.fitting.sampler import Request, sample
from brownie_petersen.growth.layout import BOUNDS, PROGRAM, GrowthLayout, lay_out_growth
from brownie_petersen.growth.measurements import read_increments
from brownie_petersen.io.ageing import read_readings
from brownie_petersen.layout.pool import SHARED
from brownie_petersen.model.curves import Curve, VBLogK, VonBertalanffy
from brownie_petersen.posterior.container import Posterior, groups_of, make_posterior
from brownie_petersen.posterior.labels import Labeller
from brownie_petersen.posterior.mle import AT_BOUNDARY, INSEPARABLE, NOT_CONVERGED
from brownie_petersen.posterior.record import FORMAT_KEY, RESULT_FORMAT, versions
from brownie_petersen.posterior.sampling import (
    make_request,
    sample_stats,
    sampling_record,
    trouble_warnings,
)
from brownie_petersen.posterior.summary import ESTIMATE_COLUMNS, summary, with_wald_interval

_CURVES = {curve.kind: curve for curve in (VonBertalanffy, VBLogK)}
_WILD = 5  # standard deviations


@dataclass(frozen=True, repr=False, eq=False)
class GrowthFit:
    """A fitted growth model.

    Attributes
    ----------
    table
        The estimates, as in `bp.summary`. docs/growth.md explains the names.
    lengths
        The two lengths whose growth in a year is `growth_small` and `growth_large`.
    posterior
        The draws, for ArviZ and `bp.save`; None for an MLE.
    log_likelihood
        At the maximum; None for a posterior.
    """

    __module__ = "brownie_petersen.growth"
    table: pd.DataFrame
    lengths: tuple[float, float]
    posterior: Posterior | None
    log_likelihood: float | None
    _kind: str
    _a0: float | None

    @property
    def curve(self) -> Curve:
        """The curve for ageing: the MLE, or the draw nearest to the middle of them all."""
        if self.posterior is None:
            estimates = dict(zip(self.table["parameter"], self.table["estimate"], strict=True))
            if self.table.set_index("parameter")["note"].reindex(["linf", "k"]).any():
                raise DataError(
                    "These data do not determine a curve by maximum likelihood. Check them for "
                    "errors; if there are none, method='nuts' leans on its priors."
                )
            return self._curves({name: np.array([x]) for name, x in estimates.items()}, [0])[0]
        # Each parameter's own median would not make a likely curve, since they are correlated.
        draws = self._draws()
        shape = np.array(
            [draws[name] for name in ("growth_small", "growth_large", *self._fitted(draws))]
        )
        rank = np.argsort(np.argsort(shape)) / shape.shape[1]
        return self._curves(draws, [int(np.argmin(((rank - 0.5) ** 2).sum(axis=0)))])[0]

    def curves(self, count: int) -> list[Curve]:
        """Curves from `count` posterior draws, evenly spaced through the chains."""
        draws = self._draws()
        total = len(draws["linf"])
        count = arguments.whole("count", count, 1, total)
        return self._curves(draws, (np.arange(count) * total // count).tolist())

    def _draws(self) -> dict[str, Array]:
        if self.posterior is None:
            raise DataError("An MLE has no draws of the curve. Fit with method='nuts'.")
        return {
            str(name): x.to_numpy().ravel()
            for name, x in groups_of(self.posterior)["posterior"].items()
        }

    def _fitted(self, draws: dict[str, Array]) -> list[str]:
        return [field.name for field in fields(_CURVES[self._kind]) if field.name in draws]

    def _curves(self, draws: dict[str, Array], chosen: list[int]) -> list[Curve]:
        if "a0" not in draws and self._a0 is None:
            warn(
                "Increments say nothing of the age at any length, so this curve takes a0 as 0. "
                "Give growth.fit readings of age, or a0=."
            )
        make: Any = _CURVES[self._kind]
        return [
            make(**{"a0": self._a0 or 0} | {name: draws[name][at] for name in self._fitted(draws)})
            for at in chosen
        ]

    def __repr__(self) -> str:
        shown = self.table.to_string(index=False, na_rep="", float_format=figure)
        small, large = self.lengths
        return f"Growth ({self._kind}); small is {small:g} and large is {large:g}\n{shown}"


def fit(
    increments: TableSource,
    readings: TableSource | None = None,
    *,
    curve: str = "von-bertalanffy",
    variability: bool = True,
    bias: bool = False,
    season: bool = False,
    outliers: bool = False,
    lengths: Sequence[float] | None = None,
    a0: float | None = None,
    method: str = "nuts",
    seed: int | None = None,
    chains: int = 4,
    draws: int = 1000,
    engine: str = "auto",
    progress: bool | None = None,
    **reading: Any,
) -> GrowthFit:
    """Fit Francis's (1988) model to the growth of tagged fish.

    Parameters
    ----------
    increments
        One row for each fish: `release_length`, `recapture_length`, and `release_date` and
        `recapture_date`, or `release_time` and `recapture_time` in decimal years. Other columns
        are ignored.
    readings
        `age` in decimal years and `length` of fish aged directly, with `fish` for a count.
    curve
        "von-bertalanffy", or with readings "vb-log-k".
    variability, bias, season, outliers
        Whether to estimate scatter that grows with the increment, a bias in measured increments,
        seasonal growth, and a share of outliers. Measurement error is always estimated.
    lengths
        Two lengths at which to report a year's growth. By default, the 10% and 90% points of the
        release lengths.
    a0
        The age at length zero, if it is known. By default it is estimated from the readings.
    method, seed, chains, draws, engine, progress
        "nuts" or "mle", and as in `bp.fit`.
    **reading
        `columns`, `decimal`, `day_first` and `encoding`, as in `Study`.
    """
    require_choice("curve", curve, _CURVES)
    require_choice("method", method, ("nuts", "mle"))
    options = read_options("growth.fit", reading)
    fish = read_increments(increments, options)
    aged = None if readings is None else read_readings(readings, options)
    if curve == VBLogK.kind and aged is None:
        raise DataError(
            "VB log k changes its rate at an age, so it needs readings of age. Give some."
        )
    wanted = {"variability": variability, "bias": bias, "season": season, "outliers": outliers}
    for name, switch in wanted.items():
        if switch not in (True, False):
            raise DataError(f"{name} must be True or False, not {switch!r}.")
    reference = (
        np.quantile(fish["release_length"], [0.1, 0.9], method="nearest")
        if lengths is None
        else lengths
    )
    if np.shape(reference) != (2,):
        raise DataError("lengths must be two lengths, such as (35, 55).")
    small, large = sorted(
        arguments.positive("each of lengths", x) for x in np.ravel(reference).tolist()
    )
    a0 = None if a0 is None else arguments.number("a0", a0)
    layout = lay_out_growth(
        fish, aged, wanted | {"log_k": curve == VBLogK.kind}, np.array([small, large]), a0
    )

    with machine.one_thread():
        program = Program(PROGRAM, layout.data)
        mode = program.climb(layout.start)
        if not outliers:
            _caution_on_outliers(fish, program.outputs(mode)["standard_residual"])
        if method == "mle":
            table, log_likelihood = _by_likelihood(layout, mode)
            return GrowthFit(table, (small, large), None, log_likelihood, curve, a0)
        posterior = _by_sampling(
            layout,
            program,
            mode,
            make_request(PROGRAM, seed, chains, draws, engine, None, progress),
        )
    table = summary(posterior).drop(columns=["cohort", "age", "time"])
    return GrowthFit(table, (small, large), posterior, None, curve, a0)


def _caution_on_outliers(fish: Rows, residuals: Array) -> None:
    """A fit widens its errors to take in a wild value, so in a small sample less stands out."""
    wild = np.flatnonzero(np.abs(residuals) > min(_WILD, max(0.75 * np.sqrt(len(fish)), 3)))
    if len(wild):
        places = [
            f"row {fish.source[row]} ({fish['release_length'][row]:g} to "
            f"{fish['recapture_length'][row]:g})"
            for row in wild[np.argsort(-np.abs(residuals[wild]))]
        ]
        warn(
            f"Some increments lie far from the curve and may distort it: {listed(places, 5)}. "
            "Correct them, or set outliers=True."
        )


def _by_sampling(
    layout: GrowthLayout, program: Program, mode: Array, request: Request
) -> Posterior:
    def reported(outputs: dict[str, Array]) -> Array:
        return layout.reported(outputs, layout.peak(outputs))

    sampled = sample(
        PROGRAM, layout.data, program, mode, np.full(len(mode), SHARED), reported, request
    )
    for message in (warnings := trouble_warnings(sampled)):
        warn(message)
    variables, values = Labeller(), reported(sampled.draws.outputs)
    for at, name in enumerate(layout.names):
        variables.add(name, Rows({}, source=np.arange(1)), values[..., at, None])
    record = sampling_record(request, sampled) | {
        FORMAT_KEY: RESULT_FORMAT,
        "method": "growth",
        "versions": json.dumps(versions() | request.engine.versions()),
        "warnings": json.dumps(warnings),
    }
    return make_posterior(
        {"posterior": variables.dataset(), "sample_stats": sample_stats(sampled)}, record
    )


def _by_likelihood(layout: GrowthLayout, mode: Array) -> tuple[pd.DataFrame, float]:
    program, count = Program(PROGRAM, layout.data | layout.no_priors), len(mode)
    is_softplus = layout.links.kind == 0
    space = Space(
        np.full(count, -22.0),
        np.where(is_softplus, 1e4, 22),
        is_softplus,
        np.ones(count, dtype=bool),
        np.full(count, SHARED),
    )
    optimum = maximise(program, [mode, layout.start], space)
    outputs = program.outputs(optimum.point)
    peak, scale = layout.peak(outputs), np.abs(optimum.spread).max(axis=1, keepdims=True)
    change = slopes(
        program, optimum.point, optimum.spread / scale, lambda found: layout.reported(found, peak)
    )

    notes = dict.fromkeys(
        np.compress((np.abs(optimum.flat) > 0.1).any(axis=0), layout.parameters), INSEPARABLE
    )
    notes |= dict.fromkeys(np.compress(optimum.at_edge, layout.parameters), AT_BOUNDARY)
    if "k" in notes:
        notes |= dict.fromkeys(("linf", "k2"), notes["k"])
    if "season_peak" in notes or "season_amplitude" in notes:
        notes["season_amplitude"] = notes["season_peak"] = AT_BOUNDARY
    note = as_column(
        [notes.get(name, "") if optimum.converged else NOT_CONVERGED for name in layout.names]
    )
    if note.any():
        listing = ", ".join(
            f"{name} ({why})" for name, why in zip(layout.names, note, strict=True) if why
        )
        warn(f"No standard error for {listing}. Estimate fewer parts, or use method='nuts'.")
    low, high = np.array([BOUNDS.get(name, (0, np.inf)) for name in layout.names]).T
    rows = Rows(
        {
            "parameter": as_column(layout.names),
            "estimate": layout.reported(outputs, peak),
            "sd": np.where(note == "", np.linalg.norm(change * scale, axis=0), np.nan),
            "low": low,
            "high": high,
            "note": note,
        }
    )
    table = with_wald_interval(rows, 0.9).select(("parameter", *ESTIMATE_COLUMNS, "note"))
    return table.to_frame(), float(program.log_density(optimum.point)[0])
