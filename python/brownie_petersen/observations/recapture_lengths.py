"""The growth of tagged fish between release and recapture."""

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import Facts, counted
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.length_tables import given_length
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.model.structures import Estimate
from brownie_petersen.observations.composition import require_lengths
from brownie_petersen.observations.kind import Kind, Outputs
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.registry import BEYOND
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array, Rows
from brownie_petersen.tables.schema import Schema


class RecaptureLengths(Kind):
    """It is laid out only if the growth curve is estimated, since it tells of nothing else."""

    schema = Schema(
        "recapture_lengths",
        "release_time release_length recapture_length liberty",
        "timing release_region",
    )
    amounts, is_on_grid, unsummable = (
        ("recapture_length", "release_length", "liberty"),
        False,
        ("time",),
    )
    count, dimension = "recapture_length", "regrown_fish"
    variation, settings = "growth_error", ("growth_error",)

    @classmethod
    def within(cls, rows: Rows, draft: Draft) -> Rows | None:
        require_lengths(rows, draft)
        rows = rows.assign(release_time=draft.grid.snap("time", rows["release_time"]))
        caught = rows["release_time"] + rows.get("timing", 0.0) * draft.grid.step + rows["liberty"]
        rows = draft.without(rows, caught >= draft.asked.last_time + draft.grid.step, BEYOND)
        is_unknown = _release_of(rows, draft.kept["releases"]) < 0
        return draft.without(rows, is_unknown, "matches no release in time and length") or None

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        return [("Growth", f"{counted(len(rows), 'fish', 'fish')} measured at recapture")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        builder, platoons = dynamics.builder, dynamics.builder.platoons
        assert platoons  # `within` has seen to that
        if not {"linf", "k", "k1", "k2"} & set(platoons.priors):
            builder.notes.append("recapture_lengths only check the growth curve, which is given.")
            builder.cautions += _against_the_curve(table, platoons)
            return
        if platoons.curve.kind != "von-bertalanffy":
            raise DataError(
                "recapture_lengths can inform only a von Bertalanffy curve here. Leave them out, "
                "and take the priors from bp.growth.fit."
            )
        release = _release_of(table, self.tidy.releases)
        batch, tables = platoons.batch_of_release[release], platoons.of_batch
        shapes, starts = given_length(tables, np.ones(len(tables), dtype=int))
        age_groups = np.concatenate(
            [one.age_groups_before + np.arange(len(one.age_groups)) for one in tables]
        )
        mean = platoons.batches.get("timing", 0.0)[batch]
        tagged = self.tidy.grid.step * (table["timing"] - mean if "timing" in table else 0 * mean)
        setting = Estimate() if self.model.growth_error is None else self.model.growth_error
        refs = builder.estimated(self.variation, setting, table).refs
        self.rows = self.terms = table.assign(growth_error=refs)
        self.data = {
            "n_regrowth_table": len(tables),
            "regrowth_shape": shapes,
            "n_regrowth_age_group": len(age_groups),
            "regrowth_age_group": Index(age_groups),
            "n_regrowth_result": int(starts[-1]),
            "n_regrown": len(table),
            "result_of_regrown": Index(starts[batch] + platoons.column_of_release[release]),
            "length_when_tagged": table["release_length"],
            "length_when_caught": table[self.count],
            "years_to_tagging": tagged,
            "years_to_recapture": tagged + table["liberty"],
            "growth_error_at": Refs(refs),
            "recapture_lengths_weight": self.weight,
        }

    def expected(self, outputs: Outputs) -> Array:
        return outputs["expected_length"]

    def shown_by(self, outputs: Outputs) -> Array:
        seen = self.observe(outputs)
        return np.concatenate([seen.expected, seen.variation], axis=-1)

    def _sd(self, variation: Array) -> Array:
        return np.asarray(variation * np.sqrt(1 + self.rows["liberty"]))

    def replicate(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        return np.asarray(random.normal(expected, self._sd(variation)))

    def residuals(self, expected: Array, variation: Array) -> Array:
        return np.asarray((self.rows[self.count] - expected) / self._sd(variation))

    def information(self, expected: Array) -> tuple[Array, Array]:
        return expected, self._sd(self.values.centre(self.rows[self.variation])) ** -2

    def as_table(self, counts: Array) -> Rows:
        return self.rows.select(KEYS).assign(recapture_length=np.maximum(counts, 0))


def _against_the_curve(fish: Rows, platoons: Platoons) -> list[str]:
    """A rough test: each fish is taken to be of the age at which its length is the mean."""
    ages = np.linspace(platoons.first_age, platoons.plus_age, 200)
    lengths = platoons.curve.length(ages)
    start = np.interp(fish["release_length"], lengths, ages, right=np.inf)
    end = start + fish["liberty"]
    is_young = (fish["release_length"] < 0.75 * lengths[-1]) & (end < ages[-1])
    expected = (np.interp(end, ages, lengths) - np.interp(start, ages, lengths))[is_young]
    seen = (fish["recapture_length"] - fish["release_length"])[is_young]
    excess = np.abs(seen.sum() - expected.sum()) - 3 * np.linalg.norm(seen - expected)
    if len(seen) < 20 or excess < 0.15 * expected.sum():
        return []
    return [
        f"Young tagged fish grew {seen.sum() / expected.sum():.0%} as much as the growth curve "
        "says. A wrong curve puts fish in the wrong cohorts. Check it, or give it priors so that "
        "it is estimated."
    ]


def _release_of(fish: Rows, releases: Rows) -> Array:
    """Of the releases with each fish's time, region and length, the nearest in timing; or -1."""
    row, release = fish.pairs(
        releases, fish.present(releases.present(("release_time", "release_region")))
    )
    above = fish["release_length"][row] - releases["release_length"][release]
    fits = (above > -1e-9) & (above < releases["bin_width"][release] - 1e-9)
    apart = np.abs(fish.get("timing", 0.0)[row] - releases.get("timing", 0.0)[release])
    order = np.flatnonzero(fits)[np.argsort(-apart[fits], kind="stable")]
    found = np.full(len(fish), -1)
    found[row[order]] = release[order]
    return found
