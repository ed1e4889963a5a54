"""Each kind of data: what was observed, what a fit expects, and random replicates."""

from dataclasses import dataclass, replace

import numpy as np

from brownie_petersen.basics.rows import KEYS, Array, Rows, sum_by
from brownie_petersen.layout.layout import Layout


@dataclass(frozen=True)
class Observed:
    kind: str
    """The study's table."""
    name: str
    dim: str
    levels: Rows
    counts: Array
    expected: Array
    """Any leading axes, then one entry for each count."""
    variation: Array
    """The same axes, then each release's dispersion or each trial's variation."""

    def at(self, draws: Array | int) -> "Observed":
        return replace(self, expected=self.expected[draws], variation=self.variation[draws])


_NAME_AND_DIM = {
    "returns": ("returned", "outcome"),
    "catch": ("catch", "catch_cell"),
    "seeding": ("reported", "trial"),
    "double_tags": ("both_tags", "double_tag"),
}


def described(layout: Layout, kind: str) -> tuple[str, str, Rows]:
    """The name of one kind of data's counts, the name of their dimension, and their rows."""
    return *_NAME_AND_DIM[kind], layout.outcomes if kind == "returns" else layout.observations[kind]


def kinds_of(layout: Layout) -> list[str]:
    return [kind for kind in _NAME_AND_DIM if len(described(layout, kind)[2])]


def observations(layout: Layout, outputs: dict[str, Array]) -> list[Observed]:
    data, found = layout.data, []
    for kind in kinds_of(layout):
        name, dim, rows = described(layout, kind)
        if kind == "returns":
            expected = outputs["return_probability"] * data["released"][rows["release"]]
        elif kind == "catch":
            expected = outputs["expected_catch"]
        elif kind == "seeding":
            expected = value_at(layout, outputs, "trial_reporting") * data["seeded"]
        else:
            expected = outputs["both_tags_probability"] * data["double_tagged"]
        variation = value_at(
            layout, outputs, "seeding_variation" if kind == "seeding" else "dispersion"
        )
        found.append(Observed(kind, name, dim, rows.select(KEYS), rows[name], expected, variation))
    return found


def value_at(layout: Layout, outputs: dict[str, Array], name: str) -> Array:
    return np.asarray(outputs["value"][..., layout.data[f"{name}_at"] - 1])


def catch_residuals(layout: Layout, expected: Array) -> Array:
    """Each catch's error in standard deviations."""
    data = layout.data
    if not data["catch_is_lognormal"]:
        return np.asarray(
            (data["caught"] - expected) / (data["catch_cv"] * expected + data["catch_sd"])
        )
    spread = np.sqrt(np.log1p(data["catch_cv"] ** 2))
    return np.asarray(np.log(data["caught"] / expected) / spread + spread / 2)


def pearson(layout: Layout, observed: Observed) -> float:
    """Pearson's chi-square for one set of expectations."""
    data, counts, expected = layout.data, observed.counts, observed.expected
    if observed.kind == "catch":
        return float(np.sum(catch_residuals(layout, expected) ** 2))
    if observed.kind != "returns":
        size = data["seeded" if observed.kind == "seeding" else "double_tagged"]
        counts, expected = (np.append(part, size - part) for part in (counts, expected))
    elif not data["cells_are_independent"]:
        release, released = layout.outcomes["release"], data["released"]
        counts, expected = (
            np.append(part, released - sum_by(release, part, len(released)))
            for part in (counts, expected)
        )
    possible = expected > 0
    return float(np.sum((counts - expected)[possible] ** 2 / expected[possible]))


def replicate(layout: Layout, observed: Observed, random: np.random.Generator) -> Array:
    """Random data like `observed`, one set for each of its expectations."""
    data, expected = layout.data, observed.expected
    if observed.kind == "returns":
        return _returns(layout, expected, observed.variation, random)
    if observed.kind == "catch":
        noise = random.standard_normal(expected.shape)
        if not data["catch_is_lognormal"]:
            return np.asarray(expected + noise * (data["catch_cv"] * expected + data["catch_sd"]))
        log_variance = np.log1p(data["catch_cv"] ** 2)
        return np.asarray(expected * np.exp(noise * np.sqrt(log_variance) - log_variance / 2))
    size = data["seeded" if observed.kind == "seeding" else "double_tagged"]
    chance = np.minimum(expected / size, 1)
    if observed.kind == "seeding" and data["trials_vary"]:
        concentration = 1 / observed.variation - 1
        chance = random.beta(concentration * chance, concentration * (1 - chance))
    return random.binomial(_whole(size, expected.shape, random), chance).astype(float)


def _returns(
    layout: Layout, expected: Array, dispersion: Array, random: np.random.Generator
) -> Array:
    data, release = layout.data, layout.outcomes["release"]
    excess = dispersion - 1
    if data["cells_are_independent"]:
        if data["is_dispersed"]:
            expected = random.gamma(expected / excess[..., release], excess[..., release])
        return random.poisson(expected).astype(float)
    counts = np.empty(expected.shape)
    ends = np.searchsorted(release, np.arange(data["n_release"] + 1))
    for at, released in enumerate(data["released"]):
        own = np.s_[..., ends[at] : ends[at + 1]]
        never = np.maximum(released - expected[own].sum(axis=-1, keepdims=True), 0)
        weights = np.concatenate([expected[own], never], axis=-1)
        if data["is_dispersed"]:
            varied = random.standard_gamma(weights / excess[..., at, None])
            weights = np.where(varied.any(axis=-1, keepdims=True), varied, weights)
        chances = weights / weights.sum(axis=-1, keepdims=True)
        counts[own] = random.multinomial(_whole(released, never.shape[:-1], random), chances)[
            ..., :-1
        ]
    return counts


def _whole(size: Array | float, shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Round a fractional number of fish up or down at random, keeping its mean."""
    return np.asarray(np.floor(size + random.random(shape))).astype(int)
