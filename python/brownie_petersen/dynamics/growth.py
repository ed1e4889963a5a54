"""The growth curve of a model by length: its priors, and a first guess at it."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.model.model import Model
from brownie_petersen.model.priors import LogNormal, Normal, Prior
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Curve
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.rows import Array

_EVIDENCE = ("length_samples", "age_readings", "recapture_lengths")


def growth_priors(tidy: Tidy, model: Model) -> dict[str, Prior]:
    """The prior of each of the curve's unknowns: as stated, or wide around a rough fit."""
    if model.growth is None:
        raise DataError(
            "The releases are by length, so the model needs growth, such as "
            "bp.growth.VonBertalanffy(linf=150, k=0.3). To do without ages, use "
            "bp.io.pool(study, drop='length')."
        )
    if model.length_cv is None and not any(map(tidy.get, _EVIDENCE[:2])):
        raise DataError(
            "With no length_samples or age_readings, nothing shows how length varies at one age. "
            "Give length_cv a number, such as 0.1, or a prior."
        )
    unknowns = model.growth._unknowns
    if not (wanted := [name for name, given in unknowns.items() if isinstance(given, str)]):
        return unknowns
    if model.growth.kind != "von-bertalanffy":
        raise DataError(f"growth: give {', '.join(wanted)} a prior, from which a search can start.")
    linf, k = (float(f"{rough:.2g}") for rough in _rough_fit(tidy))
    wide = {
        "linf": LogNormal(median=linf, log_sd=0.5),
        "k": LogNormal(median=k, log_sd=1),
        "a0": Normal(0, 0.5),
    }
    return unknowns | {name: wide[name] for name in wanted}


def first_guess(model: Model, priors: dict[str, Prior]) -> tuple[Curve, float]:
    """The curve and the CV from which age groups and bins are chosen."""
    assert model.growth
    centres: dict[str, Any] = {name: prior._centre for name, prior in priors.items()}
    cv: Any = getattr(model.length_cv, "prior", model.length_cv)
    if not isinstance(cv, float):
        cv = (cv if isinstance(cv, Prior) else QUANTITIES["length_cv"].prior)._centre
    return replace(model.growth, **centres), cv


def _rough_fit(tidy: Tidy) -> tuple[float, float]:
    """Least squares on growth from one length over some years. An aged fish grew from nothing."""
    grown: list[tuple[Array, ...]] = []
    if tags := tidy.get("recapture_lengths"):
        grown.append(
            (tags["release_length"], tags["recapture_length"], tags["liberty"], np.ones(len(tags)))
        )
    if aged := tidy.get("age_readings"):
        grown.append((0 * aged["length"], aged["length"], aged["read_age"] + 0.5, aged["fish"]))
    if not grown:
        raise DataError(
            "growth: to estimate the curve, give the study recapture_lengths or age_readings. With "
            "length samples alone, give each unknown a prior, from which a search can start."
        )
    start, end, years, fish = np.concatenate(grown, axis=1)
    k = np.geomspace(0.02, 4, 120)
    part = -np.expm1(-k[:, None] * years)
    rest = end - start * (1 - part)
    linf = (rest * part) @ fish / np.maximum(part**2 @ fish, 1e-300)
    squares = (rest - linf[:, None] * part) ** 2 @ fish
    # Young fish alone grow in a line, which an endless linf would fit.
    best = np.argmin(np.where((linf > 0) & (linf < 1.5 * end.max()), squares, np.inf))
    return max(linf[best], end.mean()), k[best]
