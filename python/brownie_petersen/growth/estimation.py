"""`growth.fit`: a growth curve from tag increments, by NUTS or maximum likelihood."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from brownie_petersen.ageing.assignment import read_readings
from brownie_petersen.ageing.curves import VBLogK
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.sampler import Request, sample
from brownie_petersen.basics import arguments, machine
from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.growth.cautions import caution_on_outliers, caution_on_readings
from brownie_petersen.growth.layout import GrowthLayout, lay_out_growth, usual_lengths
from brownie_petersen.growth.likelihood import by_likelihood
from brownie_petersen.growth.measurements import read_increments
from brownie_petersen.growth.result import CURVES, GrowthFit
from brownie_petersen.results import sampling
from brownie_petersen.results.container import Posterior, make_posterior
from brownie_petersen.results.labels import Labeller
from brownie_petersen.results.record import FORMAT_KEY, RESULT_FORMAT, versions
from brownie_petersen.results.room import require_room
from brownie_petersen.results.summary import summary
from brownie_petersen.tables.reading import TableSource, read_options
from brownie_petersen.tables.rows import ONE_ROW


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

    Returns
    -------
    GrowthFit
        The estimates as `table`, and the fitted `curve`.

    Examples
    --------
    Simulated fish, whose true `linf` is 120:

    >>> import numpy as np
    >>> random = np.random.default_rng(1)
    >>> length, years = random.uniform(30, 80, 200), random.uniform(0.5, 3, 200)
    >>> later = 120 - (120 - length) * np.exp(-0.3 * years) + random.normal(0, 1, 200)
    >>> fish = {"release_length": length, "recapture_length": later}
    >>> fish |= {"release_time": 2020, "recapture_time": 2020 + years}
    >>> growth = bp.growth.fit(fish, a0=0, variability=False, method="mle")
    >>> round(growth.curve.linf, -1)
    120.0
    """
    require_choice("curve", curve, CURVES)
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
    reference = usual_lengths(fish) if lengths is None else lengths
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
        mode = Mode.of(layout)
        if not outliers:
            caution_on_outliers(fish, mode.program.outputs(mode.point)["standard_residual"])
        if aged is not None:
            caution_on_readings(layout, mode.program, mode.point)
        if method == "mle":
            table, log_likelihood = by_likelihood(layout, mode)
            return GrowthFit(table, (small, large), None, log_likelihood, curve, a0)
        require_room(2 * mode.program.width, chains, draws)
        request = sampling.make_request(layout.source, seed, chains, draws, engine, None, progress)
        posterior = _by_sampling(layout, mode, request)
    table = summary(posterior).drop(columns=["cohort", "age", "time"])
    return GrowthFit(table, (small, large), posterior, None, curve, a0)


def _by_sampling(layout: GrowthLayout, mode: Mode, request: Request) -> Posterior:
    peak = layout.peak(mode.program.outputs(mode.point))
    sampled = sample(layout, mode, lambda at: at | {"reported": layout.reported(at, peak)}, request)
    for message in (warnings := sampling.trouble_warnings(sampled)):
        warn(message)
    variables, values = Labeller(), layout.reported(sampled.kept, layout.peak(sampled.kept))
    for at, name in enumerate(layout.names):
        variables.add(name, ONE_ROW, values[..., at, None])
    record = sampling.sampling_record(request, sampled) | {
        FORMAT_KEY: RESULT_FORMAT,
        "method": "growth",
        "versions": json.dumps(versions() | request.engine.versions()),
        "warnings": json.dumps(warnings),
    }
    return make_posterior(
        {"posterior": variables.dataset(), "sample_stats": sampling.sample_stats(sampled)}, record
    )
