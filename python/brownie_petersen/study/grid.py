"""The grid of periods on which every age and time must lie."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.tables.keys import PERIOD_KEYS
from brownie_petersen.tables.rows import Array, Rows, show

DAYS_IN_YEAR = 365.25


def exact_step(step: object) -> float:
    """The step, with a typed 0.0833 taken as exactly one month."""
    typed = arguments.positive("step", step)
    per_year = round(1 / typed)
    return 1 / per_year if per_year and abs(typed * per_year - 1) < 0.005 else typed


@dataclass(frozen=True)
class Grid:
    """Ages are `age_origin` plus whole steps, and so are times and the edges of length bins."""

    step: float
    age_origin: float = 0.0
    time_origin: float = 0.0
    bin_width: float = np.nan
    bin_origin: float = 0.0

    @classmethod
    def through(cls, step: float, ages: Array, times: Array) -> "Grid":
        """The grid through zero, unless most values agree on another origin."""
        plain = cls(step)

        def origin(values: Array) -> float:
            values = values[~np.isnan(values)]
            if not len(values) or np.mean(plain.is_off("age", values)) <= 0.5:
                return 0.0
            shifted = float(values[0] % step)
            return shifted if np.mean(plain.is_off("age", values - shifted)) < 0.5 else 0.0

        return cls(step, origin(ages), origin(times))

    @property
    def tolerance(self) -> float:
        """Enough for months typed to two decimals."""
        return min(0.0101, self.step / 8)

    def origin(self, key: str) -> float:
        if key == "cohort":
            return self.time_origin - self.age_origin
        if key.endswith("age"):
            return self.age_origin
        return 0.0 if key == "liberty" else self.time_origin

    def snap(self, key: str, values: Array | float) -> Array:
        """The nearest grid values. Equal periods come out as equal floats."""
        origin = self.origin(key)
        nearest = origin + np.round((np.asarray(values) - origin) / self.step) * self.step
        return np.asarray(np.round(nearest, 6) + 0.0)

    def is_off(self, key: str, values: Array | float) -> Array:
        finite = np.where(np.isinf(values), np.nan, values)
        return np.asarray(np.abs(finite - self.snap(key, finite)) > self.tolerance)

    def binned(self, lengths: Array | float) -> Array:
        """The lower edge of each length's bin."""
        bins = np.floor((np.asarray(lengths) - self.bin_origin) / self.bin_width + 1e-9)
        return np.asarray(np.round(self.bin_origin + bins * self.bin_width, 6))

    def bins(self, shortest: float, longest: float) -> Array:
        """The lower edges of all bins from one length to another."""
        first, last = self.binned(np.array([shortest, longest])).tolist()
        return self.binned(np.arange(first, last + 1e-6, self.bin_width) + self.bin_width / 2)

    def periods(self, years: Array | float) -> Array:
        return np.asarray(np.round(np.asarray(years) / self.step)).astype(int)

    def require_on(self, key: str, name: str, value: float) -> float:
        if self.is_off(key, value):
            raise DataError(f"{name} {self._cure(key, value)}")
        return float(self.snap(key, value))

    def snap_rows(self, rows: Rows, faults: Faults) -> Rows:
        """Snap each age and time, and report those that are not on the grid."""
        snapped = {}
        for column in rows:
            key = column.removesuffix("_until")
            if key in PERIOD_KEYS:
                values = rows[column]
                faults.add_rows(
                    rows,
                    self.is_off(key, values),
                    lambda row, key=key, values=values: f"{key} {self._cure(key, values[row])}",  # type: ignore[misc]
                )
                snapped[column] = self.snap(key, values)
        return rows.assign(**snapped)

    def _cure(self, key: str, value: float) -> str:
        below = float(self.snap(key, value - self.step / 2))
        return (
            f"{show(value)} is off the grid of step {self.step:.4g}, between {show(below)} and "
            f"{show(float(self.snap(key, below + self.step)))}. Correct it, or give the study's "
            "step in years (0.5 for half-years, 0.25 for quarters)."
        )

    def complete(self, rows: Rows, prefix: str, faults: Faults) -> Rows:
        """Derive the third of cohort, age and time from any two, or check that all agree."""
        age, time = f"{prefix}age", f"{prefix}time"
        have = rows.present(("cohort", age, time))
        if len(have) == 3:
            faults.add_rows(
                rows,
                np.abs(rows["cohort"] + rows[age] - rows[time]) > self.step / 2,
                f"cohort + {age} must equal {time}. Correct one, or give only two of them.",
            )
        if len(have) != 2:
            return rows
        if time not in have:
            return rows.assign(**{time: self.snap(time, rows["cohort"] + rows[age])})
        if age not in have:
            return rows.assign(**{age: self.snap(age, rows[time] - rows["cohort"])})
        return rows.assign(cohort=self.snap("cohort", rows[time] - rows[age]))
