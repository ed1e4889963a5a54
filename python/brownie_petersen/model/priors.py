"""Prior distributions. Each is cut to the range of the quantity that it is given to."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from brownie_petersen.basics.arguments import number, positive
from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.values import Value


class Density(NamedTuple):
    """A prior as the Stan program takes it."""

    family: str
    first: float
    second: float

    def as_evidence(self) -> Density:
        """The likelihood of an outside estimate: the same spread, and a peak at the centre."""
        if self.family == "beta":
            return Density("beta", self.first + 1, self.second + 1)
        if self.family == "gamma":
            return Density("gamma", self.first + 1, self.second * (1 + 1 / self.first))
        if self.family == "lognormal":
            return Density("lognormal", self.first + self.second**2, self.second)
        return self


@dataclass(frozen=True, repr=False)
class Prior(Value):
    """The base of all priors."""

    @property
    def _density(self) -> Density:
        raise NotImplementedError

    @property
    def _centre(self) -> float:
        return float(self.__dict__["mean"])

    @property
    def _sd(self) -> float:
        """Near the centre, and before any cut. A uniform prior says nothing there."""
        family, first, second = self._density
        if family == "beta":
            return math.sqrt(self._centre * (1 - self._centre) / (first + second + 1))
        if family == "gamma":
            return second / math.sqrt(first)
        return {"normal": second, "lognormal": self._centre * second}.get(family, math.inf)

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf


def _one_of(prior: Prior, *names: str) -> str:
    given = [name for name in names if getattr(prior, name) is not None]
    if len(given) != 1:
        raise DataError(f"{type(prior).__name__} needs exactly one of {' and '.join(names)}.")
    prior._set(
        **{given[0]: positive(f"{type(prior).__name__} {given[0]}", getattr(prior, given[0]))}
    )
    return given[0]


@dataclass(frozen=True, repr=False)
class Beta(Prior, kind="beta"):
    """A prior for a probability. Give the `mean`, and either `sd` or `n`.

    Parameters
    ----------
    mean
        Above 0 and below 1.
    sd
        The standard deviation.
    n
        The sample size that the prior is worth. Its two shapes are mean × n and (1 − mean) × n.

    Examples
    --------
    >>> bp.Model(reporting=bp.Beta(mean=0.8, sd=0.05)).reporting
    Beta(mean=0.8, sd=0.05)
    """

    mean: float
    sd: float | None = None
    n: float | None = None

    def __post_init__(self) -> None:
        self._set(mean=number("Beta mean", self.mean, 0, 1))
        if self.mean in (0, 1):
            raise DataError(f"Beta mean cannot be {self.mean:g}. Give a number to fix the value.")
        _one_of(self, "sd", "n")
        widest = math.sqrt(self.mean * (1 - self.mean))
        if self.sd is not None and self.sd >= widest:
            raise DataError(f"Beta sd must be below {widest:.3g} when the mean is {self.mean:g}.")

    @property
    def _density(self) -> Density:
        n = self.n or self.mean * (1 - self.mean) / (self.sd or 0) ** 2 - 1
        return Density("beta", self.mean * n, (1 - self.mean) * n)

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0


@dataclass(frozen=True, repr=False)
class Gamma(Prior, kind="gamma"):
    """A prior for a positive value. Give the `mean`, and either `sd` or `shape`.

    Parameters
    ----------
    mean
        Above 0.
    sd
        The standard deviation.
    shape
        (mean / sd)². A shape of 1 is the exponential distribution.
    """

    mean: float
    sd: float | None = None
    shape: float | None = None

    def __post_init__(self) -> None:
        self._set(mean=positive("Gamma mean", self.mean))
        _one_of(self, "sd", "shape")

    @property
    def _density(self) -> Density:
        return Density("gamma", self.shape or (self.mean / (self.sd or 0)) ** 2, self.mean)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior, kind="lognormal"):
    """A prior for a positive value. Give `mean` and `sd`, or `median` and `log_sd`.

    Parameters
    ----------
    mean, sd
        The mean and standard deviation of the value itself.
    median, log_sd
        The median of the value, and the standard deviation of its natural log.
    """

    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    log_sd: float | None = None

    def __post_init__(self) -> None:
        given = _one_of(self, "mean", "median"), _one_of(self, "sd", "log_sd")
        if given not in (("mean", "sd"), ("median", "log_sd")):
            raise DataError("LogNormal takes a mean with an sd, or a median with a log_sd.")

    @property
    def _density(self) -> Density:
        if self.mean and self.sd:
            variance = math.log1p((self.sd / self.mean) ** 2)
            return Density("lognormal", math.log(self.mean) - variance / 2, math.sqrt(variance))
        return Density("lognormal", math.log(self.median or 0), self.log_sd or 0)

    @property
    def _centre(self) -> float:
        return math.exp(self._density.first)


@dataclass(frozen=True, repr=False)
class Normal(Prior, kind="normal"):
    """A normal prior, which is cut at the limits of the quantity that it is given to.

    Parameters
    ----------
    mean, sd
        The mean and standard deviation before that cut.
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._set(mean=number("Normal mean", self.mean), sd=positive("Normal sd", self.sd))

    @property
    def _density(self) -> Density:
        return Density("normal", self.mean, self.sd)

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf


@dataclass(frozen=True, repr=False)
class StudentT(Prior):
    """For the deviates of a heavy-tailed random effect. It is not a prior that users can state."""

    freedom: float

    @property
    def _density(self) -> Density:
        return Density("student-t", self.freedom, 1)

    @property
    def _centre(self) -> float:
        return 0.0

    @property
    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf


@dataclass(frozen=True, repr=False)
class Uniform(Prior, kind="uniform"):
    """A prior under which all values in a range are equally likely.

    Parameters
    ----------
    lower, upper
        The ends of the range. They also bound the estimate of `mle`.
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        self._set(
            lower=number("Uniform lower", self.lower), upper=number("Uniform upper", self.upper)
        )
        if self.lower >= self.upper:
            raise DataError("Uniform lower must be below upper.")

    @property
    def _density(self) -> Density:
        return Density("uniform", self.lower, self.upper)

    @property
    def _centre(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def _support(self) -> tuple[float, float]:
        return self.lower, self.upper
