"""The shapes that selectivity can have."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, require_choice
from brownie_petersen.basics.values import Pairs, Value, from_plain
from brownie_petersen.model.priors import Prior
from brownie_petersen.tables.cells import text_of


@dataclass(frozen=True, repr=False, kw_only=True)
class Selectivity(Value):
    """The base of the shapes. Each of their parts is a number, a prior, or None to estimate it."""

    by: str | None = None

    def __post_init__(self) -> None:
        if self.by is not None:
            require_choice("The `by` of a selectivity", self.by, ("length", "age"))
        for name, part in self._parts.items():
            if name == "level" and not isinstance(part, Prior | None):
                self._set(level=arguments.number(name, part, 0, 1))
            elif not isinstance(part, Prior | None):
                self._set(**{name: arguments.positive(name, part)})

    @property
    def _parts(self) -> dict[str, Any]:
        return {
            f.name: getattr(self, f.name) for f in fields(self) if f.name not in ("by", "knots")
        }


@dataclass(frozen=True, repr=False, kw_only=True)
class Logistic(Selectivity, kind="logistic"):
    """Selectivity that rises to 1.

    Parameters
    ----------
    by
        "length" or "age". By default, whichever the releases have.
    half, width
        Half of the fish are selected at `half`, and 95% at `half` + `width`. Each is a number or a
        prior, and by default is estimated.
    """

    half: float | Prior | None = None
    width: float | Prior | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class DoubleNormal(Selectivity, kind="double-normal"):
    """Selectivity that rises to 1 and falls again.

    Parameters
    ----------
    by
        "length" or "age". By default, whichever the releases have.
    peak, rise, fall, level
        Where it is 1; the standard deviations of the normal curves below and above that; and the
        level to which it falls. Each is a number or a prior, and by default is estimated.
    """

    peak: float | Prior | None = None
    rise: float | Prior | None = None
    fall: float | Prior | None = None
    level: float | Prior | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class Smooth(Selectivity, kind="smooth"):
    """Selectivity of any smooth shape: a cubic spline in logs, which is 1 for a typical fish.

    Parameters
    ----------
    by
        "length" or "age". By default, whichever the releases have.
    knots
        How many points the spline passes through. They lie closest where most fish are.
    sd
        The standard deviation of the log change from one knot to the next: a number or a prior.
    """

    knots: int = 8
    sd: float | Prior | None = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(knots=arguments.whole("knots", self.knots, 2, 40))


def checked_selectivity(given: Any) -> Selectivity | Pairs | None:
    """One shape, which its name may stand for; or one for each fishery."""
    if isinstance(given, Mapping | Pairs) and "kind" not in dict(given):
        return Pairs(sorted((text_of(name), _shape(one)) for name, one in dict(given).items()))
    return None if given is None else _shape(given)


def _shape(given: Any) -> Selectivity:
    shape = from_plain({"kind": given} if isinstance(given, str) else given)
    if not isinstance(shape, Selectivity):
        raise DataError(
            "selectivity must be bp.Logistic(), bp.DoubleNormal() or bp.Smooth(), or a dict with "
            f"one of them for each fishery, not {given!r}."
        )
    return shape
