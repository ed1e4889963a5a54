"""Lengths of the catch, which show selectivity and the strength of each cohort."""

from typing import Any

import numpy as np

from brownie_petersen.basics.printing import Facts, counted, listed
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.lengths import INCIDENT_KEYS
from brownie_petersen.model.structures import Estimate
from brownie_petersen.observations.composition import Composition
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.study.description import span
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.tidy import Tidy, labels_in
from brownie_petersen.tables.rows import Array, Rows, run_ends
from brownie_petersen.tables.schema import Schema


class LengthSamples(Composition):
    """The first and the last length of a sample hold all that are shorter or longer."""

    schema = Schema("length_samples", "time length", "fish region fishery")
    file_names, holds_fish = ("lengths", "length frequencies"), True
    count, dimension = "measured", "length_class"
    variation, settings = "effective_size", ("effective_size",)

    @classmethod
    def validated(cls, rows: Rows, draft: Draft) -> Rows:
        rows, width = super().validated(rows, draft), draft.grid.bin_width
        gaps = np.diff(np.unique(rows["length"]))
        gap, is_coarse = gaps.min(initial=width), len(gaps) >= 8 and gaps.min() > 1.01 * width
        if is_coarse or (gap > width / 4 and abs(width / gap - round(width / gap)) > 0.01):
            draft.cautions.append(
                "length_samples seem to be in classes that do not divide the bin_width of "
                f"{width:g}, so some bins get more classes than others. Make it a multiple of "
                "the classes' width."
            )
        named = labels_in(
            [draft.valid[n] for n in ("returns", "catch") if n in draft.valid], "fishery"
        )
        draft.cautions += [
            f"The fishery '{fishery}' is in length_samples, but not in returns or catch. Check its "
            "spelling."
            for fishery in labels_in([rows], "fishery")
            if named and fishery not in named
        ]
        return rows

    @classmethod
    def facts(cls, rows: Rows, tidy: Tidy) -> Facts:
        fish = counted(rows["fish"].sum(), "fish", "fish")
        samples = len(rows.unique(INCIDENT_KEYS)[0])
        bins = f"{span(rows['length'])} in bins of {tidy.grid.bin_width:g}"
        return [("Lengths", f"{fish} in {counted(samples, 'sample')}: {bins}")]

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        builder, incidents = dynamics.builder, dynamics.lengths.incidents
        platoons = builder.platoons
        assert platoons  # `validated` has seen to that
        keys = table.present(INCIDENT_KEYS)
        is_closed = incidents.find(table, keys) < 0
        if closed := table.take(is_closed & (table["fish"] > 0)).unique(keys)[0]:
            places = listed([closed.describe(at, keys) for at in range(len(closed))])
            builder.cautions.append(
                f"Length samples from where nothing was caught are left out: {places}."
            )
        if not (table := table.take(~is_closed)):
            return
        edges = np.append(platoons.bins, platoons.bins[-1] + self.tidy.grid.bin_width)
        is_stray = platoons.chances(platoons.age_groups, edges).max(axis=0) < 1e-6
        platoons.judge_strays(
            table, table["fish"], is_stray[np.searchsorted(edges, table["length"])]
        )

        classes = self.tidy.grid.bins(table["length"].min(), table["length"].max())
        rows, samples = self.divided(table, "length", classes)
        stated = self.model.effective_size
        setting = Estimate(samples.present(["fishery"])) if stated is None else stated
        refs = builder.estimated(self.variation, setting, samples).refs

        sample, incident = samples.pairs(incidents, keys)
        parts = Rows({"sample": sample, "incident": incident}).cross(
            "bin", np.arange(len(platoons.bins))
        )
        own = np.clip(np.searchsorted(classes, platoons.bins), 0, len(classes) - 1)
        parts = parts.assign(row=parts["sample"] * len(classes) + own[parts["bin"]])
        parts = parts.assign(place=parts["bin"] * len(incidents) + parts["incident"])
        parts, _ = parts.unique(["row", "place"])
        self.rows, self.terms = rows, samples.assign(effective_size=refs)
        self.data = self._stan_data(rows, parts)

    def _stan_data(self, rows: Rows, parts: Rows) -> dict[str, Any]:
        seen, count = np.flatnonzero(rows[self.count] > 0), len(self.terms)
        return {
            "n_sample": count,
            "n_sampled": len(rows),
            "sample_of_count": Index(rows["sample"]),
            "sample_end": Index(run_ends(rows["sample"], count)),
            "n_sampled_part": len(parts),
            "incident_length_in_count": Index(parts["place"]),
            "count_end": Index(run_ends(parts["row"], len(rows))),
            "n_measured": len(seen),
            "measured": rows[self.count][seen],
            "count_of_measured": Index(seen),
            "measured_end": Index(run_ends(rows["sample"][seen], count)),
            "sample_size": self.terms["size"],
            "sample_log_orderings": self.log_orderings(),
            "effective_size_at": Refs(self.terms[self.variation]),
            "length_samples_weight": self.weight,
        }

    def expected(self, outputs: Outputs) -> Array:
        return np.asarray(outputs["sample_share"] * self.rows["size"])

    def _concentration(self, variation: Array) -> Array:
        return np.asarray(np.clip(variation, 1e-3, 1e9)[..., self.rows["sample"]])

    def dispersion(self, variation: Array) -> Array:
        alpha = self._concentration(variation)
        return np.asarray((self.rows["size"] + alpha) / (1 + alpha))

    def shares(self, expected: Array, variation: Array, random: np.random.Generator) -> Array:
        sizes = self._concentration(variation) * np.maximum(expected, 0) / self.rows["size"]
        return np.asarray(random.standard_gamma(sizes))
